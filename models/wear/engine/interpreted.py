"""The engine without numba, for work too small to repay loading it. The results are the same."""

from typing import Any

from models.records import Table, as_lists, from_lists
from models.wear.engine import assessment
from models.wear.engine.arrays import Estimates, Model


def assess(grid: Table, undated: bool, task: int, *tables: Table) -> tuple[Any, ...]:
    """As `compiled_assess`, but it raises where compiled code would get an infinity or a NaN.

    `grid` is then unchanged.
    """
    laws, noise_factors, rules, offsets, trends, use, residuals = tables
    # Views and lists give Python's own numbers, which are several times quicker than numpy's.
    draft: Any = grid.copy()
    model: Any = as_lists(laws), noise_factors.data, as_lists(rules), offsets.data
    out: Any = as_lists(trends), use.data, [plane.data for plane in residuals]
    found = assessment.assess(draft.data, undated, task, Model(*model), Estimates(*out))
    grid[:] = draft
    from_lists(trends, out[0])
    return found
