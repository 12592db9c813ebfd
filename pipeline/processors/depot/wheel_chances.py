"""Day by day, the chance that wheel work has been called for."""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from models.depot.wheel_calls import LEAST_PLANNED, call_chances
from models.records import Table
from pipeline.core.view import FleetView
from pipeline.processors.depot.jobs import JOIN_DAYS
from pipeline.processors.depot.today import Today
from pipeline.processors.depot.wheelsets import DueWheelset
from pipeline.processors.fleet.wheel_work import WheelWork
from pipeline.settings import Settings

# A wheelset whose cautious life is this many horizons has no real chance of coming in.
_HORIZONS_AHEAD = 2
_LEAST_GAUGED = 100
# Working out a curve takes ten times the memory of the result.
_CURVES_AT_ONCE = 500
# The practice's chances are smooth, so they are worked out for these days and joined by lines.
_PRACTICE_DAYS = (0, 3, 7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 400)


class WheelChances:
    """A curve runs past the horizon, because later work may join a visit within it."""

    def __init__(
        self, vehicles: Sequence[str], view: FleetView, settings: Settings, today: Today
    ) -> None:
        self._horizon, wheels = settings.forecast.horizon_days, settings.wheels
        self._days_ahead = np.arange(1, self._horizon + JOIN_DAYS + 1) - today.hour / 24
        self.learnt: dict[str, Table] = {}
        """The curves of the vehicles whose class has a learnt practice."""
        self._practice = None
        if any(wheels.of_class(name).work.near for name in (None, *wheels.classes)):
            self._practice = practice = WheelWork(view, settings, today.now_s, vehicles)
            days = _PRACTICE_DAYS[: np.searchsorted(_PRACTICE_DAYS, self._days_ahead[-1]) + 1]
            weights = [np.interp(self._days_ahead, days, unit) for unit in np.eye(len(days))]
            curves = zip(vehicles, practice.chances(days) @ np.array(weights), strict=True)
            self.learnt = {name: curve for name, curve in curves if practice.is_learnt(name)}

    def reach_days(self, vehicle: str) -> float:
        """A wheelset of it whose cautious life is longer matters neither to plan nor forecast."""
        if vehicle not in self.learnt:
            return _HORIZONS_AHEAD * self._horizon + JOIN_DAYS
        return np.inf if self.learnt[vehicle][self._horizon - 1] >= LEAST_PLANNED else self._horizon

    def likely_axles(self, vehicle: str, days: int) -> list[int]:
        return self._practice.axles(vehicle, days) if self._practice else []

    def by_lives(self, wheelsets: Sequence[DueWheelset]) -> Table:
        """By wheelset and day: the chance that its life, or an alert, has called it in."""
        curves = np.zeros((len(wheelsets), len(self._days_ahead)), np.float32)
        rows = [row for row, wheelset in enumerate(wheelsets) if wheelset.lives_km[0] < np.inf]
        if wearing := [wheelsets[row] for row in rows]:
            # Unpacking trends is slow, so far ones are taken to be gauged like the rest.
            is_read = np.array([each.latest_day < self._horizon for each in wearing])
            is_read[:_LEAST_GAUGED] = True
            gauging_km = np.empty((len(wearing), 2))
            gauging_km[is_read] = [each.gauging_km for each in compress(wearing, is_read)]
            gauging_km[~is_read] = np.median(gauging_km[is_read], axis=0)
            run_km, daily_km = np.array([(each.run_km, each.daily_km) for each in wearing]).T
            lives_km = np.array([each.lives_km for each in wearing], float)
            for start in range(0, len(rows), _CURVES_AT_ONCE):
                part = slice(start, start + _CURVES_AT_ONCE)
                margins_km, gaps_km = gauging_km[part].T
                ahead_km = daily_km[part, None] * self._days_ahead
                curves[rows[part]] = call_chances(
                    lives_km[part], run_km[part], margins_km, gaps_km, ahead_km
                )
        for curve, wheelset in zip(curves, wheelsets, strict=True):
            if wheelset.ordered_day is not None:
                curve[max(wheelset.ordered_day, 0) :] = 1
        return curves
