"""The page's five views. Each is built when it is first shown, and reads only while it is in sight."""

from collections.abc import Callable

from PySide6.QtWidgets import QTabWidget, QWidget

from qse_desk.ui.page import MARGIN
from qse_desk.ui.results.backtest import BacktestView
from qse_desk.ui.results.changes import ChangesView
from qse_desk.ui.results.clearing import ClearingView
from qse_desk.ui.results.day import DayView
from qse_desk.ui.results.profit import ProfitView
from qse_desk.ui.widgets.basics import column, framed
from qse_desk.ui.window import MainWindow

THIS_DAY = "This day"


class ResultsPage(QWidget):
    def __init__(self, window: MainWindow) -> None:
        super().__init__()
        self.day = DayView(window)
        self.net = self.day.net
        self._makers: dict[str, Callable[[], QWidget]] = {
            THIS_DAY: lambda: self.day,
            "Profit and loss": lambda: ProfitView(window, lambda: self.show_view(THIS_DAY)),
            "Changed days": lambda: ChangesView(window, lambda: self.show_view(THIS_DAY)),
            "Would it clear": lambda: ClearingView(window),
            "Back-test": lambda: BacktestView(window),
        }
        self._views: dict[str, QWidget] = {}
        self._frames = {name: column() for name in self._makers}
        self.tabs = QTabWidget()
        for name, frame in self._frames.items():
            self.tabs.addTab(framed(frame, ""), name)
        self.tabs.currentChanged.connect(lambda place: self.show_view(self.tabs.tabText(place)))
        self.day.backtest_wanted.connect(lambda: self.show_view("Back-test"))
        layout = column(self.tabs)
        layout.setContentsMargins(MARGIN, 2, MARGIN, MARGIN)
        self.setLayout(layout)
        self.show_view(THIS_DAY)

    def show_view(self, name: str) -> QWidget:
        if name not in self._views:
            self._views[name] = self._makers[name]()
            self._frames[name].addWidget(self._views[name])
        self.tabs.setCurrentIndex(list(self._makers).index(name))
        return self._views[name]
