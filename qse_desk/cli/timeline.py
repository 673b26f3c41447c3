"""`deadlines`."""

from datetime import datetime
from typing import Annotated

import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace, parse_instant
from qse_desk.cli.output import clock_time, print_json, print_table
from qse_desk.desk.deadlines import timeline
from qse_desk.protocols.timeline import Timeline

commands = typer.Typer()
_DEADLINES = {
    "submission": "Bids close",
    "results": "Results due",
    "druc": "DRUC starts",
    "prices_final": "DAM prices final",
    "dam_statement": "DAM Statement",
    "dispute": "Last day to dispute",
}


def print_timeline(line: Timeline, at: datetime) -> None:
    due = ((label, getattr(line, name)) for name, label in _DEADLINES.items())
    rows = ((label, clock_time(when) if isinstance(when, datetime) else f"{when:%a %Y-%m-%d}") for label, when in due)
    print_table(("Deadline", "When"), rows)
    print(f"\nThe DAM for {line.day} is {line.state(at)} at {clock_time(at)}.")


@commands.command()
def deadlines(
    context: typer.Context,
    day: Day,
    at: Annotated[datetime | None, typer.Option(parser=parse_instant, metavar="TIME", help="As known then.")] = None,
    qse: Qse = None,
    as_json: Json = False,
) -> None:
    """Show the day's deadlines, which are the same for every QSE."""
    workspace = open_workspace(context)
    line = timeline(workspace, day, at)
    at = at or workspace.now()
    if as_json:
        due = {name: getattr(line, name) for name in _DEADLINES}
        print_json({"day": day, "state": line.state(at), "deadlines": due})
    else:
        print_timeline(line, at)
