"""Gathers the rows under a header into a Table, a block at a time so that memory stays small and the window free."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import count, islice

import numpy as np

from qse_desk.formats import cells, limits
from qse_desk.formats.cells import Cell
from qse_desk.formats.conventions import Conventions
from qse_desk.formats.sheet import Row, Sheet, is_blank
from qse_desk.formats.tables import MOST_FAULTS, Coded, Header, RowError, Table
from qse_desk.market.errors import RefusedError
from qse_desk.market.prices import Integers

_BLOCK_CELLS = 40_000
_TOTALS = ("total", "totals", "grand total", "sum")


def _width(headings: Sequence[str], first: Row) -> int:
    """Every row must be as wide as the first, which may differ from the header only by empty columns at the end."""
    shorter = min(len(headings), len(first))
    return len(first) if is_blank([*headings[shorter:], *first[shorter:]]) else len(headings)


def _blocks(
    source: str, rows: Iterator[Row], header: Header, start: int, misfits: dict[int, str]
) -> Iterator[tuple[Integers, list[Row]]]:
    width = 0
    while block := list(islice(rows, _BLOCK_CELLS // len(header.headings) + 1)):
        numbers = np.arange(start, start + len(block), dtype=np.int32)
        start += len(block)
        limits.require(source, start, limits.TABLE_ROWS, "rows")
        width = width or next((_width(header.headings, row) for row in block if not is_blank(row)), 0)
        if set(map(len, block)) != {width}:
            for number, row in zip(numbers.tolist(), block, strict=True):
                if len(row) != width and not is_blank(row):
                    misfits[number] = f": it has {len(row)} fields where the header has {len(header.headings)}"
            if len(misfits) > MOST_FAULTS:
                raise RowError(source, misfits)
            numbers, block = numbers[[len(row) == width for row in block]], [row for row in block if len(row) == width]
        if block and width:
            yield numbers, block


def _rows_of(columns: Sequence[Coded], wanted: Callable[[int, Cell], bool]) -> Integers:
    """The rows whose every cell is wanted."""
    rows = None
    for place, (codes, found) in enumerate(columns):
        if not (matching := [code for code, cell in enumerate(found) if wanted(place, cell)]):
            return np.zeros(0, np.int32)
        rows = np.flatnonzero(np.isin(codes, matching)) if rows is None else rows[np.isin(codes[rows], matching)]
    return np.array(rows, np.int32)


def _is_total(row: Row) -> bool:
    def is_date(cell: Cell) -> bool:
        try:
            return bool(cells.day(cell)) and not cells.text(cell).replace(".", "").isdigit()
        except RefusedError:
            return False

    first = next(filter(None, map(cells.text, row)), "")
    return first.lower().rstrip(":") in _TOTALS and not any(map(is_date, row))


def _without(columns: Sequence[Coded], numbers: Integers, rows: Sequence[int]) -> tuple[list[Coded], Integers]:
    kept = []
    for codes, found in columns:
        used, index = np.unique(np.delete(codes, rows), return_inverse=True)
        kept.append(Coded(index.astype(np.int32), [found[n] for n in used.tolist()]))
    return kept, np.delete(numbers, rows)


def gather(
    sheet: Sheet, header: Header, header_row: int, watch: Callable[[], object], *, sample: bool = False
) -> tuple[Table, RowError | None]:
    """The table, and the rows that do not fit its header. Blank rows, repeated headers and a total are left out."""
    limits.require(sheet.source, len(header.headings), limits.COLUMNS, "columns")
    coders: list[dict[Cell, int]] = [defaultdict(count().__next__) for _ in header.headings]
    parts: list[list[Integers]] = [[np.zeros(0, np.int32)] for _ in header.headings]
    numbered = [np.zeros(0, np.int32)]
    misfits: dict[int, str] = {}
    rows = islice(sheet.top(), header_row, None) if sample else sheet.rows_after(header_row)
    for numbers, block in _blocks(sheet.source, rows, header, header_row + 1, misfits):
        watch()
        numbered.append(numbers)
        given = list(zip(*block, strict=True))
        for place, (coder, part) in enumerate(zip(coders, parts, strict=True)):
            column = given[place] if place < len(given) else ("",) * len(block)
            if column[0] == column[-1] and column.count(column[0]) == len(column):
                part.append(np.full(len(column), coder[column[0]], np.int32))
            else:
                part.append(np.fromiter(map(coder.__getitem__, column), np.int32, len(column)))
    columns = [Coded(np.concatenate(parts.pop(0)), sheet.as_meant(list(coder))) for coder in coders]
    numbers = np.concatenate(numbered)

    blank = _rows_of(columns, lambda _, cell: not cells.text(cell))
    headers = _rows_of(columns, lambda place, cell: cells.text(cell).lstrip("\ufeff") == header.headings[place])
    if len(blank) or len(headers):
        columns, numbers = _without(columns, numbers, [*blank.tolist(), *headers.tolist()])
    if len(numbers) and _is_total([found[codes[-1]] for codes, found in columns]):
        columns, numbers = _without(columns, numbers, [len(numbers) - 1])
    table = Table.of_columns(sheet.source, header, columns, numbers)
    table.conventions = Conventions([column.cells for column in columns], american=sheet.american)
    return table, RowError(sheet.source, misfits, separable=True) if misfits else None
