"""Small forms that act on the selection."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial

from PySide6.QtWidgets import QLineEdit, QWidget

from qse_desk.market.adjusting import scaled, shifted
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import parse_hours
from qse_desk.market.money import parse_number
from qse_desk.market.terms import Terms
from qse_desk.ui import text
from qse_desk.ui.book.commands import Commands
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.dialogs import FormDialog


class Question(FormDialog):
    """One line to type."""

    def __init__(self, parent: QWidget, title: str, advice: str, field: str, act: Callable[[str], object]) -> None:
        super().__init__(parent, title, title.split()[0], advice)
        self.answer, self._act = QLineEdit(), act
        self.form.addRow(field, self.answer)
        self.answer.setFocus()

    def submit(self) -> None:
        self._act(self.answer.text())
        self.accept()


def _percent(typed: str) -> Decimal:
    if (percent := parse_number(typed.strip().removesuffix("%"))) <= 0 or typed.strip().startswith("+"):
        raise RefusedError("Give the new size as a percentage of the old: 110 adds a tenth, and 90 takes one off.")
    return percent


def _adjustment(
    parent: QWidget,
    commands: Commands,
    title: str,
    advice: str,
    field: str,
    read: Callable[[str], Callable[[Terms], Terms]],
) -> Question:
    cells, verb = commands.selected_hours(), "Scaled" if title.startswith("Scale") else "Shifted prices of"
    scope = f"For the selected hours of {text.count(len(cells), 'row')}."
    return Question(parent, title, f"{scope} {advice}", field, lambda typed: commands.adjust(verb, cells, read(typed)))


def scale_dialog(parent: QWidget, commands: Commands) -> Question:
    advice = "Each quantity is rounded to 0.1 MW."
    return _adjustment(
        parent,
        commands,
        "Scale MW",
        advice,
        "To this percentage",
        lambda typed: partial(scaled, percent=_percent(typed)),
    )


def shift_dialog(parent: QWidget, commands: Commands) -> Question:
    advice = "A minus lowers them. Startup and minimum-energy offers stay as they are."
    return _adjustment(
        parent,
        commands,
        "Shift prices",
        advice,
        "By dollars",
        lambda typed: partial(shifted, dollars=parse_number(typed)),
    )


def hours_dialog(parent: QWidget, commands: Commands, session: Session) -> Question:
    advice = "Write all, on-peak, off-peak, or a list such as 1-6,23-24. Then type the terms, and press Ctrl+Enter."
    return Question(
        parent, "Select hours", advice, "Hours", lambda typed: commands.select_hours(parse_hours(typed, session.day))
    )
