"""A day's DAM and Real-Time prices at one point, and the history that is on record for credit."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from PySide6.QtWidgets import QComboBox, QStackedWidget, QTabWidget

from qse_desk.desk import prices
from qse_desk.desk.workspace import Workspace
from qse_desk.market.hours import Hour, days_between, hours_of
from qse_desk.market.money import to_cents
from qse_desk.market.prices import Coverage, Market, PriceRevision
from qse_desk.market.services import Service
from qse_desk.ui import text
from qse_desk.ui.background import Latest
from qse_desk.ui.page import MARGIN, Page
from qse_desk.ui.widgets.basics import button, column, framed, label, row
from qse_desk.ui.widgets.chart import Chart
from qse_desk.ui.widgets.panels import EmptyState
from qse_desk.ui.widgets.table import Column, RecordTable
from qse_desk.ui.window import MainWindow

_LOOK_BACK = timedelta(days=31)
_MARKETS = (Market.DAM, Market.RT, Market.MCPC, Market.RT_MCPC)


class HourPrices(NamedTuple):
    hour: Hour
    dam: Decimal | None
    real_time: Decimal | None
    source: str


@dataclass(frozen=True)
class _Shown:
    names: list[str]
    name: str
    hours: list[HourPrices]
    coverage: list[tuple[date, dict[Market, Coverage]]]
    revisions: list[PriceRevision]


def _read(workspace: Workspace, day: date, wanted: str) -> _Shown:
    names = sorted({name for market in _MARKETS for name in prices.known_names(workspace, market, day)})
    name = next((each for each in (wanted, "HB_NORTH", *names) if each in names), "")
    dam, rt = (Market.MCPC, Market.RT_MCPC) if name in list(Service) else (Market.DAM, Market.RT)
    published = {each.hour: each for each in prices.day_prices(workspace, dam, name, day)}
    real_time = prices.grid(workspace, rt, [name], day, day)
    hours = [
        HourPrices(hour, p.price if p else None, real_time.hourly(name, day, hour), p.source if p else "")
        for hour in hours_of(day)
        for p in [published.get(hour)]
    ]
    held: dict[date, dict[Market, Coverage]] = {each: {} for each in reversed(days_between(day - _LOOK_BACK, day))}
    for each in prices.coverage(workspace, day - _LOOK_BACK, day):
        held[each.day][each.market] = each
    return _Shown(names, name, hours, list(held.items()), prices.revisions(workspace, day))


def _coverage_column(market: Market) -> Column[tuple[date, dict[Market, Coverage]]]:
    def words(held: Coverage | None) -> str:
        if held is None:
            return "Missing"
        return (
            f"{held.series:,} series" if held.complete == held.series else f"{held.complete:,} of {held.series:,} whole"
        )

    return Column(
        market.label, lambda each: words(each[1].get(market)), tone=lambda each: "" if market in each[1] else "warning"
    )


_HOURS: list[Column[HourPrices]] = [
    Column("HE", lambda each: each.hour, right=True),
    Column("DAM, $", lambda each: each.dam, text.price, right=True),
    Column("Real-Time mean, $", lambda each: each.real_time, lambda p: text.price(p and to_cents(p)), right=True),
    Column("DAM source", lambda each: each.source),
]
_REVISIONS: list[Column[PriceRevision]] = [
    Column("Market", lambda each: each.market.label),
    Column("Name", lambda each: each.name),
    Column("HE", lambda each: each.hour, right=True),
    Column("Interval", lambda each: each.interval or "", right=True),
    Column("Set aside, $", lambda each: each.set_aside, text.price, right=True),
    Column("In force, $", lambda each: each.in_force, text.price, right=True),
    Column("Why", lambda each: "Corrected" if each.correction else "Files conflict"),
    Column("From", lambda each: each.in_force_source),
]


class PricesPage(Page):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window.session)
        self._reading = Latest(self.session.background)
        self.point = QComboBox(minimumContentsLength=16, maxVisibleItems=20)
        self.point.activated.connect(self.refresh)
        self.hours = RecordTable("prices", _HOURS, label("Point or service", "muted"), self.point)
        self._chart = Chart("Hour ending", "$")
        self.coverage = RecordTable(
            "coverage", [Column("Day", lambda each: each[0], text.day), *map(_coverage_column, _MARKETS)]
        )
        self._revisions = RecordTable("changed-prices", _REVISIONS)
        side_by_side = row(self.hours, self._chart, gap=12)
        side_by_side.setStretch(0, 1)
        side_by_side.setStretch(1, 1)
        self.tabs = QTabWidget()
        self.tabs.addTab(framed(side_by_side, ""), "This day")
        self.tabs.addTab(self.coverage, "History on record")
        self.tabs.addTab(self._revisions, "Changed prices")
        self.empty = EmptyState(
            "prices", button("Import prices", lambda: window.files_offered.emit([]), "import", "primary")
        )
        self.empty.say(
            "No prices up to this day",
            "Credit needs 30 days of DAM and Real-Time prices. Import ERCOT's reports as CSV, Excel or zip.",
        )
        self._body = QStackedWidget()
        self._body.addWidget(self.tabs)
        self._body.addWidget(self.empty)
        self.setLayout(column(self._body, margin=MARGIN))

    def refresh(self) -> None:
        self._reading.read(
            partial(_read, self.session.workspace, self.session.day, self.point.currentText()), self._show
        )

    def _show(self, shown: _Shown) -> None:
        self._body.setCurrentWidget(self.tabs if shown.names else self.empty)
        self.point.clear()
        self.point.addItems(shown.names)
        self.point.setCurrentText(shown.name)
        self.hours.set_records(shown.hours)
        self.coverage.set_records(shown.coverage)
        self._revisions.set_records(shown.revisions)
        across = range(len(shown.hours))
        self._chart.clear()
        self._chart.label_across([(n, shown.hours[n].hour) for n in across[::2]])
        for name, tone, values in (
            ("DAM", "accent", [each.dam for each in shown.hours]),
            ("Real-Time", "muted", [each.real_time for each in shown.hours]),
        ):
            if any(value is not None for value in values):
                self._chart.line(across, values, name, tone)
