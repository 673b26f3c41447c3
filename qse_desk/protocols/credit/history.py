"""Percentiles of past prices, by hour ending.

They are interpolated as Excel's PERCENTILE.INC does, and in integers, so a price equal to one compares as equal.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qse_desk.market.hours import HOURS, Hour
from qse_desk.market.prices import MISSING, Market, PriceGrid
from qse_desk.protocols.credit.parameters import Window

Samples = NDArray[np.int64]  # day, hour slot; in quarter cents, which hold a mean of four prices exactly
_QUARTER_CENTS = 400
_ABSENT = np.iinfo(np.int64).max  # sorts last


class Series(NamedTuple):
    market: Market
    name: str


class Statistic(NamedTuple):
    """The k-th percentile of a price, or of its excess over another with the negative days counted as zero."""

    k: int
    window: Window
    series: Series
    over: Series | None = None


class Percentile(NamedTuple):
    value: Decimal
    days: int  # how many days had a price for the hour


class PriceHistory:
    def __init__(self) -> None:
        self._grids: dict[Series, PriceGrid] = {}
        self._percentiles: dict[Statistic, Mapping[Hour, Percentile]] = {}

    def __contains__(self, series: Series) -> bool:
        return series in self._grids

    def add(self, grid: PriceGrid) -> None:
        """The grid must span every window that will be asked for."""
        self._grids.update({Series(grid.market, name): grid for name in grid.rows})

    def _hourly(self, series: Series, window: Window) -> Samples:
        grid = self._grids[series]
        first, last = ((day - grid.days[0]).days for day in window)
        scaled = grid.scaled[grid.rows[series.name], first : last + 1]
        total = scaled.sum(axis=2, dtype=np.int64) * (4 // series.market.intervals)
        return np.where((scaled == MISSING).any(axis=2), _ABSENT, total)

    def samples(self, statistic: Statistic) -> Samples:
        samples = self._hourly(statistic.series, statistic.window)
        if statistic.over:
            other = self._hourly(statistic.over, statistic.window)
            samples = np.where((samples == _ABSENT) | (other == _ABSENT), _ABSENT, np.maximum(samples - other, 0))
        # History keeps only the first hour ending 2 of the autumn day, and it serves for both.
        samples[:, Hour.HE2R.slot] = samples[:, Hour.HE2.slot]
        return samples

    def percentiles(self, statistic: Statistic) -> Mapping[Hour, Percentile]:
        """An hour with no history at all is left out."""
        if statistic not in self._percentiles:
            ranked = np.sort(self.samples(statistic), axis=0)
            days = (ranked != _ABSENT).sum(axis=0)
            top = np.maximum(days - 1, 0)
            rank, hundredths = np.divmod(statistic.k * top, 100)
            slots = np.arange(len(HOURS))
            below, above = ranked[rank, slots], ranked[np.minimum(rank + 1, top), slots]
            values = below * 100 + (above - below) * hundredths
            self._percentiles[statistic] = {
                hour: Percentile(Decimal(value) / (100 * _QUARTER_CENTS), count)
                for hour, value, count in zip(HOURS, values.tolist(), days.tolist(), strict=True)
                if count
            }
        return self._percentiles[statistic]
