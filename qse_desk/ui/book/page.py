"""The Book page: a tab for each product, its grid, and a bar for the cell's full terms."""

from collections import Counter

from PySide6.QtWidgets import QLineEdit, QStackedWidget, QTabBar

from qse_desk.market.book import Edit
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour
from qse_desk.market.notation import example, read_terms
from qse_desk.market.products import Item, Product
from qse_desk.ui import text
from qse_desk.ui.book.grid import BookGrid
from qse_desk.ui.book.model import BookModel
from qse_desk.ui.book.new_item import NewItemDialog
from qse_desk.ui.page import MARGIN, Page
from qse_desk.ui.widgets.basics import STRETCH, button, column, filter_box, framed, icon_button, label, row
from qse_desk.ui.widgets.panels import EmptyState
from qse_desk.ui.widgets.table import Role
from qse_desk.ui.window import MainWindow

_PRODUCTS = list(Product)


class BookPage(Page):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window.session)
        self._window = window
        self.model = BookModel(self.session, self)
        self.grid = BookGrid(self.model)
        self.tabs = QTabBar(expanding=False)
        for product in _PRODUCTS:
            self.tabs.addTab(product.spec.heading)
        self.filter = filter_box(self.model.set_filter)
        self._cell, self.bar = label(role="muted"), QLineEdit()
        self._cell.setMinimumWidth(220)
        self.empty = EmptyState(
            "book",
            button("Add one", self.new_item, "add", "primary"),
            button("Import files", lambda: window.files_offered.emit([]), "import"),
        )
        delete = icon_button("delete", "Delete the selected items", self.delete_items)
        self._filled = framed(column(row(self._cell, self.bar, delete), self.grid), "")
        self._body = QStackedWidget()
        self._body.addWidget(self._filled)
        self._body.addWidget(self.empty)
        top = row(self.tabs, STRETCH, self.filter, button("New", self.new_item, "add"))
        self.setLayout(column(top, self._body, margin=MARGIN))
        self.setFocusProxy(self.grid)

        self.tabs.currentChanged.connect(self._show_product)
        self.session.book_changed.connect(self.invalidate)
        self.session.credit_changed.connect(self.invalidate)
        self.grid.selectionModel().currentChanged.connect(self._show_cell)
        self.grid.clear_wanted.connect(self.clear_hours)
        self.bar.returnPressed.connect(self._fill_from_bar)
        self.model.refused.connect(window.report)
        self.model.dataChanged.connect(lambda: None if self.bar.hasFocus() else self._show_cell())
        self.model.modelReset.connect(self._show_cell)

    def refresh(self) -> None:
        self.model.catch_up()
        counts = Counter(item.product for item in self.session.book.drafts if self.session.qse in (None, item.qse))
        for n, product in enumerate(_PRODUCTS):
            self.tabs.setTabText(
                n, f"{product.spec.heading}  {counts[product]:,}" if counts[product] else product.spec.heading
            )
        product = self.model.product
        self.empty.say(
            f"No {product.spec.name} for {text.day(self.session.day)}",
            "Add one here, or drop files on the window: a book, ERCOT's price reports or a DAM disclosure.",
        )
        self._body.setCurrentWidget(self.empty if self.session.loaded and not counts[product] else self._filled)

    def go_to(self, item: Item, hour: Hour | None = None) -> None:
        self.tabs.setCurrentIndex(_PRODUCTS.index(item.product))
        if item not in self.model.items:
            self.filter.clear()
        if item in self.model.items:
            column = len(self.model.fields) + (self.model.hours.index(hour) if hour else 0)
            self.grid.setCurrentIndex(self.model.index(self.model.items.index(item), column))
            self.grid.setFocus()

    def selected_items(self) -> list[Item]:
        """The rows that the selection touches, with those that are deleted here and still live at ERCOT."""
        return list(self.grid.selected_cells())

    def new_item(self) -> None:
        dialog = NewItemDialog(self, self.session, self.model.product)
        dialog.added.connect(self.go_to)
        dialog.open()

    def delete_items(self) -> None:
        edits = [Edit(self.model.submission(item), None) for item in self.grid.selected_cells()]
        self.session.edit(f"Deleted {text.count(len(edits), 'item')}", edits)

    def clear_hours(self) -> None:
        self.model.set_hours({item: dict.fromkeys(hours) for item, hours in self.grid.selected_cells().items()})

    def _show_product(self, place: int) -> None:
        self.model.show_product(_PRODUCTS[place])
        self.refresh()

    def _show_cell(self) -> None:
        index = self.grid.currentIndex()
        hour = self.model.hour(index.column()) if index.isValid() else None
        self._cell.setText(f"{self.model.items[index.row()].label}, HE{hour}" if hour else "Select hours to edit")
        self.bar.setText(index.data(Role.EditRole) if hour else "")
        self.bar.setPlaceholderText(example(self.model.product))
        self.bar.setEnabled(hour is not None)

    def _fill_from_bar(self) -> None:
        typed, cells = self.bar.text(), self.grid.selected_cells()
        try:
            self.model.set_hours({item: {hour: read_terms(typed, item) for hour in cells[item]} for item in cells})
        except RefusedError as refusal:
            self._window.report(refusal)
        else:
            self.grid.setFocus()
