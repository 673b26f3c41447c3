"""A calendar of the credit window, with a mark for each market's prices on each day."""

from datetime import date, timedelta

from PySide6.QtCore import QRect, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import (
    QHeaderView,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableWidget,
    QTableWidgetItem,
)

from qse_desk.desk.coverage import MARKETS, Held, Holding, Survey
from qse_desk.market.feeds import POINT_MARKETS
from qse_desk.protocols.timeline import PriceState
from qse_desk.ui import text, theme
from qse_desk.ui.widgets.table import LEFT, RIGHT, Index

# The icon and the colour of each holding.
LOOKS = {
    Holding.WHOLE: ("check", "good"),
    Holding.SOME_SERIES: ("some-points", "accent"),
    Holding.PART: ("warning", "warning"),
    Holding.MISSING: ("close", "bad"),
    Holding.NOT_YET: ("clock", "muted"),
    Holding.NONE: ("info", "muted"),
}
_FILLS = {"accent": "selection", "muted": "grid"}
_SHORT = dict(zip(MARKETS, ("DAM", "RT", "AS", "RT AS"), strict=True))
_DAY = Qt.ItemDataRole.UserRole
_WEEK = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_PAD, _HEADING, _CHIP, _ICON = 4, 20, 19, 11


def describe(held: Held) -> str:
    noun = "point" if held.market in POINT_MARKETS else "service"
    if not held.series:
        return held.holding
    counted = text.count(held.series, noun)
    return f"{held.holding}: " + (counted if held.complete == held.series else f"{held.complete:,} of {counted} whole")


class _DayPainter(QStyledItemDelegate):
    survey: Survey

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        if not (ordinal := index.data(_DAY)):
            return
        day, survey = date.fromordinal(ordinal), self.survey
        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(theme.colour("accent"))
            painter.drawRoundedRect(option.rect.adjusted(1, 1, -1, -1), 4, 4)
        inside, font = option.rect.adjusted(_PAD, 2, -_PAD, -_PAD), painter.font()
        heading = QRect(inside.left() + 2, inside.top(), inside.width() - 4, _HEADING)
        font.setBold(day == survey.day)
        painter.setFont(font)
        painter.setPen(theme.colour("accent" if day == survey.day else "text"))
        painter.drawText(heading, LEFT, f"{day.day} {day:%b}")
        font.setBold(False)
        font.setPixelSize(10)
        painter.setFont(font)
        states = {survey.state(day, market) for market in POINT_MARKETS}
        flags = (
            (PriceState.UNDER_INVESTIGATION in states, "In review", "bad"),
            (day in survey.revised, "Changed", "warning"),
            (PriceState.PROVISIONAL in states, "Not final", "muted"),
        )
        if flag := next((each for each in flags if each[0]), None):
            painter.setPen(theme.colour(flag[2]))
            painter.drawText(heading, RIGHT, flag[1])
        width = (inside.width() - 2) // 2
        for n, market in enumerate(MARKETS):
            chip = QRect(inside.left() + n % 2 * (width + 2), heading.bottom() + 2 + n // 2 * (_CHIP + 2), width, _CHIP)
            held = survey.held[day][market]
            picture, tone = LOOKS[held.holding]
            tone = "muted" if held.is_gap and not survey.needs(market) else tone
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(_FILLS.get(tone, f"{tone}_soft")))
            painter.drawRoundedRect(chip, 4, 4)
            theme.icon(picture, tone).paint(painter, QRect(chip.left() + 3, chip.top() + 4, _ICON, _ICON))
            painter.setPen(theme.colour(tone))
            painter.drawText(chip.adjusted(_ICON + 5, 0, 0, 0), LEFT, _SHORT[market])
        painter.restore()


class Calendar(QTableWidget):
    day_chosen = Signal(object)
    day_opened = Signal(object)  # by a double click, or Enter

    def __init__(self) -> None:
        super().__init__(0, len(_WEEK))
        self._painter = _DayPainter(self)
        self.setItemDelegate(self._painter)
        self.setAccessibleName("Prices on record, by day")
        self.setHorizontalHeaderLabels(_WEEK)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(_HEADING + 2 * _CHIP + 3 * _PAD)
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
            header.setSectionsClickable(False)
        self.setSelectionMode(QTableWidget.SelectionMode.SingleSelection)
        self.setTabKeyNavigation(False)
        self.currentItemChanged.connect(lambda *_: self.day_chosen.emit(self.day) if self.day else None)
        self.itemActivated.connect(lambda _: self.day_opened.emit(self.day) if self.day else None)

    @property
    def day(self) -> date | None:
        ordinal = self.currentIndex().data(_DAY)
        return date.fromordinal(ordinal) if ordinal else None

    def show_survey(self, survey: Survey, chosen: date) -> None:
        self._painter.survey = survey
        first = min(survey.held)
        monday = first - timedelta(days=first.weekday())
        self.setRowCount(0)
        self.setRowCount((survey.day - monday).days // len(_WEEK) + 1)
        for n in range(self.rowCount() * len(_WEEK)):
            day, item = monday + timedelta(days=n), QTableWidgetItem()
            item.setFlags(Qt.ItemFlag.NoItemFlags)
            self.setItem(*divmod(n, len(_WEEK)), item)
            if day in survey.held:
                words = "\n".join([text.day(day), *(f"{m.label}: {describe(survey.held[day][m])}" for m in MARKETS)])
                item.setFlags(Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable)
                item.setData(_DAY, day.toordinal())
                item.setData(Qt.ItemDataRole.AccessibleTextRole, words)
                item.setToolTip(text.tip(words))
                if day == chosen:
                    self.setCurrentItem(item)
