"""`import` and `prices`."""

from pathlib import Path
from typing import Annotated

import typer

from qse_desk.cli.options import Day, Json, Qse, open_workspace
from qse_desk.cli.output import print_json, print_table, say
from qse_desk.desk.prices import day_prices, revisions
from qse_desk.market.prices import Market, Price, PriceRevision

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
            (f.name, "Skipped", "", f.label)
            if f.kind == SKIPPED
            else (f.name, f.label, f"{f.rows:,}", "; ".join(filter(None, (f.replaced, f.note))))
            for f in files
        )
        print_table(("File", "Holds", ">Rows", "Note"), rows)


@commands.command()
def prices(
    context: typer.Context,
    day: Day,
    market: Annotated[Market, typer.Option()],
    point: Annotated[str, typer.Option(help="A Settlement Point, or REGUP, REGDN, RRS, ECRS or NSPIN.")],
    qse: Qse = None,  # accepted so that a script can pass it to every command; prices belong to no QSE
    as_json: Json = False,
) -> None:
    """Show the prices in force, and any other value on record for the same interval."""
    workspace, name = open_workspace(context), point.upper()
    found = day_prices(workspace, market, name, day)
    revised = [each for each in revisions(workspace, day) if (each.market, each.name) == (market, name)]
    if not found:
        say(f"No {market.label} prices are on record for {name} on {day}.")
    corrected = {(price.hour, price.interval) for price in found if price.corrected}
    if conflicts := [each for each in revised if (each.hour, each.interval) not in corrected]:
        first = conflicts[0]
        say(
            f"Files disagree on {name}: in hour {first.hour}, {first.set_aside_source} has {first.set_aside} and "
            f"{first.in_force_source} has {first.in_force}. The one imported last is in force."
        )
    if as_json:
        print_json({"day": day, "market": market, "point": name, "prices": found, "revisions": revised})
    elif found:
        rows = (
            (price.hour, price.interval or "", price.price, price.source, _set_aside(price, revised)) for price in found
        )
        print_table((">Hour", ">Interval", ">Price", "Source", "Set aside"), rows)


def _set_aside(price: Price, revised: list[PriceRevision]) -> str:
    others = (each for each in revised if (each.hour, each.interval) == (price.hour, price.interval))
    return ", ".join(f"{each.set_aside} ({each.set_aside_source})" for each in others if each.set_aside != price.price)
