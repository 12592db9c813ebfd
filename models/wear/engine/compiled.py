"""The engine's two entry points as machine code."""

import functools
from collections.abc import Callable
from typing import Any

from models import odometer
from models.compiling import admit, compile_entry
from models.records import Table
from models.wear.engine import (
    arrays,
    assessment,
    changes,
    least_squares,
    life,
    line,
    mileage,
    posterior,
    scoring,
    trimming,
)
from models.wear.engine.arrays import Estimates, Model
from models.wear.engine.assessment import assess
from models.wear.engine.scoring import score

_ENGINE = (
    changes,
    arrays,
    least_squares,
    life,
    line,
    mileage,
    odometer,
    posterior,
    scoring,
    assessment,
    trimming,
)


@functools.cache
def compiled_assess() -> Callable[..., tuple[Any, ...]]:
    """Takes the fields of `Model` and `Estimates`, and gives those of `Assessment`.

    numba is quicker with bare arrays and tuples.
    """
    digest = admit(_ENGINE, allocating=False)

    def entry(grid: Table, undated: bool, task: int, *tables: Table) -> tuple[Any, ...]:
        assert digest
        return assess(grid, undated, task, Model(*tables[:4]), Estimates(*tables[4:]))[:]

    return compile_entry(entry, brief=True)


@functools.cache
def compiled_score() -> Callable[..., None]:
    digest = admit(_ENGINE, allocating=False)

    def entry(*arrays: Table) -> None:
        if digest:
            score(*arrays)

    return compile_entry(entry)
