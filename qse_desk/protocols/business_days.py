"""Business Days (2.1): Monday to Friday, less ERCOT's holidays."""

import re
from datetime import date, timedelta
from functools import lru_cache

from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import MONTHS, ONE_DAY, days_between

_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri")
_PLACES = {"1st": 0, "2nd": 1, "3rd": 2, "4th": 3, "last": -1}
_FLOATING = re.compile(rf"({'|'.join(_PLACES)}) ({'|'.join(_WEEKDAYS)}) ({'|'.join(MONTHS)})(?: \+(\d))?")
_SATURDAY, _SUNDAY = 5, 6


def _holiday(text: str, year: int) -> date:
    if match := _FLOATING.fullmatch(text):
        first = date(year, MONTHS.index(match[3]) + 1, 1)
        month = (day for day in days_between(first, first + 30 * ONE_DAY) if day.month == first.month)
        weekdays = [day for day in month if day.weekday() == _WEEKDAYS.index(match[2])]
        return weekdays[_PLACES[match[1]]] + timedelta(days=int(match[4] or 0))
    try:
        name, _, number = text.partition(" ")
        return date(year, MONTHS.index(name) + 1, int(number)) if number else date.fromisoformat(text)
    except ValueError:
        raise RefusedError(f"'{text}' is not a holiday such as Jul 4, 3rd Mon Jan or 2027-12-23.") from None


@lru_cache(maxsize=64)
def holidays(table: str, year: int) -> frozenset[date]:
    """The weekdays on which one year's holidays are kept."""
    days = {_holiday(" ".join(entry.lower().split()), year) for entry in table.split(",") if entry.strip()}
    kept = {day for day in days if day.weekday() < _SATURDAY}
    for day in sorted(days - kept):
        step = ONE_DAY if day.weekday() == _SUNDAY else -ONE_DAY
        while day.weekday() >= _SATURDAY or day in kept:  # Christmas is two days off, wherever it falls
            day += step
        kept.add(day)
    return frozenset(kept)


def is_business_day(day: date, table: str) -> bool:
    # Next year's too: New Year's Day on a Saturday is kept in December.
    return day.weekday() < _SATURDAY and day not in holidays(table, day.year) | holidays(table, day.year + 1)


def business_days_after(day: date, count: int, table: str) -> date:
    while count:
        day += ONE_DAY
        count -= is_business_day(day, table)
    return day
