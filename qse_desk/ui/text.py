"""How figures and times read on screen."""

import html
from datetime import date, datetime
from decimal import Decimal

from qse_desk.market.hours import CENTRAL, central_clock
from qse_desk.market.money import Total, dollars
from qse_desk.market.phrases import counted
from qse_desk.market.rules import Rule, RuleType

UNPRICED = "cannot be priced"
count, clock = counted, central_clock


def money(amount: Decimal | None) -> str:
    return UNPRICED if amount is None else dollars(amount)


def price(value: Decimal | None) -> str:
    """Two decimals, or as many more as the value has."""
    if value is None:
        return "–"
    return f"{value:,.2f}" if value == round(value, 2) else f"{value.normalize():,f}"


def mw(value: Decimal | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.1f}" if value == round(value, 1) else f"{value.normalize():,f}"


def who_pays(total: Total) -> str:
    """ERCOT's sign, put into words."""
    if total.amount is None:
        return UNPRICED.capitalize()
    verb = "You receive" if total.amount < 0 else "You pay"
    return f"{verb} {dollars(abs(total.amount))}{' (partial)' if total.partial else ''}"


def day(value: date) -> str:
    return f"{value:%a} {value.day} {value:%b %Y}"


def moment(instant: datetime) -> str:
    return f"{day(instant.astimezone(CENTRAL).date())}, {clock(instant)} CT"


def stamp(instant: datetime | None) -> str:
    """To the second, for a column that is headed as Central time."""
    return "–" if instant is None else f"{instant.astimezone(CENTRAL):%d %b %H:%M:%S}"


def setting(rule: Rule, value: str) -> str:
    return f"{Decimal(value):,f}" if value and rule.type is RuleType.NUMBER else value


def tip(words: str) -> str:
    """Qt reads a tooltip as markup where it can, so a user's text has to be escaped."""
    return f"<p style='white-space: pre-wrap'>{html.escape(words)}</p>" if words else ""
