"""The list of what the user has set, from which a setting can be withdrawn."""

from functools import partial

from qse_desk.desk import settings
from qse_desk.desk.workspace import rule_table
from qse_desk.market.rules import Override
from qse_desk.ui import text
from qse_desk.ui.page import Page
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import button, column, label
from qse_desk.ui.widgets.table import Column, RecordTable


def _days(override: Override) -> str:
    first, last = override.first_day, override.last_day
    if first and first == last:
        return text.day(first)
    ends = (f"{word} {text.day(day)}" for word, day in (("From", first), ("to", last)) if day)
    return " ".join(ends) or "Every day"


def _value(override: Override) -> str:
    rule = rule_table().get(override.key)
    return (text.setting(rule, override.value) if rule else override.value) or "none"


_COLUMNS: list[Column[Override]] = [
    Column("Setting", lambda each: rule_table()[each.key].label if each.key in rule_table() else each.key),
    Column("Value", _value, right=True),
    Column("Days", _days),
    Column("Counter-Party", lambda each: each.counter_party or "All"),
]


class OverrideList(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.table = RecordTable(
            "settings",
            _COLUMNS,
            button("Withdraw the selected", self.withdraw, "delete"),
            empty="Every setting is as built in.",
        )
        advice = label("Newest first. Where two apply to a day, the newer one wins.", "muted")
        self.setLayout(column(label("Your changes", "title"), advice, self.table))

    def refresh(self) -> None:
        self.table.set_records(sorted(self.session.rules.overrides, key=lambda each: -each.order))

    def withdraw(self) -> None:
        for override in self.table.selected():
            self.session.write(partial(settings.withdraw, self.session.workspace, override))
