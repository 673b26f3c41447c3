"""The Claims page."""

from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    pass
