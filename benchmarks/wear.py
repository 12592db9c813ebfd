"""The wear forecast on real wheels, on synthetic ones with known lives, and on other paths."""

import csv
import json
import tomllib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

from benchmarks.contradictions import contradiction
from benchmarks.targets import data, report, run_parts
from connectors.messages.alerts import SEVERITY_RANK, Alert
from connectors.messages.decoding import decode
from connectors.messages.inputs import Message
from connectors.messages.remaining_life import RemainingLife
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import FleetPlan, WheelPlan
from pipeline.analysis.backtests.wheels import Errors, backtest_wheels
from pipeline.analysis.calibration.config import with_laws
from pipeline.analysis.calibration.wear import calibrate
from pipeline.analysis.inputs import read_messages
from pipeline.drivers.replay import Replay
from pipeline.settings import Settings

ORIGIN = datetime(2023, 1, 15, 23, 59, tzinfo=UTC)
LIMITS = "[wheels.limits]\nflange_thickness_mm = { min = 25.0 }\ndiameter_mm = { min = 810.0 }\n"
# An alert that returns this soon after it resolved, on the same wheelset, has flapped.
FLAP_KM = 5000


def settings_of(config: str) -> Settings:
    return Settings.model_validate(tomllib.loads(config))


def calibrated(config: str, messages: Iterable[Message]) -> Settings:
    fitted = calibrate(messages, settings_of(config), lambda done, total: None)
    return settings_of(with_laws(config, fitted))


