"""Results as CSV and xlsx that open correctly in a spreadsheet."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

Value = str | int | float | bool | date | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_MAX_ROWS = 1_048_575
_MAX_CELL_CHARACTERS = 32_767
_ROWS_MEASURED = 200


class Sheet(NamedTuple):
    name: str
    headers: Sequence[str]
    rows: Sequence[Sequence[Value]]
    """Times are shown in the zone that they carry."""


def csv_bytes(sheet: Sheet) -> bytes:
    """UTF-8 with the mark that Excel needs. An apostrophe precedes text that starts a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, sheet.headers))
    writer.writerows(map(_csv_cell, row) for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig", "replace")


def xlsx_bytes(sheets: Iterable[Sheet]) -> bytes:
    """Text is stored as text, so "0291" keeps its zero and "=1+1" is never worked out."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True, "remove_timezone": True}) as book:
        bold = book.add_format({"bold": True})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        moment = book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for sheet in _within_row_limit(sheets):
            page = book.add_worksheet(sheet.name)
            page.freeze_panes(1, 0)
            page.autofilter(0, 0, len(sheet.rows), len(sheet.headers) - 1)
            for column, header in enumerate(sheet.headers):
                page.set_column(column, column, _width(sheet, column))
                page.write_string(0, column, header, bold)
            for number, row in enumerate(sheet.rows, 1):
                for column, value in enumerate(row):
                    if isinstance(value, str):
                        page.write_string(number, column, value[:_MAX_CELL_CHARACTERS])
                    elif isinstance(value, bool):
                        page.write_boolean(number, column, value)
                    elif isinstance(value, date):
                        style = moment if isinstance(value, datetime) else day
                        page.write_datetime(number, column, value, style)
                    elif value is not None and math.isfinite(value):
                        page.write_number(number, column, value)
    return content.getvalue()


def _csv_cell(value: Value) -> Value:
    if isinstance(value, str):
        is_formula = value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
        return "'" + value if is_formula else value
    if isinstance(value, datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds")
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _within_row_limit(sheets: Iterable[Sheet]) -> Iterable[Sheet]:
    for sheet in sheets:
        for part, start in enumerate(range(0, len(sheet.rows) or 1, _MAX_ROWS), 1):
            name = sheet.name if part == 1 else f"{sheet.name} {part}"
            yield Sheet(name, sheet.headers, sheet.rows[start : start + _MAX_ROWS])


def _width(sheet: Sheet, column: int) -> int:
    """Wide enough for the filter button, and for dates not to show as ###."""
    values = (row[column] for row in sheet.rows[:_ROWS_MEASURED])
    widest = max((len(str(_csv_cell(value) or "")) for value in values), default=0)
    is_dated = any(isinstance(row[column], date) for row in sheet.rows)
    return min(80, max(len(sheet.headers[column]) + 4, widest + 2, 12 * is_dated))
