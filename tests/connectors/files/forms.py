"""One table of wheel readings, and the ways in which people write and save it."""

import csv
import gzip
import io
import json
from datetime import UTC, date

import openpyxl
import xlwt
from odf import opendocument, table, text

from connectors.files.options import FileOptions
from connectors.files.reading import read_inputs
from connectors.messages.decoding import decode

HEADERS = {
    "plain": ["vehicle", "axle", "side", "time", "odometer_km", "flange_thickness_mm"],
    "English": [" Car No. ", "AXLE", "Side", "Date", "Mileage (km)", "Sd"],
    "Russian": ["Вагон", "Ось", "Сторона", "Дата", "Пробег, км", "Толщина гребня, мм"],
    "Ukrainian": ["Вагон", "Вісь", "Бік", "Дата", "Пробіг, км", "Товщина гребеня, мм"],
    "Bulgarian": ["Вагон", "Ос", "Страна", "Дата", "Пробег, км", "Дебелина на реборда, мм"],
    "German": ["Fahrzeug", "Achse", "Seite", "Datum", "Laufleistung", "Spurkranzdicke"],
}
ROWS = [
    [
        "0291",
        axle,
        side,
        date(2023, month, 14),
        120_000 * month + 500,
        32.5 - month - axle / 4 - off,
    ]
    for month in (1, 2, 3)
    for axle in (1, 2)
    for side, off in (("left", 0), ("right", 0.5))
]
CLEAN = [HEADERS["plain"], *ROWS]


def as_text(rows, delimiter=",", encoding="utf-8"):
    written = io.StringIO()
    csv.writer(written, delimiter=delimiter).writerows(rows)
    return written.getvalue().encode(encoding)


def as_gzip(rows):
    return gzip.compress(as_text(rows))


def as_json(rows):
    return json.dumps([dict(zip(rows[0], r, strict=True)) for r in rows[1:]], default=str).encode()


def as_xlsx(*sheets, merged=()):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(saved)
    return saved.getvalue()


def as_xls(rows):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, day = book.add_sheet("Sheet"), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(line, column, cell, *([day] if isinstance(cell, date) else []))
    book.save(saved)
    return saved.getvalue()


def as_ods(rows):
    book, sheet, saved = opendocument.OpenDocumentSpreadsheet(), table.Table(name="S"), io.BytesIO()
    for row in rows:
        sheet.addElement(line := table.TableRow())
        for cell in row:
            kind = {"valuetype": "string" if isinstance(cell, str) else "float", "value": cell}
            if isinstance(cell, str | date):
                kind = (
                    {"valuetype": "date", "datevalue": cell}
                    if isinstance(cell, date)
                    else {"valuetype": "string"}
                )
            line.addElement(written := table.TableCell(**kind))
            written.addElement(text.P(text=str(cell)))
    book.spreadsheet.addElement(sheet)
    book.write(saved)
    return saved.getvalue()


def rewritten(rows, column, write):
    return [[write(cell) if n == column else cell for n, cell in enumerate(row)] for row in rows]


def inputs(folder, *contents, **options):
    paths = [folder / f"table{letter}" for letter in "abc"[: len(contents)]]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    return list(read_inputs(paths, FileOptions(**options), UTC))


def messages(folder, *contents, **options):
    found = inputs(folder, *contents, **options)
    assert [str(each.refused) for each in found if each.refused] == []
    return [decode(each.payload, UTC) for each in found]


def readings(folder, *contents, **options):
    """As the sorted rows of the clean table."""
    return sorted(
        [m.vehicle, m.axle, side, m.time.date(), m.odometer_km, wheel["flange_thickness_mm"]]
        for m in messages(folder, *contents, **options)
        for side, wheel in (("left", m.left), ("right", m.right))
        if wheel
    )
