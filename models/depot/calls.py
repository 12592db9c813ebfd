"""When each piece of work is called in, in one future of a depot that keeps its plan up to date.

Bookings and the coming week's visits keep their times. Later levels move with the train's pace.
Wheels come when later readings call for them, and as much earlier as the lathe's capacity demands.
"""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from models.depot.cycle import LevelWork
from models.depot.engine import world as layout
from models.depot.engine.world import NEVER, NO_LEVEL, PLANNED, WHEELS
from models.depot.fleet import Fleet
from models.depot.gathering import Work
from models.depot.opening import Calendar, night_ends_h, open_days
from models.depot.plan import Plan, PlannedVisit
from models.depot.scenario import Shop
from models.records import Table

HELD_DAYS = 7
"""The plan for so many days is taken to stand."""
# Work that the practice would call for within so many days comes on its day in that plan.
_TIMED_DAYS = 29
# One life in twenty ends before its cautious day, and so cannot have joined an earlier visit.
_UNFORESEEN_SHARE = 0.05
_JUST_BEFORE_H = 0.01
_DRAWN_AT_ONCE = 2000  # each takes a copy of its chances
# Stretches times by less than rounding, so that a place is given back just before its next call.
_AFTER_HANDOVER = 1 + 5e-11


class _Call(NamedTuple):
    train: int
    cause: int
    join_h: float
    pit_h: float = 0.0
    lathe_h: float = 0.0
    level: int = NO_LEVEL
    day: int = 0
    planned_h: float = NEVER
    latest_day: float = NEVER
    is_held: bool = False
    is_booked: bool = False
    best_day: int = 0
    by_mileage: bool = False
    scatter_days: float = 0.0


class WheelCall(NamedTuple):
    """Wheel work that may be called for. `work` is what stands for it in the plan, if anything."""

    train: int
    lathe_h: float
    join_days: float
    work: Work | None = None
    follows_plan: bool = True
    """False where its chances are those of the fleet's own practice, which a plan only times."""


