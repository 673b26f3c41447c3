"""The line under the book that says what is wrong, and the list that it opens."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QFrame, QSizePolicy

from qse_desk.market.findings import Finding, Severity
from qse_desk.market.hours import Hour
from qse_desk.market.products import Item
from qse_desk.ui import text, theme
from qse_desk.ui.book.looks import PICTURES, TONES, RowLook, remarks, sentence
from qse_desk.ui.book.model import BookModel
from qse_desk.ui.widgets.basics import button, icon_button, label, row, set_tone
from qse_desk.ui.widgets.table import Column, RecordTable

_MEND = "F2 edits it, and Esc drops it."
_COLUMNS: list[Column[Finding]] = [
    Column("Finding", lambda each: each.severity.capitalize(), tone=lambda each: TONES[each.severity]),
    Column("Item", lambda each: each.item.label),
    Column("Hour", lambda each: each.hour, lambda hour: f"HE{hour}" if hour else ""),
    Column("Rule", lambda each: each.rule),
    Column("Section", lambda each: each.section),
    Column("What is wrong", lambda each: each.message),
    Column("Remedy", lambda each: each.remedy),
]


def findings_table() -> RecordTable[Finding]:
    return RecordTable("findings", _COLUMNS, label("Findings", "heading"), empty="No errors or warnings.")


class FindingsLine(QFrame):
    """Speaks of the cell under the cursor if it can, and otherwise of the first error."""

    chosen = Signal(object)

    def __init__(self, model: BookModel) -> None:
        super().__init__()
        self._model, self._session = model, model.session
        self._unsaved: list[Finding] = []
        self.all: list[Finding] = []  # errors first
        self.errors: list[Finding] = []
        self.shown: Finding | None = None
        self._cursor: tuple[Item, str] | None = None
        self._sentence = ""
        self.counts = button("", lambda: None, role="quiet")
        self.counts.setCheckable(True)
        self.counts.setToolTip("List the findings")
        self.words = label()
        self.words.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.words.setCursor(Qt.CursorShape.PointingHandCursor)
        self._arrows = (
            icon_button("left", "Previous finding (Shift+F8)", lambda: self.step(-1)),
            icon_button("right", "Next finding (F8)", lambda: self.step(1)),
        )
        self._layout = row(self.counts, self.words, *self._arrows, gap=4)
        self._layout.setStretch(1, 1)
        self.setLayout(self._layout)

    def unsaved_changed(self) -> bool:
        """Text that waits in a cell is listed too: the cell may be out of sight when the book is sent."""
        before, book = self._unsaved, self._session.book
        self._unsaved = [
            Finding(
                item, column if isinstance(column, Hour) else None, Severity.WARNING, "Not saved", "", message, _MEND
            )
            for (item, column), typed in self._model.unsaved.items()
            if item in book.drafts and (message := f"'{typed}' was typed, and is not in the book")
        ]
        return self._unsaved != before

    def refresh(self) -> None:
        session, book = self._session, self._session.book
        spoken_of = (each for each in book.standings.values() if each.remarks and session.qse in (None, each.item.qse))
        found = [
            *self._unsaved,
            *(each for standing in spoken_of for each in remarks(book, standing)),
            *session.findings,
        ]
        error = Severity.ERROR
        self.errors = [finding for finding in found if finding.severity is error]
        self.all = self.errors + [finding for finding in found if finding.severity is not error]
        counted = {"error": len(self.errors), "warning": len(found) - len(self.errors)}
        words = ", ".join(text.count(number, noun) for noun, number in counted.items() if number)
        self.counts.setText(words or ("No errors or warnings" if session.checked else "Checking…"))
        tone = TONES[self.all[0].severity] if self.all else "good" if session.checked else "muted"
        self.counts.setIcon(theme.icon(PICTURES.get(tone, "check" if session.checked else "clock"), tone))
        for arrow in self._arrows:
            arrow.setVisible(bool(self.all))
        self._layout.activate()  # the counts have a new width, and the words take what is left
        self.follow(self._cursor)

    def follow(self, cursor: tuple[Item, str] | None) -> None:
        self._cursor = cursor
        here = self._at_cursor()
        self._show(self.shown if self.shown in here else next(iter(here or self.all), None))

    def _at_cursor(self) -> list[Finding]:
        if not self._cursor:
            return []
        item, column = self._cursor
        own = (*(each for each in self._unsaved if each.item == item), *RowLook(self._session, item).findings)
        found = (each for each in own if each.hour in (column, None))
        return sorted(found, key=lambda finding: (finding.severity is not Severity.ERROR, finding.hour is None))

    def step(self, by: int) -> None:
        """The first step goes to the finding that is shown, if the cursor is not on it yet."""
        if self.shown in self.all:
            by = by if self.shown in self._at_cursor() else 0
            self.choose(self.all[(self.all.index(self.shown) + by) % len(self.all)])

    def choose(self, finding: Finding) -> None:
        self.chosen.emit(finding)
        self._show(finding)

    def _show(self, finding: Finding | None) -> None:
        self.shown, self._sentence = finding, ""
        if finding:
            self._sentence = f"{finding.item.label}{f' HE{finding.hour}' if finding.hour else ''}: {sentence(finding)}"
            set_tone(self.words, TONES[finding.severity])
        self.words.setToolTip(text.tip(self._sentence))
        self._elide()

    def _elide(self) -> None:
        self.words.setText(
            self.fontMetrics().elidedText(self._sentence, Qt.TextElideMode.ElideRight, self.words.width())
        )

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._elide()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if self.shown:
            self.choose(self.shown)
