"""The coming days of a depot, simulated from its fleet as it is now."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from models.depot.engine import world as layout
from models.depot.engine.replications import engine_for, replicate
from models.depot.engine.setup import build_world, fresh_copy, scatter_over_cycle, set_intensities
from models.depot.engine.world import NEVER, NO_LEVEL, World
from models.depot.scenario import Failures, Level, Shop
from models.depot.workload import Workload, train_workload
from models.records import Table

_Z_95 = 1.6448536269514722
# A quantile beyond any horizon is taken to lie this many times as far as the one before.
_UNKNOWN_TAIL = 6.0


class Kind(NamedTuple):
    """Trains alike. `cars` names each car's row in the outlook's intensities."""

    levels: Sequence[Level]
    cars: Sequence[int]


class Job(NamedTuple):
    """One-off work, due after a distance (its p05, p50 and p95) or within some hours."""

    cause: int
    pit_h: float = 0
    lathe_h: float = 0
    life_km: tuple[float, float, float] = (NEVER, NEVER, NEVER)
    within_h: float = NEVER


class Train(NamedTuple):
    kind: int
    km_per_h: float
    since: Sequence[tuple[float, float] | None]
    """By level: the km and hours since it was done, if known."""
    watched_h: float
    in_shop_h: float
    """The mean work left, if it is in the depot now."""
    jobs: Sequence[Job]


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Intensities per km are gamma distributed, by class of car and category."""

    kinds: Sequence[Kind]
    trains: Sequence[Train]
    failures: Sequence[Failures]
    gamma_shapes: Table
    exposures_km: Table
    pace_spread: float = 0.1
    call_in_scatter: float = 1.0

    def per_km(self, by_class: Table) -> Table:
        """From classes of cars to kinds of trains."""
        return np.array([by_class[list(kind.cars)].sum(axis=0) for kind in self.kinds])

    def workload(self, days: int) -> Workload:
        """Expected over the coming days."""
        per_km, total = self.per_km(self.gamma_shapes / self.exposures_km), np.zeros(5)
        for train in self.trains:
            total += train_workload(self.kinds[train.kind].levels, (), train.km_per_h)
            for category, rate in zip(self.failures, per_km[train.kind].tolist(), strict=True):
                total += (
                    rate * train.km_per_h * np.array([category.repair_h, 0, category.lathe_h, 0, 1])
                )
            for job in train.jobs:
                if job.within_h < NEVER or job.life_km[1] < 24 * days * train.km_per_h:
                    total += np.array([job.pit_h, 0, job.lathe_h, 0, 1]) / (24 * days)
        return Workload(*total.tolist())


class Calendar(NamedTuple):
    days: int
    start_h: float = 0
    """Of the first day."""
    first_weekday: int = 0
    service_hours: tuple[int, int] = (6, 22)
    long_wait_h: float = 8


class Outlook(NamedTuple):
    days: Table
    """The engine's `DAY` records, by replication and day."""
    visits: Table
    """The `VISIT` records of the plan: no failures, and every job at its cautious life."""
    job_visits: Table
    """For each job, in the trains' order, its row of `visits` or -1."""


