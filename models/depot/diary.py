"""The depot's diary: which pits and lathes are free, in slots of five minutes of opening time.

A visit takes a pit and then the lathe, without a break. One that fits into a shift is not left
unfinished at closing time.
"""

import math
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from models.depot.opening import Calendar, open_days
from models.depot.scenario import Shop
from models.records import Table

SLOTS_PER_H = 12
# A depot that never closes still ends the visits of at most this length by midnight.
_LONGEST_WHOLE_VISIT_H = 8
_ROUNDING = 1e-6


class Stock:
    """Places of one kind: how many are free in each slot."""

    def __init__(self, free: Table) -> None:
        self.free = free.astype(np.int32)
        self.full = bytearray(len(free))
        """1 where none is free. Searching bytes is what makes the diary quick."""
        self._full = np.frombuffer(self.full, np.bool_)
        self.add(0, len(free), 0)

    def add(self, first: int, end: int, places: int) -> None:
        free = self.free[first:end]
        free += places
        np.less_equal(free, 0, out=self._full[first:end])


class Demand(NamedTuple):
    """What a visit takes: for each stock, the slot at which it begins and that many zero bytes."""

    slots: int
    stages: tuple[tuple[Stock, int, bytes], ...]


class Diary:
    def __init__(self, shop: Shop, calendar: Calendar, days: int) -> None:
        self.days, self._shop = days, shop
        opening = open_days(shop, calendar, days)
        first = np.ceil(opening.opens_h * SLOTS_PER_H - _ROUNDING).astype(int)
        counts = np.maximum((opening.closes_h * SLOTS_PER_H + _ROUNDING).astype(int) - first, 0)
        ends = np.cumsum(counts)
        self._first_of_day: list[int] = [0, *ends.tolist()]
        clock = np.repeat(first - (ends - counts), counts) + np.arange(ends[-1])
        self._clock = array("i", clock.astype(np.intc).tobytes())
        """Each slot's place among all the five minutes of the calendar."""
        self._now = math.ceil(calendar.start_h * SLOTS_PER_H - _ROUNDING)
        self._whole = _slots(shop.shift_h if shop.shift_h < 24 else _LONGEST_WHOLE_VISIT_H)
        self.pits = Stock(np.repeat(opening.pits, counts))
        self.lathes = Stock(np.repeat(opening.lathes, counts))
        self._reserved = Stock(np.repeat(opening.reserved_pits, counts))
        self._general = Stock(np.repeat(opening.pits - opening.reserved_pits, counts))
        self._heavy = Stock(np.full(ends[-1], shop.heavy_limit or 0))
        self._demands: dict[tuple[int, int, bool, bool], Demand] = {}
        self._spare = None
        if calendar.spare_trains is not None:
            hour = np.arange((days + 1) * 24 * SLOTS_PER_H) // SLOTS_PER_H % 24
            needed = (calendar.service_hours[0] <= hour) & (hour < calendar.service_hours[1])
            self._spare = Stock(np.where(needed, calendar.spare_trains, 2**30))

    def demand(self, pit_h: float, lathe_h: float, *, heavy: bool, reserved: bool) -> Demand:
        """Equal demands are one object, as a large fleet has many."""
        on_pit, on_lathe = map(_slots, self._shop.hours_by_place(pit_h, lathe_h))
        if (key := (on_pit, on_lathe, heavy, reserved)) not in self._demands:
            self._demands[key] = self._new_demand(*key)
        return self._demands[key]

    def _new_demand(self, on_pit: int, on_lathe: int, heavy: bool, reserved: bool) -> Demand:
        shop, stocks = self._shop, [self.pits]
        if shop.reserved_pits and (reserved or not shop.lend_reserved_pits):
            stocks.append(self._reserved if reserved else self._general)
        if heavy and shop.heavy_limit:
            stocks.append(self._heavy)
        stages = [(stock, 0, bytes(on_pit)) for stock in stocks if on_pit]
        if on_lathe:
            stages.append((self.lathes, on_pit, bytes(on_lathe)))
        return Demand(max(on_pit + on_lathe, 1), tuple(stages))

    def earliest(
        self, demand: Demand, first: int, end: int, avoid: Sequence[tuple[int, int]] = ()
    ) -> int | None:
        """The first slot from `first` and before `end` at which the visit can begin."""
        start, slots, clock = first, demand.slots, self._clock
        end = min(end, len(clock) - slots + 1)
        while start < end:
            tried = start
            for stock, offset, zeros in demand.stages:
                start = stock.full.find(zeros, start + offset, end + offset + len(zeros) - 1)
                if start < 0:
                    return None
                start -= offset
            if self._spare:
                short = self._spare.full.rfind(1, clock[start], clock[start + slots - 1] + 1)
                start = bisect_right(clock, short) if short >= 0 else start
            # What can begin this minute need not wait for tomorrow.
            if start < end and slots <= self._whole and clock[start] != self._now:
                closing = self._first_of_day[self.day_of(start) + 1]
                start = closing if start + slots > closing else start
            for busy_from, busy_to in avoid:
                start = busy_to if busy_from - slots < start < busy_to else start
            if start == tried:
                return start
        return None

    def enter(self, demand: Demand, start: int) -> None:
        """Takes the places, even if they are not free."""
        self._add(demand, start, -1)

    def strike(self, demand: Demand, start: int) -> None:
        self._add(demand, start, 1)

    def _add(self, demand: Demand, start: int, places: int) -> None:
        for stock, offset, zeros in demand.stages:
            stock.add(start + offset, start + offset + len(zeros), places)
        if self._spare and start < len(self._clock):
            last = min(start + demand.slots, len(self._clock)) - 1
            self._spare.add(self._clock[start], self._clock[last] + 1, places)

    def first_slot(self, day: int) -> int:
        """Of this day, or else of the next one that is open."""
        return self._first_of_day[min(max(day, 0), self.days)]

    def slot_at(self, time_h: float) -> int:
        return bisect_left(self._clock, time_h * SLOTS_PER_H - _ROUNDING)

    def day_of(self, slot: int) -> int:
        return bisect_right(self._first_of_day, slot) - 1

    def time_h(self, slot: int) -> float:
        return self._clock[slot] / SLOTS_PER_H if slot < len(self._clock) else 24.0 * self.days

    def taken_h(self, stock: Stock, places: Table) -> Table:
        """On each of the days for which `places` gives the stock's size."""
        firsts = np.array(self._first_of_day[: len(places) + 1])
        free = np.diff(np.r_[0, np.cumsum(stock.free[: firsts[-1]])][firsts])
        return np.asarray((places * np.diff(firsts) - free) / SLOTS_PER_H)


def _slots(hours: float) -> int:
    return math.ceil(hours * SLOTS_PER_H - _ROUNDING)
