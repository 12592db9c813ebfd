"""The work list is a plan that the depot can carry out."""

import json
from collections import Counter
from datetime import date, time

import pytest

from connectors.errors import InputError
from connectors.files.reading import read_inputs
from pipeline.analysis.depot_scenarios.what_if import compare, report_comparison
from pipeline.drivers.replay import Replay
from pipeline.processors.depot.planner import forecast_depots
from pipeline.settings import Settings
from pipeline.settings.loading import load_settings
from tests.kafka.traffic import replayed
from tests.messages import event, wheel
from tests.support import ROOT

CASES = ROOT / "tests" / "cases" / "depot"
TEN = "ten_due_on_saturday.jsonl"
M1 = {"name": "M1", "interval_km": 14_000, "tolerance": 0.1, "duration_h": 10}


def settings_of(name, **depot):
    own = (CASES / name).with_suffix(".toml")
    flags = {f"depot.{key}": value for key, value in depot.items()} | {"forecast.replications": 20}
    return load_settings(own if own.exists() else CASES.parent / "limits.toml", flags)


def case(name, **depot):
    settings = settings_of(name, **depot)
    replay = Replay(settings)
    for origin, payload, _ in read_inputs([CASES / name], settings.files, settings.zone):
        replay.feed(payload, origin)
    return replay


def planned(replay, *messages):
    replay.alerts.clear()
    for message in messages:
        replay.feed(json.dumps(message).encode(), {})
    return replay.finish().forecasts["main"]


def june_days(forecast):
    return Counter(visit.date.day for visit in forecast.work)


def booking(vehicle, day, hour=7, **fields):
    when = {"time": f"2025-06-02T{hour:02}:00:00Z", "date": day and f"2025-06-{day:02}"}
    return {"type": "booking", "vehicle": vehicle} | when | fields


def visit_of(forecast, train):
    (visit,) = (visit for visit in forecast.work if visit.train == train)
    return visit


def test_ten_due_on_saturday_come_two_a_day_on_the_five_open_days_before():
    found = planned(case(TEN))
    assert june_days(found) == dict.fromkeys(range(9, 14), 2)
    assert {(v.certainty, v.latest_date.day, v.late_days) for v in found.work} == {("firm", 14, 0)}
    assert found.shortfall is None and [day.lathe_h for day in found.board[7:14]] == [8] * 5 + [
        0,
        0,
    ]
    assert [day.arrivals.wheels.mean for day in found.days[7:14]] == pytest.approx([2] * 5 + [0, 0])
    assert [day.lathe_load.mean for day in found.days[7:14]] == pytest.approx([1] * 5 + [0, 0])


def test_a_warning_does_not_hide_the_work_on_the_same_wheel():
    (visit,) = planned(case("warning_hides_work.jsonl")).work
    flange, diameters = (task.reason for task in visit.tasks)
    assert (visit.day, visit.lathe_h) == (0, 1.5) and "flange" in flange and "differ" in diameters


def test_a_vehicle_measured_long_ago_stays_listed_and_is_named():
    found = planned(case("measured_long_ago.csv"))
    assert [each.vehicle for each in found.left_out] == ["101", "102"]
    for vehicle in ("101", "102"):
        visit = visit_of(found, vehicle)
        assert (visit.day, visit.certainty, visit.lathe_h) == (0, "measure_first", 0)
        assert "Measure" in visit.tasks[0].reason and "100 days old" in visit.tasks[0].reason


def test_a_moved_wheelset_is_listed_at_its_new_place_only():
    (visit,) = planned(case("wheelset_moved.csv")).work
    assert (visit.train, visit.tasks[0].axle, visit.tasks[0].serial) == ("102", 2, "WS-7")


def test_a_closure_brings_the_work_forward():
    found = planned(case(TEN, closures=[{"from": "2025-06-10", "to": "2025-06-20", "lathes": 0}]))
    assert june_days(found) == dict.fromkeys((3, 4, 5, 6, 9), 2)
    assert not any(day.lathe_load.p95 for day in found.days[8:19])


def test_what_cannot_be_done_in_time_is_said_with_the_shortfall():
    found = planned(case(TEN, closures=[{"from": "2025-06-04", "to": "2025-06-12"}]))
    assert june_days(found) == dict.fromkeys((2, 3, 13, 16, 17), 2)
    assert (found.shortfall.visits, found.shortfall.lathe_h) == (4, 16)
    assert "short of 16 lathe hours" in found.shortfall.summary
    assert "3 days later than is safe" in found.work[-1].warning
    assert sum(day.late_visits.mean for day in found.days) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("opens", ["07:30", time(7, 30), 7.5])
def test_a_depot_may_open_at_half_past(opens):
    found = planned(case(TEN, opening_hours=[opens, "19:30"]))
    assert june_days(found) == {10: 1, 11: 3, 12: 3, 13: 3}
    assert {visit.start for visit in found.work} == {time(7, 30), time(11, 30), time(15, 30)}


