"""The depot study's rules as SimPy processes: a check on the engine, and its benchmark's rival.

It covers a timetable with a growing fleet, levels by mileage, and a depot that is always open.
"""

import math
import random
from dataclasses import dataclass

import simpy

WHOLE_HOUR = 1


@dataclass
class Train:
    number: int
    done_km: list
    odometer_km: float = 0.0
    backlog_h: float = 0.0
    repair_h: float = 0.0


class SimpyDepot:
    def __init__(self, scenario, seed):
        self.scenario, self.shop, self.service = scenario, scenario.shop, scenario.service
        self.random = random.Random(seed)
        self.clock = simpy.Environment()
        self.end_h = 24 * scenario.days
        self.pits = simpy.Resource(self.clock, self.shop.pits - self.shop.reserved_pits)
        self.reserved = simpy.Resource(self.clock, self.shop.reserved_pits or 1)
        self.heavy_turns = simpy.Resource(self.clock, self.shop.heavy_limit or 10**6)
        self.trains = 0
        self.free = {}
        self.hours = dict.fromkeys(("trips", "depot", "pits"), 0.0)
        self.visits = 0
        self.failures = dict.fromkeys((each.name for each in scenario.failures), 0)

    def run(self):
        self.clock.process(self.timetable())
        self.clock.run(self.end_h)
        train_h = self.trains * self.end_h
        return {
            "fleet_required": self.trains,
            "in_service_pct": 100 * self.hours["trips"] / train_h,
            "in_repair_pct": 100 * self.hours["depot"] / train_h,
            "pit_occupancy_pct": 100 * self.hours["pits"] / (self.shop.pits * self.end_h),
            "visits": self.visits,
        } | self.failures

    def timetable(self):
        first, last = self.service.service_hours
        pairs = self.service.train_pairs
        for day in range(self.scenario.days):
            for pair in range(pairs):
                hour = 24 * day + first + pair * (last - first) // pairs
                if hour > self.clock.now:
                    yield self.clock.timeout(hour - self.clock.now)
                    # Trains that come back at this very moment go first.
                    while self.clock.peek() == self.clock.now:
                        yield self.clock.timeout(0)
                if self.free:
                    _, number = min((train.odometer_km, n) for n, (train, _) in self.free.items())
                    self.free.pop(number)[1].succeed(True)
                else:
                    self.trains += 1
                    new = Train(self.trains, [0.0] * len(self.scenario.levels))
                    self.clock.process(self.life(new))

    def life(self, train):
        while True:
            yield from self.trip(train)
            while True:
                level, put_off = self.due_level(train)
                if level is not None or train.repair_h:
                    yield from self.visit(train, level)
                    continue
                call = self.clock.event()
                self.free[train.number] = train, call
                yield call | self.clock.timeout(WHOLE_HOUR) if put_off else call
                if call.triggered:
                    break
                del self.free[train.number]

    def trip(self, train):
        train.odometer_km += self.service.trip_km
        hours = self.service.turnaround_h
        for category in self.scenario.failures:
            per_km = category.per_million_km / 1e6
            run_km = self.random.expovariate(per_km)
            while run_km < self.service.trip_km:
                self.failures[category.name] += 1
                hours += self.duration(category.delay_h, category.spread)
                if category.stops:
                    train.repair_h += self.duration(category.repair_h, category.spread)
                else:
                    train.backlog_h += self.duration(category.repair_h, category.spread)
                run_km += self.random.expovariate(per_km)
        self.book("trips", hours)
        yield self.clock.timeout(hours)

    def due_level(self, train):
        """The highest level that can be done now, and whether a higher one has to wait."""
        no_turn = self.heavy_turns.count == self.heavy_turns.capacity
        put_off = False
        for number in reversed(range(len(self.scenario.levels))):
            level, run_km = self.scenario.levels[number], train.odometer_km - train.done_km[number]
            would_overrun = run_km + self.service.trip_km > level.interval_km * (
                1 + level.tolerance
            )
            if run_km >= level.interval_km or would_overrun:
                if not (level.heavy and no_turn):
                    return number, put_off
                put_off = True
        return None, put_off

    def visit(self, train, number):
        self.visits += 1
        level = None if number is None else self.scenario.levels[number]
        work_h, train.repair_h, arrived_h = train.repair_h, 0.0, self.clock.now
        if level:
            work_h += level.duration_h + train.backlog_h
            train.backlog_h = 0.0
            train.done_km[: number + 1] = [train.odometer_km] * (number + 1)
        turn = self.heavy_turns.request() if level and level.heavy else None
        pool = self.reserved if level and level.reserved else self.pits
        if pool.count == pool.capacity and self.shop.lend_reserved_pits:
            pool = self.reserved if self.reserved.count < self.reserved.capacity else pool
        with pool.request() as pit:
            yield pit
            self.hours["depot"] += self.clock.now - arrived_h
            self.book("depot", work_h)
            self.book("pits", work_h)
            yield self.clock.timeout(work_h)
        if turn:
            self.heavy_turns.release(turn)

    def book(self, what, hours):
        self.hours[what] += min(hours, self.end_h - self.clock.now)

    def duration(self, mean_h, spread):
        sigma = math.sqrt(math.log1p(spread**2))
        return mean_h * self.random.lognormvariate(-(sigma**2) / 2, sigma)
