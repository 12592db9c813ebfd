"""A log of failures alone gives rates, alerts, spares and a forecast, by vehicle-years."""

import json
import re

import pytest

from connectors.files.reading import read_inputs
from pipeline.processors.fleet.assessment import FleetMemory
from pipeline.settings import Settings
from pipeline.settings.loading import load_settings
from tests.messages import event
from tests.pipeline.processors.fleet.histories import (
    failure_log,
    failures,
    fed,
    fleet,
    in_time_order,
    judged,
)
from tests.support import reference_data

STEADY = failure_log(range(100), 2, (0, 1100))


def open_alerts(messages):
    latest = {alert.id: alert for alert in judged(in_time_order(messages))[1]}
    return [alert for alert in latest.values() if alert.state == "firing"]


def test_vehicles_count_between_their_failures_and_spares_follow():
    parts = [{"component": "door", "lead_time_days": 73}]
    report, alerts = judged(in_time_order(STEADY), spares={"parts": parts})
    rates = report.classes[0].intensity
    for window in (rates.lifetime, rates.last_year, rates.recent):
        assert window.per_vehicle_year.value == pytest.approx(2, rel=2.5 / window.failures**0.5)
    (need,) = report.spares
    assert (need.vehicles, alerts) == (report.classes[0].vehicles, [])
    assert need.demand_per_year == pytest.approx(rates.last_year.failures)
    assert need.lead_time_demand == pytest.approx(need.demand_per_year / 5, rel=0.01)


def test_a_rise_and_a_vehicle_that_fails_too_often_are_alerted():
    (rise,) = open_alerts(STEADY + failure_log(range(100), 4, (1020, 1100), seed=1))
    assert rise.kind == "intensity_rising" and "per vehicle-year" in rise.summary
    assert rise.evidence["earlier_per_vehicle_year"] == pytest.approx(2, rel=0.15)
    (repeat,) = open_alerts(STEADY + failure_log([7], 50, (1020, 1100), seed=1))
    assert (repeat.kind, repeat.vehicle) == ("repeat_failures", "7")
    assert re.search(r"its class average \d(\.\d+)? failures in the same time; ", repeat.summary)


@pytest.mark.parametrize("days", [(950, 1100), (0, 400)])
def test_vehicles_that_join_or_leave_unannounced_do_not_move_the_rate(days):
    messages = failure_log(range(20), 12, (0, 1100)) + failure_log(range(20, 60), 12, days, seed=1)
    report, alerts = judged(in_time_order(messages))
    rates = report.classes[0].intensity
    assert rates.lifetime.per_vehicle_year.value == pytest.approx(12, rel=0.1)
    assert rates.recent.per_vehicle_year.value == pytest.approx(12, rel=0.25)
    assert "intensity_rising" not in {alert.kind for alert in alerts}


def test_one_misdated_failure_does_not_lengthen_the_log():
    report, alerts = judged(
        in_time_order([event("failure", "1", -3650, component="door"), *STEADY])
    )
    assert report.classes[0].intensity.lifetime.per_vehicle_year.value == pytest.approx(2, rel=0.1)
    assert alerts == []


def test_one_vehicle_without_mileage_is_judged_against_a_class_that_has_it():
    usual = [
        m for n in range(20) for m in failures(f"{n}", [17 * n + 3, 17 * n + 20], category="D")
    ]
    own = [event("failure", "X", day, component="door") for day in range(300, 360, 6)]
    report, alerts = judged(in_time_order(fleet(20) + usual + own))
    assert report.classes[0].intensity.basis == "km"
    assert {alert.vehicle for alert in alerts if alert.kind == "repeat_failures"} == {"X"}


def test_a_catalogue_rate_gives_a_demand_without_any_mileage():
    parts = [{"component": "pump", "failures_per_million_km": 10}]
    messages = [event("status", f"{n}", 0, state="working") for n in range(10)]
    (need,) = judged(messages, spares={"parts": parts, "km_per_year": 200_000})[0].spares
    assert (need.basis, need.demand_per_year) == ("catalogue", pytest.approx(20))


def test_live_alerts_equal_replays_though_vehicles_come_and_go():
    messages = in_time_order(
        failure_log(range(12), 12, (0, 500))
        + failure_log(range(12), 40, (300, 360), seed=1)
        + failure_log(range(12, 20), 12, (0, 150), seed=2)
        + failure_log(range(20, 30), 12, (380, 500), seed=3)
        + failure_log([3], 100, (30, 80), seed=4)
    )
    memory, stops = FleetMemory(), [*range(40, len(messages), 37), len(messages)]
    live = [alert for stop in stops for alert in judged(messages[:stop], memory)[1]]
    assert live == judged(messages)[1]
    assert {alert.kind for alert in live} == {"repeat_failures", "intensity_rising"}


@pytest.fixture(scope="module")
def subway():
    folder = reference_data("subway_failures")
    settings = load_settings(folder / "config.toml")
    inputs = read_inputs([folder / "incidents.csv.gz"], settings.files, settings.zone)
    return [json.loads(each.payload) for each in inputs if not each.refused]


def test_the_subways_recent_rate_is_near_that_of_its_last_year(subway):
    recent = judged(subway)[0].classes[0].intensity.recent.per_vehicle_year.value
    last_year = [message["vehicle"] for message in subway if message["time"] >= "2024"]
    # The true fleet is between the trains that failed in that year and all that ever did.
    for trains in (set(last_year), {message["vehicle"] for message in subway}):
        assert recent == pytest.approx(len(last_year) / len(trains), rel=0.3)


def test_the_subways_failures_are_forecast_for_90_days(subway):
    known = [message for message in subway if message["time"] < "2024"]
    real = sum("2024" <= message["time"] < "2024-03-31" for message in subway)
    view = fed(known, Settings(forecast={"replications": 20})).finish()
    (forecast,) = view.forecasts.values()
    assert sum(day.arrivals.failure.mean for day in forecast.days) == pytest.approx(real, rel=0.25)


def test_a_vehicle_whose_failures_give_its_mileage_also_runs_on_after_the_last():
    """Eight months without a failure are no sign of leaving, at two failures a year."""

    def exposure_h(messages):
        (figures,) = judged(in_time_order(STEADY + messages))[0].classes
        return figures.intensity.lifetime.exposure_h

    own = failures("X", [10, 400, 860])
    gained_days = (exposure_h(own) - exposure_h([])) / 24
    assert gained_days == pytest.approx(1100, abs=30)
