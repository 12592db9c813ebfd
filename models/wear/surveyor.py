"""The engine, set up for wheelsets that share their columns, laws and limits."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from models.records import Table
from models.wear.engine import layout
from models.wear.engine.compiled import compiled_survey
from models.wear.engine.layout import NONE, RESTART, STEP, VALUES
from models.wear.engine.life import band_ahead, wear_ahead
from models.wear.engine.survey import TRIM
from models.wear.law import WearLaw
from models.wear.window import Window

MAX_WINDOW = 200

Facts = dict[str, float]
_FACTS = [name for name in layout.TREND.names or () if not layout.TREND[name].shape]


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
    clear_km: float = 0.0
    warning_km: float = 0.0
    critical_km: float = 0.0


class Survey(NamedTuple):
    """Findings about a window. Columns are `NONE` where there is none."""

    rows_kept: int
    start: int
    """The row at which the present trends begin."""
    cause: int
    """Why that is not the first."""
    sure: bool
    """That the rows before `start` can go."""
    doubted_column: int
    """Where the latest reading is an outlier."""
    doubtful_rows: int
    knotted_column: int
    """Where wear has sped up."""
    urgency: int
    """How many of the three horizons the cautious life is within."""
    p05_km: float
    p50_km: float
    p95_km: float


class Break(NamedTuple):
    """The first reading after an odometer's restart or an unannounced step."""

    cause: int
    time_s: float
    odometer_km: float


class Surveyor:
    """`trends`, `use` and `surprises` describe the window surveyed last."""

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
        self.trends = np.zeros(len(columns), layout.TREND)
        self._facts = self.trends[_FACTS]
        self._make_room(window)
        by_source = {0: [1.0] * len(columns), **(noise_factors or {})}
        self._noise_factors = np.array([[n, *by_source[n]] for n in sorted(by_source)], float)
        self._rules = np.zeros(1, layout.RULES)
        self._rules["pooled"], self._rules["window"] = pooled, window
        self.horizons = horizons or Horizons()
        for name, km in self.horizons._asdict().items():
            self._rules[name] = km
        if not pooled:
            from scipy.special import stdtrit

            self._rules["t_95"][0, 1:MAX_WINDOW] = stdtrit(np.arange(1, MAX_WINDOW), 0.95)

    def survey(self, window: Window, task: int) -> Survey:
        grid = window.grid()
        if len(grid) > len(self.use):
            self._make_room(len(grid))
        found = compiled_survey()(
            grid,
            self.laws,
            self._noise_factors,
            self._rules,
            window.undated,
            task,
            self.trends,
            self.use,
            self.surprises,
        )
        return tuple.__new__(Survey, found)

    def digest(self, window: Window) -> tuple[Survey, Break | None]:
        """Survey and trim a window that has a new row. Also returns a break that became sure."""
        found, settled = self.survey(window, TRIM), None
        while found.cause and found.sure:
            time_s, km = window.rows()[found.start, : VALUES - 1].tolist()
            alone = found.start == 1 and window.opens_at(0) == -math.inf
            # A lone first reading that all later ones contradict was wrong, and no change.
            settled = settled if alone and found.cause == STEP else Break(found.cause, time_s, km)
            if found.cause == RESTART:
                window.begin_anew(found.start, 0, inferred=False)
            else:
                window.begin_anew(found.start, km, inferred=True)
            found = self.survey(window, TRIM)
        window.keep(found.rows_kept)
        return found, settled

    def facts(self, column: int) -> Facts:
        """A trend's single figures, which Python reads faster than numpy's record."""
        return dict(zip(_FACTS, self._facts[column].item(), strict=True))

    def value(self, column: int) -> float:
        return self.columns[column].law.sign * float(self.trends[column]["wear"])

    def limit_ahead(self, column: int) -> float | None:
        """The limit that ends the column's median life, after a DESCRIBE survey."""
        own, trend = self.columns[column], self.trends[column]
        if own.band != NONE and self.trends[own.band]["readings"]:
            tread = self.trends[own.band]
            ahead_km = min(trend["p50_km"] * 1.02, layout.HORIZON_KM)
            if tread["wear"] + tread["rate_p95"] * ahead_km >= -own.band_at:
                return own.band_limit
        return own.limit

    def forecast(
        self, column: int, facts: Facts, ahead_km: float, *, of_reading: bool = False
    ) -> tuple[float, float, float]:
        """The p05, p50 and p95 of the true value, or of a reading. Not after a TRIM survey."""
        law = self.columns[column].law
        median = wear_ahead(facts, vars(law), facts["rate"], ahead_km)
        less, more = band_ahead(facts, vars(law), ahead_km, law.noise_mm if of_reading else 0)
        factor = law.band_factor if of_reading else 1
        low, high = median - factor * less, median + factor * more
        return (low, median, high) if law.direction == "grows" else (-high, -median, -low)

    def _make_room(self, rows: int) -> None:
        self.use = np.zeros(rows, np.int64)
        self.surprises = np.zeros((len(self.columns) + 1, rows, 3))


def warm_up() -> None:
    """Compile the engine, or load it from the cache, ahead of its first use."""
    Surveyor([], window=2).survey(Window(), TRIM)


def shows_no_wear(facts: Facts, law: WearLaw) -> bool:
    """The readings could have shown a fraction of the fleet's rate, and show none."""
    doubt = math.sqrt(facts["own_var"])
    return doubt < law.rate_per_km / 4 and facts["own_rate"] < doubt / 2


def law_table(columns: Sequence[Column]) -> Table:
    laws = np.zeros(len(columns), layout.LAW)
    for row, column in zip(laws, columns, strict=True):
        for name in layout.LAW.names or ():
            row[name] = getattr(column if name in Column._fields else column.law, name) or 0
        for name, limit in (("limit", column.limit), ("band_limit", column.band_limit)):
            row[name] = math.inf if limit is None else column.law.sign * limit
        row["band_at"] = -column.band_at
    return laws
