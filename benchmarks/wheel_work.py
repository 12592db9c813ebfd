"""The list of vehicles, the warnings and the forecast, against the wagons that really came in."""

import csv
import gzip
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise, takewhile
from typing import NamedTuple

import numpy as np

from benchmarks.contradictions import contradiction
from benchmarks.targets import data, report, run_parts
from benchmarks.wear import settings_of
from connectors.messages.inputs import Message
from models.wheel_work.scoring import average_precision
from pipeline.analysis.calibration.fleet import calibrate_fleet
from pipeline.analysis.inputs import read_messages
from pipeline.core.view import FleetView
from pipeline.drivers.replay import Replay
from pipeline.outputs.web.snapshot import Snapshot
from pipeline.settings import Settings

FIRSTS = [
    datetime(year, month, 1, tzinfo=UTC)
    for year, month in ((2022, 11), (2022, 12), (2023, 1), (2023, 2), (2023, 3))
]


class Wagon(NamedTuple):
    """On the first of a month."""

    name: str
    risk: float
    warned: bool


class Outlook(NamedTuple):
    wagons: list[Wagon]
    arrivals: float
    """For wheels, in the month, by the queue forecast."""
    contradictions: list[str]
    """Open alerts that their wheelsets' records contradict."""


def freight() -> None:
    """Each half of the wagons is scored with the other half's calibration."""
    config = data("freight_wagons/config.toml").read_text()
    halves = read_halves(config)
    fits = [calibrate_fleet(half, settings_of(config), lambda done, total: None) for half in halves]
    score(halves, [settings_of(fit.added_to(config)) for fit in reversed(fits)])


def read_halves(config: str) -> list[list[Message]]:
    files = [data(f"freight_wagons/{n}") for n in ("wheels.csv.gz", "thin_flange_removals.csv")]
    messages = sorted(read_messages(files, settings_of(config)), key=lambda message: message.time)
    return [[m for m in messages if int(m.vehicle) // 2 % 2 == half] for half in (0, 1)]


def score(halves: Sequence[list[Message]], settings: Sequence[Settings]) -> None:
    flanges, removals = _thinnest_flanges(), _removals()
    ours, sorting, errors, rows = [], [], [], []
    replays, contradictions = [Replay(own) for own in settings], []
    months = map(_outlooks, halves, replays, settings)
    for first, *outlooks in zip(FIRSTS[:-1], *months, strict=True):
        contradictions += [each for outlook in outlooks for each in outlook.contradictions]
        day = first.date().isoformat()
        last_mm = {name: mm for read, name, mm in flanges if read < day}
        wagons = [w for outlook in outlooks for w in outlook.wagons if w.name in last_mm]
        month = np.array([(w.risk, w.warned, w.name in removals[day]) for w in wagons])
        risk, _, removed = month.T
        arrivals = sum(outlook.arrivals for outlook in outlooks)
        ours.append(average_precision(risk, removed))
        sorting.append(average_precision(-np.array([last_mm[w.name] for w in wagons]), removed))
        errors.append(abs(arrivals / removed.sum() - 1))
        rows.append(month)
        print(
            f"  {day}: {len(wagons):,} wagons, {removed.sum():.0f} removed, {risk.sum():.1f} by "
            f"risk, {arrivals:.1f} by the forecast; {month[:, 1].mean():.1%} warned; "
            f"average precision {ours[-1]:.3f}, sorting {sorting[-1]:.3f}"
        )
    _, warned, removed = np.concatenate(rows).T
    report("average precision over sorting's", sum(ours) / sum(sorting), least=1.3)
    report("wagons with an open warning or worse", warned.mean(), most=0.12)
    report("removals among them", (warned * removed).sum() / removed.sum(), least=0.7)
    report("mean error of a month's forecast arrivals", float(np.mean(errors)), most=0.2)
    report("open alerts that their record contradicts", len(contradictions), most=0)
    print(*(f"    {each}\n" for each in contradictions), end="")
    passers = [was for pair in zip(halves, replays, strict=True) for was in _passers(*pair)]
    print(f"  {len(passers)} wheels passed a limit after their first reading")
    report("of those, warned of first", float(np.mean(passers)), least=0.9)


def _outlooks(messages: list[Message], replay: Replay, settings: Settings) -> Iterator[Outlook]:
    """Each from a replay that has seen nothing of its month. The rest is fed at the end."""
    fed = 0
    for first, after in pairwise(FIRSTS):
        fed += _feed(replay, takewhile(lambda m, end=first: m.time < end, messages[fed:]))
        view = replay.finish()
        wagons = [
            Wagon(row.vehicle, row.wheel_work_risk or 0, row.severity in ("warning", "critical"))
            for row in Snapshot(view, settings).vehicles.items
        ]
        days = [day for forecast in view.forecasts.values() for day in forecast.days]
        arrivals = sum(day.arrivals.wheels.mean for day in days if day.date < after.date())
        yield Outlook(wagons, arrivals, _contradictions(view, settings))
    _feed(replay, messages[fed:])


def _feed(replay: Replay, messages: Iterable[Message]) -> int:
    fed = 0
    for message in messages:
        replay.feed(message.model_dump_json(exclude_none=True).encode(), {})
        fed += 1
    return fed


def _contradictions(view: FleetView, settings: Settings) -> list[str]:
    return [
        f"{alert.vehicle}, {alert.kind}: {fault}. {alert.summary}"
        for alert in view.open_alerts.values()
        if alert.axle
        for life in [view.wheelsets[alert.vehicle][alert.axle].detail()]
        if (fault := contradiction(alert, life, settings.wheels))
    ]


def _passers(messages: list[Message], replay: Replay) -> Iterator[bool]:
    """For each wheel that passed a limit after its first reading: was a warning already open?"""
    first_times = {m.vehicle: m.time for m in reversed(messages) if m.type == "wheel_measurement"}
    warned_since, passed = {}, set()
    for alert in replay.alerts:
        wheelset = alert.vehicle, alert.axle
        if alert.kind == "wheel_life":
            if alert.state == "firing" and alert.severity != "info":
                warned_since.setdefault(wheelset, alert.time)
            else:
                warned_since.pop(wheelset, None)
        elif alert.kind == "wheel_limit" and (alert.vehicle, alert.subject) not in passed:
            passed.add((alert.vehicle, alert.subject))
            if alert.time > first_times[alert.vehicle]:
                yield warned_since.get(wheelset, alert.time) < alert.time


def _thinnest_flanges() -> list[tuple[str, str, float]]:
    """Day, wagon and mm, in time order: read apart from the product, for the rival list."""
    with gzip.open(data("freight_wagons/wheels.csv.gz"), "rt") as lines:
        passes = [
            (
                row["operation_date_dttm"],
                row["wagnum"],
                min((float(mm) for n, mm in row.items() if "flange" in n and mm), default=math.inf),
            )
            for row in csv.DictReader(lines)
        ]
    return sorted(passes)


def _removals() -> dict[str, set[str]]:
    """By the first day of the month."""
    removed = defaultdict(set)
    with data("freight_wagons/thin_flange_removals.csv").open() as lines:
        for row in csv.DictReader(lines):
            removed[row["earliest"]].add(row["vehicle"])
    return removed


if __name__ == "__main__":
    run_parts(__doc__, freight)
