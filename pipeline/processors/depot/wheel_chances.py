"""Day by day, the chance that wheel work has been called for."""

from collections.abc import Sequence
from functools import partial
from itertools import compress

import numpy as np

from models.depot.wheel_calls import LEAST_PLANNED, call_chances
from models.records import Table
from pipeline.core.view import FleetView
from pipeline.processors.depot.jobs import JOIN_DAYS
from pipeline.processors.depot.today import Today
from pipeline.processors.depot.wheelsets import DueWheelset
from pipeline.processors.fleet.wheel_work import WheelWork, usual_daily_km
from pipeline.settings import Settings

# A wheelset whose cautious life is this many horizons has no real chance of coming in.
_HORIZONS_AHEAD = 2
_LEAST_GAUGED = 100
# Working out a curve takes ten times the memory of the result.
_CURVES_AT_ONCE = 500
# The practice's chances are smooth, so they are worked out for these days and joined by lines.
_PRACTICE_DAYS = (0, 3, 7, 14, 21, 30, 45, 60, 90, 120, 180, 270, 400)

Caller = DueWheelset | str
"""What may call a train in: one wheelset, or by the fleet's practice a whole vehicle."""


class WheelChances:
    """A curve runs past the horizon, because later work may join a visit within it."""

    def __init__(
        self, vehicles: Sequence[str], view: FleetView, settings: Settings, today: Today
    ) -> None:
        self._horizon, wheels = settings.forecast.horizon_days, settings.wheels
        self._days_ahead = np.arange(1, self._horizon + JOIN_DAYS + 1) - today.hour / 24
        self.learnt: dict[str, Table] = {}
        """For the vehicles whose class has a learnt practice: the chances on a few days."""
        if any(wheels.of_class(name).work.near for name in (None, *wheels.classes)):
            usual_km = usual_daily_km(view, settings)
            self._practice_of = partial(WheelWork, view, settings, today.now_s, usual_km=usual_km)
            days = _PRACTICE_DAYS[: np.searchsorted(_PRACTICE_DAYS, self._days_ahead[-1]) + 1]
            units = np.eye(len(days))
            self._joining = np.array([np.interp(self._days_ahead, days, unit) for unit in units])
            for start in range(0, len(vehicles), _CURVES_AT_ONCE):
                practice = self._practice_of(vehicles[start : start + _CURVES_AT_ONCE])
                chances = zip(practice.vehicles, practice.chances(days), strict=True)
                self.learnt |= {name: own for name, own in chances if practice.is_learnt(name)}

    def reach_days(self, vehicle: str) -> float:
        """A wheelset of it whose cautious life is longer matters neither to plan nor forecast."""
        if vehicle not in self.learnt:
            return _HORIZONS_AHEAD * self._horizon + JOIN_DAYS
        chance = self.learnt[vehicle] @ self._joining[:, self._horizon - 1]
        return np.inf if chance >= LEAST_PLANNED else self._horizon

    def likely_axles(self, vehicle: str, days: int) -> list[int]:
        """Of a vehicle in `learnt`."""
        return self._practice_of([vehicle]).axles(vehicle, days)

    def table(self, callers: Sequence[Caller]) -> Table:
        """By caller and day: the chance that practice, its life or an alert has called it in."""
        curves = np.zeros((len(callers), len(self._days_ahead)), np.float32)
        is_wearing = [not isinstance(c, str) and c.lives_km[0] < np.inf for c in callers]
        if wearing := [c for c in compress(callers, is_wearing) if not isinstance(c, str)]:
            self._fill_by_lives(curves, np.flatnonzero(is_wearing), wearing)
        for curve, caller in zip(curves, callers, strict=True):
            if isinstance(caller, str):
                curve[:] = self.learnt[caller] @ self._joining
            elif caller.ordered_day is not None:
                curve[max(caller.ordered_day, 0) :] = 1
        return curves

    def _fill_by_lives(self, curves: Table, rows: Table, wearing: Sequence[DueWheelset]) -> None:
        # Unpacking trends is slow, so far ones are taken to be gauged like the rest.
        is_read = np.array([each.latest_day < self._horizon for each in wearing])
        is_read[:_LEAST_GAUGED] = True
        gauging_km = np.empty((len(wearing), 2))
        read = (each.gauging_km for each in compress(wearing, is_read))
        gauging_km[is_read] = np.fromiter(read, np.dtype((float, 2)))
        gauging_km[~is_read] = np.median(gauging_km[is_read], axis=0)
        for start in range(0, len(rows), _CURVES_AT_ONCE):
            part = slice(start, start + _CURVES_AT_ONCE)
            run_km, daily_km = np.array([(each.run_km, each.daily_km) for each in wearing[part]]).T
            lives_km = np.array([each.lives_km for each in wearing[part]], float)
            margins_km, gaps_km = gauging_km[part].T
            ahead_km = daily_km[:, None] * self._days_ahead
            curves[rows[part]] = call_chances(lives_km, run_km, margins_km, gaps_km, ahead_km)
