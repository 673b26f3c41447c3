"""The top strip's answer to "how long have I got?"."""

from datetime import timedelta
from functools import partial

from PySide6.QtWidgets import QWidget

from qse_desk.desk import deadlines
from qse_desk.market.hours import central_day
from qse_desk.protocols.timeline import DamState, Timeline
from qse_desk.ui import text
from qse_desk.ui.background import Latest
from qse_desk.ui.session import Session
from qse_desk.ui.widgets.basics import column, label, set_tone

_TONES = ((timedelta(minutes=5), "bad"), (timedelta(minutes=15), "warning"))


def duration(left: timedelta) -> str:
    """Rounded down: it never shows more time than there is."""
    minutes, seconds = divmod(left.seconds, 60)
    clock = f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return f"{text.count(left.days, 'day')} {clock}" if left.days else clock


class Countdown(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._reading = session, Latest(session.background)
        self._timeline: Timeline | None = None
        self.headline, self.detail = label(role="figure"), label(role="caption")
        self.setLayout(column(self.headline, self.detail, gap=0))
        session.reloaded.connect(self._read)
        session.ticked.connect(self._tick)

    def _read(self) -> None:
        self._tick()
        self._reading.read(partial(deadlines.timeline, self._session.workspace, self._session.day), self._show)

    def _show(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._tick()

    def _tick(self) -> None:
        # Worked out from the clock each time, so that it is right after the computer has slept.
        line, now = self._timeline, self._session.workspace.now()
        if line is None or line.day != self._session.day:
            self.headline.setText("…")
            self.detail.clear()
            return
        left, is_open = line.time_left(now), line.state(now) is DamState.OPEN
        self.headline.setText(f"Bids close in {duration(left)}" if is_open else "Bids closed")
        set_tone(self.headline, next((tone for within, tone in _TONES if is_open and left < within), ""))
        today = central_day(line.submission) == central_day(now)
        when = f"{text.clock(line.submission)} CT" if today else text.moment(line.submission)
        moved = line.submission != line.usual_submission
        self.detail.setText(f"{when}, extended from {text.clock(line.usual_submission)}" if moved else when)
