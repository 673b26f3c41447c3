"""An Operating Day's deadlines, as ERCOT's notices have moved them (4.1.2, 4.5.1(1))."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum

from qse_desk.market.hours import ONE_DAY, central
from qse_desk.market.notices import Notice
from qse_desk.market.rules import Rules
from qse_desk.protocols.business_days import business_days_after


class DamState(StrEnum):
    OPEN = "open"
    CLOSED = "closed"


@dataclass(frozen=True)
class Timeline:
    day: date
    usual_submission: datetime
    submission: datetime
    extension: Notice | None
    results: datetime
    druc: datetime
    prices_final: datetime
    dam_statement: date
    dispute: date

    def time_left(self, now: datetime) -> timedelta:
        return self.submission - now

    def state(self, now: datetime) -> DamState:
        # Offers must arrive before the close, so 10:00:00 itself is late.
        return DamState.OPEN if now < self.submission else DamState.CLOSED


def timeline(rules: Rules, notices: Iterable[Notice], known_at: datetime | None = None) -> Timeline:
    """The latest posting wins, whatever the order of arrival. A later close shifts no other deadline by itself."""
    day, day_ahead, holidays = rules.day, rules.day - ONE_DAY, rules.text("calendar.holidays")
    known = (notice for notice in notices if notice.day == day and notice.posted <= (known_at or notice.posted))
    extension = max(known, key=lambda notice: (notice.posted, notice.seen), default=None)
    usual = central(day_ahead, rules.time("timeline.submission"))
    final = business_days_after(day, rules.whole("timeline.prices_final_days"), holidays)
    statement = business_days_after(day, rules.whole("timeline.statement_days"), holidays)
    return Timeline(
        day=day,
        usual_submission=usual,
        submission=extension.new_time if extension else usual,
        extension=extension,
        results=central(day_ahead, rules.time("timeline.results")),
        druc=central(day_ahead, rules.time("timeline.druc")),
        prices_final=central(final, rules.time("timeline.prices_final")),
        dam_statement=statement,
        dispute=business_days_after(statement, rules.whole("timeline.dispute_days"), holidays),
    )
