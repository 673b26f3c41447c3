"""Prints results: a readable table, or JSON in which money and MW are decimal strings."""

import json
import sys
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

import msgspec
import typer

from qse_desk.cli.options import NEEDS_ATTENTION
from qse_desk.market.hours import CENTRAL
from qse_desk.market.money import dollars, to_cents
from qse_desk.market.products import Item


def _jsonable(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.astimezone(CENTRAL).isoformat()
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, msgspec.Struct):
        return msgspec.structs.asdict(value)
    raise TypeError(f"{type(value).__name__} has no JSON form")


def print_json(result: dict[str, object]) -> None:
    print(json.dumps(result, default=_jsonable))


def item_fields(item: Item) -> dict[str, str]:
    return {"qse": item.qse, "product": item.product, **{name: value for name, value in item.key.items() if value}}


def cents(amount: Decimal | None) -> Decimal | None:
    return None if amount is None else to_cents(amount)


def money(amount: Decimal | None, unknown: str = "cannot be priced") -> str:
    return unknown if amount is None else dollars(amount)


def clock_time(instant: datetime) -> str:
    return f"{instant.astimezone(CENTRAL):%a %Y-%m-%d %H:%M} CT"


def _printable(value: object) -> str:
    """Text from a file must not drive the terminal."""
    words = str(value)
    return words if words.isprintable() else "".join(each if each.isprintable() else " " for each in words)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that starts with `>` sets its column to the right."""
    lines = [[heading.lstrip(">") for heading in headings], *([_printable(cell) for cell in row] for row in rows)]
    widths = [max(len(line[n]) for line in lines) for n in range(len(headings))]
    lines.insert(1, ["-" * width for width in widths])
    aligns = [str.rjust if heading.startswith(">") else str.ljust for heading in headings]
    for line in lines:
        print("  ".join(align(cell, width) for align, cell, width in zip(aligns, line, widths, strict=True)).rstrip())


def say(message: str) -> None:
    print(_printable(message), file=sys.stderr)


def finish(*, needs_attention: bool) -> None:
    if needs_attention:
        raise typer.Exit(NEEDS_ATTENTION)