@pytest.mark.parametrize(
    ("depot", "cause"),
    [
        ({"opening_hours": [7.3, 16]}, 'a time of day like "07:30"'),
        ({"closures": [{"from": "2025-06-10", "to": "2025-06-01"}]}, "before it begins"),
    ],
)
def test_unclear_hours_and_closures_are_refused(depot, cause):
    with pytest.raises(InputError, match=cause):
        settings_of(TEN, **depot)


def test_without_a_lathe_wheelsets_are_changed_on_the_pits():
    found = planned(case(TEN, lathes=0))
    assert june_days(found) == {11: 2, 12: 4, 13: 4}
    assert {(visit.pit_h, visit.lathe_h) for visit in found.work} == {(4, 0)}
    assert sum(day.pit_load.mean for day in found.days) == pytest.approx(40 / 16)


def test_the_timetable_keeps_its_trains():
    assert set(june_days(planned(case(TEN, lathes=5, trains_required=8))).values()) == {2, 4}


def test_a_booking_is_held_and_moves_few_other_lines():
    replay = case(TEN)
    before = {visit.train: visit.date for visit in planned(replay).work}
    first = min(before, key=before.get)
    found = planned(replay, booking(first, 4, by="Planner"))
    visit = visit_of(found, first)
    assert (visit.date.day, visit.booked, visit.booked_by, visit.lathe_h) == (4, True, "Planner", 4)
    assert [v.train for v in found.work if v.date != before[v.train]] == [first]
    assert found.days[2].arrivals.wheels.p05 == 1 and replay.alerts == []


def test_a_late_booking_is_warned_of_until_it_is_moved():
    replay = case(TEN)
    planned(replay)
    visit = visit_of(planned(replay, booking("V3", 18, axles=[1])), "V3")
    assert (visit.date, visit.late_days) == (date(2025, 6, 18), 4) and "booked" in visit.warning
    (fired,) = replay.alerts
    assert (fired.kind, fired.vehicle) == ("booking_too_late", "V3")
    planned(replay)
    assert replay.alerts == []
    planned(replay, booking("V3", 17, hour=8))
    assert [(a.id, "17 June, 3 days" in a.summary) for a in replay.alerts] == [(fired.id, True)]
    assert not visit_of(planned(replay, booking("V3", None, hour=9)), "V3").booked
    assert [(alert.id, alert.state) for alert in replay.alerts] == [(fired.id, "resolved")]


def test_a_booking_on_a_closed_day_stays_and_says_so():
    visit = visit_of(planned(case(TEN), booking("V3", 7)), "V3")
    assert visit.date.day == 7 and "closed" in visit.warning


def test_a_booking_ends_when_its_work_is_done():
    turned = {"type": "wheelset_event", "vehicle": "V3", "axle": 1, "action": "reprofiled"}
    messages = booking("V3", 10, axles=[1]), turned | {"time": "2025-06-03T10:00:00Z"}
    assert "V3" not in [visit.train for visit in planned(case(TEN), *messages).work]


def running(messages, **tables):
    settings = {"depot": {"pits": 2, "lathes": 1}, "forecast": {"replications": 20}} | tables
    return replayed(Settings.model_validate(settings), sorted(messages, key=lambda m: m["time"]))


def wearing(vehicle, left_mm, axle=1):
    """It loses 0.06 mm a day, until day 100."""
    days = range(0, 101, 10)
    return [wheel(vehicle, d, 25 + left_mm + 0.06 * (100 - d), axle=axle) for d in days]


def test_a_trains_wheels_are_gathered_and_far_work_is_provisional():
    messages = [*wearing("1", 1), *wearing("1", 2, axle=2), *wearing("2", 4.5)]
    near, far = running(messages).view.forecasts["main"].work
    assert ([task.axle for task in near.tasks], near.certainty) == ([1, 2], "firm")
    assert (far.train, far.certainty) == ("2", "provisional") and near.day == near.latest_day
    sizes = [
        (r.value, r.limit, r.target) for r in near.tasks[0].readings if "flange" in r.parameter
    ]
    assert sizes[0] == (26, 25, 32)


def test_a_booking_does_not_delay_a_critical_alert_that_came_after_it():
    rules = {"codes": [{"codes": ["X"], "severity": "critical", "component": "brake"}]}
    booked = event("booking", "1", 99, date=wheel(day=110)["time"][:10])
    messages = [*wearing("1", 1.5), booked, event("diagnostic", "1", 100, codes=["X"])]
    urgent, later = running(messages, diagnostics=rules).view.forecasts["main"].work
    assert (urgent.cause, urgent.latest_day, urgent.late_days) == ("predicted", 1, 0)
    assert (later.day, later.booked) == (10, True)


