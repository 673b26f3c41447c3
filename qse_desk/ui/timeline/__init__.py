"""Deadlines in the window."""

from qse_desk.ui.timeline.countdown import Countdown
from qse_desk.ui.timeline.extension import ExtensionDialog
from qse_desk.ui.widgets.basics import icon_button
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    def record_extension() -> None:
        ExtensionDialog(window, window.session).open()

    window.strip.middle.addWidget(Countdown(window.session))
    window.strip.middle.addWidget(icon_button("clock", "Record an extension", record_extension))
    window.add_action("Market", "Record an extension…", record_extension, "Ctrl+E")
