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
