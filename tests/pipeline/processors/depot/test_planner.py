"""The live forecast starts from the fleet as it is."""

import pytest

from pipeline.processors.depot.planner import forecast_depots
from pipeline.settings import Settings
from tests.kafka.traffic import replayed
from tests.messages import event, frame, wheel

M1 = {"name": "M1", "interval_km": 14_000, "tolerance": 0.1, "duration_h": 10}
TODAY = 100


def history(vehicle, visited_day=90, flange_mm=lambda day: 31):
    """700 km a day, so M1 is due every 20 days."""
    readings = [wheel(vehicle, day, flange_mm(day)) for day in range(0, TODAY + 1, 10)]
    return [*readings, event("maintenance", vehicle, visited_day, level="M1")]


def settings_of(**depot):
    own = {"depot": {"levels": [M1]} | depot, "forecast": {"horizon_days": 28, "replications": 40}}
    return Settings.model_validate(own)


def forecast(messages, **depot):
    replay = replayed(settings_of(**depot), messages)
    return replay.view.forecasts["main"], replay


def test_a_visit_is_planned_from_the_mileage_since_the_last():
    found, _ = forecast(history("1"), pits=1)
    (visit,) = found.work
    assert (visit.day, visit.latest_day, visit.level, visit.cause) == (10, 12, "M1", "planned")
    assert found.time.isoformat() == wheel(day=TODAY)["time"]
    assert sum(day.arrivals.planned.mean for day in found.days[7:14]) == pytest.approx(1)


@pytest.mark.parametrize(("flange_now_mm", "cause"), [(26.6, "planned"), (25.3, "wheels")])
def test_wheel_work_joins_a_visit_only_if_the_wheel_safely_lasts(flange_now_mm, cause):
    found, _ = forecast(history("1", 90, lambda day: flange_now_mm + 0.06 * (TODAY - day)), pits=1)
    assert found.work[0].cause == cause
    assert "wheels" in [task.cause for task in found.work[0].tasks]


def test_a_doubted_reading_past_a_limit_is_called_in_but_seldom_turned():
    found, _ = forecast(history("1", 90, lambda day: 24 if day == TODAY else 31 - day / 50), pits=1)
    assert (found.work[0].day, found.work[0].overdue) == (0, True)
    assert found.days[0].arrivals.wheels.mean < 0.2


def test_an_open_pre_failure_alert_is_work():
    found, _ = forecast([*history("1"), frame("1", TODAY * 1440, rise_k=120)], pits=1)
    assert (found.work[0].day, found.work[0].cause) == (0, "predicted")
    assert found.days[0].arrivals.predicted.p05 == 1


def test_cars_of_a_train_visit_together():
    found, _ = forecast(history("1") + history("2"), trains={"T": ["1", "2"]})
    assert [(visit.train, visit.vehicles) for visit in found.work] == [("T", ["1", "2"])]


def test_a_vehicle_in_the_shop_takes_a_pit():
    found, _ = forecast([*history("1"), event("status", "1", TODAY, state="depot_repair")], pits=1)
    assert found.in_depot_now == found.days[0].in_depot.p05 == 1


def test_a_crowd_that_the_plan_cannot_spread_raises_alerts_once():
    depot = {"pits": 1, "trains_required": 10}
    _, spread_out = forecast([m for n in range(12) for m in history(f"{n}")], **depot)
    assert spread_out.alerts == []
    _, replay = forecast([m for n in range(12) for m in history(f"{n}", 78)], **depot)
    assert sorted(alert.kind for alert in replay.alerts) == [
        "depot_congestion",
        "timetable_at_risk",
    ]
    assert forecast_depots(replay.view, settings_of(**depot))[1] == []


def test_an_unconfigured_depot_names_its_assumptions_and_raises_nothing():
    found, replay = forecast([m for n in range(12) for m in history(f"{n}")], levels=[])
    assert found.capacity.assumed and replay.alerts == []
    assert "The settings do not give these, so they are estimated" in found.assumptions[0]
    assert "estimated" in found.assumptions[1]
