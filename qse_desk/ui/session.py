"""What the window is looking at: one Operating Day, kept current as it changes here or elsewhere."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, QSettings, QTimer, Signal

from qse_desk.desk import auditing, drafting
from qse_desk.desk.credit import CreditPricer, CreditReport
from qse_desk.desk.drafting import TradingDay
from qse_desk.desk.workspace import Workspace, rule_table
from qse_desk.market.book import Book, Edit
from qse_desk.market.journal import Change
from qse_desk.market.portfolio import Portfolio
from qse_desk.market.rules import Rules
from qse_desk.ui.background import Background, Failed, Latest

T = TypeVar("T")
_TICK_MS = 500


class Session(QObject):
    reloaded = Signal()  # the day, the QSE or anything stored has changed, other than by `edit`
    book_changed = Signal()
    credit_changed = Signal()
    saving_changed = Signal()
    ticked = Signal()

    book: Book
    portfolio: Portfolio
    rules: Rules
    credit: CreditReport | None  # None until the book has been priced
    _pricer: CreditPricer | None

    def __init__(self, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self.workspace = workspace
        self.background = Background(self)
        self.preferences = QSettings(str(workspace.folder / "window.ini"), QSettings.Format.IniFormat, self)
        self.day = workspace.tomorrow()
        self.qse: str | None = None
        self.loaded = False
        self._show_nothing()
        self._pricing = Latest(self.background)
        self._unsaved: list[Sequence[Edit]] = []
        self._looking = False
        # The writer thread alone touches these two.
        self._seen = 0
        self._own_edits: set[int | None] = set()
        self._timer = QTimer(self, interval=_TICK_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def close(self) -> None:
        self._timer.stop()
        self.background.close()
        self.preferences.sync()

    @property
    def saving(self) -> bool:
        return bool(self._unsaved)

    def select_day(self, day: date) -> None:
        if day != self.day:
            self.day, self.loaded = day, False
            self._show_nothing()
            self._announce()
            self.reload()

    def select_qse(self, qse: str | None) -> None:
        if qse != self.qse:
            self.qse, self.credit = qse, None
            self._announce()

    def write(
        self, job: Callable[[], T], done: Callable[[T], object] | None = None, failed: Failed | None = None
    ) -> None:
        """Run a desk job that writes. Every page then catches up with what it changed."""
        self.background.write(job, done, failed)
        self._look_for_changes()

    def edit(self, summary: str, edits: Sequence[Edit]) -> None:
        """Show the edits at once, and save them behind the screen. Raises RefusedError if they cannot stand."""
        edits = [edit for edit in edits if edit.before != edit.after]
        if not edits:
            return
        drafting.check_edits(self.book, edits)
        self._unsaved.append(edits)
        self.book = self.book.edited(edits)
        self.background.write(partial(self._save, summary, edits), self._saved, self._not_saved)
        self._reprice()
        self.book_changed.emit()
        self.saving_changed.emit()

    def reload(self) -> None:
        # Read on the writer's thread, so that each edit is either in what is read or still in `_unsaved`.
        self.background.write(partial(self._open, self.day), self._opened)

    def _show_nothing(self) -> None:
        self.book, self.portfolio, self.rules = Book(self.day), Portfolio(), Rules(rule_table(), self.day)
        self.credit, self._pricer = None, None

    def _open(self, day: date) -> TradingDay:
        self._seen = auditing.head(self.workspace)
        return drafting.open_day(self.workspace, day)

    def _opened(self, opened: TradingDay) -> None:
        if opened.book.day != self.day:
            return
        self.book, self.portfolio, self.rules, self.loaded = opened.book, opened.portfolio, opened.rules, True
        for edits in self._unsaved:
            self.book = self.book.edited(
                edit for edit in edits if (side := edit.after or edit.before) and side.item.day == self.day
            )
        self._pricer = CreditPricer(self.workspace, opened)
        self._announce()

    def _announce(self) -> None:
        self._reprice()
        self.reloaded.emit()
        self.book_changed.emit()
        self.credit_changed.emit()

    def _reprice(self) -> None:
        if pricer := self._pricer:
            self._pricing.read(partial(pricer.report, self.book, self.qse), partial(self._priced, pricer))

    def _priced(self, pricer: CreditPricer, report: CreditReport) -> None:
        if pricer is self._pricer:
            self.credit = report
            self.credit_changed.emit()

    def _save(self, summary: str, edits: Sequence[Edit]) -> Change:
        change = drafting.save(self.workspace, summary, edits)
        if change.kinds == {"draft"}:  # the screen shows all of it already
            self._own_edits.add(change.entry)
        return change

    def _saved(self, change: Change | None) -> None:
        self._unsaved.pop(0)
        self.saving_changed.emit()
        if change and change.entry and change.kinds != {"draft"}:
            self._look_for_changes()

    def _not_saved(self, error: BaseException) -> None:
        self._saved(None)
        self.background.failed.emit(error)
        self.reload()

    def _tick(self) -> None:
        self.ticked.emit()
        if not self._looking:
            self._look_for_changes()

    def _look_for_changes(self) -> None:
        self._looking = True
        self.background.write(self._changed_elsewhere, self._looked)

    def _changed_elsewhere(self) -> bool:
        entries = range(self._seen + 1, auditing.head(self.workspace) + 1)
        elsewhere = not self._own_edits.issuperset(entries)
        self._seen += len(entries)
        self._own_edits.clear()
        return elsewhere

    def _looked(self, changed: bool) -> None:
        self._looking = False
        if changed:
            self.reload()
