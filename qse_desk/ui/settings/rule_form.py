"""One group of rules as a form. Each change is saved at once."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QGridLayout, QLineEdit, QScrollArea

from qse_desk.desk import settings
from qse_desk.market.errors import RefusedError
from qse_desk.market.rules import Rule, RuleType
from qse_desk.ui import text
from qse_desk.ui.page import Page
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import STRETCH, column, framed, label, row, set_tone

EVERY_DAY, THIS_DAY = 0, 1  # the third choice is this day and later


def _editor(rule: Rule) -> QComboBox | QLineEdit:
    if choices := ("on", "off") if rule.type is RuleType.SWITCH else rule.choices:
        box = QComboBox()
        for choice in choices:
            box.addItem(choice[0].upper() + choice[1:], choice)
        return box
    line = QLineEdit(placeholderText="Not set")
    if rule.type is not RuleType.TEXT:
        line.setAlignment(Qt.AlignmentFlag.AlignRight)
    return line


class RuleForm(Page):
    def __init__(self, session: Session, title: str, rules: Mapping[str, Rule]) -> None:
        super().__init__(session)
        self.days, self.party = QComboBox(), QComboBox()
        self.days.addItems(["", "", ""])
        for box in (self.days, self.party):
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.party.activated.connect(self.refresh)
        self.editors = {key: _editor(rule) for key, rule in rules.items()}
        self.notes = {key: label(role="caption", wrap=True) for key in rules}
        grid = QGridLayout()
        grid.setContentsMargins(16, 16, 16, 16)
        grid.setVerticalSpacing(14)
        grid.setColumnStretch(0, 1)
        for line, (key, rule) in enumerate(rules.items()):
            editor = self.editors[key]
            editor.setFixedWidth(360 if any(each.type is RuleType.TEXT for each in rules.values()) else 170)
            editor.setAccessibleName(rule.label)
            changed = editor.activated if isinstance(editor, QComboBox) else editor.editingFinished
            changed.connect(lambda *_, key=key: self._save(key))
            grid.addLayout(column(label(rule.label), self.notes[key], gap=1), line, 0)
            grid.addWidget(editor, line, 1)
            grid.addWidget(label(rule.unit, "muted"), line, 2)
        scroll = QScrollArea(widgetResizable=True)
        scroll.setMaximumWidth(980)
        scroll.setWidget(framed(column(framed(grid), STRETCH), ""))
        scope = row(label("A change applies to", "muted"), self.days, self.party, STRETCH)
        self.setLayout(column(label(title, "title"), scope, scroll))

    def refresh(self) -> None:
        day = text.day(self.session.day)
        for n, words in enumerate(("every day", f"{day} only", f"{day} and later")):
            self.days.setItemText(n, words)
        party = self.party.currentData() or ""
        parties = sorted({qse.counter_party for qse in self.session.portfolio.qses.values()})
        self.party.clear()
        for name in ("", *parties):
            self.party.addItem(name or "every Counter-Party", name)
        self.party.setCurrentIndex(max(0, self.party.findData(party)))
        self.party.setVisible(len(parties) > 1)
        rules = self.session.rules.of(party)
        for key, editor in self.editors.items():
            rule = rules.rule(key)
            if isinstance(editor, QComboBox):
                editor.setCurrentIndex(editor.findData(rules.text(key)))
            elif not editor.isModified():
                editor.setText(text.setting(rule, rules.text(key)))
                editor.setCursorPosition(0)
            usual = text.setting(rule, rule.on(rules.day)) or "none"
            built_in = f"Set by you; built in: {usual}." if rules.override(key) else ""
            self._note(
                key, " ".join(filter(None, (rule.help, rule.section and f"Protocols {rule.section}.", built_in)))
            )

    def _note(self, key: str, words: str, tone: str = "") -> None:
        self.notes[key].setText(words)
        set_tone(self.notes[key], tone)
        set_tone(self.editors[key], tone)

    def _save(self, key: str) -> None:
        editor, session, scope = self.editors[key], self.session, self.days.currentIndex()
        if isinstance(editor, QLineEdit):
            if not editor.isModified():
                return
            editor.setModified(False)
        job = partial(
            settings.change,
            session.workspace,
            key,
            editor.currentData() if isinstance(editor, QComboBox) else editor.text(),
            first_day=None if scope == EVERY_DAY else session.day,
            last_day=session.day if scope == THIS_DAY else None,
            counter_party=self.party.currentData() or "",
        )
        session.write(job, failed=partial(self._refused, key))

    def _refused(self, key: str, error: BaseException) -> None:
        if not isinstance(error, RefusedError):
            raise error
        self._note(key, f"Not saved. {error}", "bad")
