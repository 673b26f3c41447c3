"""Importing files from the window: by menu, by an empty page's button, or by dropping them."""

from qse_desk.ui.importing.flow import ImportFlow
from qse_desk.ui.widgets.dialogs import choose_files
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    flow = ImportFlow(window)
    window.files_offered.connect(flow.offer)
    window.add_action("File", "Import files…", lambda: flow.offer([]), "Ctrl+I")
    window.add_action("File", "Import a folder…", lambda: choose_files(window, "Import", flow.offer, folder=True))
