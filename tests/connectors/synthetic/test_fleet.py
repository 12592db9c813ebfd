"""The synthetic fleet really has the truth it claims: the validations of other parts rest on it."""

from collections import Counter, defaultdict
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from connectors.messages.decoding import decode
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import (
    BearingFault,
    BearingPlan,
    FailurePlan,
    FleetPlan,
    ShopStatusPlan,
    StatusPlan,
    VisitPlan,
    WeibullPart,
    WheelPlan,
)


def only(**plan):
    silent = dict.fromkeys(["wheels", "bearings", "failures", "visits", "status"])
    return generate(FleetPlan(**silent | plan))


def test_messages_are_valid_labelled_and_in_time_order():
    fleet = generate(FleetPlan(vehicles=6))
    decoded = [decode(payload, UTC) for payload in fleet.payloads]
    assert [message.time for message in decoded] == sorted(fleet.times)
    assert len({message.type for message in decoded}) == 6
    assert all(message["synthetic"] for message in fleet.messages())
    middle = fleet.plan.start + timedelta(days=100)
    assert len(fleet.until(middle)) == sum(message.time <= middle for message in decoded)


def test_a_seed_fixes_the_fleet_and_streams_do_not_disturb_each_other():
    plan = FleetPlan(vehicles=3, days=90)
    whole = generate(plan).payloads
    assert generate(plan).payloads == whole
    assert generate(replace(plan, seed=1)).payloads != whole
    without_wheels = generate(replace(plan, wheels=None)).payloads
    assert without_wheels == [payload for payload in whole if b'"type":"wheel' not in payload]


def test_exact_readings_extrapolate_to_the_true_life():
    exact = WheelPlan(flange_noise_mm=0, diameter_noise_mm=0, outlier_share=0)
    fleet = only(wheels=exact, vehicles=5, days=2000)
    actions = Counter()
    for message in fleet.messages():
        if message["type"] == "wheelset_event":
            actions[message["action"]] += 1
            continue
        key, odometer_km = (message["vehicle"], message["axle"]), message["odometer_km"]
        life = [life for life in fleet.truth.wheel_lives[key] if life.start_km <= odometer_km][-1]
        lives_km = [
            (message["left"]["flange_thickness_mm"] - 25) / life.flange_rate_per_km[0],
            (message["right"]["flange_thickness_mm"] - 25) / life.flange_rate_per_km[1],
            (message["left"]["diameter_mm"] - 810) / life.diameter_rate_per_km,
        ]
        assert min(lives_km) == pytest.approx(fleet.truth.remaining_km(*key, odometer_km), abs=2000)
    assert actions == Counter(arrival.detail for arrival in fleet.truth.arrivals)
    assert actions["reprofiled"] > actions["replaced"] > 0


def test_noise_and_outliers_are_as_planned():
    def flanges(wheels):
        messages = only(wheels=wheels, vehicles=40).messages()
        return np.array([m["left"]["flange_thickness_mm"] for m in messages if "left" in m])

    errors = flanges(WheelPlan()) - flanges(WheelPlan(flange_noise_mm=0, outlier_share=0))
    assert np.mean(abs(errors) > 1.3) == pytest.approx(0.02, abs=0.006)
    assert errors[abs(errors) < 1.3].std() == pytest.approx(0.3, rel=0.05)


def test_only_the_failing_bearing_runs_hot():
    fault = BearingFault(vehicle=1, axle=2, side="right", hours_before_end=2, rise_k_per_h=40)
    fleet = only(bearings=BearingPlan(faults=(fault,)), vehicles=3)
    hot = {
        (message["vehicle"], name)
        for message in fleet.messages()
        for name, value in message["signals"].items()
        if name.startswith("axlebox") and value - message["signals"]["ambient_c"] > 35
    }
    assert hot == {("SYN-002", "axlebox_2r_c")} == {b[:2] for b in fleet.truth.hot_bearings}


