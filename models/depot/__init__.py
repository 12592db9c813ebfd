"""A depot and the fleet that it maintains, simulated event by event."""

from models.depot.scenario import (
    DailyMileage,
    Failures,
    ImpossibleScenario,
    Level,
    Scenario,
    Shop,
    Timetable,
)
from models.depot.study import Statistic, StudyResult, simulate

__all__ = [
    "DailyMileage",
    "Failures",
    "ImpossibleScenario",
    "Level",
    "Scenario",
    "Shop",
    "Statistic",
    "StudyResult",
    "Timetable",
    "simulate",
]
