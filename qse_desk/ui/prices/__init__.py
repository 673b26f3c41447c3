"""The Prices page: what do I have, and what is missing?"""

from collections.abc import Mapping
from datetime import date
from functools import partial

from qse_desk.desk import prices
from qse_desk.market.prices import Market
from qse_desk.ui import text
from qse_desk.ui.prices.page import PricesPage
from qse_desk.ui.widgets.basics import label
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    window.add_page("Prices", "prices", lambda: PricesPage(window))
    status, session = label(role="caption"), window.session
    window.status.addWidget(status)

    def show(latest: Mapping[Market, date]) -> None:
        held = (f"{m.label} prices to {text.day(latest[m])}" for m in (Market.DAM, Market.RT) if m in latest)
        status.setText("   ·   ".join(held) or "No prices yet")

    session.reloaded.connect(lambda: session.background.read(partial(prices.latest_days, session.workspace), show))
