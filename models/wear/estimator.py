"""The engine, set up for wheelsets that share their columns, laws and limits."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from models.records import Table
from models.wear.engine import arrays, interpreted
from models.wear.engine.arrays import BASE_ROWS, NONE, RESTART, STEP, VALUES
from models.wear.engine.assessment import TRIM, Assessment
from models.wear.engine.life import band_ahead, wear_ahead
from models.wear.law import WearLaw
from models.wear.window import Window

MAX_WINDOW = 200

_NO_OFFSETS = np.zeros((0, 1))
# Plain Python assesses this many readings in about the time that numba takes to load the engine.
# Compiling it, on a machine's first use, takes ten times as long.
_WORTH_COMPILING_READINGS = 40_000

Facts = dict[str, float]
_FACTS = [name for name in arrays.TREND.names or () if not arrays.TREND[name].shape]


class Column(NamedTuple):
    """One parameter of one wheel. `partner` is the other wheel's column, `tread` its own size's.

    Once the column `band` has fallen to `band_at`, `band_limit` replaces `limit`.
    """

    law: WearLaw
    limit: float | None = None
    partner: int = NONE
    tread: int = NONE
    band: int = NONE
    band_at: float = 0.0
    band_limit: float | None = None


class Horizons(NamedTuple):
    warning_km: float = 0.0
    critical_km: float = 0.0


class Break(NamedTuple):
    """The first reading after an odometer's restart or an unannounced step."""

    cause: int
    time_s: float
    odometer_km: float


class WearEstimator:
    """`trends`, `use` and `residuals` describe the window assessed last."""

    def __init__(
        self,
        columns: Sequence[Column],
        window: int,
        *,
        pooled: bool = True,
        horizons: Horizons | None = None,
        noise_factors: Mapping[int, Sequence[float]] | None = None,
    ) -> None:
        if not 2 <= window <= MAX_WINDOW:
            raise ValueError(f"window must be from 2 to {MAX_WINDOW}")
        if not pooled:
            columns = [c._replace(law=replace(c.law, rate_drift=0, band_factor=1)) for c in columns]
        self.columns = columns
        self.laws = law_table(columns)
        self.trends = np.zeros(len(columns), arrays.TREND)
        self._facts, self._wear = self.trends[_FACTS], self.trends["wear"]
        self._make_room(window)
        by_source = {0: [1.0] * len(columns), **(noise_factors or {})}
        self._noise_factors = np.array([[n, *by_source[n]] for n in sorted(by_source)], float)
        self._rules = np.zeros(1, arrays.RULES)
        self._rules["pooled"], self._rules["window"] = pooled, window
        self.horizons = horizons or Horizons()
        for name, km in self.horizons._asdict().items():
            self._rules[name] = km
        if not pooled:
            from scipy.special import stdtrit

            self._rules["t_95"][0, 1:MAX_WINDOW] = stdtrit(np.arange(1, MAX_WINDOW), 0.95)

    def assess(self, window: Window, task: int) -> Assessment:
        grid = window.grid()
        if len(grid) > len(self.use):
            self._make_room(len(grid))
        found = _engine(
            grid,
            window.undated,
            task,
            self.laws,
            self._noise_factors,
            self._rules,
            np.array(window.offsets) if window.offsets else _NO_OFFSETS,
            self.trends,
            self.use,
            self.residuals,
        )
        return tuple.__new__(Assessment, found)  # quicker than the class

    def update(self, window: Window) -> tuple[Assessment, Break | None]:
        """Assess and trim a window that has a new row. Also returns a break that became sure."""
        found, settled = self.assess(window, TRIM), None
        while found.cause and found.sure:
            time_s, km = window.rows()[found.start, : VALUES - 1].tolist()
            alone = found.start == 1 and window.opens_at(0) == -math.inf
            # A lone first reading that all later ones contradict was wrong, and no change.
            settled = settled if alone and found.cause == STEP else Break(found.cause, time_s, km)
            if found.cause == RESTART:
                window.begin_anew(window.rows()[found.start :], 0, inferred=False)
            else:
                window.begin_anew(window.rows()[found.start :], km, inferred=True)
            found = self.assess(window, TRIM)
        window.keep(found.rows_kept)
        return found, settled

    def facts(self, column: int) -> Facts:
        """A trend's single figures, which Python reads faster than numpy's record."""
        return dict(zip(_FACTS, self._facts[column].item(), strict=True))

    def value(self, column: int) -> float:
        return self.columns[column].law.sign * float(self._wear[column])

    def limit_ahead(self, column: int) -> float | None:
        """The limit that ends the column's median life, after a DESCRIBE assessment."""
        own = self.columns[column]
        if own.band != NONE and self.trends[own.band]["readings"]:
            tread = self.trends[own.band]
            ahead_km = min(self.trends[column]["p50_km"] * 1.02, arrays.HORIZON_KM)
            if tread["wear"] + tread["rate_p95"] * ahead_km >= -own.band_at:
                return own.band_limit
        return own.limit

    def forecast(self, column: int, facts: Facts, ahead_km: float) -> tuple[float, float, float]:
        """The p05, p50 and p95 of a later reading. Not after a TRIM assessment."""
        law = self.columns[column].law
        median = wear_ahead(facts, vars(law), facts["rate"], ahead_km)
        less, more = band_ahead(facts, vars(law), ahead_km, law.noise_mm)
        low, high = median - law.band_factor * less, median + law.band_factor * more
        return (low, median, high) if law.direction == "grows" else (-high, -median, -low)

    def _make_room(self, rows: int) -> None:
        self.use = np.zeros(rows, np.int64)
        self.residuals = np.zeros((len(self.columns) + 1, rows, 3))


class _InterpretedAtFirst:
    def __init__(self) -> None:
        self._readings = 0

    def __call__(self, grid: Table, *arguments: Any) -> tuple[Any, ...]:
        self._readings += (len(grid) - BASE_ROWS + 1) * (grid.shape[1] - VALUES)
        if self._readings < _WORTH_COMPILING_READINGS:
            with suppress(ArithmeticError, ValueError):
                return interpreted.assess(grid, *arguments)
        warm_up()
        return _engine(grid, *arguments)


_engine: Callable[..., tuple[Any, ...]] = _InterpretedAtFirst()


def warm_up() -> None:
    """Compile the engine, or load it from the cache, and use that from now on."""
    from models.wear.engine.compiled import compiled_assess

    global _engine
    _engine = compiled_assess()
    WearEstimator([], window=2).assess(Window(), TRIM)


def shows_no_wear(facts: Facts, law: WearLaw) -> bool:
    """The readings could have shown a fraction of the fleet's rate, and show none."""
    rate_sd = math.sqrt(facts["own_var"])
    return rate_sd < law.rate_per_km / 4 and facts["own_rate"] < rate_sd / 2


def law_table(columns: Sequence[Column]) -> Table:
    laws = np.zeros(len(columns), arrays.LAW)
    for row, column in zip(laws, columns, strict=True):
        for name in arrays.LAW.names or ():
            row[name] = getattr(column if name in Column._fields else column.law, name) or 0
        for name, limit in (("limit", column.limit), ("band_limit", column.band_limit)):
            row[name] = math.inf if limit is None else column.law.sign * limit
        row["band_at"] = -column.band_at
    return laws
