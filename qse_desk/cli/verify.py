"""`verify`."""

import typer

from qse_desk.cli.options import Json, open_workspace
from qse_desk.cli.output import finish, print_json
from qse_desk.desk import auditing

commands = typer.Typer()


@commands.command()
def verify(context: typer.Context, as_json: Json = False) -> None:
    """Check the workspace's journal, records and originals."""
    verdict = auditing.verify(open_workspace(context))
    if as_json:
        print_json(
            {"intact": verdict.intact, "entries": verdict.entries, "head": verdict.head, "faults": verdict.faults}
        )
    elif verdict.intact:
        print(f"Intact: {verdict.entries} journal entries, {verdict.originals} originals. Head {verdict.head}")
    else:
        print(*verdict.faults, sep="\n")
    finish(needs_attention=not verdict.intact)
