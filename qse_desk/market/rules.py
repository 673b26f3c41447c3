"""Rules are dated data: a table of values by Operating Day, which the user's settings override."""

import difflib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, time
from decimal import Decimal
from enum import StrEnum

from msgspec import Struct

from qse_desk.market.errors import RefusedError
from qse_desk.market.money import parse_number, plain

_YES, _NO = ("on", "yes", "true", "1"), ("off", "no", "false", "0")


class RuleType(StrEnum):
    NUMBER = "number"
    WHOLE = "whole"
    SWITCH = "switch"
    TIME = "time"
    CHOICE = "choice"
    TEXT = "text"


class DatedValue(Struct, frozen=True, forbid_unknown_fields=True):
    since: date
    value: str


class Rule(Struct, frozen=True, forbid_unknown_fields=True):
    """One entry of a table in `resources/rules/`. Values are text, as the user would type them."""

    label: str
    group: str
    type: RuleType
    value: str  # until the first of `changes`; blank is "not set"
    changes: tuple[DatedValue, ...] = ()
    section: str = ""
    help: str = ""
    unit: str = ""
    least: Decimal | None = None
    most: Decimal | None = None
    choices: tuple[str, ...] = ()
    optional: bool = False

    def on(self, day: date) -> str:
        return next((change.value for change in reversed(self.changes) if change.since <= day), self.value)

    def accept(self, typed: str) -> str:
        """The stored spelling of what the user typed, or a refusal that says what would do."""
        text = typed.strip()
        if self.optional and text.lower() in ("", "none"):
            return ""
        try:
            return self._spell(text)
        except RefusedError as cause:
            raise RefusedError(f"{self.label}: {cause}.") from None

    def _spell(self, text: str) -> str:
        match self.type:
            case RuleType.NUMBER | RuleType.WHOLE:
                number = parse_number(text)
                if self.type is RuleType.WHOLE and number % 1:
                    raise RefusedError(f"{text} is not a whole number")
                if self.least is not None and number < self.least:
                    raise RefusedError(f"{text} is below the least allowed, {self.least}")
                if self.most is not None and number > self.most:
                    raise RefusedError(f"{text} is above the most allowed, {self.most}")
                return plain(number)
            case RuleType.SWITCH:
                if text.lower() not in _YES + _NO:
                    raise RefusedError(f"'{text}' is neither on nor off")
                return "on" if text.lower() in _YES else "off"
            case RuleType.TIME:
                try:
                    return f"{time.fromisoformat(text.zfill(5)):%H:%M}"
                except ValueError:
                    raise RefusedError(f"'{text}' is not a time such as 10:00") from None
            case RuleType.CHOICE:
                for choice in self.choices:
                    if choice.lower() == text.lower():
                        return choice
                raise RefusedError(f"'{text}' is not one of {', '.join(self.choices)}")
        return text


class Override(Struct, frozen=True, omit_defaults=True):
    """A setting: the user's value for a rule, over some days and for one Counter-Party or all."""

    key: str
    value: str
    order: int  # of the settings that apply, the newest wins
    first_day: date | None = None
    last_day: date | None = None
    counter_party: str = ""

    def applies(self, day: date, counter_party: str) -> bool:
        in_range = (self.first_day or day) <= day <= (self.last_day or day)
        return in_range and self.counter_party in ("", counter_party)


@dataclass(frozen=True)
class Rules:
    """The rules in force on one Operating Day, for one Counter-Party or for the desk as a whole."""

    table: Mapping[str, Rule]
    day: date
    overrides: Sequence[Override] = ()
    counter_party: str = ""

    def on(self, day: date) -> "Rules":
        return replace(self, day=day)

    def of(self, counter_party: str) -> "Rules":
        return replace(self, counter_party=counter_party)

    def rule(self, key: str) -> Rule:
        if key not in self.table:
            near = difflib.get_close_matches(key, self.table, n=1)
            raise RefusedError(f"There is no setting '{key}'." + (f" Did you mean {near[0]}?" if near else ""))
        return self.table[key]

    def override(self, key: str) -> Override | None:
        applying = (o for o in self.overrides if o.key == key and o.applies(self.day, self.counter_party))
        return max(applying, key=lambda override: override.order, default=None)

    def text(self, key: str) -> str:
        override = self.override(key)
        return override.value if override else self.rule(key).on(self.day)

    def number(self, key: str) -> Decimal:
        return Decimal(self.text(key))

    def optional_number(self, key: str) -> Decimal | None:
        return Decimal(text) if (text := self.text(key)) else None

    def whole(self, key: str) -> int:
        return int(self.text(key))

    def switch(self, key: str) -> bool:
        return self.text(key) == "on"

    def time(self, key: str) -> time:
        return time.fromisoformat(self.text(key))
