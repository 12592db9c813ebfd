"""The `[files]` settings."""

import codecs
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator

from connectors.options import Options


class TableOptions(Options):
    """How the columns and cells of a table are understood."""

    columns: dict[str, str] = Field(default_factory=dict)
    """Header to field. `{bogie}`, `{axle}` and `{side}` in a header make a wide table long, and in
    JSON a dot goes into an object. The field may also be a wheel parameter of your own, `signal`,
    `signals.NAME` or `ignore`. In a study, `not failed` inverts a flag."""
    cells: dict[str, dict[str, str | int]] = Field(default_factory=dict)
    """Header to the values of its cells and what each stands for, as in
    `"Order Type" = { PM01 = "failure" }`; `*` stands for any text."""
    join: dict[str, str] = Field(default_factory=dict)
    """Field to the columns that together give it, as in `vehicle = "{Train}-{Car}"`."""
    keep_rows: dict[str, list[str | int]] = Field(default_factory=dict)
    """Header to values: only the rows with one of them are read. `*` stands for any text."""
    drop_rows: dict[str, list[str | int]] = Field(default_factory=dict)
    """Header to values: the rows with one of them are left out."""
    ignore: list[str] = Field(default_factory=list)
    """Headers of columns to leave out; `*` stands for any text."""
    values: dict[str, str | int] = Field(default_factory=dict)
    """Field to value, for a table that has no such column, as in `depot = "North"`."""
    scale: dict[str, Annotated[float, Field(gt=0)]] = Field(default_factory=dict)
    """Header to the factor that its numbers are multiplied by, in place of any unit it names."""
    vehicle: str | None = None
    """The vehicle of a table that names none. `{file}` and `{sheet}` stand for those names."""
    vehicle_digits: int | None = Field(None, ge=1, le=32)
    """Pads vehicle numbers with zeros to this length, where a spreadsheet has dropped them."""
    axles_per_bogie: int | None = Field(None, ge=1, le=8)
    """Where axles are numbered within a bogie. Unset, it is 2, or the vehicle's highest number."""
    state_after_end: str | None = None
    """In a log of states with end times: the state between an end and the vehicle's next row."""
    skip_bad_rows: bool = False
    """Lets a study leave out the rows that it cannot read, instead of stopping."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """How to read 03/04/2023. Unset, the column's other dates must settle it."""
    decimal: Literal["comma", "point"] | None = None
    """The decimal mark. Unset, the table's other numbers must settle what 1,234 is."""


class FileOptions(TableOptions):
    """How tables are read."""

    encoding: str | None = None
    """The encoding of text files. Without it, UTF-8, UTF-16 and the usual code pages are
    recognised."""
    sheets: list[str] = Field(default_factory=list)
    """The sheets to read; `*` stands for any text. Empty means every visible sheet."""
    max_size_mb: int = Field(256, ge=1)
    """The most that a table, workbook or JSON array may hold once it is unpacked."""
    tables: dict[str, TableOptions] = Field(default_factory=dict)
    """Settings for only the files or sheets whose name matches the key, such as `"repairs*"`."""

    @field_validator("encoding")
    @classmethod
    def _encoding_exists(cls, name: str | None) -> str | None:
        if name is None:
            return None
        try:
            "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding like utf-8 or windows-1251") from None
        return codecs.lookup(name).name

    def for_table(self, file: str, sheet: str | None) -> Self:
        """These options, with those of every matching entry of `tables` laid over them."""
        options = self
        for pattern, table in self.tables.items():
            if matches(PurePath(file).name, [pattern]) or (sheet and matches(sheet, [pattern])):
                changes = table.model_dump(exclude_unset=True)
                for name, change in changes.items():
                    if isinstance(change, dict):
                        changes[name] = getattr(options, name) | change
                changes["ignore"] = options.ignore + table.ignore
                options = options.model_copy(update=changes)
        return options


def matches(name: str, patterns: list[str]) -> bool:
    """Whatever the letter case. Brackets are literal, since headers hold units in them."""
    name = name.strip().casefold()
    return any(fnmatchcase(name, p.strip().casefold().replace("[", "[[]")) for p in patterns)