class Calls:
    """`causes` are those of the plan's work that is neither a level nor among `wheels`.

    `chances` are that each of `wheels` has been called for by the end of each day. They are too
    many to copy, and are raised where the plan holds the work.
    """

    def __init__(
        self,
        fleet: Fleet,
        plan: Plan,
        causes: Mapping[Work, int],
        wheels: Sequence[WheelCall],
        chances: Table,
        shop: Shop,
        calendar: Calendar,
    ) -> None:
        days = chances.shape[1] if wheels else calendar.days
        self._opening = opening = open_days(shop, calendar, days + 1)
        self._day_ends_h = 24 + night_ends_h(shop) - _JUST_BEFORE_H
        self._lathes = opening.lathes if shop.lathes else opening.pits
        self._lathe_ends_h = np.cumsum(opening.hours * self._lathes)
        has_pit = opening.hours * opening.pits > 0
        self._pit_days = _nearest_before(has_pit), days - _nearest_before(has_pit[::-1])[::-1]
        self._chances = chances
        visit_of = {work: visit for visit in plan.visits for work in visit.work}
        called = (
            self._wheel(n, w, visit_of.get(w.work) if w.work else None)
            for n, w in enumerate(wheels)
        )
        planned = (
            _planned(visit, work, causes.get(work, PLANNED), fleet.call_in_scatter)
            for work, visit in visit_of.items()
            if work in causes or isinstance(work, LevelWork) or not work.late_cost
        )
        rows = np.fromiter(chain(called, planned), [*_Call.__annotations__.items()])
        self._of = of = {name: rows[name].copy() for name in _Call._fields}
        self._by_train = np.argsort(of["train"], kind="stable")
        self.jobs_by_train = np.bincount(of["train"], minlength=len(fleet.trains))
        self.count = len(rows)
        self._jobs = np.zeros(len(rows), layout.JOB)
        for name in ("pit_h", "lathe_h", "cause", "level"):
            self._jobs[name] = of[name][self._by_train]
        self._moving = np.flatnonzero((of["level"] != NO_LEVEL) & ~of["is_held"])
        self._held_chances, self._last_chances = self._chances[:, [0, -1]].T.copy()

    def draw(self, paces: Table, rng: Generator) -> Table:
        """The engine's jobs, by train. `paces` are shares of each train's usual one."""
        of = self._of
        call_h, latest_day, keeps = (of[n].copy() for n in ("planned_h", "latest_day", "is_held"))
        join_h = of["join_h"].copy()
        if wheels := len(self._chances):
            self._draw_wheels(call_h, latest_day, keeps, paces, rng)
            join_h[:wheels] *= rng.random(wheels) >= _UNFORESEEN_SHARE
        if len(self._moving):
            self._move_levels(call_h, latest_day, paces, rng)
        latest_h = 24 * np.maximum(latest_day, 0) + self._day_ends_h
        # A train whose time has run out stands and waits, unless a planner has ruled otherwise.
        stands_h = latest_h + _JUST_BEFORE_H
        call_h = np.where(of["is_booked"], call_h, np.minimum(call_h, stands_h))
        jobs = self._jobs.view(np.uint8).copy().view(layout.JOB)
        jobs["due_h"] = call_h[self._by_train] * _AFTER_HANDOVER
        jobs["forced_h"] = np.where(keeps, call_h, stands_h)[self._by_train]
        jobs["latest_h"] = latest_h[self._by_train]
        # Below zero, a job would call its train in and not be done, over and over.
        jobs["join_h"] = np.maximum(join_h[self._by_train], 0)
        return jobs

    def _wheel(self, number: int, wheel: WheelCall, visit: PlannedVisit | None) -> _Call:
        if not (visit and wheel.work and _is_held(visit)):
            return _Call(wheel.train, WHEELS, 24 * wheel.join_days, lathe_h=wheel.lathe_h)
        chances = self._chances[number]
        is_sure = wheel.follows_plan or visit.booked
        held = 1.0 if is_sure else chances[min(_TIMED_DAYS, len(chances) - 1)]
        chances[:] = np.maximum(chances, held)
        return _planned(visit, wheel.work, WHEELS, 0)._replace(lathe_h=wheel.lathe_h)

    def _draw_wheels(
        self, call_h: Table, latest_day: Table, keeps: Table, paces: Table, rng: Generator
    ) -> None:
        of, (wheels, days) = self._of, self._chances.shape
        luck = rng.random(len(self._chances))
        keeps[:wheels] &= luck < self._held_chances
        free = ~keeps[:wheels]
        call_h[:wheels][free] = latest_day[:wheels][free] = NEVER
        called = np.flatnonzero(free & (luck < self._last_chances))
        parts = np.array_split(called, len(called) // _DRAWN_AT_ONCE + 1)
        day = np.concatenate([np.argmax(self._chances[p] > luck[p, None], axis=1) for p in parts])
        latest_day[called] = day = np.minimum((day + 0.5) / paces[of["train"][called]], days) // 1
        held = np.flatnonzero(keeps & (of["lathe_h"] > 0))
        due_days = np.concatenate([np.minimum(of["day"][held], days), day.astype(int)])
        starts_h = self._levelled(due_days, of["lathe_h"][np.concatenate([held, called])])
        call_h[called] = starts_h[len(held) :]

    def _levelled(self, days: Table, hours: Table) -> Table:
        """The latest starts that get lathe work done by its days; else the earliest that can be."""
        order = np.argsort(days, kind="stable")
        ends_h, opening = self._lathe_ends_h, self._opening
        done_h = np.cumsum(hours[order])
        spare_h = np.minimum.accumulate((ends_h[days[order]] - done_h)[::-1])[::-1]
        position_h = np.empty(len(days))
        position_h[order] = done_h - hours[order] + np.maximum(spare_h, 0)
        day = np.minimum(np.searchsorted(ends_h, position_h + 1e-9), len(ends_h) - 1)
        left_h = (ends_h[day] - position_h) / np.maximum(self._lathes[day], 1)
        return np.asarray(opening.closes_h[day] - left_h)

    def _move_levels(self, call_h: Table, latest_day: Table, paces: Table, rng: Generator) -> None:
        of, moving = self._of, self._moving
        best_day = of["best_day"][moving]
        shift = best_day * (1 / paces[of["train"][moving]] - 1) * of["by_mileage"][moving]
        # It falls due at any hour of its day, so even a small shift may cross midnight.
        shift = np.floor(shift + rng.random(len(moving)))
        latest_day[moving] += shift
        shift += np.round(of["scatter_days"][moving] * rng.uniform(-1, 1, len(moving)))
        planned, last = of["day"][moving], len(self._pit_days[0]) - 1
        # It keeps the lead or delay that capacity gave it in the plan, where that day is open.
        lead = self._usable(np.minimum(best_day, last), latest_day[moving] - shift) - planned
        day = self._usable(np.clip(best_day + shift, 0, last).astype(int), latest_day[moving])
        day = self._usable(np.clip(day - lead, 0, last), latest_day[moving])
        call_h[moving] += 24 * np.where((shift == 0) | (planned > last), shift, day - planned)

    def _usable(self, days: Table, latest_days: Table) -> Table:
        """The nearest days with an open pit, but no later than is safe."""
        before, after = self._pit_days[0][days], self._pit_days[1][days]
        return np.where((after - days < days - before) & (after <= latest_days), after, before)


def _is_held(visit: PlannedVisit) -> bool:
    return visit.booked or visit.day < HELD_DAYS


def _planned(visit: PlannedVisit, work: Work, cause: int, scatter: float) -> _Call:
    call = _Call(
        visit.train,
        cause,
        join_h=0 if visit.booked else 24 * (work.best_day - work.joins_from_day),
        day=visit.day,
        planned_h=visit.start_h,
        latest_day=work.latest_day,
        is_held=_is_held(visit),
        is_booked=visit.booked,
    )
    if isinstance(work, LevelWork):
        scatter_days = scatter * (work.latest_day - work.best_day)
        return call._replace(
            level=work.level,
            best_day=max(work.best_day, 0),
            by_mileage=work.by_mileage,
            scatter_days=scatter_days,
        )
    if visit.level and not call.is_held:
        # It goes with the level that it joins, wherever that moves, or else on its own day.
        call = call._replace(planned_h=max(visit.start_h, 24 * work.best_day))
    return call._replace(pit_h=work.pit_h, lathe_h=work.lathe_h)


def _nearest_before(usable: Table) -> Table:
    """For each day, the last usable one up to it; or the day itself, if there is none."""
    days = np.arange(len(usable))
    found = np.maximum.accumulate(np.where(usable, days, -1))
    return np.where(found < 0, days, found)
