"""The Results page: what cleared, at what price, and what does it come to?"""

from qse_desk.ui.results.page import ResultsPage
from qse_desk.ui.window import MainWindow


def install(window: MainWindow) -> None:
    window.add_page("Results", "results", lambda: ResultsPage(window))
