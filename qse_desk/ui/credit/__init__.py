"""Credit in the window."""

from qse_desk.ui.credit.gauge import CreditGauge
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    window.strip.end.addWidget(CreditGauge(window.session))
