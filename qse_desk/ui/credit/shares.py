"""Where the credit goes."""

from functools import cached_property, partial
from typing import cast

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox

from qse_desk.market.money import Total
from qse_desk.protocols.credit.breakdown import BREAKDOWNS, Share
from qse_desk.ui import text, theme
from qse_desk.ui.credit.view import Tab, View, cents, in_dollars
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import row
from qse_desk.ui.widgets.chart import Chart
from qse_desk.ui.widgets.table import Column, RecordTable

_WAYS = {"category": "By ERCOT's category", "qse": "By QSE", "hour": "By hour", "point": "By point, path or service"}
_BARS = 12
_NAME_WIDTH = 180


def _amount(heading: str, field: str, tone: str = "") -> Column[Share]:
    def total(each: Share) -> Total:
        return cast(Total, getattr(each, field))

    return Column(
        heading,
        lambda each: cents(total(each).amount),
        text.money,
        right=True,
        tone=lambda each: "warning" if total(each).partial else tone if total(each).known else "muted",
    )


_COLUMNS: list[Column[Share]] = [
    Column("Where", lambda each: each.name),
    _amount("At ERCOT", "at_ercot"),
    _amount("Drafts add", "drafts_add"),
    _amount("Used", "used"),
    _amount("Rejected", "rejected", "bad"),
    Column("Note", lambda each: "Partial" if each.used.partial else "", tone=lambda each: "warning"),
]


class SharesTab(Tab):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._view: View | None = None
        self.way = QComboBox()
        for key, words in _WAYS.items():
            self.way.addItem(words, key)
        self.way.currentIndexChanged.connect(lambda: self._view and self.show_view(self._view))
        self.table, self._layout = RecordTable("credit-used", _COLUMNS, self.way), row(gap=12)
        self._layout.addWidget(self.table, 7)
        self.setLayout(self._layout)

    @cached_property
    def chart(self) -> Chart:
        """Made when it is first drawn on, so that the page opens sooner."""
        self._layout.addWidget(chart := Chart("Used", ""), 4)
        chart.plot.invertY(True)
        chart.plot.showGrid(x=True, y=False, alpha=0.15)
        chart.plot.getAxis("bottom").setStyle(maxTickLevel=0)
        in_dollars(chart, "bottom")
        return chart

    def show_view(self, view: View) -> None:
        self._view, way = view, self.way.currentData()
        self.reading.read(partial(BREAKDOWNS[way], view.report.lines, view.day.portfolio), partial(self._show, way))

    def _show(self, way: str, shares: list[Share]) -> None:
        self.table.set_records(shares)
        drawn = shares if way == "hour" else shares[:_BARS]
        self.chart.clear()
        widths, places = [float(share.used.known) for share in drawn], list(range(len(drawn)))
        if drawn:
            colours = [theme.colour("accent" if width >= 0 else "good") for width in widths]
            bars = self.chart.pg.BarGraphItem(x0=0, x1=widths, y=places, height=0.6, brushes=colours, pen=None)
            self.chart.plot.addItem(bars)
        self.chart.plot.setYRange(-0.5, max(len(drawn), 4) - 0.5)
        every = 2 if len(drawn) > _BARS else 1
        axis, metrics = self.chart.plot.getAxis("left"), self.fontMetrics()
        names = [metrics.elidedText(share.name, Qt.TextElideMode.ElideMiddle, _NAME_WIDTH) for share in drawn]
        axis.setWidth(max(map(metrics.horizontalAdvance, names), default=0) + 16)
        axis.setTicks([list(enumerate(names))[::every]])
        self.chart.plot.layout.invalidate()  # or the new width waits for the next resize
        self.chart.plot.layout.activate()
