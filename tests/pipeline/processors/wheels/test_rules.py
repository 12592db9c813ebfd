"""Limits, alerts and advice."""

import pytest

from tests.messages import wheel
from tests.pipeline.processors.wheels.wheelsets import FLANGE, both, changes, fed, life, steady


def test_a_reading_past_a_limit_is_never_smoothed_away():
    feed = fed([*steady(), wheel(day=160, flange_mm=24.0)])
    (alert,) = feed.alerts
    assert (alert.kind, alert.evidence["outlier"]) == ("wheel_limit", True)
    assert life(feed).remaining_km.p05 == 0
    feed.send(wheel(day=160, flange_mm=28.8))
    assert ("wheel_limit", "resolved") in changes(feed)


def test_wear_that_speeds_up_is_followed_and_alerted():
    slow = [both(day, 32 - 0.007 * day) for day in range(0, 241, 20)]
    fast = [both(240 + day, 30.32 - 0.042 * day) for day in (20, 40, 60, 80)]
    feed = fed(slow + fast)
    assert ("wheel_acceleration", "warning") in changes(feed)
    assert life(feed).trends[0].rate_per_km == pytest.approx(-6e-5, rel=0.25)


@pytest.mark.parametrize(
    ("values", "back_to_back_mm", "broken"),
    [
        ({"diameter_mm": 900, FLANGE: 24}, None, set()),
        ({"diameter_mm": 830, FLANGE: 24}, None, {FLANGE}),
        ({"diameter_mm": 900, FLANGE: 33.5}, None, {FLANGE}),
        ({"diameter_mm": 900, "flange_height_mm": 36.5}, None, {"flange_height_mm"}),
        ({"diameter_mm": 700, "flange_height_mm": 29}, None, {"flange_height_mm"}),
        ({"qr_mm": 6.4}, None, {"qr_mm"}),
        ({"diameter_mm": 900, FLANGE: 30}, 1356, {"back_to_back_mm"}),
        ({"diameter_mm": 900, FLANGE: 25}, 1359, {"front_to_front_mm"}),
    ],
)
def test_the_tsi_limits(values, back_to_back_mm, broken):
    feed = fed([wheel(left=values, right=values, back_to_back_mm=back_to_back_mm)], preset="tsi")
    assert {a.evidence["parameter"] for a in feed.alerts if a.kind == "wheel_limit"} == broken


def test_wearing_down_into_a_stricter_band_shortens_the_life():
    def record(diameter_mm):
        days = range(0, 160, 20)
        return life(
            fed([both(d, 31 - 0.014 * d, diameter_mm - 0.01 * d) for d in days], preset="tsi")
        )

    large, small = record(900), record(843)
    assert small.remaining_km.p50 == pytest.approx(large.remaining_km.p50 * 4 / 7, rel=0.1)


def test_a_class_has_its_own_limits():
    own = {"classes": {"tram": {"limits": {FLANGE: {"min": 18}}}}}
    assert changes(fed([wheel(flange_mm=24, vehicle_class="tram")], **own)) == []
    assert changes(fed([wheel(flange_mm=24)], **own)) == [("wheel_limit", "critical")]


def test_a_parameter_added_by_configuration():
    own = {"wear": {"flat_mm": {"direction": "grows"}}, "limits": {"flat_mm": {"max": 10}}}
    record = life(fed([wheel(day=d, left={"flat_mm": d / 50}) for d in range(0, 201, 20)], **own))
    assert record.limiting.parameter == "flat_mm"
    assert record.remaining_km.p50 == pytest.approx(210_000, rel=0.1)


def test_diameters_must_stay_close():
    sizes = {1: 860, 2: 851, 3: 852}
    feed = fed([both(0, 31, mm, axle=axle) for axle, mm in sizes.items()], preset="81-740")
    feed.send(wheel(axle=4, left={"diameter_mm": 852}, right={"diameter_mm": 855}))
    assert [(a.kind, a.subject) for a in feed.alerts] == [
        ("diameter_difference", "bogie 1"),
        ("diameter_difference", "axle 4"),
    ]


def test_advice_on_turning():
    days = range(0, 160, 20)
    readings = [both(d, 31 - 0.014 * d, 860 - 0.005 * d, axle=1) for d in days]
    readings += [both(d, 32 - 0.003 * d, 860 - 0.005 * d, axle=2) for d in days]
    record = life(fed(readings, preset="81-740", assigned_life_years=31))
    advice = record.advice
    assert (advice.action, advice.lasts_to_next_visit, advice.forces_axles) == (
        "reprofile",
        True,
        (2,),
    )
    assert advice.turning_now_mm == pytest.approx(3 * (32 - 29.04), abs=0.3)
    assert advice.turning_when_due_mm == pytest.approx(3 * (32 - 25), abs=1)
    assert advice.turnings_left == 2
    years = (record.odometer_km + record.remaining_km.p50) / 700 / 365
    assert advice.assigned_life_pct == pytest.approx(100 * years / 31, abs=0.1)
