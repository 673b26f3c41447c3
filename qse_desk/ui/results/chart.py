"""Bars of profit and loss: by day, or from the best to the worst."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate

from qse_desk.market.money import ZERO
from qse_desk.ui import theme
from qse_desk.ui.widgets.chart import Chart, floats

_MOST_DAY_TICKS = 4
_EACH_END = 6  # of a long ranking, the best and the worst that are drawn
_LONGEST_NAME = 24


def _dollar_ticks(values: Sequence[float], scale: float, spacing: float) -> list[str]:
    return [f"{'-' * (value < 0)}${abs(value):,.{2 * (spacing < 1)}f}" for value in values]


class ProfitChart(Chart):
    def __init__(self) -> None:
        super().__init__("", "")
        for side in ("left", "bottom"):
            axis = self.plot.getAxis(side)
            axis.tickStrings = _dollar_ticks
            axis.setStyle(maxTickLevel=1, maxTextLevel=1)

    def _bars(self, amounts: Sequence[Decimal], names: str, ticks: Sequence[tuple[int, str]], **shape: object) -> None:
        """`names` is the side that has the names; the other has dollars."""
        self.clear()
        for side in ("left", "bottom"):
            self.plot.getAxis(side).setTicks([list(ticks)] if side == names else None)
        self.plot.showGrid(x=names == "left", y=names == "bottom", alpha=0.15)
        if amounts:
            brushes = [theme.colour("bad" if amount < 0 else "good") for amount in amounts]
            self.plot.addItem(self.pg.BarGraphItem(brushes=brushes, pen=self.pg.mkPen(None), **shape))
        self.plot.enableAutoRange()

    def show_days(self, days: Sequence[tuple[date, Decimal]], *, running: bool = False) -> None:
        """A day that is not among them leaves a gap."""
        places, amounts = [(day - days[0][0]).days for day, _ in days], [amount for _, amount in days]
        ticks = [(place, f"{day.day} {day:%b}") for place, (day, _) in zip(places, days, strict=True)]
        every = len(ticks) // _MOST_DAY_TICKS + 1
        self._bars(amounts, "bottom", ticks[::every], x=places, height=floats(amounts), width=0.7)
        self.plot.setXRange(-2, max(places, default=0) + 2)
        if running and len(days) > 1:
            self.line(places, totals := list(accumulate(amounts)), "Running total")
            self.leave_room_for_legend([ZERO, *amounts, *totals])

    def show_ranked(self, ranked: Sequence[tuple[str, Decimal]]) -> None:
        ends = [*ranked[:_EACH_END], *ranked[_EACH_END:][-_EACH_END:]]
        places, amounts = [-n for n in range(len(ends))], [amount for _, amount in ends]
        names = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name, _ in ends]
        lefts, widths = floats([min(amount, ZERO) for amount in amounts]), floats([abs(amount) for amount in amounts])
        self._bars(amounts, "left", list(zip(places, names, strict=True)), x0=lefts, width=widths, y=places, height=0.6)
        self.plot.setYRange(-max(len(ends), 4), 1)
