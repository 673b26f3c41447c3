"""Labels, buttons and layouts in the window's style. Text is always shown as plain text."""

from collections.abc import Callable
from typing import TypeVar

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QLineEdit,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from qse_desk.ui.theme import icon

STRETCH = None
Part = QWidget | QLayout | None
Box = TypeVar("Box", bound=QBoxLayout)


def set_tone(widget: QWidget, tone: str) -> None:
    """`good`, `warning`, `bad`, `practice`, or blank."""
    if (widget.property("tone") or "") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def label(words: str = "", role: str = "", *, wrap: bool = False) -> QLabel:
    """The roles are `title`, `heading`, `figure`, `caption`, `muted` and `badge`."""
    made = QLabel(words, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    return made


class _Button(QPushButton):
    """Enter presses the button that has the focus. Qt would pass it to the dialog's default, even from Cancel."""

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
        elif not event.isAutoRepeat():
            self.click()


def button(words: str, clicked: Callable[[], object], picture: str = "", role: str = "") -> QPushButton:
    """The roles are `primary` and `quiet`."""
    made = _Button(words, autoDefault=False)
    made.setProperty("role", role)
    if picture:
        made.setIcon(icon(picture, "on_accent" if role == "primary" else "muted"))
    made.clicked.connect(lambda: clicked())
    return made


def icon_button(picture: str, meaning: str, clicked: Callable[[], object]) -> QPushButton:
    made = button("", clicked, picture, "quiet")
    made.setToolTip(meaning)
    made.setAccessibleName(meaning)
    return made


def filter_box(changed: Callable[[str], object]) -> QLineEdit:
    box = QLineEdit(placeholderText="Filter", clearButtonEnabled=True)
    box.addAction(icon("search"), QLineEdit.ActionPosition.LeadingPosition)
    box.setFixedWidth(170)
    box.setProperty("role", "filter")
    box.textChanged.connect(changed)
    return box


def _filled(box: Box, parts: tuple[Part, ...], gap: int, margin: int) -> Box:
    box.setSpacing(gap)
    box.setContentsMargins(margin, margin, margin, margin)
    for part in parts:
        if part is STRETCH:
            box.addStretch(1)
        elif isinstance(part, QLayout):
            box.addLayout(part)
        else:
            box.addWidget(part)
    return box


def row(*parts: Part, gap: int = 8, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, gap, margin)


def column(*parts: Part, gap: int = 8, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, gap, margin)


def framed(layout: QLayout, role: str = "card") -> QFrame:
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame
