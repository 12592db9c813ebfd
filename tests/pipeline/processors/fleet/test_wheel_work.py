"""Each vehicle's risk of wheel work, and the warning that goes with it."""

import json
import math

import numpy as np
import pytest

from pipeline.drivers.replay import Replay
from pipeline.outputs.web.snapshot import Snapshot
from pipeline.processors.fleet.wheel_work import WheelWork
from pipeline.settings import Settings
from tests.messages import event, frame, wheel

FLANGE = "flange_thickness_mm"
LIMITS = {"limits": {FLANGE: {"min": 22}}, "wear": {FLANGE: {"rate_per_km": 2e-6}}}
WORK = {"near": {FLANGE: {"margin_mm": 4, "spread_mm": 0.2}}, "wait_days": 30}


def readings(name, flange_mm, last_day=100, axle=1):
    return [wheel(name, day, flange_mm, axle) for day in range(last_day - 60, last_day + 1, 10)]


def replayed(messages, **wheels):
    settings = Settings.model_validate({"wheels": LIMITS | wheels})
    replay = Replay(settings)
    for message in messages:
        replay.feed(json.dumps(message).encode(), {})
    return replay.checkpoint(), settings


def risks(messages, **wheels):
    rows = Snapshot(*replayed(messages, **wheels)).vehicles.items
    return {row.vehicle: row.wheel_work_risk for row in rows}


def warned(messages, **wheels):
    view, _ = replayed(messages, **wheels)
    return {alert.vehicle for alert in view.open_alerts.values() if alert.kind == "wheel_life"}


def test_without_a_practice_the_limit_alone_decides():
    fleet = [frame("unmeasured"), *readings("near", 25), *readings("past", 21.5)]
    assert list(risks(fleet).items()) == [("past", 1), ("near", 0), ("unmeasured", None)]


def test_a_practice_brings_wheels_in_before_their_limit():
    fleet = [*readings("fresh", 31), *readings("near", 24), *readings("edge", 26.05)]
    # The edge is at the threshold of 26 mm in the middle of the 30 days.
    expected = {"near": 1 - math.exp(-1), "edge": 1 - math.exp(-0.5), "fresh": 0}
    found = risks(fleet, work=WORK)
    assert found == pytest.approx(expected, abs=0.04)
    assert list(found) == list(expected)


def test_the_risk_is_as_of_the_fleets_today():
    wearing = [wheel("wearing", day, 28 - 0.04 * day) for day in range(0, 101, 10)]
    assert risks(wearing)["wearing"] < 0.2
    assert risks([*wearing, *readings("other", 31, last_day=170)])["wearing"] > 0.8


def test_the_risk_of_a_silent_vehicle_fades_where_that_was_learnt():
    fleet = [*readings("silent", 24, last_day=60), *readings("heard", 24)]
    found = risks(fleet, work=WORK | {"silence_days": 40})
    assert found["silent"] == pytest.approx(found["heard"] / math.e, rel=0.02)


def test_work_on_unnamed_wheelsets_ends_the_risk_until_a_reading_says_otherwise():
    done = [*readings("1", 24), event("wheelset_event", "1", 105, action="replaced")]
    assert risks(done, work=WORK)["1"] < 0.01
    assert risks([*done, wheel("1", 110, 24)], work=WORK)["1"] > 0.5


def test_a_vehicle_comes_in_once_for_all_its_worn_axles():
    axles = [m for n, mm in enumerate((26, 31, 24), 1) for m in readings("1", mm, axle=n)]
    work = WheelWork(*replayed(axles, work=WORK))
    days = np.array([0, 30, 90])
    assert work.chances(days)[0] == pytest.approx(1 - np.exp(-days / 30), abs=0.01)
    assert work.axles("1", 30) == [3, 1]


def test_a_warning_follows_the_risk_unless_the_user_set_a_distance():
    fleet = [*readings("near", 25.5), *readings("far", 27)]
    assert warned(fleet) == set()
    assert warned(fleet, work=WORK) == {"near"}
    assert warned(fleet, work=WORK, warning_km=30_000) == set()


def test_a_warning_looks_as_far_as_the_next_measurement():
    often, seldom = (
        [wheel(name, n * gap_days, 26.5) for n in range(6)]
        for name, gap_days in (("often", 10), ("seldom", 120))
    )
    assert warned([*often, *seldom], work=WORK) == {"seldom"}


def test_a_wheel_about_to_reach_its_limit_is_warned_of_whatever_the_practice():
    wearing = [wheel("1", day, 27 - 0.04 * day) for day in range(0, 101, 10)]
    assert warned(wearing, work=WORK | {"wait_days": 10_000}) == {"1"}
