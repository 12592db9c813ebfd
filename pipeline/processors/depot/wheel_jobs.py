"""Which wheelsets get lathe time, and which are only measured.

Far more cautious lives end within a month than wheelsets will need turning. So the lathe is planned
for as many trains as are expected to come, the most likely first. Every other wheelset is measured
before its cautious life ends.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from connectors.messages.forecast import Certainty
from models.depot.calls import WheelCall
from models.depot.gathering import Work
from models.depot.wheel_calls import LIKELY, least_firm_chance
from models.records import Table
from pipeline.processors.depot.jobs import (
    CAUTIOUS_LIFE_LATE_COST,
    JOIN_DAYS,
    PAST_LIMIT_LATE_COST,
    Job,
    critical_since_s,
)
from pipeline.processors.depot.wheel_chances import Caller, WheelChances
from pipeline.processors.depot.wheelsets import DueWheelset
from pipeline.settings import Settings


class TrainWheels(NamedTuple):
    vehicles: Sequence[str]
    wheelsets: Sequence[DueWheelset]
    """Those within reach."""
    next_level_day: int | None = None
    level_days: float = 0
    """Between planned visits."""
    booked_day: int | None = None
    booked_axles: Collection[tuple[str, int]] = ()


class _Source(NamedTuple):
    """A caller's wheelsets and curve."""

    wheelsets: list[DueWheelset]
    chances: Table
    is_learnt: bool


class WheelJobs:
    """`jobs` and `chances`, of wheel work within the firm days, are by train."""

    def __init__(
        self, trains: Sequence[TrainWheels], curves: WheelChances, settings: Settings
    ) -> None:
        self._curves, self._settings = curves, settings
        self._horizon = settings.forecast.horizon_days
        self._firm_days = min(settings.forecast.firm_days, self._horizon)
        self.jobs: dict[int, list[Job]] = defaultdict(list)
        self.calls: list[WheelCall] = []
        callers = [self._callers(train) for train in trains]
        self.curves = curves.table([caller for own in callers for caller in own])
        """A row for each of `calls`."""
        never = np.ones((len(trains), 2))
        owners = np.repeat(np.arange(len(trains)), [len(own) for own in callers])
        ends = self.curves[:, [self._firm_days - 1, self._horizon - 1]]
        np.multiply.at(never, owners, 1 - ends)
        self.chances, by_horizon = (1 - never).T
        is_sure = np.array([self._is_sure(train) for train in trains], bool)
        self._least_firm = least_firm_chance(self.chances, is_sure)
        self._least_likely = least_firm_chance(by_horizon, is_sure)
        rows = iter(self.curves)
        for number, (train, own) in enumerate(zip(trains, callers, strict=True)):
            if sources := [_source(caller, train, next(rows)) for caller in own]:
                is_firm = is_sure[number] or self.chances[number] >= self._least_firm
                is_likely = is_firm or by_horizon[number] >= self._least_likely
                self._add(number, train, sources, is_firm, is_likely)

    def _callers(self, train: TrainWheels) -> list[Caller]:
        learnt = [name for name in train.vehicles if name in self._curves.learnt]
        own = (w for w in train.wheelsets if w.vehicle not in learnt or w.ordered_day is not None)
        return [*learnt, *own]

    def _is_sure(self, train: TrainWheels) -> bool:
        """More likely than not to pass a limit within the firm days, or booked for its wheels."""
        booked_until = -np.inf if train.booked_day is None else train.booked_day + JOIN_DAYS
        return any(
            wheelset.latest_day < self._firm_days
            and (self._will_wear_out(wheelset) or wheelset.latest_day < booked_until)
            for wheelset in train.wheelsets
        )

    def _will_wear_out(self, wheelset: DueWheelset) -> bool:
        return wheelset.median_day < self._firm_days and not wheelset.is_old

    def _add(
        self,
        number: int,
        train: TrainWheels,
        sources: list[_Source],
        is_firm: bool,
        is_likely: bool,
    ) -> None:
        join_days = max(JOIN_DAYS, train.level_days)
        lathe_h = self._settings.depot.wheelset_lathe_h
        day = (self._firm_days if is_firm else self._horizon) - 1
        likeliest = max(sources, key=lambda source: source.chances[day])
        for source in sources:
            is_planned = is_likely and (
                source is likeliest or source.chances[self._horizon - 1] >= LIKELY
            )
            turned = dict(
                self._turned(source, train, is_firm) if is_planned and source.wheelsets else ()
            )
            first = None
            for wheelset in source.wheelsets:
                if (wheelset.vehicle, wheelset.axle) in train.booked_axles:
                    turned[wheelset] = wheelset.latest_day
                if wheelset in turned:
                    job = self._turning(wheelset, turned[wheelset], join_days, is_firm)
                    self.jobs[number].append(job)
                    first = min(first or job.work, job.work, key=lambda work: work.best_day)
                elif wheelset.latest_day < self._horizon:
                    self.jobs[number].append(measuring(wheelset))
            hours = lathe_h * max(len(turned), 1)
            self.calls.append(WheelCall(number, hours, join_days, first, not source.is_learnt))

    def _turned(
        self, source: _Source, train: TrainWheels, is_firm: bool
    ) -> Iterator[tuple[DueWheelset, int]]:
        """The wheelsets that get lathe time, each with its best day."""
        if not source.is_learnt:
            (wheelset,) = source.wheelsets
            day = wheelset.latest_day
            rides_along = train.next_level_day is not None and train.next_level_day <= day
            if day < self._horizon and (is_firm or day >= self._firm_days or rides_along):
                yield wheelset, day
            return
        days, least = (
            (self._firm_days, self._least_firm) if is_firm else (self._horizon, self._least_likely)
        )
        likely_day = min(int(np.searchsorted(source.chances, least)), days - 1)
        likely_day = likely_day if is_firm else min(max(likely_day, self._firm_days), days - 1)
        axles = self._curves.likely_axles(source.wheelsets[0].vehicle, days)
        for wheelset in source.wheelsets:
            is_chosen = wheelset.axle in axles or self._will_wear_out(wheelset)
            if is_chosen and (is_firm or wheelset.latest_day >= self._firm_days):
                yield wheelset, min(likely_day, wheelset.latest_day)

    def _turning(self, wheelset: DueWheelset, day: int, join_days: float, is_firm: bool) -> Job:
        is_past = wheelset.median_day < 0
        work = Work(
            best_day=day,
            latest_day=wheelset.latest_day,
            joins_from_day=round(day - join_days),
            late_cost=PAST_LIMIT_LATE_COST if is_past else CAUTIOUS_LIFE_LATE_COST,
            lathe_h=self._settings.depot.wheelset_lathe_h,
        )
        certainty: Certainty = "firm" if is_firm and day < self._firm_days else "provisional"
        certainty = "measure_first" if wheelset.is_old else certainty
        return Job(work, "wheels", certainty, wheelset, critical_since_s(wheelset.alerts))


def _source(caller: Caller, train: TrainWheels, curve: Table) -> _Source:
    if isinstance(caller, DueWheelset):
        return _Source([caller], curve, is_learnt=False)
    own = [w for w in train.wheelsets if w.vehicle == caller and w.ordered_day is None]
    return _Source(own, curve, is_learnt=True)


def measuring(wheelset: DueWheelset) -> Job:
    day = wheelset.latest_day
    work = Work(best_day=day, latest_day=day, joins_from_day=day, late_cost=CAUTIOUS_LIFE_LATE_COST)
    return Job(work, "wheels", "measure_first", wheelset)
