"""Opens a file as sheets of rows, telling CSV, Excel and zip apart by content."""

import csv
import io
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qse_desk.formats.cells import Cell
from qse_desk.market.errors import RefusedError

MAX_ZIP_DEPTH = 4


class Sheet(NamedTuple):
    file: str  # a zip's member is named `outer.zip/inner.csv`
    tab: str
    rows: Sequence[Sequence[Cell]]
    content: bytes = b""  # of a file that is not a workbook

    @property
    def source(self) -> str:
        return f"{self.file}, sheet {self.tab}" if self.tab else self.file


def sheets(name: str, content: bytes, depth: int = 0) -> Iterator[Sheet]:
    if not content.startswith(b"PK"):
        yield Sheet(name, "", _csv_rows(name, content), content)
        return
    if depth == MAX_ZIP_DEPTH:
        raise RefusedError(f"{name}: zips are nested more than {MAX_ZIP_DEPTH} deep.")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" in archive.namelist():
                yield from _workbook(name, content)
                return
            for member in archive.infolist():
                if not member.is_dir():
                    yield from sheets(f"{name}/{member.filename}", archive.read(member), depth + 1)
    except (zipfile.BadZipFile, zlib.error, NotImplementedError, RuntimeError, EOFError) as error:
        raise RefusedError(f"{name}: the zip cannot be opened ({error}). Download it again.") from error


def _workbook(name: str, content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        for tab in workbook.sheet_names:
            yield Sheet(name, tab, workbook.get_sheet_by_name(tab).to_python(skip_empty_area=False))
    except CalamineError as error:
        raise RefusedError(f"{name}: the workbook cannot be opened ({error}).") from error


def _csv_rows(name: str, content: bytes) -> list[list[str]]:
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", "replace")  # as Excel saves a CSV on Windows
    reader = csv.reader(io.StringIO(text, newline=""))
    try:
        return list(reader)
    except csv.Error as error:
        raise RefusedError(f"{name}, row {reader.line_num}: {error}.") from error
