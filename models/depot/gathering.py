"""One train's work, gathered into visits, and what it costs to do it on a given day.

Costs are in days of one wheelset's life thrown away.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from models.depot.diary import Demand

VISIT_COST = 120.0
"""Bringing a train in once more is worth turning four wheelsets a month early."""


@dataclass(frozen=True, kw_only=True, eq=False, slots=True)
class Work:
    """One piece of work on a train. Days count from today, 0; earlier ones have passed."""

    best_day: int
    latest_day: int
    """The last that is safe."""
    joins_from_day: int
    """From this day on, it may be done early to save a visit."""
    late_cost: float
    """For each day after `latest_day`."""
    day_cost: float = 1.0
    """For each day between it and `best_day`."""
    pit_h: float = 0.0
    lathe_h: float = 0.0
    heavy: bool = False
    reserved: bool = False
    not_before_h: float = 0.0

    def cost(self, day: int) -> float:
        late_days = max(day - max(self.latest_day, 0), 0)
        off_days = abs(day - late_days - max(self.best_day, 0))
        return self.day_cost * off_days + self.late_cost * late_days


class Bundle:
    """Work that is done in one visit."""

    __slots__ = ("best_day", "demand", "least_cost", "work")

    def __init__(self, work: Sequence[Work]) -> None:
        self.work = work
        self.demand: Demand | None = None
        """On the diary, once that is known."""
        # The cost is convex and piecewise linear, so it is least at one of its corners.
        corners = {max(day, 0) for each in work for day in (each.best_day, each.latest_day)}
        self.least_cost, self.best_day = min((self.cost(day), day) for day in corners)

    def cost(self, day: int) -> float:
        return VISIT_COST + sum([each.cost(day) for each in self.work])


def may_join(work: Sequence[Work]) -> bool:
    return max(each.joins_from_day for each in work) <= max(min(e.latest_day for e in work), 0)


class Gatherings:
    """Ways to cut a train's work, in the order of its deadlines, into visits."""

    __slots__ = ("_bundles", "_cuts", "_others", "_work", "best", "least_cost")

    def __init__(self, work: Sequence[Work]) -> None:
        self._work = sorted(work, key=lambda each: (max(each.latest_day, 0), -each.late_cost))
        self._bundles: dict[tuple[int, int], Bundle | None] = {}
        self._cuts = self._best_cuts()
        self.best = self._cut(self._cuts)
        """In a depot with room for everything."""
        self.least_cost = sum(bundle.least_cost for bundle in self.best)
        self._others: list[tuple[float, list[Bundle]]] | None
        self.forget_others()

    def others(self) -> list[tuple[float, list[Bundle]]]:
        """Those that differ little from the best, with their least costs, cheapest first."""
        if self._others is None:
            found = filter(None, map(self._cut, dict.fromkeys(self._nearby_cuts())))
            costed = [(sum(bundle.least_cost for bundle in way), way) for way in found]
            self._others = sorted(costed, key=lambda entry: entry[0])
        return self._others

    def forget_others(self) -> None:
        """Those of all a large fleet's trains would take too much memory."""
        self._others = None
        self._bundles.clear()

    def _nearby_cuts(self) -> Iterator[tuple[int, ...]]:
        """One cut is added, removed or moved by one place; or all the work stands alone."""
        cuts, count = set(self._cuts), len(self._work)
        changes = [{place} for place in range(1, count)]
        changes += [{p, p + 1} for p in range(1, count - 1) if (p in cuts) != (p + 1 in cuts)]
        changes.append(set(range(count)) - cuts)
        return (tuple(sorted(cuts ^ change)) for change in changes if change)

    def _best_cuts(self) -> tuple[int, ...]:
        """Wagner and Whitin's recursion for lot sizes."""
        best: list[tuple[float, tuple[int, ...]]] = [(0.0, (0,))]
        for end in range(1, len(self._work) + 1):
            ways = []
            for first in reversed(range(end)):
                bundle = self._bundle(first, end)
                if bundle is None:
                    break
                ways.append((best[first][0] + bundle.least_cost, (*best[first][1], end)))
            best.append(min(ways))
        return best[-1][1]

    def _cut(self, cuts: Sequence[int]) -> list[Bundle]:
        """Empty if some of the work lies too far apart."""
        bundles = [self._bundle(first, end) for first, end in pairwise(cuts)]
        return [] if None in bundles else [bundle for bundle in bundles if bundle]

    def _bundle(self, first: int, end: int) -> Bundle | None:
        if (first, end) not in self._bundles:
            work = self._work[first:end]
            self._bundles[first, end] = Bundle(work) if len(work) == 1 or may_join(work) else None
        return self._bundles[first, end]
