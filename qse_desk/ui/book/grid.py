"""The book's grid, whose key columns stay in view while the hours scroll."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent
from PySide6.QtWidgets import QAbstractItemDelegate, QTableView, QWidget

from qse_desk.market.hours import Hour
from qse_desk.market.products import Item
from qse_desk.ui.book.model import BookModel
from qse_desk.ui.widgets.table import Index, style_grid

_WIDTHS = {"status": 84, "qse": 80, "id": 124, "resource": 170, "service": 136, "exposure": 128}
_POINT_WIDTH, _HOUR_WIDTH = 124, 94
_TRIGGERS = (
    QTableView.EditTrigger.AnyKeyPressed | QTableView.EditTrigger.EditKeyPressed | QTableView.EditTrigger.DoubleClicked
)


class BookGrid(QTableView):
    clear_wanted = Signal()

    def __init__(self, model: BookModel) -> None:
        super().__init__()
        self._model = model
        # A second view of the same model, laid over the first columns.
        self._frozen = QTableView(self)
        self._frozen.setProperty("role", "frozen")
        self._frozen.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._frozen.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._frozen.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for view in (self, self._frozen):
            view.setModel(model)
            style_grid(view)
            view.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
            view.setEditTriggers(_TRIGGERS)
        self._frozen.setSelectionModel(self.selectionModel())
        self._frozen.pressed.connect(lambda: self.setFocus())
        self.viewport().stackUnder(self._frozen)
        self.verticalScrollBar().valueChanged.connect(self._frozen.verticalScrollBar().setValue)
        self._frozen.verticalScrollBar().valueChanged.connect(self.verticalScrollBar().setValue)
        self._frozen.horizontalHeader().sectionResized.connect(self._frozen_resized)
        model.modelReset.connect(self._fit_columns)

    def selected_cells(self) -> dict[Item, set[Hour]]:
        """Worked out from the selection's ranges, never cell by cell."""
        cells: dict[Item, set[Hour]] = {}
        for each in self.selectionModel().selection():  # type: ignore[attr-defined]
            hours = set(filter(None, map(self._model.hour, range(each.left(), each.right() + 1))))
            for item in self._model.items[each.top() : each.bottom() + 1]:
                cells.setdefault(item, set()).update(hours)
        return cells

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index, editing = self.currentIndex(), self.state() is QTableView.State.EditingState
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clear_wanted.emit()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            if not editing:
                self._step_down()
        elif self._is_frozen(index) and (event.key() == Qt.Key.Key_F2 or event.text().isalnum()):
            self._frozen.edit(index, QTableView.EditTrigger.AllEditTriggers, event)
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        super().closeEditor(editor, hint)
        if hint is QAbstractItemDelegate.EndEditHint.SubmitModelCache:  # Enter
            self._step_down()

    def scrollTo(self, index: Index, hint: QTableView.ScrollHint = QTableView.ScrollHint.EnsureVisible) -> None:
        bar = self.horizontalScrollBar()
        across = bar.value()
        super().scrollTo(index, hint)
        hidden = self._frozen.width() - self.visualRect(index).left()
        bar.setValue(across if self._is_frozen(index) else bar.value() - max(0, hidden))

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_frozen()

    def _is_frozen(self, index: Index) -> bool:
        return index.isValid() and index.column() < len(self._model.fields)

    def _step_down(self) -> None:
        index = self.currentIndex()
        if (below := index.siblingAtRow(index.row() + 1)).isValid():
            self.setCurrentIndex(below)

    def _fit_columns(self) -> None:
        fields = self._model.fields
        for n in range(self._model.columnCount()):
            width = _WIDTHS.get(fields[n], _POINT_WIDTH) if n < len(fields) else _HOUR_WIDTH
            self._frozen.setColumnHidden(n, n >= len(fields))
            self._frozen.setColumnWidth(n, width)
            self.setColumnWidth(n, width)
        self._place_frozen()

    def _frozen_resized(self, column: int, old: int, width: int) -> None:
        if width:
            self.setColumnWidth(column, width)
            self._place_frozen()

    def _place_frozen(self) -> None:
        width = sum(map(self.columnWidth, range(len(self._model.fields)))) + 1
        height = self.viewport().height() + self.horizontalHeader().height()
        self._frozen.setGeometry(self.frameWidth(), self.frameWidth(), width, height)
