"""Reads one cell of a table, as CSV text or as Excel typed it."""

import re
from collections.abc import Callable, Mapping
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any, TypeVar

from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import ONE_HOUR, Hour
from qse_desk.market.money import parse_number, plain
from qse_desk.market.prices import MISSING
from qse_desk.market.services import Service

T = TypeVar("T")
Cell = Any
Parser = Callable[[Cell], T]

_HOUR = re.compile(r"(?:HE ?)?0?(\d\d?)(R?)(?::00){0,2}", re.IGNORECASE | re.ASCII)
_US_DATE = re.compile(r"(\d\d?)/(\d\d?)/(\d{4}|\d\d)", re.ASCII)


def text(cell: Cell) -> str:
    # Excel holds every number as a float. Fifteen digits is what it shows, and so what was typed.
    return plain(Decimal(f"{cell:.15g}")) if isinstance(cell, float) else str(cell).strip()


def name(cell: Cell) -> str:
    if not (found := text(cell)):
        raise RefusedError("it is blank")
    return found


def upper_name(cell: Cell) -> str:
    """ERCOT's names for QSEs, points and Resources are in capitals."""
    return name(cell).upper()


def number(cell: Cell) -> Decimal:
    return parse_number(text(cell))


def optional(parser: Parser[T]) -> Parser[T | None]:
    return lambda cell: parser(cell) if text(cell) else None


def scaled(decimals: int) -> Parser[int]:
    def parse(cell: Cell) -> int:
        value = number(cell).scaleb(decimals)
        if value % 1:
            raise RefusedError(f"{text(cell)} has more than the {decimals} decimals that ERCOT publishes")
        if abs(value) >= -MISSING:
            raise RefusedError(f"{text(cell)} is too large for a price")
        return int(value)

    return parse


def day(cell: Cell) -> date:
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    try:
        if match := _US_DATE.fullmatch(text(cell)):
            return date(int(match[3]) + (2000 if len(match[3]) == 2 else 0), int(match[1]), int(match[2]))
        return date.fromisoformat(text(cell))
    except ValueError:
        raise RefusedError(f"'{text(cell)}' is not a date such as 01/30/2025 (month first) or 2025-01-30") from None


def hour(cell: Cell) -> Hour:
    if isinstance(cell, timedelta):
        cell = cell / ONE_HOUR
    elif isinstance(cell, time):
        cell = cell.isoformat()
    match = _HOUR.fullmatch(text(cell))
    try:
        return Hour(match[1] + match[2].upper() if match else "")
    except ValueError:
        raise RefusedError(f"'{text(cell)}' is not an hour ending from 1 to 24") from None


def one_of(meanings: Mapping[str, T]) -> Parser[T]:
    """Keys are in capitals; the cell may be in either case."""

    def parse(cell: Cell) -> T:
        if (found := text(cell).upper()) not in meanings:
            raise RefusedError(f"'{text(cell)}' is not one of {', '.join(filter(None, meanings))}")
        return meanings[found]

    return parse


flag = one_of({"Y": True, "N": False, "TRUE": True, "FALSE": False, "YES": True, "NO": False, "": False})
interval = one_of({"1": 1, "2": 2, "3": 3, "4": 4})
service = one_of(
    {each.value: each for each in Service}
    | {each.label.upper(): each for each in Service}
    | {"RRSPF": Service.RRS, "ECRSS": Service.ECRS, "ONNS": Service.NSPIN}
)
