"""Following a day's deadlines."""

from datetime import date, datetime, time

from qse_desk.desk.workspace import Workspace, rules_for
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import CENTRAL, ONE_DAY, central
from qse_desk.market.journal import Change
from qse_desk.market.notices import Notice, NoticeKind
from qse_desk.protocols import timeline as day_ahead
from qse_desk.protocols.timeline import Timeline
from qse_desk.store.timeline_kinds import NOTICES


def timeline(workspace: Workspace, day: date, at: datetime | None = None) -> Timeline:
    """The timeline as it was known at an instant; by default, with every notice on record."""
    with workspace.reading() as reader:
        return day_ahead.timeline(rules_for(reader, day), reader.all(NOTICES, day), at)


def record_extension(workspace: Workspace, day: date, until: time, words: str = "") -> Change:
    """ERCOT has moved the close for this Operating Day to a time on the day ahead."""
    now, new_close = workspace.now(), central(day - ONE_DAY, until)
    usual = timeline(workspace, day).usual_submission
    if new_close < usual:
        raise RefusedError(f"{until:%H:%M} is no extension: bids usually close at {usual.astimezone(CENTRAL):%H:%M}.")
    summary = f"Bids for {day} close at {until:%H:%M}"
    with workspace.operation("extend", summary) as operation:
        original = operation.keep("extension.txt", f"{summary}\nRecorded {now.isoformat()}\n{words}".encode())
        operation.put(NOTICES, Notice(NoticeKind.SUBMISSION_EXTENDED, day, new_close, words, now, now, original))
    return operation.changed
