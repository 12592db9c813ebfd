"""The sheets of xlsx, xls and ods workbooks as grids."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import cast

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

from connectors.errors import InputError
from connectors.files.formats.sources import BLOCK_BYTES, Source
from connectors.files.formats.workbook_markup import SheetMarkup, ods_markup, xlsx_markup
from connectors.files.grid import Cell, Grid
from connectors.files.options import matches


def workbook_grids(
    source: Source, wanted: list[str], note: Callable[[str, str], None]
) -> Iterator[Grid]:
    """The sheets that match `wanted`, or else the visible ones."""
    content = source.whole()
    with _reporting_damage(source):
        form, markup = _measured(source, content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted:
        names = [sheet.name for sheet in sheets if matches(sheet.name, wanted)]
    else:
        names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
        for hidden in (sheet.name for sheet in sheets if sheet.name not in names):
            note(source.name, f"sheet {hidden!r} is hidden, and read only with --sheet")
    filled = 0
    for name in names:
        with _reporting_damage(source):
            rows = _cells(source, book, name, markup.get(name, SheetMarkup()))
        if rows:
            filled += 1
            yield Grid(source.name, name, f"{form} workbook", partial(enumerate, rows, 1))
    if not filled:
        chosen = f" matches {', '.join(map(repr, wanted))} and" if wanted else ""
        listed = ", ".join(repr(sheet.name) for sheet in sheets)
        raise InputError(f"{source.name}: no sheet{chosen} holds a table; it has {listed}")


def _measured(source: Source, content: bytes) -> tuple[str, dict[str, SheetMarkup]]:
    """The format and each sheet's markup, once it is certain that all of it fits the limit."""
    if not content.startswith(b"PK"):
        return "xls", {}
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > source.limit:
            raise source.too_large()
        for member in archive.infolist():
            # A member that holds more than it declares fails its checksum here.
            with archive.open(member) as part:
                while part.read(BLOCK_BYTES):
                    pass
        names = {name.lower() for name in archive.namelist()}
        if "xl/workbook.xml" in names:
            form, markup = "xlsx", xlsx_markup(archive)
        elif "content.xml" in names:
            form, markup = "ods", ods_markup(archive)
        else:
            raise InputError(
                f"{source.name}: a zip archive, but not an xlsx or ods workbook; unpack it, or "
                "save it as xlsx"
            )
    if sum(sheet.size_bytes for sheet in markup.values()) > source.limit:
        name = max(markup, key=lambda name: markup[name].size_bytes)
        raise _too_large(source, name, markup[name])
    return form, markup


def _cells(
    source: Source, book: CalamineWorkbook, name: str, markup: SheetMarkup
) -> list[list[Cell]]:
    sheet = book.get_sheet_by_name(name)
    last_row, last_column = sheet.end or (-1, -1)
    extent = SheetMarkup(last_row + 1, last_column + 1)
    if extent.size_bytes > source.limit:
        raise _too_large(source, name, extent)
    rows = cast(list[list[Cell]], sheet.to_python(skip_empty_area=False))
    for (row, column), digits in markup.digits.items():
        if row <= last_row and column <= last_column:
            number = rows[row][column]
            if isinstance(number, float | int) and number == int(number):
                rows[row][column] = f"{int(number):0{digits}d}"
    # Merged ranges that do not overlap cover no more than the sheet.
    cells_left = extent.rows * extent.columns
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or markup.merged:
        width = min(right, last_column) - left + 1
        if top <= last_row and width > 0 and cells_left > 0:
            for cells in rows[top : bottom + 1]:
                cells[left : left + width] = [rows[top][left]] * width
                cells_left -= width
    return rows


def _too_large(source: Source, name: str, sheet: SheetMarkup) -> InputError:
    return InputError(
        f"{source.too_large()} (sheet {name!r} reaches to row {sheet.rows:,} and column "
        f"{sheet.columns:,}; a stray cell far from the table counts)"
    )


@contextmanager
def _reporting_damage(source: Source) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except PasswordError:
        raise InputError(f"{source.name}: protected by a password; save it without") from None
    except BaseException as error:  # a panic in calamine is not an Exception
        raise InputError(
            f"{source.name}: the workbook is damaged or of an unknown kind ({error})"
        ) from None
