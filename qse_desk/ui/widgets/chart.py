"""A line chart in the theme's colours."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QFrame

from qse_desk.ui import theme
from qse_desk.ui.widgets.basics import column

Values = Sequence[Decimal | float | None]


def floats(values: Values) -> list[float]:
    """For drawing only. An unknown value leaves a gap."""
    return [float("nan") if value is None else float(value) for value in values]


class Chart(QFrame):
    """`plot` is the pyqtgraph PlotItem, for whatever the methods here do not cover."""

    def __init__(self, across: str, up: str) -> None:
        super().__init__()
        import pyqtgraph  # slow to load, so not before a chart is shown

        self.setProperty("role", "card")
        self.setMinimumHeight(150)
        self.pg: Any = pyqtgraph
        self._canvas = pyqtgraph.PlotWidget(background=None, enableMenu=False)
        self.plot = self._canvas.getPlotItem()
        self.plot.setMouseEnabled(False, False)
        self.plot.hideButtons()
        self.plot.showGrid(y=True, alpha=0.15)
        self._legend = self.plot.addLegend(offset=(10, 4), colCount=3)
        self._titles = {"bottom": across, "left": up}
        self.setLayout(column(self._canvas, margin=8))
        self._colour_axes()

    def clear(self) -> None:
        self.plot.clear()

    def line(self, xs: Values, ys: Values, name: str | None = None, tone: str = "accent", **options: Any) -> None:
        pen = self.pg.mkPen(theme.colour(tone), width=2)
        self.plot.plot(floats(xs), floats(ys), name=name, pen=pen, antialias=True, connect="finite", **options)

    def leave_room_for_legend(self, values: Values) -> None:
        if known := [float(value) for value in values if value is not None]:
            low, high = min(known), max(known)
            self.plot.setYRange(low, high + ((high - low) or 1) / 5)

    def label_across(self, ticks: Sequence[tuple[float, str]]) -> None:
        self.plot.getAxis("bottom").setTicks([list(ticks)])

    def changeEvent(self, event: QEvent) -> None:
        if event.type() is QEvent.Type.StyleChange and self.layout():
            self._colour_axes()
        super().changeEvent(event)

    def _colour_axes(self) -> None:
        self._legend.setLabelTextColor(theme.colour("text"))
        for side, title in self._titles.items():
            axis = self.plot.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setPen(theme.colour("muted"))
            axis.setTextPen(theme.colour("muted"))
            axis.setLabel(title, color=theme.colour("muted").name())
