"""From chosen files to stored records: read them, ask what needs asking, store them, and report."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QComboBox

from qse_desk.desk import importing
from qse_desk.desk.importing import Arrival, Imported, ImportedFile
from qse_desk.formats.contents import SKIPPED
from qse_desk.ui import text
from qse_desk.ui.widgets.dialogs import Dialog, FormDialog, choose_files
from qse_desk.ui.widgets.table import Column, RecordTable
from qse_desk.ui.window import MainWindow

_FILE_COLUMNS: list[Column[ImportedFile]] = [
    Column("File", lambda file: file.name.rpartition("/")[2]),
    Column("Holds", lambda file: "Skipped" if file.kind == SKIPPED else file.label),
    Column("Rows", lambda file: file.rows, "{:,}".format, right=True),
    Column("Note", lambda file: file.label if file.kind == SKIPPED else file.note, tone=lambda file: "warning"),
]


class ConfirmImport(FormDialog):
    """Asked only where the files hold several QSEs, or would replace drafts."""

    def __init__(self, flow: "ImportFlow", paths: Sequence[Path], arrivals: list[Arrival], replaced: int) -> None:
        names = importing.qses_in(arrivals)
        advice = f"The files hold bids, offers or awards of {text.count(len(names), 'QSE')}."
        if replaced:
            advice += f" They would replace {text.count(replaced, 'draft')} with other terms."
        super().__init__(flow.window, "Import", "Import", advice)
        self._flow, self._paths, self._arrivals = flow, paths, arrivals
        self.qse = QComboBox()
        for name in (None, *names):
            self.qse.addItem(name or "Every QSE", name)
        self.qse.setCurrentIndex(max(0, self.qse.findData(flow.window.session.qse)))
        self.form.addRow("Take the rows of", self.qse)

    def submit(self) -> None:
        self._flow.store(self._paths, self._arrivals, self.qse.currentData())
        self.accept()


class ImportFlow(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.window, self._session = window, window.session

    def offer(self, paths: Sequence[Path]) -> None:
        if not paths:
            choose_files(self.window, "Import", self.offer)
            return
        workspace, progress = self._session.workspace, self._session.background.watched()

        def read() -> tuple[list[Arrival], int]:
            arrivals = importing.read(paths, None, progress)
            return arrivals, importing.drafts_replaced(workspace, arrivals)

        self._session.background.read(read, lambda found: self._read(paths, *found))

    def _read(self, paths: Sequence[Path], arrivals: list[Arrival], replaced: int) -> None:
        if replaced or len(importing.qses_in(arrivals)) > 1:
            ConfirmImport(self, paths, arrivals, replaced).open()
        else:
            self.store(paths, arrivals, None)

    def store(self, paths: Sequence[Path], arrivals: list[Arrival], qse: str | None) -> None:
        workspace, progress = self._session.workspace, self._session.background.watched()
        if qse:
            self._session.write(partial(importing.import_files, workspace, paths, qse, progress), self._stored)
        else:
            self._session.write(partial(importing.store, workspace, arrivals, None, progress), self._stored)

    def _stored(self, imported: Imported) -> None:
        read = [file for file in imported.files if file.kind != SKIPPED]
        words = f"Read {text.count(sum(file.rows for file in read), 'row')} from {text.count(len(read), 'file')}."
        self.window.banner.say(words if imported.change else f"{words} All of it was on record already.", "good")
        if imported.book_days and self._session.day not in imported.book_days:
            self._session.select_day(imported.book_days[-1])
        if any(file.kind == SKIPPED or file.note for file in imported.files):
            table = RecordTable("import", _FILE_COLUMNS)
            table.set_records(imported.files)
            report = Dialog(self.window, "What was imported", table)
            report.add_close_button()
            report.resize(980, 480)
            report.open()
