"""Scenario files, and the two built-in studies."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from connectors.errors import InputError
from connectors.messages.inputs import Name
from connectors.options import Options
from models.depot import DailyMileage, Failures, Scenario, Timetable
from pipeline.processors.depot.cycles import EXAMPLE_REPAIRS, level_of, shop_of
from pipeline.settings.depot import (
    MAX_CATEGORIES,
    MAX_LEVELS,
    HourOfDay,
    Hours,
    LevelSettings,
    RepairSettings,
    Share,
    ShopSettings,
)
from pipeline.settings.loading import read_toml, validated

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}


class TimetableSettings(Options):
    train_pairs: int = Field(ge=1, le=100_000)
    """Round trips a day."""
    trip_km: float = Field(gt=0, le=1e5)
    """The length of one round trip."""
    turnaround_h: float = Field(gt=0, le=1e4)
    """From a departure until the train is free again."""
    service_hours: tuple[HourOfDay, HourOfDay] = (6, 22)
    """Departures are spread evenly between these."""


class MileageSettings(Options):
    daily_km: float = Field(gt=0, le=10_000)
    """The daily mileage of each train that is not in the depot."""
    trains_required: int | None = Field(None, ge=1)
    """The trains needed in service. Each missing train counts as one missed departure a day."""
    service_hours: tuple[HourOfDay, HourOfDay] = (6, 22)
    """When they are needed."""


class StudyShop(ShopSettings):
    pits: int = Field(ge=1, le=100_000)
    """Repair positions, reserved ones included."""
    run_overdue: bool = False
    """A train at the end of its tolerance keeps running until `heavy_limit` allows it in."""


class StudyFailures(RepairSettings):
    per_million_km: float = Field(ge=0, le=1e6)
    """The category's intensity."""
    delay_h: Hours = 0
    """The mean delay to the trip."""
    law: Literal["lognormal", "exponential"] = "lognormal"
    """The distribution of the delay and of the repair time."""


class ScenarioFile(Options):
    """A depot study. It needs a timetable, or a mileage and a number of trains."""

    days: int = Field(ge=1, le=40_000)
    """The number of days to simulate, starting on a Monday."""
    replications: int = Field(100, ge=1, le=1_000_000)
    """How many simulations to run, unless `--replications` says otherwise."""
    required_availability: float = Field(0.96, ge=0, lt=1)
    """The availability that `--size` must reach."""
    trains: int | None = Field(None, ge=1, le=1_000_000)
    """A fixed fleet. Without it, a train is added whenever a departure finds none."""
    staggered: bool = False
    """A fixed fleet starts spread over its maintenance cycle, not new."""
    detected_share: Share = 0
    """The share of failures that diagnostics find early, so that they become planned work."""
    timetable: TimetableSettings | None = None
    """Trains make round trips."""
    mileage: MileageSettings | None = None
    """Instead of a timetable: trains run a steady daily mileage."""
    depot: StudyShop
    levels: list[LevelSettings] = Field(default_factory=list, max_length=MAX_LEVELS)
    """The maintenance cycle."""
    failures: dict[Name, StudyFailures] = Field(default_factory=dict, max_length=MAX_CATEGORIES)
    """By category."""

    @model_validator(mode="after")
    def _has_one_service(self) -> Self:
        if (self.timetable is None) == (self.mileage is None):
            raise ValueError("give either [timetable] or [mileage]")
        return self

    def scenario(self) -> Scenario:
        """Raises `ImpossibleScenario`."""
        shop, service = self.depot, (self.timetable or self.mileage or Options()).model_dump()
        examples = {name: each.model_dump() for name, each in EXAMPLE_REPAIRS.items()}
        return Scenario(
            days=self.days,
            service=Timetable(**service) if self.timetable else DailyMileage(**service),
            shop=shop_of(
                shop,
                shop.pits,
                1 if shop.lathes is None else shop.lathes,
                run_overdue=shop.run_overdue,
            ),
            levels=tuple(map(level_of, self.levels)),
            failures=tuple(
                Failures(name=name, **examples.get(name, {}) | each.model_dump(exclude_unset=True))
                for name, each in self.failures.items()
            ),
            trains=self.trains,
            staggered=self.staggered,
            detected_share=self.detected_share,
        )


class ScenarioSource:
    """A scenario as written, from which variants can be made."""

    def __init__(self, name: str) -> None:
        if name not in BUILT_IN and not Path(name).exists():
            raise InputError(f"{name}: no such file, and not one of {', '.join(BUILT_IN)}")
        self.name = name
        self._values = read_toml(BUILT_IN.get(name, Path(name)))

    def with_changes(self, changes: Mapping[str, Any]) -> ScenarioFile:
        """Keys are dotted, as in `levels.L.interval_km`; a key of one table may stand alone."""
        values = copy.deepcopy(self._values)
        for key, value in changes.items():
            set_value(values, _full_key(key), value, self.name)
        return validated(ScenarioFile, values, self.name)


def set_value(values: dict[str, Any], key: str, value: Any, source: str) -> None:
    """A dot in `key` goes into a table, or to the entry of a list that has that `name`."""
    *tables, last = key.split(".")
    place: Any = values
    for part in tables:
        if isinstance(place, list):
            place = next((x for x in place if isinstance(x, dict) and x.get("name") == part), None)
        elif isinstance(place, dict):
            place = place.setdefault(part, {})
    if not isinstance(place, dict):
        raise InputError(f"{key}: {source} has no {'.'.join(tables)}")
    place[last] = value


def _full_key(key: str) -> str:
    tables: dict[str, type[Options]] = {
        "timetable": TimetableSettings,
        "depot": StudyShop,
        "mileage": MileageSettings,
    }
    return next(
        (f"{name}.{key}" for name, table in tables.items() if key in table.model_fields), key
    )
