"""Awards, and the DAM amounts that follow from them."""

from functools import partial

from PySide6.QtWidgets import QStackedWidget, QTabWidget

from qse_desk.desk.reconciling import Mismatch, Reconciliation, reconcile
from qse_desk.market.money import Total
from qse_desk.market.products import Item
from qse_desk.protocols.settlement import Charge, Line
from qse_desk.ui import text
from qse_desk.ui.background import Latest
from qse_desk.ui.page import MARGIN, Page
from qse_desk.ui.widgets.basics import button, column, framed, row
from qse_desk.ui.widgets.panels import EmptyState, Figure
from qse_desk.ui.widgets.table import Column, RecordTable
from qse_desk.ui.widgets.working import WorkingPanel
from qse_desk.ui.window import MainWindow

_CHARGES: list[Column[tuple[Charge, Total]]] = [
    Column("Charge", lambda each: each[0].code),
    Column("For", lambda each: each[0].name),
    Column("Section", lambda each: each[0].section),
    Column("Lines", lambda each: each[1].priced + each[1].unpriced, "{:,}".format, right=True),
    Column("ERCOT's amount", lambda each: each[1].amount, text.money, right=True),
    Column("In words", lambda each: text.who_pays(each[1])),
]
_LINES: list[Column[Line]] = [
    Column("Charge", lambda line: line.charge.code),
    Column("QSE", lambda line: line.qse),
    Column("Where", lambda line: line.where),
    Column("HE", lambda line: line.hour, right=True),
    Column("MW", lambda line: line.mw, text.mw, right=True),
    Column("Price, $", lambda line: line.price, text.price, right=True),
    Column("ERCOT's amount", lambda line: line.amount, text.money, right=True),
]
_AWARDS: list[Column[tuple[Item, Line]]] = [
    Column("QSE", lambda each: each[0].qse),
    Column("Item", lambda each: each[0].label),
    Column("For", lambda each: each[1].charge.name),
    Column("HE", lambda each: each[1].hour, right=True),
    Column("MW", lambda each: each[1].mw, text.mw, right=True),
    Column("Price, $", lambda each: each[1].price, text.price, right=True),
    Column("Amount", lambda each: each[1].amount, lambda amount: text.who_pays(Total.of([amount])), right=True),
]
_MISMATCHES: list[Column[Mismatch]] = [
    Column("QSE", lambda each: each.item.qse),
    Column("Item", lambda each: each.item.label),
    Column("HE", lambda each: each.hour, right=True),
    Column("What differs", lambda each: each.message),
]


class ResultsPage(Page):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window.session)
        self._reading = Latest(self.session.background)
        self.net, self._cleared, self._checks = (Figure("Net DAM amount"), Figure("Awarded"), Figure("Award prices"))
        self.charges = RecordTable("charges", _CHARGES)
        self.lines = RecordTable("statement-lines", _LINES)
        self.awards = RecordTable("awards", _AWARDS)
        self._mismatches = RecordTable("mismatches", _MISMATCHES)
        self.tabs = QTabWidget()
        self.tabs.addTab(self.awards, "Awards")
        self.tabs.addTab(self.charges, "By charge code")
        self.tabs.addTab(self.lines, "Statement lines")
        self.tabs.addTab(self._mismatches, "Mismatches")
        self.working = WorkingPanel("Select an award or a statement line to see its formula and inputs.")
        self.working.setFixedWidth(300)
        self.lines.chosen.connect(lambda line: self.working.show_working(line.working()))
        self.awards.chosen.connect(lambda each: self.working.show_working(each[1].working()))
        self.charges.activated.connect(self._show_lines_of)
        self._mismatches.activated.connect(lambda each: window.item_wanted.emit(each.item, each.hour))
        self.empty = EmptyState(
            "results",
            button("Previous day", lambda: window.strip.step(-1), "left"),
            button("Import awards", lambda: window.files_offered.emit([]), "import", "primary"),
        )
        figures = row(self.net, self._cleared, self._checks, gap=12)
        self._filled = framed(column(figures, row(self.tabs, self.working, gap=12)), "")
        self._body = QStackedWidget()
        self._body.addWidget(self.empty)
        self._body.addWidget(self._filled)
        self.setLayout(column(self._body, margin=MARGIN))

    def refresh(self) -> None:
        session = self.session
        self._reading.read(partial(reconcile, session.workspace, session.day, session.qse), self._show)

    def _show(self, result: Reconciliation) -> None:
        self.empty.say(
            f"No awards on record for {text.day(result.day)}",
            "That does not mean that nothing cleared. Import the day's awards and its DAM prices to reconcile them.",
        )
        self._body.setCurrentWidget(self._filled if result.has_awards else self.empty)
        net = result.net
        note = f"{text.count(net.unpriced, 'line')} with no published price" if net.partial else "At published prices"
        self.net.show_value(text.who_pays(net), note, "warning" if net.partial else "")
        items = len({item for item, _ in result.awards})
        self._cleared.show_value(text.count(items, "item"), text.count(len(result.awards), "hourly award"))
        differing = len(result.mismatches)
        self._checks.show_value(
            text.count(differing, "mismatch", "mismatches"), "Against published prices", "bad" if differing else ""
        )
        self.charges.set_records(list(result.charges.items()))
        self.lines.set_records(result.lines)
        self.awards.set_records(result.awards)
        self._mismatches.set_records(result.mismatches)
        self.working.show_working(None)

    def _show_lines_of(self, charge: tuple[Charge, Total]) -> None:
        self.lines.filter.setText(charge[0].code)
        self.tabs.setCurrentWidget(self.lines)
