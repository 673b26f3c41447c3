"""Writes the book's sheets as an Excel workbook in which text stays text."""

import io
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import xlsxwriter

from qse_desk.market.products import Product

Rows = Sequence[Sequence[object]]
_LAST_ROW = 1_048_575


def _write(sheet: Any, rows: Rows, styles: Mapping[str, Any]) -> None:
    for column, heading in enumerate(rows[0]):
        longest = max(len(str(row[column] or "")) for row in rows[:200] if len(row) == len(rows[0]))
        # A text format keeps Excel from making 7 of the ID 007, or a formula of -50@12, as the trader types.
        typed = "day" if str(heading).endswith(("Day", "Date")) else "text"
        sheet.set_column(column, column, min(max(longest + 3, 20 if heading == "Product" else 12), 90), styles[typed])
        sheet.write_string(0, column, heading, styles["heading"])
    for number, row in enumerate(rows[1:], 1):
        for column, value in enumerate(row):
            if isinstance(value, date):
                sheet.write_datetime(number, column, value, styles["day"])
            elif isinstance(value, Decimal | int):
                sheet.write_number(number, column, value, styles["number"])
            elif value:
                sheet.write_string(number, column, str(value), styles["text"])


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """The first sheet is the book."""
    out = io.BytesIO()
    with xlsxwriter.Workbook(out, {"in_memory": True}) as book:
        styles = {
            "heading": book.add_format({"bold": True, "bottom": 1, "bg_color": "#E8ECF1"}),
            "text": book.add_format({"num_format": "@"}),
            "day": book.add_format({"num_format": "yyyy-mm-dd", "align": "left"}),
            "number": book.add_format({"num_format": "General"}),
        }
        for place, (name, rows) in enumerate(sheets.items()):
            sheet = book.add_worksheet(name)
            _write(sheet, rows, styles)
            sheet.freeze_panes(1, 5 if place == 0 else 0)
            if place == 0:
                column = rows[0].index("Product")
                choices = {"validate": "list", "source": [product.value for product in Product]}
                sheet.data_validation(1, column, _LAST_ROW, column, choices)
    return out.getvalue()
