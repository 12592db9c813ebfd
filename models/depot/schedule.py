"""Work, entered in the diary at the least cost in lateness, wasted life and visits.

Trains are entered one by one, the most urgent first, each on its cheapest free day. Then a train
that did not get its best days is struck out with a few of those in its way, and they are entered in
another order; this is kept only if it is cheaper (ruin and recreate, Schrimpf and others, 2000).
Each train seeds its own trials, so a change reaches only the trains that compete with it.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import chain
from random import Random
from typing import NamedTuple

from models.depot.diary import Demand, Diary
from models.depot.gathering import Bundle, Gatherings, Work

MOST_TRIALS = 2000
_LEAST_TRIALS = 100
# Up to this many trains get all the trials. In a larger plan, each trial changes a smaller share.
_SMALL_PLAN = 12
# There, only less lateness is worth the many lines that would move from one plan to the next.
_LEAST_GAIN_IF_LARGE = 250.0
# A small plan with late work is searched afresh this often, as one search can get stuck.
_ATTEMPTS = 4
_TURNS = 800
_STRICT_TURNS = 20
_DETOUR = 0.35
_RIVALS_KNOWN = 24
_RIVALS_DAYS = 45
_RIVALS_STRUCK = 4
_MOST_GATHERINGS = 6
_GAIN = 1e-9


class Entry(NamedTuple):
    """A visit in the diary. One for which there is no room at all lies on the day after its end."""

    work: Sequence[Work]
    day: int
    start: int
    demand: Demand


class _Placing(NamedTuple):
    cost: float
    entries: list[Entry]


def demand_of(work: Sequence[Work], diary: Diary) -> Demand:
    return diary.demand(
        sum(each.pit_h for each in work),
        sum(each.lathe_h for each in work),
        heavy=any(each.heavy for each in work),
        reserved=any(each.reserved for each in work),
    )


def schedule(
    work: Mapping[int, Sequence[Work]],
    diary: Diary,
    entered: Mapping[int, Sequence[Entry]] | None = None,
    trials: int = MOST_TRIALS,
) -> dict[int, list[Entry]]:
    """Enter each train's work in `diary`, clear of the visits that it has `entered` already."""
    work = {train: own for train, own in work.items() if own}
    share = _SMALL_PLAN / max(len(work), _SMALL_PLAN)
    own_trials = max(round(trials * share**2), min(trials, _LEAST_TRIALS))
    best: dict[int, _Placing] | None = None
    for attempt in range(_ATTEMPTS if share == 1 and trials >= MOST_TRIALS else 1):
        search = _Search(work, diary, entered or {}, attempt)
        search.improve(own_trials)
        is_late = search.has_avoidable_lateness()
        found = search.strike_all()
        if best is None or _cost(found) < _cost(best) - _GAIN:
            best = found
        if not is_late:
            break
    entries = {train: placing.entries for train, placing in (best or {}).items()}
    for entry in chain(*entries.values()):
        diary.enter(entry.demand, entry.start)
    return entries


def _cost(placings: Mapping[int, _Placing]) -> float:
    return sum(placing.cost for placing in placings.values())


