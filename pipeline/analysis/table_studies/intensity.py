"""Failure intensity and the mean cumulative function, from a table of repairs."""

from pathlib import Path
from typing import Any

import numpy as np

from connectors.errors import InputError
from connectors.files.reading import Column, read_table
from connectors.messages.rejected import describe_origin
from models.reliability import failure_intensity, mean_cumulative
from pipeline.analysis.table_studies.outcomes import CENSORED, outcomes_of
from pipeline.analysis.table_studies.rows import AGES, COUNT, count_of, require, require_amounts
from pipeline.core.wording import figure
from pipeline.outputs.console import Report, table
from pipeline.settings import Settings

_COLUMNS = (
    Column("vehicle", "text", ("vehicle", "unit", "engine", "system", "id")),
    Column("age", aliases=AGES),
    Column("event", "text", ("event", "failed", "status", "отказ"), required=False),
    CENSORED,
    COUNT._replace(aliases=("count", "n", "количество", "anzahl")),
)
_FAILURE, _START, _END = "a failure", "the start of watching", "the end of watching"
_MEANING = {"failed": _FAILURE, "repair": _FAILURE, "start": _START, "running": _END, "end": _END}
_ROWS_SHOWN = 12


def study_repairs(path: Path, settings: Settings) -> dict[str, Any]:
    """A unit is watched from its start row, or else from the age 0, to its last row."""
    table = read_table(path, _COLUMNS, settings.files, needs=[("event",), ("censored",)])
    require_amounts(table, "age", "count")
    outcomes = list(zip(table.rows, outcomes_of(table, "event", _MEANING) or (), strict=True))
    start_ages: dict[str, float] = {}
    end_ages: dict[str, float] = {}
    for (origin, values), outcome in outcomes:
        unit, age = values["vehicle"], values["age"]
        end_ages[unit] = max(age, end_ages.get(unit, 0))
        if outcome == _START and start_ages.setdefault(unit, age) != age:
            raise InputError(f"{describe_origin(origin)}: unit {unit!r} starts a second time")
    require(
        table,
        lambda row: row.values["age"] >= start_ages.get(row.values["vehicle"], 0),
        "the age is below that of the unit's start",
    )
    exposure = sum(end_ages.values()) - sum(start_ages.values())
    confidence = settings.reliability.confidence
    if not exposure:
        raise InputError(f"{path}: no unit was watched for any time")
    units = {name: number for number, name in enumerate(end_ages)}
    repairs = [row for row, outcome in outcomes if outcome == _FAILURE and count_of(row)]
    curve = mean_cumulative(
        [units[row.values["vehicle"]] for row in repairs],
        [row.values["age"] for row in repairs],
        list(end_ages.values()),
        start_age=[start_ages.get(unit, 0) for unit in end_ages],
        count=[count_of(row) for row in repairs],
        confidence=confidence,
    )
    failures = sum(map(count_of, repairs))
    return {
        "age_unit": table.headers.get("age"),
        "confidence": confidence,
        "units": len(units),
        "failures": failures,
        "exposure": exposure,
        "intensity": failure_intensity(failures, exposure, confidence)._asdict(),
        "mean_cumulative": [
            dict(zip(curve._fields, row, strict=True)) for row in np.array(curve).T.tolist()
        ],
    }


def report_repairs(document: dict[str, Any]) -> Report:
    value, low, high = (figure(1e6 * each) for each in document["intensity"].values())
    yield (
        f"{document['failures']:,} failures of {document['units']:,} units: {value} per million "
        f"{document['age_unit']} ({document['confidence']:.0%} interval {low} to {high}).\n"
    )
    points = document["mean_cumulative"]
    shown = points[:: -max(len(points) // _ROWS_SHOWN, 1)][::-1]
    rows = [
        [figure(point[key], 4) for key in ("age", "at_risk", "mean", "low", "high")]
        for point in shown
    ]
    yield table(("Age", "Units observed", "Failures per unit", "Low", "High"), rows, text_columns=0)


def plot_repairs(path: Path, title: str, document: dict[str, Any]) -> None:
    from pipeline.outputs.plots import panels

    age, mean, low, high = (
        [0, *(p[key] for p in document["mean_cumulative"])]
        for key in ("age", "mean", "low", "high")
    )
    with panels(path, title, 1, 1) as (panel,):
        panel.step(age, mean, where="post", label="Mean")
        panel.fill_between(
            age, low, high, step="post", alpha=0.15, label=f"{document['confidence']:.0%} interval"
        )
        panel.set(xlabel=f"Age, {document['age_unit']}", ylabel="Failures per unit")
