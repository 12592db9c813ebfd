"""Forecasts made in the past, with nothing later in sight, against what was then measured."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import pairwise

import numpy as np

from connectors.messages.inputs import Message
from connectors.messages.record import Record
from models.wear.baselines import BASELINES, baseline_lines
from models.wear.engine.arrays import KM, USED
from models.wear.engine.assessment import DESCRIBE
from pipeline.analysis.backtests.wheel_work import WorkBacktest, backtest_work
from pipeline.analysis.wheel_history import (
    Moment,
    Reading,
    WheelsetHistory,
    gather,
    mark_profiles,
    moments,
    spread_origins,
)
from pipeline.processors.wheels.processor import WheelProcessor
from pipeline.processors.wheels.state import ColumnName
from pipeline.settings import Settings

HORIZONS_KM = (0, 10_000, 30_000, 100_000, 300_000, math.inf)
ALPHA = 0.2
LAMBDAS = (0.25, 0.5, 0.75)
_MOST_ORIGINS = 20_000


class Errors(Record):
    """Forecasts of one parameter's readings, made between two distances ahead."""

    parameter: str
    from_km: float
    to_km: float | None
    forecasts: int
    mean_absolute_error: dict[str, float]
    """Of "railwatch" and of each baseline."""
    error_ratio: float | None
    """Ours over the last reading's."""
    coverage: float
    """The share of readings inside the 90% interval."""
    mean_width: float


class LifeScore(Record):
    """Forecasts of wheels that did reach a limit, made after a share of the way there."""

    share_of_life: float
    lives: int
    alpha_lambda: float
    """The share whose median was within 20% of the true remaining life."""
    coverage: float
    """The share whose true life was between p05 and p95."""
    before_p05: float


class WheelBacktest(Record):
    method: str
    wheelsets: int
    overall: list[Errors]
    by_horizon: list[Errors]
    lives: list[LifeScore]
    work: WorkBacktest | None = None
    """Null if no vehicle is known to have come in."""


def backtest_wheels(
    messages: Iterable[Message],
    settings: Settings,
    origin: datetime | None = None,
    least_km: float = 0,
    progress: Callable[[float, float], None] = lambda done, total: None,
    *,
    with_work: bool = True,
) -> WheelBacktest:
    """The forecasts of readings and lives; then the list of vehicles, for every month."""
    messages = list(messages)
    tested = _backtest_trends(
        messages, settings, origin, least_km, lambda done, total: progress(done / total, 2)
    )
    if with_work:
        tested.work = backtest_work(
            messages, settings, lambda done, total: progress(1 + done / total, 2)
        )
    return tested


def _backtest_trends(
    messages: Iterable[Message],
    settings: Settings,
    origin: datetime | None,
    least_km: float,
    progress: Callable[[float, float], None],
) -> WheelBacktest:
    """With `origin`, one forecast a wheel: of its last reading, from those up to that time.

    Without it, readings after an unannounced turning or change are no target of earlier forecasts.
    """
    processor = WheelProcessor(settings)
    histories = gather(messages, processor)
    origins = (
        _fixed_origins(histories, origin) if origin else spread_origins(histories, _MOST_ORIGINS)
    )
    rows: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    lives: dict[float, list[tuple[float, ...]]] = defaultdict(list)
    for done, history in enumerate(histories):
        progress(done, len(histories))
        if not origin:
            mark_profiles(history, processor)
        ends = {} if origin else _known_lives(history, processor)
        wanted = {reading for run in history.runs for reading in run if reading in origins}
        for moment in moments(history, processor, wanted | ends.keys()):
            estimator, reading = moment.rules.estimator, moment.run[moment.place]
            found = estimator.assess(moment.wheelset.window, DESCRIBE)
            for name, share, left_km in ends.get(reading, ()):
                facts = estimator.facts(moment.rules.columns[name])
                lives[share].append((left_km, facts["p05_km"], facts["p50_km"], facts["p95_km"]))
            if reading in wanted:
                targets = _targets(moment, least_km, last_only=origin is not None)
                for parameter, row in _forecasts(
                    moment, found.start, targets, settings.wheels.window
                ):
                    rows[parameter].append(row)
    tables = {parameter: np.array(own) for parameter, own in sorted(rows.items())}
    return WheelBacktest(
        method=settings.wheels.method,
        wheelsets=len(histories),
        overall=[
            _errors(parameter, table, least_km, math.inf) for parameter, table in tables.items()
        ],
        by_horizon=[
            _errors(parameter, within, near, far)
            for parameter, table in tables.items()
            for near, far in pairwise(HORIZONS_KM)
            if len(within := table[(table[:, 0] >= near) & (table[:, 0] < far)])
        ],
        lives=[_life_score(share, np.array(own)) for share, own in sorted(lives.items())],
    )


