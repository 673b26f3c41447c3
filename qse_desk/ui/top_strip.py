"""The strip that is on every page: the day, the QSE and the environment, then what each feature adds."""

from datetime import date, timedelta

from PySide6.QtCore import QDate, QLocale, QSignalBlocker
from PySide6.QtWidgets import QComboBox, QDateEdit, QFrame, QSizePolicy

from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import STRETCH, column, icon_button, label, row, set_tone

FIRST_DAY, LAST_DAY = date(2010, 12, 1), date(2099, 12, 31)  # the nodal market opened on the first


def _qt_date(day: date) -> QDate:
    return QDate(day.year, day.month, day.day)


class TopStrip(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.setProperty("role", "strip")
        self.day = QDateEdit()
        self.day.setCalendarPopup(True)
        self.day.setKeyboardTracking(False)
        self.day.setLocale(QLocale(QLocale.Language.English, QLocale.Country.UnitedStates))
        self.day.setDisplayFormat("ddd d MMM yyyy")
        self.day.setDateRange(_qt_date(FIRST_DAY), _qt_date(LAST_DAY))
        self.day.setMinimumWidth(150)
        self.day.setAccessibleName("Operating Day")
        self.day.dateChanged.connect(lambda day: session.select_day(day.toPython()))
        self.qse = QComboBox(minimumContentsLength=8)
        self.qse.setAccessibleName("QSE")
        self.qse.activated.connect(lambda: session.select_qse(self.qse.currentData()))
        self.badge = label("PRACTICE · INVENTED DATA", "badge")
        set_tone(self.badge, "practice")
        days = row(
            icon_button("left", "Previous day", lambda: self.step(-1)),
            self.day,
            icon_button("right", "Next day", lambda: self.step(1)),
            gap=2,
        )
        self.middle, self.end = row(), row(gap=14)
        layout = row(days, self.qse, column(STRETCH, self.badge, STRETCH), STRETCH, self.middle, STRETCH, self.end)
        layout.setContentsMargins(8, 6, 14, 6)
        self.setLayout(layout)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        self.badge.setVisible(session.workspace.practice is not None)
        set_tone(self, "practice" if session.workspace.practice else "")
        session.reloaded.connect(self._refresh)
        self._refresh()

    def step(self, days: int) -> None:
        self._session.select_day(self._session.day + timedelta(days=days))

    def _refresh(self) -> None:
        day = self._session.day
        with QSignalBlocker(self.day):
            self.day.setDate(_qt_date(day))
        names = [None, *self._session.portfolio.qses]
        if self._session.loaded or not self.qse.count():
            if names != [self.qse.itemData(n) for n in range(self.qse.count())]:
                self.qse.clear()
                for name in names:
                    self.qse.addItem(name or "All QSEs", name)
            self.qse.setCurrentIndex(names.index(self._session.qse) if self._session.qse in names else 0)
