"""Published prices, held as scaled integers in arrays."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from qse_desk.market.hours import HOURS, Hour
from qse_desk.market.money import mean

Integers = NDArray[np.int32]
MISSING = int(np.iinfo(np.int32).min)
SYSTEM = "SYSTEM"  # the name of system lambda's one series


class Market(StrEnum):
    """A family of price series. A series is named by its Settlement Point, bus or service."""

    label: str
    intervals: int  # prices per hour
    decimals: int

    def __new__(cls, value: str, label: str = "", intervals: int = 1, decimals: int = 2) -> "Market":
        market = str.__new__(cls, value)
        market._value_, market.label, market.intervals, market.decimals = value, label, intervals, decimals
        return market

    DAM = "dam", "DAM"
    RT = "rt", "Real-Time", 4
    RT_WEIGHTED = ("rt-weighted", "Real-Time, energy-weighted", 4)  # a zone's second price, for metered load only
    MCPC = "mcpc", "DAM AS"
    RT_MCPC = "rt-mcpc", "Real-Time AS", 4
    LAMBDA = "lambda", "DAM system lambda", 1, 5
    BUS = "bus", "DAM bus"

    @property
    def slots(self) -> int:
        """Places in a packed day. Those of an hour that the day lacks stay MISSING."""
        return len(HOURS) * self.intervals

    def price(self, scaled: int) -> Decimal | None:
        return None if scaled == MISSING else Decimal(int(scaled)).scaleb(-self.decimals)

    def interval_of(self, slot: int) -> tuple[Hour, int | None]:
        hour, interval = divmod(slot, self.intervals)
        return HOURS[hour], interval + 1 if self.intervals > 1 else None


@dataclass(frozen=True, eq=False)
class PriceBatch:
    """Prices as a file lists them: five parallel columns, with names and days given by their index."""

    market: Market
    names: Sequence[str]
    days: Sequence[date]
    name_index: Integers
    day_index: Integers
    slot: Integers
    scaled: Integers
    corrected_at: datetime | None = None  # set when ERCOT published these as a correction
    replaced: Integers | None = None  # the prices that a correction says it replaces

    def __len__(self) -> int:
        return len(self.scaled)


@dataclass(frozen=True, eq=False)
class PriceGrid:
    """The prices in force for some series over consecutive days."""

    market: Market
    rows: Mapping[str, int]
    days: tuple[date, ...]
    scaled: Integers  # series, day, hour slot, interval

    def intervals(self, name: str, day: date, hour: Hour) -> list[Decimal | None]:
        row, column = self.rows.get(name), (day - self.days[0]).days
        if row is None or not 0 <= column < len(self.days):
            return [None] * self.market.intervals
        return [self.market.price(value) for value in self.scaled[row, column, hour.slot].tolist()]

    def hourly(self, name: str, day: date, hour: Hour) -> Decimal | None:
        """The hour's price: in Real-Time the mean of its four, and unknown if one of them is."""
        return mean(self.intervals(name, day, hour))


class Price(Struct, frozen=True):
    """One price in force, with the file that it came from."""

    hour: Hour
    interval: int | None
    price: Decimal
    source: str
    original: str
    corrected: bool


class PriceRevision(Struct, frozen=True):
    """Two values that were published for one interval."""

    market: Market
    name: str
    day: date
    hour: Hour
    interval: int | None
    set_aside: Decimal
    in_force: Decimal
    set_aside_source: str
    in_force_source: str
    correction: bool  # False: neither is a published correction, so the files conflict
    entry: int  # the journal entry that recorded it


class Coverage(Struct, frozen=True):
    """How much of one market's day is on record."""

    market: Market
    day: date
    series: int
    complete: int  # the series that have every interval
