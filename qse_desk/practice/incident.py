"""The demo's incident day."""

from datetime import timedelta

from qse_desk.desk.workspace import Workspace
from qse_desk.market.hours import central_day
from qse_desk.store import kinds

SOURCE = "Practice incident"
_DAYS_AGO = range(6, 13)  # long enough for prices to be final in most weeks, and well inside the time to dispute


def stage_incident(workspace: Workspace) -> None:
    """Called each time the demo is opened, after its prices are up to date. It is staged once."""
    with workspace.reading() as reader:
        if workspace.practice is None or any(each.source == SOURCE for each in reader.all(kinds.NOTICES)):
            return
        used = {*reader.days(kinds.DRAFTS), *reader.days(kinds.STANDINGS)}
    days = (central_day(workspace.now()) - timedelta(days=ago) for ago in _DAYS_AGO)
    if day := next((each for each in days if each not in used), None):
        from qse_desk.practice.incident_story import Incident  # it loads lxml, which a later start does without

        Incident(workspace, day, SOURCE).play(workspace.practice.seed)
