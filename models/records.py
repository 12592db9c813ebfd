"""Arrays of records: how the compiled engines hold their data."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Table = NDArray[Any]
Row = Any


def record(floats: str, integers: str = "", *arrays: tuple[str, str, int]) -> np.dtype[np.void]:
    """A record type from the names of its fields, separated by spaces."""
    fields: list[Any] = [(name, "f8") for name in floats.split()]
    fields += [(name, "i8") for name in integers.split()]
    return np.dtype([*fields, *arrays], align=True)


def as_lists(table: Table) -> Any:
    """Python reads lists of dictionaries several times faster than numpy's records."""
    names = table.dtype.names
    if names is None:
        return table.tolist()
    if table.ndim > 1:
        return [as_lists(row) for row in table]
    columns = [table[name].tolist() for name in names]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]


def from_lists(table: Table, rows: list[dict[str, Any]]) -> None:
    if rows:
        table[:] = [tuple(row.values()) for row in rows]
