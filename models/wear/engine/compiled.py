"""The engine's two entry points as machine code."""

import functools
from collections.abc import Callable

from models.compiling import admit, compile_entry
from models.records import Table
from models.wear.engine import (
    changes,
    layout,
    least_squares,
    life,
    line,
    mileage,
    posterior,
    scoring,
    survey,
    trimming,
)
from models.wear.engine.scoring import score
from models.wear.engine.survey import Findings
from models.wear.engine.survey import survey as survey_grid

_ENGINE = (
    changes,
    layout,
    least_squares,
    life,
    line,
    mileage,
    posterior,
    scoring,
    survey,
    trimming,
)


@functools.cache
def compiled_survey() -> Callable[..., Findings]:
    digest = int(admit(_ENGINE, allocating=False)[:15], 16)

    def entry(
        table: Table,
        laws: Table,
        noise_factors: Table,
        rules: Table,
        undated: bool,
        task: int,
        trends: Table,
        use: Table,
        surprises: Table,
    ) -> Findings:
        grid = table.reshape(-1, layout.VALUES + len(laws))
        assert digest
        return survey_grid(
            grid, laws, noise_factors, rules[0], undated, task, trends, use, surprises
        )

    return compile_entry(entry)


@functools.cache
def compiled_score() -> Callable[..., None]:
    digest = admit(_ENGINE, allocating=False)

    def entry(*arrays: Table) -> None:
        if digest:
            score(*arrays)

    return compile_entry(entry)