def test_random_failures_come_at_their_rates():
    fleet = only(failures=FailurePlan(parts=()), vehicles=200)
    counts = Counter(message["component"] for message in fleet.messages())
    million_km = sum(fleet.truth.distance_km.values()) / 1e6
    for component, _, rate in fleet.plan.failures.random:
        low, high = stats.poisson(rate * million_km).interval(0.999)
        assert low <= counts[component] <= high
    assert len(fleet.truth.arrivals) == counts["traction motor"] + counts["brake unit"]


def test_renewed_parts_follow_their_weibull_law():
    failures = FailurePlan(random=(), parts=(WeibullPart("damper", 2.5, 20_000),))
    odometers = defaultdict(list)
    for message in only(failures=failures, days=2000, start_odometer_km=(0, 0)).messages():
        odometers[message["vehicle"]].append(message["odometer_km"])
    lives = np.concatenate([np.diff(km, prepend=0) for km in odometers.values()])
    assert stats.kstest(lives, stats.weibull_min(2.5, scale=20_000).cdf).pvalue > 0.01


def test_visits_are_nested_and_within_tolerance():
    fleet = only(visits=VisitPlan(), vehicles=1, days=900, start_odometer_km=(0, 0))
    levels = [arrival.detail for arrival in fleet.truth.arrivals]
    assert levels[:16] == ["M1", "M1", "M1", "M2"] * 3 + ["M1", "M1", "M1", "M3"]
    runs_km = np.diff([message["odometer_km"] for message in fleet.messages()])
    assert np.median(runs_km) == pytest.approx(15_000, rel=0.05)


def test_time_in_each_state_matches_the_closed_form():
    fleet = only(status=StatusPlan(), vehicles=1, days=50_000)
    days = Counter()
    for earlier, later in pairwise(fleet.messages()):
        spell = datetime.fromisoformat(later["time"]) - datetime.fromisoformat(earlier["time"])
        days[earlier["state"]] += spell / timedelta(days=1)
    shares = {state: spent / days.total() for state, spent in days.items()}
    assert shares == pytest.approx(StatusPlan().shares(), rel=0.15)


def test_wheel_work_can_join_planned_visits_and_status_can_follow_them():
    wheels = WheelPlan(at_planned_visits=True, interval_days=400)
    fleet = only(wheels=wheels, visits=VisitPlan(), status=ShopStatusPlan(), days=400)
    planned = {(a.vehicle, a.time) for a in fleet.truth.arrivals if a.cause == "planned"}
    moments = defaultdict(set)
    for message, time in zip(fleet.messages(), fleet.times, strict=True):
        moments[message.get("state", message["type"])].add((message["vehicle"], time))
    turned = moments["wheelset_event"]
    assert len(turned & planned) >= 0.9 * len(turned) > 10
    assert moments["maintenance"] >= planned
    for lives in fleet.truth.wheel_lives.values():
        assert all(new.start_km <= worn.limit_km + 1 for worn, new in pairwise(lives))


def test_a_turning_at_a_planned_visit_costs_only_what_was_worn_by_then():
    exact = {"flange_noise_mm": 0, "diameter_noise_mm": 0, "outlier_share": 0}
    wheels = WheelPlan(at_planned_visits=True, start_new=True, **exact)
    fleet = only(wheels=wheels, visits=VisitPlan(), vehicles=2, days=1500)
    found, expected = [], []
    for message in (message for message in fleet.messages() if "left" in message):
        new, turned, *later = fleet.truth.wheel_lives[message["vehicle"], message["axle"]]
        since_km = message["odometer_km"] - turned.start_km
        if since_km > 0 and all(message["odometer_km"] < life.start_km for life in later):
            lost_per_km = new.diameter_rate_per_km + 2 * max(new.flange_rate_per_km)
            turned_mm = 860 - (turned.start_km - new.start_km) * lost_per_km
            expected.append(turned_mm - since_km * turned.diameter_rate_per_km)
            found.append(message["left"]["diameter_mm"])
    assert len(found) > 20 and found == pytest.approx(expected, abs=0.01)
