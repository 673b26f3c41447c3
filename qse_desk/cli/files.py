"""`import` and `prices`."""

from pathlib import Path
from typing import Annotated

import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace
from qse_desk.cli.output import print_json, print_table, say
from qse_desk.desk.prices import day_prices
from qse_desk.market.prices import Market

commands = typer.Typer()


@commands.command("import")
def import_(context: typer.Context, paths: list[Path], qse: Qse = None, as_json: Json = False) -> None:
    """Read files, folders and zips, each recognised by its content."""
    from qse_desk.desk.importing import import_files  # the file readers would slow every other command's start
    from qse_desk.formats.contents import SKIPPED

    files = import_files(open_workspace(context), paths, qse).files
    if as_json:
        print_json({"files": files})
    else:
        rows = (
            (f.name, "Skipped", "", f.label) if f.kind == SKIPPED else (f.name, f.label, f"{f.rows:,}", f.note)
            for f in files
        )
        print_table(("File", "Holds", ">Rows", "Note"), rows)


@commands.command()
def prices(
    context: typer.Context,
    day: Day,
    market: Annotated[Market, typer.Option()],
    point: Annotated[str, typer.Option(help="A Settlement Point, or REGUP, REGDN, RRS, ECRS or NSPIN.")],
    as_json: Json = False,
) -> None:
    """Show the prices in force."""
    found = day_prices(open_workspace(context), market, point.upper(), day)
    if not found:
        say(f"No {market.label} prices are on record for {point.upper()} on {day}.")
    if as_json:
        print_json({"day": day, "market": market, "point": point.upper(), "prices": found})
    elif found:
        rows = ((price.hour, price.interval or "", price.price, price.source) for price in found)
        print_table((">Hour", ">Interval", ">Price", "Source"), rows)
