"""Tables of named, typed columns: part lives, catalogues, transition rates, known failures."""

from collections.abc import Sequence
from datetime import UTC, tzinfo
from typing import Any, NamedTuple

from connectors.files.grid import Cell, FileInput, Grid, Unrecognised
from connectors.files.options import FileOptions
from connectors.files.tables.cells import CellReader, CellReaders, Kind
from connectors.files.tables.headers import Headers
from connectors.files.tables.table import Table, find_table
from connectors.files.tables.vocabulary import HEADERS
from connectors.messages.rejected import Origin, Refused


class Column(NamedTuple):
    name: str
    """A name that ends in `_km` or `_mm` has miles and inches converted."""
    kind: Kind = "number"
    aliases: Sequence[str] = ()
    """Other headers for it; the earlier outranks the later."""
    required: bool = True


class NamedRow(NamedTuple):
    origin: Origin
    values: dict[str, Any]
    """By column name; None where an optional column is blank or absent."""


class NamedTable(NamedTuple):
    rows: list[NamedRow]
    headers: dict[str, str]
    """The header, as written, of each column that was found."""
    refused: list[FileInput]


def headers_for(columns: Sequence[Column], options: FileOptions) -> Headers:
    vocabulary = {
        column.name: ";".join(
            [*(alias.replace(",", " ") for alias in column.aliases), HEADERS.get(column.name, "")]
        )
        for column in columns
    }
    return Headers(options, vocabulary)


def read_named(
    grid: Grid, columns: Sequence[Column], options: FileOptions, zone: tzinfo
) -> tuple[NamedTable, list[str]]:
    """The grid's rows, and notes on how it was read."""
    options = options.for_table(grid.file, grid.sheet)
    table = find_table(grid, options, headers_for(columns, options))
    names = {column.name for column in columns}
    claims = {i: h for i, h in enumerate(table.headings) if h and h.field in names}
    indexes = {heading.field: index for index, heading in table.best_columns(claims).items()}
    headers = {name: table.headers[index] for name, index in indexes.items()}
    table.note_unused(set(indexes.values()))
    for column in columns:
        given = options.vehicle if column.name == "vehicle" else None
        if (
            column.name not in indexes
            and (value := options.values.get(column.name, given)) is not None
        ):
            indexes[column.name] = table.add_constant(column.name, str(value))
    if missing := [c.name for c in columns if c.required and c.name not in indexes]:
        raise Unrecognised(
            f"no column for {', '.join(missing)}. {_expected(columns)}; {table.found()}"
        )
    factory = CellReaders(table, zone)
    readers = [
        (column, index, factory.reader(index, column.name, column.kind))
        for column in columns
        if (index := indexes.get(column.name)) is not None
    ]
    result = NamedTable([], headers, [])
    for line, cells in table.rows():
        try:
            values = dict.fromkeys(c.name for c in columns) | _values(table, readers, cells)
        except Refused as refused:
            result.refused.append(FileInput(grid.origin(line), table.row_text(cells), refused))
        else:
            result.rows.append(NamedRow(grid.origin(line), values))
    if not result.rows:
        first = result.refused[0] if result.refused else None
        why = f" (line {first.origin['line']}: {first.refused})" if first else ""
        raise Unrecognised(f"no usable row{why}. {_expected(columns)}")
    return result, table.notes


def _values(
    table: Table, readers: list[tuple[Column, int, CellReader]], cells: list[Cell]
) -> dict[str, Any]:
    table.check_width(cells)
    values = {}
    for column, index, read in readers:
        try:
            value = read(cells[index])
        except Refused as refused:
            raise table.blame(index, refused) from None
        if value is None and column.required:
            raise table.blame(index, Refused("invalid", "empty"))
        values[column.name] = value.astimezone(UTC) if value and column.kind == "time" else value
    return values


def _expected(columns: Sequence[Column]) -> str:
    required = ", ".join(column.name for column in columns if column.required)
    optional = ", ".join(column.name for column in columns if not column.required)
    both = (
        f"{required} and optionally {optional}" if required and optional else required or optional
    )
    return f"Expected the columns {both} ([files.columns] maps other headers)"
