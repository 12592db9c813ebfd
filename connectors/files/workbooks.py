"""The sheets of xlsx, xls and ods workbooks as grids."""

import io
from collections.abc import Callable, Iterator
from typing import cast

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from connectors.errors import InputError
from connectors.files.grid import Cell, Grid, Row
from connectors.files.options import matches
from connectors.files.sources import Source


def workbook_grids(
    source: Source, wanted: list[str], note: Callable[[str, str], None]
) -> Iterator[Grid]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(source.whole()))
    for name in book.sheet_names:
        rows = list(enumerate(book.get_sheet_by_name(name).to_python(False), 1))
        yield Grid(source.name, name, "workbook", lambda rows=rows: iter(rows))
