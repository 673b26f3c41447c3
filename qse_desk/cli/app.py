"""The `qse-desk` command."""

import io
import sys
from pathlib import Path
from typing import Annotated

import typer

from qse_desk.cli import (
    book,
    claims,
    credit,
    feeds,
    files,
    launch,
    practice,
    results,
    sending,
    settings,
    timeline,
    upkeep,
    verify,
)
from qse_desk.cli.options import REFUSED
from qse_desk.cli.output import say
from qse_desk.market.errors import RefusedError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for group in (
    launch,
    files,
    feeds,
    settings,
    book,
    credit,
    timeline,
    sending,
    results,
    claims,
    verify,
    upkeep,
    practice,
):
    app.add_typer(group.commands)


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    workspace: Annotated[Path | None, typer.Option(metavar="DIR", help="The workspace, made on first use.")] = None,
) -> None:
    """A Day-Ahead Market workstation for an ERCOT QSE. With no command, it opens the window."""
    context.obj = workspace
    if context.invoked_subcommand is None:
        launch.window(context)


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a Windows pipe may have no arrow for a PTP's path
    try:
        app(arguments, prog_name="qse-desk")
    except RefusedError as refusal:
        say(f"Refused: {refusal}")
        sys.exit(REFUSED)
