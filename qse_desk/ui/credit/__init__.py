"""Credit in the window: the gauge in the top strip, and the Credit page."""

from typing import TYPE_CHECKING, cast

from qse_desk.ui.credit.gauge import CreditGauge
from qse_desk.ui.window import MainWindow

if TYPE_CHECKING:
    from qse_desk.ui.credit.page import CreditPage


def install(window: MainWindow) -> None:
    def make() -> "CreditPage":
        from qse_desk.ui.credit.page import CreditPage

        return CreditPage(window)

    def page() -> "CreditPage":
        return cast("CreditPage", window.show_page("Credit"))

    gauge = CreditGauge(window.session)
    gauge.clicked.connect(page)
    window.strip.end.addWidget(gauge)
    window.add_page("Credit", "credit", make)
    window.credit_wanted.connect(lambda item, hour: page().explain(item, hour))
    window.add_separator("Book")
    window.add_action("Book", "Fit to credit limit…", lambda: page().fit(), "Ctrl+L")
    window.add_action("Book", "Credit what-if", lambda: page().what_if.start())
    window.add_action("Book", "Set the credit limit…", lambda: page().set_limit())
    window.add_action("Book", "Set expiring CRRs…", lambda: page().set_crrs())
    window.add_action("Book", "Set an AS obligation…", lambda: page().set_obligation())
