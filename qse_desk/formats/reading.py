"""Recognises a file by its content and reads it."""

from qse_desk.formats import (
    book,
    cells,
    credit,
    disclosed_awards,
    disclosed_bids,
    disclosed_resources,
    notices,
    price_reports,
    results,
)
from qse_desk.formats.contents import SKIPPED, Layout, ReadFile
from qse_desk.formats.sheets import Sheet, sheets
from qse_desk.formats.tables import Header, Table

# The first match wins. Prices come last, because award files have all the columns of a price file.
LAYOUTS = (
    *book.LAYOUTS,
    *disclosed_bids.LAYOUTS,
    *disclosed_resources.LAYOUTS,
    *disclosed_awards.LAYOUTS,
    *results.LAYOUTS,
    *credit.LAYOUTS,
    *notices.LAYOUTS,
    *price_reports.LAYOUTS,
)
DOCUMENTS = (*book.DOCUMENTS, *results.DOCUMENTS, *credit.DOCUMENTS, *notices.DOCUMENTS)
_ROWS_ABOVE_HEADER = 30


class _UnknownLayoutError(Exception):
    pass


def _recognise(sheet: Sheet) -> tuple[Layout, Table] | None:
    """None for a sheet with nothing on it."""
    numbered = [(n, row) for n, row in enumerate(sheet.rows, 1) if any(cell != "" for cell in row)]
    for place, (_, headings) in enumerate(numbered[:_ROWS_ABOVE_HEADER]):
        header = Header(headings)
        if layout := next((each for each in LAYOUTS if header.has(*each.columns)), None):
            body = numbered[place + 1 :]
            table = Table(sheet.source, header, [row for _, row in body], [n for n, _ in body])
            for row, (_, values) in enumerate(body):
                if len(values) != len(headings):
                    raise table.fault(row, f"it has {len(values)} fields where the header has {len(headings)}")
            return layout, table
    if not numbered:
        return None
    number, first = numbered[0]
    shown = ", ".join(map(cells.text, first))[:120]
    raise _UnknownLayoutError(f"row {number} ({shown!r}) is not the header of a layout that QSE Desk reads")


def read_file(name: str, content: bytes, qse: str | None = None) -> list[ReadFile]:
    """With a QSE, the rows of other QSEs are left out. What is in no known layout comes back as SKIPPED."""
    found: dict[tuple[str, str], ReadFile] = {}
    for sheet in sheets(name, content):
        if document := next((each for each in DOCUMENTS if sheet.content and each.recognise(sheet.content)), None):
            read = document.read(sheet.file, sheet.content, qse)
            found[sheet.file, document.kind] = ReadFile(sheet.file, document.kind, document.label, *read)
            continue
        try:
            recognised = _recognise(sheet)
        except _UnknownLayoutError as cause:
            found[sheet.source, SKIPPED] = ReadFile(sheet.source, SKIPPED, str(cause), unknown=True)
            continue
        if recognised is None:
            continue
        layout, table = recognised
        if layout.skipped_because:
            reason = f"{layout.label}: {layout.skipped_because}"
            found[sheet.source, SKIPPED] = ReadFile(sheet.source, SKIPPED, reason)
            continue
        file = found.setdefault((sheet.file, layout.kind), ReadFile(sheet.file, layout.kind, layout.label))
        if qse and layout.qse_column:
            owners = table.read(layout.qse_column, cells.upper_name)
            file.qses.update(owners)
            table = table.where([each == qse for each in owners])
        if len(table):
            file.rows += len(table)
            file.contents.extend(layout.read(table))
    return list(found.values()) or [ReadFile(name, SKIPPED, "it is empty", unknown=True)]
