"""For a desk that uploads its XML, or cancels, on ERCOT's own site."""

from collections.abc import Sequence
from datetime import date

from msgspec.structs import replace

from qse_desk.desk import connections
from qse_desk.desk.drafting import book_for
from qse_desk.desk.sending import standings as states
from qse_desk.desk.sending.review import Step
from qse_desk.desk.workspace import Workspace
from qse_desk.market.book import Status
from qse_desk.market.errors import RefusedError, StaleWriteError
from qse_desk.market.journal import Change
from qse_desk.store import kinds


def mark_as_sent(workspace: Workspace, day: date, steps: Sequence[Step]) -> Change:
    """The items become Submitted. Only ERCOT's own word, in a read-back, makes one Accepted."""
    if not steps:
        raise RefusedError("No item differs from what is on record as sent.")
    with workspace.operation("mark-sent", f"Marked {len(steps):,} as sent by hand for {day}") as operation:
        book, profiles = book_for(operation, day), connections.in_use(workspace, operation)
        first, marked = max((each.order for each in book.standings.values()), default=0) + 1, []
        for order, step in enumerate(steps, first):
            old, profile = book.standings.get(step.item), profiles.get(step.item.qse)
            if step.after is None and old:
                marked.append(states.gone(replace(old, withdrawn=True), note="Marked as cancelled by hand."))
            elif step.after is None or step.after != book.submission(step.item):
                raise StaleWriteError(f"{step.item.label} has changed since, so nothing was marked.")
            else:
                new = states.leaving(old, step.after, operation.at, order, profile.environment if profile else None)
                marked.append(replace(new, status=Status.SUBMITTED, note="Marked as sent by hand."))
        operation.put(kinds.STANDINGS, *marked)
    return operation.changed