class _Search:
    def __init__(
        self,
        work: Mapping[int, Sequence[Work]],
        diary: Diary,
        entered: Mapping[int, Sequence[Entry]],
        attempt: int,
    ) -> None:
        self._diary, self._entered, self._attempt = diary, entered, attempt
        self._ways = {train: Gatherings(own) for train, own in work.items()}
        self._on_day: dict[int, set[int]] = defaultdict(set)
        self.placings: dict[int, _Placing] = {}
        for train in sorted(work, key=lambda train: self._urgency(self._ways[train].best[0])):
            self._enter(train, self._cheapest(train))
            self._ways[train].forget_others()

    def improve(self, trials: int) -> None:
        """While work is late, later turns may pass through worse plans to reach a better one."""
        best, best_cost, cost = dict(self.placings), 0.0, 0.0
        least_gain = _LEAST_GAIN_IF_LARGE * (len(self._ways) > _SMALL_PLAN)
        for turn in range(_TURNS):
            displaced = [train for train in self._ways if self._excess(train) > least_gain + _GAIN]
            displaced.sort(key=lambda train: -self._excess(train))
            late = self._late_costs(displaced)
            if not displaced or trials <= 0 or (turn >= _STRICT_TURNS and not late):
                break
            allowed = 0 if turn < _STRICT_TURNS else _DETOUR * (sum(late) / len(late))
            for train in displaced[:trials]:
                if self._excess(train) > _GAIN:
                    random = Random((self._attempt << 40) + train * _TURNS + turn)
                    detour = allowed * random.expovariate(1)
                    cost += self._try_anew(train, random, detour - least_gain)
                    if cost < best_cost - _GAIN:
                        best, best_cost = dict(self.placings), cost
            trials -= len(displaced)
        self._put_back({t: placing for t, placing in best.items() if placing != self.placings[t]})

    def has_avoidable_lateness(self) -> bool:
        return bool(
            self._late_costs([train for train in self._ways if self._excess(train) > _GAIN])
        )

    def strike_all(self) -> dict[int, _Placing]:
        return {train: self._strike(train) for train in list(self.placings)}

    def _late_costs(self, trains: Sequence[int]) -> list[float]:
        entries = (entry for train in trains for entry in self.placings[train].entries)
        return [w.late_cost for e in entries for w in e.work if e.day > max(w.latest_day, 0)]

    def _put_back(self, placings: Mapping[int, _Placing]) -> None:
        for train, placing in placings.items():
            self._strike(train)
            self._enter(train, placing)

    def _try_anew(self, train: int, random: Random, allowed: float) -> float:
        """Returns the change in cost, which is below `allowed` or else undone."""
        rivals = self._rivals(train)
        if not rivals:
            return 0.0
        struck = min(random.randint(1, _RIVALS_STRUCK), len(rivals))
        before = {each: self._strike(each) for each in (train, *random.sample(rivals, struck))}
        self._enter_in_a_drawn_order(before, random)
        # Visits that were drawn apart, or packed early, now move to where they cost least.
        for each in sorted(before, key=lambda each: -self.placings[each].entries[-1].start):
            if self._excess(each) > _GAIN:
                drawn = self._strike(each)
                self._enter(each, min(drawn, self._cheapest(each), key=lambda p: p.cost))
        change = sum(self.placings[each].cost - before[each].cost for each in before)
        if change < allowed - _GAIN:
            return change
        self._put_back(before)
        return 0.0

    def _enter_in_a_drawn_order(self, struck: Mapping[int, _Placing], random: Random) -> None:
        """Either each visit seeks its best day, or all are packed from the first day on."""
        packed = random.random() < 0.6
        first_day = min(entry.day for placing in struck.values() for entry in placing.entries)
        as_they_were = packed and random.random() < 0.6
        visits = []
        for train, placing in struck.items():
            ways = self._ways[train]
            way = ways.best
            if ways.others() and random.random() < 0.4:
                way = random.choice(ways.others()[:_MOST_GATHERINGS])[1]
            for bundle in way:
                order = self._urgency(bundle)[0] * random.lognormvariate(0, 1)
                if as_they_were:
                    day = next(e.day for e in placing.entries if bundle.work[0] in e.work)
                    order = day + random.gauss(0, 1.5)
                visits.append((order, train, bundle))
            self.placings[train] = _Placing(0, [])
        for _, train, bundle in sorted(visits, key=lambda visit: visit[0]):
            cost, entries = self.placings[train]
            from_day = min(first_day, bundle.best_day) if packed else bundle.best_day
            entry = self._nearest_entry(train, bundle, from_day, entries)
            self._enter(train, _Placing(0, [entry]))
            self.placings[train] = _Placing(cost + bundle.cost(entry.day), [*entries, entry])

    def _rivals(self, train: int) -> list[int]:
        """The trains nearest to its best days and to those that it got."""
        own = {entry.day for entry in self.placings[train].entries}
        own |= {bundle.best_day for bundle in self._ways[train].best}
        away = range(min(max(own) - min(own) + 7, _RIVALS_DAYS))
        days = (day + side * step for step in away for day in sorted(own) for side in (-1, 1))
        found: dict[int, None] = {}
        for day in days:
            found |= dict.fromkeys(sorted(self._on_day.get(day, ())))
            if len(found) > _RIVALS_KNOWN:
                break
        return [rival for rival in found if rival != train]

    def _cheapest(self, train: int) -> _Placing:
        ways = self._ways[train]
        best = self._placed(train, ways.best)
        if best.cost > ways.least_cost + _GAIN:
            for least_cost, bundles in ways.others()[:_MOST_GATHERINGS]:
                if least_cost < best.cost:
                    best = min(best, self._placed(train, bundles), key=lambda each: each.cost)
        return best

    def _placed(self, train: int, bundles: Sequence[Bundle]) -> _Placing:
        cost = 0.0
        entries: list[Entry] = []
        for bundle in bundles:
            entries.append(self._nearest_entry(train, bundle, bundle.best_day, entries))
            cost += bundle.cost(entries[-1].day)
        return _Placing(cost, entries)

    def _nearest_entry(
        self, train: int, bundle: Bundle, best_day: int, beside: Sequence[Entry]
    ) -> Entry:
        """The cheaper of the nearest free days before and after `best_day`."""
        diary, demand = self._diary, self._demand(bundle)
        others = (*self._entered.get(train, ()), *beside)
        busy = [(entry.start, entry.start + entry.demand.slots) for entry in others]
        first = diary.slot_at(max(each.not_before_h for each in bundle.work))
        end = diary.first_slot(diary.days)
        start = diary.earliest(demand, max(first, diary.first_slot(best_day)), end, busy)
        start = end if start is None else start
        day = diary.day_of(start)
        if day > best_day:
            soonest = diary.earliest(demand, first, diary.first_slot(best_day), busy)
            cost = bundle.cost(day)
            for earlier in range(best_day - 1, -1, -1) if soonest is not None else ():
                if bundle.cost(earlier) > cost:
                    break
                opens, closes = diary.first_slot(earlier), diary.first_slot(earlier + 1)
                if (found := diary.earliest(demand, max(first, opens), closes, busy)) is not None:
                    return Entry(bundle.work, earlier, found, demand)
        return Entry(bundle.work, day, start, demand)

    def _demand(self, bundle: Bundle) -> Demand:
        bundle.demand = bundle.demand or demand_of(bundle.work, self._diary)
        return bundle.demand

    def _urgency(self, bundle: Bundle) -> tuple[float, int]:
        """Smith's rule: by the cost of a day's delay for each hour of work."""
        latest_day = min(each.latest_day for each in bundle.work)
        late_cost = sum(e.late_cost for e in bundle.work if e.latest_day <= max(latest_day, 0))
        return -late_cost / self._demand(bundle).slots, latest_day

    def _excess(self, train: int) -> float:
        return self.placings[train].cost - self._ways[train].least_cost

    def _enter(self, train: int, placing: _Placing) -> None:
        self.placings[train] = placing
        for entry in placing.entries:
            self._diary.enter(entry.demand, entry.start)
            self._on_day[entry.day].add(train)

    def _strike(self, train: int) -> _Placing:
        placing = self.placings.pop(train)
        for entry in placing.entries:
            self._diary.strike(entry.demand, entry.start)
            self._on_day[entry.day].discard(train)
        return placing
