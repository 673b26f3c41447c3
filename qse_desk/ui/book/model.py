"""One product's items as a grid: a row for each item and a column for each hour."""

from collections.abc import Mapping
from typing import Any

from msgspec.structs import replace
from PySide6.QtCore import QAbstractTableModel, QModelIndex, QObject, Qt, Signal

from qse_desk.market.book import Edit
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour, hours_of
from qse_desk.market.notation import read_terms, write_terms
from qse_desk.market.products import KEY_LABELS, Item, Product
from qse_desk.market.submissions import Submission
from qse_desk.market.terms import Terms
from qse_desk.ui import text, theme
from qse_desk.ui.book.cells import summary
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.table import LEFT, RIGHT, Index, Role, unknown_last

_HEADINGS = {"status": "Status", "qse": "QSE", **KEY_LABELS, "exposure": "Exposure"}


class BookModel(QAbstractTableModel):
    refused = Signal(object)

    def __init__(self, session: Session, parent: QObject) -> None:
        super().__init__(parent)
        self._session = session
        self.product = Product.ENERGY_BID
        self.items: list[Item] = []
        self.fields: tuple[str, ...] = ()  # the columns before the hours
        self.hours: tuple[Hour, ...] = ()
        self._filter, self._order = "", (-1, Qt.SortOrder.AscendingOrder)

    def show_product(self, product: Product) -> None:
        self.product = product
        self.rearrange()

    def set_filter(self, words: str) -> None:
        self._filter = words
        self.rearrange()

    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._order = column, order
        self.rearrange()

    def _wanted(self) -> list[Item]:
        words = self._filter.lower().split()
        items = (each.item for each in self._session.book.submissions(self._session.qse))
        return [
            item
            for item in items
            if item.product is self.product and all(word in f"{item.qse} {item.label}".lower() for word in words)
        ]

    def _layout(self) -> tuple[tuple[str, ...], tuple[Hour, ...]]:
        several = self._session.qse is None and len(self._session.portfolio.qses) > 1
        return ("status", *(["qse"] if several else []), *self.product.spec.key, "exposure"), hours_of(
            self._session.day
        )

    def rearrange(self) -> None:
        self.beginResetModel()
        self.fields, self.hours = self._layout()
        self.items = self._wanted()
        by, order = self._order
        if 0 <= by < self.columnCount():
            self.items.sort(
                key=lambda item: unknown_last(self._value(item, by)), reverse=order is Qt.SortOrder.DescendingOrder
            )
        self.endResetModel()

    def catch_up(self) -> None:
        """An edit leaves the rows where they are, as in a spreadsheet."""
        if (self.fields, self.hours) != self._layout() or set(self.items) != set(self._wanted()):
            self.rearrange()
        elif self.items:
            self.dataChanged.emit(self.index(0, 0), self.index(len(self.items) - 1, self.columnCount() - 1))

    def hour(self, column: int) -> Hour | None:
        return self.hours[column - len(self.fields)] if column >= len(self.fields) else None

    def submission(self, item: Item) -> Submission:
        return self._session.book.submission(item) or Submission(item, {})

    def _value(self, item: Item, column: int) -> Any:
        if hour := self.hour(column):
            terms = self.submission(item).hours.get(hour)
            return summary(terms) if terms else None
        if self.fields[column] == "status":
            return self._session.book.status(item).label
        if self.fields[column] == "exposure":
            credit = self._session.credit.items.get(item) if self._session.credit else None
            return credit.exposure if credit else None
        return item.service_label if self.fields[column] == "service" else getattr(item, self.fields[column])

    def rowCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.items)

    def columnCount(self, parent: Index = QModelIndex()) -> int:
        return 0 if parent.isValid() else len(self.fields) + len(self.hours)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation is Qt.Orientation.Vertical or section >= self.columnCount():
            return None
        hour = self.hour(section)
        if role == Role.DisplayRole:
            return f"HE{hour}" if hour else _HEADINGS[self.fields[section]]
        return (
            (RIGHT if hour or self.fields[section] == "exposure" else LEFT) if role == Role.TextAlignmentRole else None
        )

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = super().flags(index)
        if index.isValid() and (self.hour(index.column()) or self.fields[index.column()] in self._typed_keys):
            return flags | Qt.ItemFlag.ItemIsEditable
        return flags

    @property
    def _typed_keys(self) -> set[str]:
        return set(self.product.spec.key) - {"service"}  # terms written for one service do not fit another

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        if not index.isValid():
            return None
        item, column = self.items[index.row()], index.column()
        if role == Role.TextAlignmentRole:
            return self.headerData(column, Qt.Orientation.Horizontal, role)
        hour = self.hour(column)
        if hour and role in (Role.EditRole, Role.ToolTipRole):
            line = write_terms(terms) if (terms := self.submission(item).hours.get(hour)) else ""
            return line if role == Role.EditRole else text.tip(line)
        if not hour and self.fields[column] == "exposure":
            return self._exposure(item, role)
        return self._value(item, column) if role in (Role.DisplayRole, Role.EditRole) else None

    def _exposure(self, item: Item, role: int) -> Any:
        credit = self._session.credit.items.get(item) if self._session.credit else None
        if credit is None:
            return None
        trouble = {False: "bad", None: "warning"}.get(credit.accepted)
        if role == Role.DisplayRole:
            return text.money(credit.exposure) + (" over" if credit.accepted is False else "")
        if role == Role.ForegroundRole and trouble:
            return theme.colour(trouble)
        if role == Role.ToolTipRole and credit.history_days is not None:
            over = "It would break the credit limit, so ERCOT would reject it. " if credit.accepted is False else ""
            return f"{over}Priced on {text.count(credit.history_days, 'day')} of history."
        return None

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        item, typed = self.items[index.row()], str(value)
        try:
            if hour := self.hour(index.column()):
                self.set_hours({item: {hour: read_terms(typed, item)}})
            else:
                self._rename(index.row(), self.fields[index.column()], typed.strip())
        except RefusedError as refusal:
            self.refused.emit(refusal)
            return False
        return True

    def set_hours(self, changes: Mapping[Item, Mapping[Hour, Terms | None]]) -> None:
        edits = [Edit(before := self.submission(item), before.with_hours(hours)) for item, hours in changes.items()]
        what = next(iter(changes)).label if len(changes) == 1 else text.count(len(changes), "item")
        self._session.edit(f"Edited {what}", edits)

    def _rename(self, row: int, field: str, name: str) -> None:
        before = self.submission(self.items[row])
        renamed = replace(before.item, **{field: name if field == "id" else name.upper()})
        self._session.edit(f"Renamed {before.item.label}", [Edit(before, replace(before, item=renamed))])
