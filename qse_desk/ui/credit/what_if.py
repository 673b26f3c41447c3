"""Boxes for a limit and factors to try. Nothing typed here is stored."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from qse_desk.market.errors import RefusedError
from qse_desk.market.rules import Rules
from qse_desk.ui.widgets.basics import button, label, row, set_tone

_BOXES = {"credit.limit": ("limit, $", 112), "credit.e1": ("e1", 54), "credit.e2": ("e2", 54), "credit.e3": ("e3", 54)}


class WhatIf(QWidget):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.boxes = {key: QLineEdit(alignment=Qt.AlignmentFlag.AlignRight) for key in _BOXES}
        self.badge, self.reset = label("WHAT-IF: NOT STORED", "badge"), button("Reset", self._clear, role="quiet")
        set_tone(self.badge, "warning")
        layout = row(label("What if"), gap=6)
        for key, (name, width) in _BOXES.items():
            box = self.boxes[key]
            box.setFixedWidth(width)
            box.setAccessibleName(f"What if {name}")
            box.textEdited.connect(self.changed)
            layout.addWidget(label(name, "muted"))
            layout.addWidget(box)
        for each in (self.reset, self.badge):
            layout.addWidget(each)
            each.hide()
        self.setLayout(layout)

    def start(self) -> None:
        self.boxes["credit.limit"].setFocus()

    def read(self, rules: Rules) -> tuple[dict[str, str], str]:
        """What was typed and can be used, and why the rest cannot. An empty box shows the stored value."""
        usable, refusal = {}, ""
        for key, box in self.boxes.items():
            stored, tone = rules.optional_number(key), ""
            box.setPlaceholderText("none" if stored is None else f"{stored:,f}")
            if box.text().strip():
                try:
                    usable[key] = rules.rule(key).accept(box.text())
                except RefusedError as cause:
                    refusal, tone = f"{cause} The stored value is used.", "bad"
            set_tone(box, tone)
        self.badge.setVisible(bool(usable))
        self.reset.setVisible(bool(usable or refusal))
        return usable, refusal

    def _clear(self) -> None:
        for box in self.boxes.values():
            box.clear()
        self.changed.emit()