def freight() -> None:
    """Each half of the wagons is scored with the other half's calibration."""
    config = data("freight_wagons/config.toml").read_text()
    messages = list(read_messages([data("freight_wagons/wheels.csv.gz")], settings_of(config)))
    halves = [[m for m in messages if int(m.vehicle) // 2 % 2 == half] for half in (0, 1)]
    fits = [calibrated(config, half) for half in reversed(halves)]
    for label, own in (("defaults", [settings_of(config)] * 2), ("calibrated", fits)):
        tests = [
            backtest_wheels(*each, ORIGIN, 10_000, with_work=False)
            for each in zip(halves, own, strict=True)
        ]
        flange, rim = (_pooled([test.overall[n] for test in tests]) for n in (0, 1))
        print(f"  {label}: flange {flange}\n  {label}: rim {rim}")
        if label == "defaults":
            report("defaults: readings in the 90% interval", flange["coverage"], least=0.85)
        _alerts(label, halves, own)
    ratio = flange["railwatch"] / flange["last_reading"]
    report("calibrated: flange error over the last reading's", ratio, most=0.87)
    report("calibrated: readings in the 90% interval", flange["coverage"], least=0.87, most=0.93)


def _pooled(parts: Sequence[Errors]) -> dict[str, float]:
    rows = [{**p.mean_absolute_error, "coverage": p.coverage, "width": p.mean_width} for p in parts]
    counts = [part.forecasts for part in parts]
    means = {
        key: round(float(np.average([row[key] for row in rows], weights=counts)), 4)
        for key in rows[0]
    }
    return means | {"forecasts": sum(counts)}


class _AlertScores:
    """Follows the alert changes of replays, with the odometer at each."""

    def __init__(self) -> None:
        self.fired: Counter[str] = Counter()
        self.flaps: Counter[str] = Counter()
        self.leads: list[tuple[float, int]] = []
        self.passed = self.unseen = 0
        self._rank: dict[str, int] = {}
        self._eased: dict[tuple[Any, ...], tuple[float, int]] = {}
        self._warned: dict[tuple[Any, ...], tuple[float, datetime]] = {}

    def note(self, alert: Alert, km: float, time: datetime, is_first_reading: bool) -> None:
        wheelset = alert.vehicle, alert.axle
        key, before = (*wheelset, alert.kind, alert.subject), self._rank.get(alert.id, -1)
        rank = SEVERITY_RANK[alert.severity] if alert.state == "firing" else -1
        self._rank[alert.id] = rank
        if rank < before:
            self._eased[key] = km, before
        elif rank > before:
            self.fired[f"{alert.kind} {alert.severity}"] += 1
            eased_km, eased_from = self._eased.get(key, (np.inf, 0))
            if rank <= eased_from and 0 <= km - eased_km < FLAP_KM:
                self.flaps[f"{alert.kind}, {'fired' if before < 0 else 'raised'} again"] += 1
        if alert.kind == "wheel_life":
            if rank >= SEVERITY_RANK["warning"]:
                self._warned.setdefault(wheelset, (km, time))
            else:
                self._warned.pop(wheelset, None)
        elif alert.kind == "wheel_limit" and alert.sequence == 0:
            self.passed, self.unseen = self.passed + 1, self.unseen + is_first_reading
            if wheelset in self._warned:
                warned_km, warned_time = self._warned[wheelset]
                self.leads.append((km - warned_km, (time - warned_time).days))


def _alerts(label: str, halves: list[list[Message]], fits: list[Settings]) -> None:
    scores, months, checked, untrue, turned = _AlertScores(), 0.0, 0, 0, set()
    for messages, settings in zip(halves, fits, strict=True):
        replay = Replay(settings)
        times, odometers = defaultdict(list), defaultdict(float)
        for message in messages:
            replay.feed(message.model_dump_json(exclude_none=True).encode(), {})
            own = times[message.vehicle]
            own.append(message.time)
            km = odometers[message.vehicle] = message.odometer_km or odometers[message.vehicle]
            for alert in replay.alerts:
                scores.note(alert, km, message.time, own[0] == message.time)
            replay.alerts.clear()
        view = replay.checkpoint()
        records = {
            (vehicle, axle): RemainingLife.decode(wheelset.json)
            for vehicle, axles in view.wheelsets.items()
            for axle, wheelset in axles.items()
        }
        months += sum((times[v][-1] - times[v][0]) / timedelta(days=30.44) for v, _ in records)
        turned |= {record.vehicle for record in records.values() if record.turned_round}
        for alert in view.open_alerts.values():
            if record := records.get((alert.vehicle, alert.axle)):
                checked += 1
                untrue += contradiction(alert, record, settings.wheels) is not None
    for kind, count in sorted(scores.fired.items()):
        print(f"  {kind}: {count:,}, or {1000 * count / months:.1f} per 1,000 wheelsets a month")
    lead_km, lead_days = np.median(scores.leads, axis=0)
    print(
        f"  {scores.passed} wheels read past a limit, {scores.unseen} of them at their first "
        f"reading; {len(scores.leads)} were warned of, by a median {lead_km:,.0f} km and "
        f"{lead_days:.0f} days\n  back within {FLAP_KM:,} km: {dict(scores.flaps)}\n"
        f"  wagons last measured from their other end: {len(turned)}"
    )
    warned = len(scores.leads) / (scores.passed - scores.unseen)
    report(f"{label}: limit passers warned first", warned, least=0.9)
    report(f"{label}: of {checked:,} open alerts, contradicted by their record", untrue, most=0)


def known_lives(seed: int, vehicles: int, wheels: WheelPlan, calibrating: bool) -> np.ndarray:
    """Rows of readings, true life, p05, p50 and p95, from fleets stopped after 2 to 30 readings."""

    def fleet(seed: int, vehicles: int) -> Any:
        quiet = dict.fromkeys(("bearings", "failures", "visits", "status"))
        return generate(
            FleetPlan(seed=seed, vehicles=vehicles, days=30 * 14, wheels=wheels, **quiet)
        )

    settings = settings_of(LIMITS)
    if calibrating:
        settings = calibrated(LIMITS, (decode(p, UTC) for p in fleet(seed + 1, 60).payloads))
    scored, replay = fleet(seed, vehicles), Replay(settings)
    readings: Counter[str] = Counter()
    for payload in scored.payloads:
        message = json.loads(payload)
        name = message["vehicle"]
        if readings[name] < scored.plan.axles * (2 + int(name[4:]) % 29):
            readings[name] += message["type"] == "wheel_measurement"
            replay.feed(payload, {})
    return np.array(
        [
            (
                readings[life.vehicle] / scored.plan.axles,
                scored.truth.remaining_km(life.vehicle, life.axle, life.odometer_km),
                *(np.inf if km is None else km for km in astuple(life.remaining_km)),
            )
            for life in replay.checkpoint().lives()
            if life.odometer_km is not None
        ]
    )


def life_scores(rows: np.ndarray) -> tuple[float, float, float]:
    """The share in p05 to p95, the share before p05, and the median p05 over the true life."""
    _, true_km, p05, _, p95 = rows.T
    held = (p05 <= true_km) & (true_km <= p95)
    return float(held.mean()), float((true_km < p05).mean()), float(np.median(p05 / true_km))


def synthetic() -> None:
    slow = WheelPlan(flange_rate_per_km=6e-6, axle_log_sd=0.7, start_new=True)
    for name, wheels in (("demo rates", WheelPlan()), ("slower, more varied, from new", slow)):
        for calibrating in (False, True):
            rows = known_lives(10, 580, wheels, calibrating)
            held, early, boldness = life_scores(rows)
            label = f"{name}, {'calibrated' if calibrating else 'defaults'}"
            report(f"{label}: lives in p05 to p95", held, least=0.85, most=0.97)
            report(f"{label}: lives before p05", early, most=0.07)
            report(f"{label}: median p05 over the true life", boldness, least=0.6)


def narrow() -> None:
    """The two spreads give 0.45 together. Each seed has a calibration of its own."""
    wheels = WheelPlan(axle_log_sd=0.4, side_log_sd=0.2, flange_noise_mm=0.25)
    for seed in (40, 50, 60):
        held, early, _ = life_scores(known_lives(seed, 580, wheels, True))
        report(f"seed {seed}: lives before p05 ({held:.1%} in p05 to p95)", early, most=0.06)


def degradation() -> None:
    """Each half of the units is forecast with the other half's calibration."""
    for file, columns, km_per_unit, limit in (
        ("gaaslaser.csv", ("unit", "hours", "increase"), 100, 10),
        ("alloya.csv", ("specimen", "megacycles", "inches"), 4e6, 1.6),
    ):
        with data(f"degradation/{file}").open() as lines:
            rows = [[float(row[name]) for name in columns] for row in csv.DictReader(lines)]
        config = f'[wheels.wear.size]\ndirection = "grows"\n[wheels.limits.size]\nmax = {limit}\n'
        halves: list[list[Message]] = [[], []]
        for unit, age, size in rows:
            km = age * km_per_unit
            message = {
                "type": "wheel_measurement",
                "vehicle": f"{unit:g}",
                "axle": 1,
                "odometer_km": km,
            }
            message |= {
                "time": (ORIGIN + timedelta(days=km / 500)).isoformat(),
                "left": {"size": size},
            }
            halves[int(unit) % 2].append(decode(json.dumps(message).encode(), UTC))
        tests = [
            backtest_wheels(halves[n], calibrated(config, halves[1 - n]), with_work=False)
            for n in (0, 1)
        ]
        print(f"  {file}: {_pooled([test.overall[0] for test in tests])}")
        for share in (0.25, 0.5, 0.75):
            own = [life for test in tests for life in test.lives if life.share_of_life == share]
            counts = {
                name: round(sum(getattr(life, name) * life.lives for life in own))
                for name in ("alpha_lambda", "coverage", "before_p05")
            }
            print(f"    at {share:.0%} of {sum(life.lives for life in own)} lives: {counts}")


if __name__ == "__main__":
    run_parts(__doc__, freight, synthetic, narrow, degradation)
