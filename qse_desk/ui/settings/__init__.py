"""The Settings page: every dated rule, and what the user has set over it."""

from qse_desk.ui.settings.page import SettingsPage
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    window.add_page("Settings", "settings", lambda: SettingsPage(window))
