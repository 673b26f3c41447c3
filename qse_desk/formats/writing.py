"""Writes files: CSV in which text stays text, and never half a file."""

import csv
import io
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from qse_desk.market.errors import RefusedError

# A spreadsheet would run a cell that starts with one of these. The apostrophe is here so that it can be undone.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def as_text(words: str) -> str:
    return f"'{words}" if words.startswith(_FORMULA_STARTS) else words


def _cell(value: object) -> object:
    if isinstance(value, Decimal):
        return f"{value:f}"
    return as_text(value) if isinstance(value, str) else value


def delimited(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows([_cell(value) for value in row] for row in rows)
    return out.getvalue()


def csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    return delimited(rows).encode("utf-8-sig")  # Excel needs the mark to read UTF-8


def write_file(path: Path, content: bytes) -> None:
    """An existing file is replaced only once the new one is whole."""
    unfinished = path.with_name(f".{path.name}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            unfinished.write_bytes(content)
            unfinished.replace(path)
        finally:
            unfinished.unlink(missing_ok=True)
    except OSError as error:
        raise RefusedError(f"{path} cannot be written: {error.strerror}.") from error
