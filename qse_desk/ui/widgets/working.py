"""Shows how a figure was reached."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QGridLayout, QWidget

from qse_desk.market.workings import Input, Working
from qse_desk.ui import text
from qse_desk.ui.widgets.basics import STRETCH, column, framed, label


def _value(given: Input) -> str:
    if given.value is None:
        return "unknown"
    return text.money(given.value) if given.unit == "$" else f"{text.price(given.value)} {given.unit}".strip()


class WorkingPanel(QFrame):
    def __init__(self, invitation: str) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.setMinimumWidth(280)
        self._invitation = invitation
        self._body = QWidget()
        self._layout = column(self._body, STRETCH, margin=14)
        self.setLayout(self._layout)
        self.show_working(None)

    def show_working(self, working: Working | None, instead: str = "") -> None:
        parts = self._parts(working) if working else column(label(instead or self._invitation, "muted", wrap=True))
        old, self._body = self._body, framed(parts, "")
        self._layout.replaceWidget(old, self._body)
        old.hide()
        old.deleteLater()

    @staticmethod
    def _parts(working: Working) -> QGridLayout:
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setColumnStretch(0, 1)
        grid.setVerticalSpacing(1)

        def gap() -> None:
            grid.setRowMinimumHeight(grid.rowCount(), 8)

        def across(words: str, role: str = "") -> None:
            grid.addWidget(label(words, role, wrap=True), grid.rowCount(), 0, 1, 2)

        def pair(name: str, value: str, role: str = "") -> None:
            line = grid.rowCount()
            grid.addWidget(label(name, role), line, 0)
            grid.addWidget(label(value, role), line, 1, Qt.AlignmentFlag.AlignRight)

        across(working.title, "heading")
        across(f"Protocols {working.section}", "caption")
        gap()
        across(working.formula)
        for each in working.inputs:
            gap()
            pair(each.symbol, _value(each))
            across(each.meaning, "caption")
        gap()
        pair("Result", text.money(working.result), "heading")
        if working.note:
            gap()
            across(working.note, "muted")
        return grid