def test_a_booked_level_stands_for_the_next_one():
    booked = event("booking", "1", 99, date=wheel(day=106)["time"][:10], level="m1")
    messages = [*wearing("1", 20), event("maintenance", "1", 90, level="M1"), booked]
    work = running(messages, depot={"pits": 1, "levels": [M1]}).view.forecasts["main"].work
    assert [(v.day, v.level, v.booked) for v in work[:2]] == [(6, "M1", True), (26, "M1", False)]


def test_a_depot_alert_is_reworded_when_its_day_changes_and_not_before():
    replay = case(TEN)
    view = replay.finish()

    def changes(first_day):
        closure = {"from": "2025-06-02", "to": f"2025-06-{first_day}"}
        settings = settings_of(TEN, closures=[closure], trains_required=5, daily_km=1)
        alerts = [a for a in forecast_depots(view, settings)[1] if a.kind == "timetable_at_risk"]
        for alert in alerts:
            view.apply("alerts", alert.id, alert.encode())
        return alerts

    (fired,) = changes(20)
    assert "15 June" in fired.summary and changes(21) == []
    replay.feed(
        json.dumps(
            event("status", "V0", state="working") | {"time": "2025-06-17T06:00:00Z"}
        ).encode(),
        {},
    )
    replay.checkpoint()
    (revised,) = changes(21)
    assert (revised.id, revised.state) == (fired.id, "firing") and "18 June" in revised.summary


def test_what_if_compares_a_changed_depot():
    view, settings = case(TEN).finish(), settings_of(TEN)
    closures = [{"from": date(2025, 6, 4), "to": date(2025, 6, 12), "lathes": 0}]
    (closed,) = compare(view, settings, {"closures": closures})
    assert closed.measures["plan_late_visits"][:2] == (0, 4)
    assert closed.measures["availability_pct"].p95 < 0 < closed.measures["mean_queue"].p05
    assert "20 simulations" in next(report_comparison(closed))
    (mended,) = compare(view, settings, {"closures": closures, "depot.lathes": 2})
    (same,) = compare(view, settings, {"lathes": 1})
    assert mended.measures["plan_late_visits"].changed == 0
    assert all(each.p05 == each.p95 == 0 for each in same.measures.values())


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({}, "say what changes"),
        ({"lathe": 2}, "did you mean lathes"),
        ({"wheels.window": 5}, "replay"),
    ],
)
def test_what_if_refuses_what_it_cannot_compare(changes, cause):
    with pytest.raises(InputError, match=cause):
        list(compare(case(TEN).finish(), settings_of(TEN), changes))


@pytest.mark.parametrize(
    ("given", "expected_km"),
    [
        ({}, (30_000, 30_000)),
        ({"depot": {"visit_interval_km": 9000}}, (9000, 9000)),
        ({"depot": {"levels": [M1]}}, (14_000, 14_000)),
        ({"depot": {"levels": [M1 | {"classes": ["metro"]}]}}, (14_000, 14_000)),
        (
            {"depot": {"visit_interval_km": 9000, "levels": [{"name": "M", "duration_h": 1}]}},
            (9000, 9000),
        ),
        ({"depot": {"levels": [M1]}, "wheels": {"visit_interval_km": 500}}, (500, 14_000)),
    ],
)
def test_one_setting_gives_the_mileage_between_visits(given, expected_km):
    settings = Settings.model_validate(given)
    tables = settings.wheels, settings.reliability
    assert tuple(table.of_class("metro").visit_interval_km for table in tables) == expected_km


def test_a_depot_whose_only_vehicle_is_stored_keeps_its_work():
    stored = event("status", "1", 100, state="storage", depot="North")
    north = running([*wearing("1", -0.2), stored, *wearing("2", 9)]).view.forecasts["North"]
    assert (north.trains, [each.reason for each in north.left_out]) == (0, ["It is in storage."])
    assert [(visit.train, visit.lathe_h) for visit in north.work] == [("1", 0)]


def test_work_that_never_finds_room_is_still_listed():
    closures = [{"from": "2020-01-01", "to": "2099-01-01"}]
    found = planned(case("warning_hides_work.jsonl", closures=closures))
    assert found.shortfall.visits == 1 and "No day has room" in found.work[0].warning


@pytest.mark.parametrize("is_dated", [True, False])
def test_closures_are_said_to_be_left_out_only_where_readings_have_no_dates(is_dated):
    readings = [message | {"undated": not is_dated} for message in wearing("1", 1)]
    depot = {"closures": [{"from": "2024-06-10", "to": "2024-06-12"}]}
    settings = Settings.model_validate({"depot": depot, "forecast": {"replications": 20}})
    said = replayed(settings, readings).view.forecasts["main"].assumptions
    assert any("closures are left out" in line for line in said) != is_dated