def _fixed_origins(histories: list[WheelsetHistory], origin: datetime) -> set[Reading]:
    whole = [history.runs[0] for history in histories if len(history.runs) == 1]
    before = (run[: bisect_right(run, origin.timestamp(), key=lambda r: r.time_s)] for run in whole)
    return {run[-1] for run in before if run}


def _targets(moment: Moment, least_km: float, *, last_only: bool) -> list[Reading]:
    """The middle one of the later readings in each range of horizons."""
    now, *after = moment.run[moment.place :]
    km = now.km
    later = [r for r in after if r.km - km >= least_km and r.profile == now.profile]
    if last_only:
        return later[-1:]
    edges = [bisect_left(later, km + edge, key=lambda r: r.km) for edge in HORIZONS_KM]
    return [later[(first + stop) // 2] for first, stop in pairwise(edges) if stop > first]


def _forecasts(
    moment: Moment, start: int, targets: list[Reading], window: int
) -> Iterator[tuple[str, tuple[float, ...]]]:
    """Rows of horizon, reading, p05, p50, p95 and the baselines."""
    run, place, wheelset, rules = moment
    rows = wheelset.window.rows()
    used_km = rows[start:, KM][rules.estimator.use[start : len(rows)] == USED].tolist()
    for name, column in rules.columns.items() if targets and used_km else ():
        facts = rules.estimator.facts(column)
        seen = [
            (r.km, r.values[name]) for r in run[max(place - 200, 0) : place + 1] if name in r.values
        ]
        if not seen or not facts["readings"] or math.isnan(facts["rate"]):
            continue
        lines = baseline_lines(*zip(*seen[-window:], strict=True))
        for target in targets:
            if name in target.values:
                ahead_km = max(target.km - used_km[-1], 0)
                ours = rules.estimator.forecast(column, facts, ahead_km)
                simple = (value + slope * (target.km - seen[-1][0]) for value, slope in lines)
                yield name[0], (target.km - run[place].km, target.values[name], *ours, *simple)


def _known_lives(
    history: WheelsetHistory, processor: WheelProcessor
) -> dict[Reading, list[tuple[ColumnName, float, float]]]:
    """By origin: a wheel that passed its limit for good, the share of the way, the km left."""
    rules, ends = processor.rulebook(history.vehicle_class), defaultdict(list)
    for run in history.profiles():
        for name in run[0].values:
            limit, own = rules.worn_limit(name[0]), [r for r in run if name in r.values]
            if limit is None:
                continue
            excess = [rules.laws[name[0]].sign * (r.values[name] - limit) for r in own]
            inside = max((n for n, over in enumerate(excess) if over < 0), default=len(own))
            if inside + 1 < len(own):
                part = -excess[inside] / (excess[inside + 1] - excess[inside])
                end_km = own[inside].km + part * (own[inside + 1].km - own[inside].km)
                for share in LAMBDAS:
                    at_km = own[0].km + share * (end_km - own[0].km)
                    origin = own[max(bisect_right(own, at_km, key=lambda r: r.km) - 1, 0)]
                    ends[origin].append((name, share, end_km - origin.km))
    return ends


def _errors(parameter: str, table: np.ndarray, near_km: float, far_km: float) -> Errors:
    _, measured, low, median, high, *simple = table.T
    forecasts = zip(("railwatch", *BASELINES), (median, *simple), strict=True)
    errors = {name: float(np.abs(values - measured).mean()) for name, values in forecasts}
    return Errors(
        parameter=parameter,
        from_km=near_km,
        to_km=None if far_km == math.inf else far_km,
        forecasts=len(table),
        mean_absolute_error=errors,
        error_ratio=errors["railwatch"] / errors["last_reading"]
        if errors["last_reading"]
        else None,
        coverage=float(((low <= measured) & (measured <= high)).mean()),
        mean_width=float((high - low).mean()),
    )


def _life_score(share: float, table: np.ndarray) -> LifeScore:
    true_km, p05, p50, p95 = table.T
    return LifeScore(
        share_of_life=share,
        lives=len(table),
        alpha_lambda=float((np.abs(p50 - true_km) <= ALPHA * true_km).mean()),
        coverage=float(((p05 <= true_km) & (true_km <= p95)).mean()),
        before_p05=float((true_km < p05).mean()),
    )
