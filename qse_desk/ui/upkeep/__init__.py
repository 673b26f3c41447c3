"""Backups, support and first start."""

from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    pass
