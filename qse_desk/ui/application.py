"""Puts the window together and runs it."""

import logging
import signal
import sys
from logging.handlers import RotatingFileHandler

from PySide6.QtWidgets import QApplication

from qse_desk.desk.workspace import Workspace
from qse_desk.ui import book, claims, credit, importing, practice, prices, results, sending, settings, timeline, upkeep
from qse_desk.ui.window import MainWindow

# Pages appear in this order.
FEATURES = (importing, book, credit, timeline, sending, results, claims, prices, practice, upkeep, settings)


def open_window(workspace: Workspace) -> MainWindow:
    window = MainWindow(workspace)
    for feature in FEATURES:
        feature.install(window)
    window.start()
    window.show()
    return window


def run(workspace: Workspace) -> int:
    log_file = RotatingFileHandler(workspace.folder / "qse-desk.log", "a", 1_000_000, 3, "utf-8", delay=True)
    logging.basicConfig(handlers=[log_file], format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    application = QApplication(["qse-desk"])
    application.setApplicationName("QSE Desk")
    window = open_window(workspace)
    sys.excepthook = lambda kind, error, trace: window.report(error)
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda *_: application.closeAllWindows())
    return application.exec()
