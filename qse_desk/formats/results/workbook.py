"""Writes a reconciliation's tables as an Excel workbook. Text stays text, whatever it starts with."""

import io
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

import xlsxwriter

_FORMATS = {"$": "#,##0.00;[Red]-#,##0.00", "MW": "#,##0.0##"}
_WIDEST = 70


class Tab(NamedTuple):
    name: str
    headings: Sequence[str]  # one that ends in `$` or `MW` sets its column's number format
    rows: Sequence[Sequence[str | Decimal | None]]


def workbook(tabs: Sequence[Tab]) -> bytes:
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        head = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EDF0F4"})
        formats = {unit: book.add_format({"num_format": pattern}) for unit, pattern in _FORMATS.items()}
        for tab in tabs:
            sheet = book.add_worksheet(tab.name)
            for column, heading in enumerate(tab.headings):
                sheet.write_string(0, column, heading, head)
                number, width = formats.get(heading.split()[-1]), len(heading)
                for row, values in enumerate(tab.rows, 1):
                    if isinstance(value := values[column], Decimal):
                        sheet.write_number(row, column, value, number)
                    elif value:
                        sheet.write_string(row, column, str(value))
                    width = max(width, len(str(value)))
                sheet.set_column(column, column, min(width + 4, _WIDEST))
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(tab.rows), len(tab.headings) - 1)
    return out.getvalue()
