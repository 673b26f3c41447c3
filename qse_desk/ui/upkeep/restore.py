"""Choosing a backup to go back to."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QWidget

from qse_desk.desk import upkeep
from qse_desk.desk.upkeep import Backup
from qse_desk.desk.workspace import Workspace
from qse_desk.market.errors import RefusedError
from qse_desk.ui import text
from qse_desk.ui.widgets.dialogs import FormDialog
from qse_desk.ui.widgets.table import Column, RecordTable

Opener = Callable[[], Workspace]
_COLUMNS: list[Column[Backup]] = [
    Column("Taken", lambda each: each.taken, text.moment),
    Column("Reason", lambda each: each.reason.replace("-", " ").capitalize()),
    Column("Size, MB", lambda each: round(each.size / 1e6, 1), right=True),
]
_ADVICE = (
    "The workspace as it is now is kept beside the backups. After restoring, read back from ERCOT for any open day: "
    "it may hold bids that were sent after the backup."
)


class RestoreDialog(FormDialog):
    def __init__(
        self, parent: QWidget | None, folder: Path, reopen: Callable[[Opener, str], object], why: str = ""
    ) -> None:
        """`why` is given when the workspace would not open."""
        super().__init__(parent, "The workspace cannot be opened" if why else "Restore a backup", "Restore", _ADVICE)
        self._folder, self._reopen = folder, reopen
        self.table = RecordTable("backups", _COLUMNS, empty="This workspace has no backups yet.")
        self.table.set_records(upkeep.list_backups(folder))
        self.table.view.selectRow(0)
        self.form.addRow(self.table)
        self.resize(620, 440)
        if why:
            self.refuse(RefusedError(why))

    def submit(self) -> None:
        backup, folder = self.table.current(), self._folder
        if backup is None:
            raise RefusedError("Select a backup." if self.table.model.rows else "This workspace has no backups yet.")

        def restored() -> Workspace:
            upkeep.restore(folder, backup.path)
            return Workspace(folder)

        self._reopen(
            restored, f"Restored the backup of {text.moment(backup.taken)}. Read back any open day from ERCOT."
        )
        self.accept()