def look_ahead(
    fleet: Fleet,
    shop: Shop,
    calendar: Calendar,
    replications: int,
    seed: int,
    threads: int | None = None,
) -> Outlook:
    template, unknown = _world(fleet, shop, calendar)
    events = len(fleet.trains) + 24 * calendar.days * fleet.workload(calendar.days).events_per_h
    engine = engine_for(events * replications)
    jobs = [job for train in fleet.trains for job in train.jobs]
    lives_km = np.array([job.life_km for job in jobs]).reshape(-1, 3)
    within_h = np.array([job.within_h for job in jobs])
    watched_h = np.array([train.watched_h for train in fleet.trains])

    def once(rng: Generator) -> Table:
        world = fresh_copy(template)
        trains = world.trains
        trains["km_per_h"] *= rng.lognormal(
            -(fleet.pace_spread**2) / 2, fleet.pace_spread, len(trains)
        )
        trains["pit_h"] *= rng.exponential(size=len(trains))
        scatter_over_cycle(world, unknown, watched_h, rng)
        set_intensities(world, fleet.per_km(rng.gamma(fleet.gamma_shapes) / fleet.exposures_km))
        world.jobs["due_km"] = _drawn_lives(lives_km, rng)
        world.jobs["due_h"] = calendar.start_h + within_h * (1 - rng.random(len(jobs)))
        engine(world, rng)
        return world.days

    days = np.stack(replicate(once, replications, seed, threads))
    plan = fresh_copy(template)._replace(log=np.zeros(len(fleet.trains) + len(jobs), layout.VISIT))
    plan.rules["scatter"] = 0
    plan.cycles["done_km"][unknown] = plan.cycles["done_h"][unknown] = NEVER
    plan.jobs["due_km"], plan.jobs["due_h"] = lives_km[:, 0], calendar.start_h + within_h
    engine(plan, np.random.default_rng(seed))
    return Outlook(days, plan.log[: plan.counters["logged"][0]], plan.jobs["visit"])


def _world(fleet: Fleet, shop: Shop, calendar: Calendar) -> tuple[World, Table]:
    """Also returns which trains' levels have no known last visit."""
    paces = np.array([train.km_per_h for train in fleet.trains])
    cycles = [kind.levels for kind in fleet.kinds]
    world = build_world(shop, cycles, fleet.failures, paces, calendar.days)
    rules, trains = world.rules, world.trains
    world.counters["now_h"] = calendar.start_h
    rules["first_weekday"], rules["long_wait_h"] = calendar.first_weekday, calendar.long_wait_h
    rules["service_from_h"], rules["service_to_h"] = calendar.service_hours
    rules["scatter"] = fleet.call_in_scatter
    trains["kind"] = [train.kind for train in fleet.trains]
    trains["pit_h"], trains["level"] = [train.in_shop_h for train in fleet.trains], NO_LEVEL
    trains["end_job"] = np.cumsum([len(train.jobs) for train in fleet.trains])
    trains["first_job"][1:] = trains["end_job"][:-1]
    unknown = np.zeros(world.cycles.shape, bool)
    for index, train in enumerate(fleet.trains):
        for number, (level, since) in enumerate(zip(cycles[train.kind], train.since, strict=True)):
            if since is None:
                unknown[index, number] = True
                continue
            world.cycles[index, number] = -since[0], -since[1], 0
            used = max(
                since[0] / (level.interval_km or NEVER),
                since[1] / 24 / (level.interval_days or NEVER),
            )
            # A visit is reported when it ends, so a level that is due is the one under way.
            if train.in_shop_h and used >= 1 - level.tolerance:
                trains["level"][index] = number
    jobs = [
        (NEVER, NEVER, job.pit_h, job.lathe_h, job.cause, -1)
        for t in fleet.trains
        for job in t.jobs
    ]
    return world._replace(jobs=np.array(jobs, layout.JOB)), unknown


def _drawn_lives(lives_km: Table, rng: Generator) -> Table:
    """Lognormal on either side of the median, through the three quantiles."""
    p05, p50, p95 = np.minimum(lives_km, 1e12).T
    p50 = np.where(p50 < 1e12, p50, _UNKNOWN_TAIL * np.maximum(p05, 1000))
    p95 = np.where(p95 < 1e12, p95, _UNKNOWN_TAIL * np.maximum(p50, 1000))
    # The offset lets a life that may already be over be drawn as over.
    offset_km = 0.2 * p50 + 1
    normal = rng.standard_normal(len(p50))
    edge_km = np.where(normal < 0, p05, p95) + offset_km
    drawn = (p50 + offset_km) * (edge_km / (p50 + offset_km)) ** (np.abs(normal) / _Z_95)
    return np.where(lives_km[:, 0] < NEVER, np.maximum(drawn - offset_km, 0), NEVER)
