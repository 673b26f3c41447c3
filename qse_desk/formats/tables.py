"""A table read by column name. Every error names the file, the row and the column."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from qse_desk.formats import cells
from qse_desk.formats.cells import Cell, Parser, T
from qse_desk.market.errors import RefusedError
from qse_desk.market.hours import Hour, hours_of, require_hour
from qse_desk.market.prices import Integers

# A column may be asked for under several spellings, parted by a bar.
DAY = "Delivery Date"
HOUR = "Hour Ending|Delivery Hour"
REPEATED = "Repeated Hour Flag|DSTFlag"


def normal(heading: Cell) -> str:
    return re.sub(r"[^a-z0-9]", "", str(heading).lower())


class Header:
    def __init__(self, headings: Sequence[Cell]) -> None:
        self.headings = [cells.text(heading) for heading in headings]
        self._normal = [normal(heading) for heading in headings]

    def places(self, column: str) -> list[int]:
        spellings = {normal(spelling) for spelling in column.split("|")}
        return [place for place, heading in enumerate(self._normal) if heading in spellings]

    def has(self, *columns: str) -> bool:
        return all(self.places(column) for column in columns)


class Table:
    def __init__(self, source: str, header: Header, rows: Sequence[Sequence[Cell]], numbers: Sequence[int]) -> None:
        self.source, self.header, self._rows, self._numbers = source, header, rows, numbers

    def __len__(self) -> int:
        return len(self._rows)

    def fault(self, row: int, cause: object, column: str = "") -> RefusedError:
        where = f"{self.source}, row {self._numbers[row]}" + (f", column {column}" if column else "")
        return RefusedError(f"{where}: {cause}.")

    def where(self, keep: Sequence[bool]) -> "Table":
        rows = [n for n, kept in enumerate(keep) if kept]
        return Table(self.source, self.header, [self._rows[n] for n in rows], [self._numbers[n] for n in rows])

    def coded(self, column: str, parser: Parser[T]) -> tuple[Integers, list[T]]:
        """A column's distinct values, and each row's index into them. A column that is absent reads as blank."""
        places = self.header.places(column)
        if len(places) > 1:
            raise RefusedError(f"{self.source}: the column {self.header.headings[places[0]]} appears twice.")
        raw: list[Any] = [row[places[0]] for row in self._rows] if places else [""] * len(self)
        index_of_value: dict[T, int] = {}
        index_of_cell = {}
        for cell in dict.fromkeys(raw):  # real files repeat themselves, so each spelling is parsed once
            try:
                index_of_cell[cell] = index_of_value.setdefault(parser(cell), len(index_of_value))
            except RefusedError as cause:
                heading = self.header.headings[places[0]] if places else column.partition("|")[0]
                raise self.fault(raw.index(cell), cause if places else "there is no such column", heading) from None
        return np.fromiter(map(index_of_cell.__getitem__, raw), np.int32, len(raw)), list(index_of_value)

    def read(self, column: str, parser: Parser[T]) -> list[T]:
        index, values = self.coded(column, parser)
        return [values[n] for n in index.tolist()]

    def days_and_hours(self) -> tuple[list[date], list[Hour]]:
        """Each row's Operating Day and hour, with the repeated hour marked and an impossible one refused."""
        days, hours = self.read(DAY, cells.day), self.read(HOUR, cells.hour)
        for row, repeated in enumerate(self.read(REPEATED, cells.flag)):
            if repeated:
                if hours[row].ending != 2:
                    raise self.fault(row, f"hour ending {hours[row]} is flagged as repeated, but only 2 can be")
                hours[row] = Hour.HE2R
        pairs = list(zip(days, hours, strict=True))
        for day, hour in dict.fromkeys(pairs):
            if hour not in hours_of(day):
                try:
                    require_hour(day, hour)
                except RefusedError as cause:
                    raise self.fault(pairs.index((day, hour)), cause) from None
        return days, hours
