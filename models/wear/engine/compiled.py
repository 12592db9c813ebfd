"""The engine's two entry points as machine code."""

import functools
from collections.abc import Callable
from typing import Any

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
    digest = admit(_ENGINE, allocating=False)

    def entry(*arguments: Any) -> Findings:
        assert digest
        return survey_grid(*arguments)

    return compile_entry(entry)


@functools.cache
def compiled_score() -> Callable[..., None]:
    digest = admit(_ENGINE, allocating=False)

    def entry(*arrays: Table) -> None:
        if digest:
            score(*arrays)

    return compile_entry(entry)
