"""Work that is known only to a day or a period, or that names no axle."""

from datetime import timedelta
from itertools import permutations

import pytest

from tests.messages import START
from tests.pipeline.processors.test_mistakes import lives, replay_of
from tests.pipeline.processors.wheels.wheelsets import (
    both,
    changes,
    dateless,
    fed,
    life,
    open_alerts,
    open_kinds,
    steady,
    turning,
)

WEARING = [dateless(reading) for reading in steady(start_mm=27.1)]
WORN, FRESH = dateless(both(160, 24.9)), dateless(both(160, 32))


def since(day):
    return {"earliest": (START + timedelta(days=day)).isoformat()}


@pytest.mark.parametrize("names", list(permutations(["turnings", "wheels"])))
def test_turned_same_day_cases(names):
    replay = replay_of(*(f"turned_same_day_{name}.csv" for name in names))
    assert [record["status"] for record in lives(replay).values()] == ["too_few_readings"] * 2
    assert replay.view.open_alerts == {}


@pytest.mark.parametrize("history", [WEARING, []])
@pytest.mark.parametrize(
    "readings", [[WORN], [FRESH], [WORN, FRESH], [WORN | {"source": "A"}, FRESH]]
)
def test_a_turning_follows_a_worn_reading_and_precedes_a_fresh_one(history, readings):
    for day in permutations([*readings, dateless(turning(160))]):
        feed = fed([*history, *day])
        assert [trend.points for trend in life(feed).trends] == [[(212_000, 32)]] * 2 * (
            FRESH in day
        )
        assert (open_kinds(feed), len(life(feed).renewals)) == ([], 1)
        assert (("wheel_limit", "critical") in changes(feed)) == (readings != [FRESH])


def test_only_one_of_the_two_need_lack_its_hour():
    assert life(fed([*WEARING, dateless(turning(160)), both(160, 24.9)])).trends == []
    assert life(fed([*WEARING, FRESH, turning(160)])).trends[0].latest == 32


def test_a_wheel_turned_below_scrap_size_is_fresh_and_alerts():
    history = [dateless(both(day, 26, 815)) for day in (100, 120, 140)]
    feed = fed([*history, dateless(turning(160)), dateless(both(160, 32, 805))])
    assert (life(feed).status, open_kinds(feed)) == ("past_limit", [("wheel_limit", "critical")])


def test_a_worn_reading_of_the_removed_serial_does_not_bring_it_back():
    old = [reading | {"serial": "A"} for reading in [*WEARING, WORN]]
    record = life(fed([*old[:-1], FRESH | {"serial": "B"}, old[-1]]))
    assert (record.serial, record.trends[0].points) == ("B", [(212_000, 32)])


@pytest.mark.parametrize("fresh_days", [[], [170], [165, 170, 175]])
def test_readings_within_the_period_stay_on_their_side(fresh_days):
    readings = [*steady(start_mm=27.1), both(160, 24.9), *(both(day, 32) for day in fresh_days)]
    feed = fed([*readings, turning(180, **since(150))])
    assert [trend.readings for trend in life(feed).trends] == [len(fresh_days)] * 2 * bool(
        fresh_days
    )
    assert ([r.cause for r in life(feed).renewals], open_kinds(feed)) == (["reprofiled"], [])


def test_a_limit_passed_after_the_work_is_not_cleared_by_its_late_report():
    readings = [*steady(start_mm=27.1), both(155, 32), both(160, 32), both(175, 24)]
    assert ("wheel_limit", "critical") in open_kinds(fed([*readings, turning(180, **since(150))]))


def two_worn_axles():
    return fed(reading | {"axle": axle} for reading in steady(start_mm=27.1) for axle in (1, 2))


def severities(feed):
    return {alert.axle: alert.severity for alert in open_alerts(feed).values()}


def test_work_without_an_axle_lowers_alerts_until_readings_tell_which():
    feed = two_worn_axles()
    assert severities(feed) == {1: "critical", 2: "critical"}
    feed.send(turning(160, None, **since(130)))
    assert severities(feed) == {1: "warning", 2: "warning"}
    assert life(feed).unnamed_work == START + timedelta(days=160)
    feed.send(both(170, 31, axle=1))
    feed.send(both(170, 25.05, axle=2))
    assert severities(feed) == {2: "critical"}
    assert [[r.cause for r in life(feed, n).renewals] for n in (1, 2)] == [["reprofiled"], []]
    assert life(feed, 2).unnamed_work is None


def test_work_that_one_axle_has_shown_lowers_nothing_on_the_others():
    feed = two_worn_axles()
    for message in both(150, 31), both(150, 25.05, axle=2), turning(160, None, **since(130)):
        feed.send(message)
    assert severities(feed) == {2: "critical"}


def test_work_without_an_axle_does_not_clear_a_measured_limit():
    feed = fed([both(0, 24), turning(10, None)])
    assert open_kinds(feed) == [("wheel_limit", "critical")]
    assert all("names no axle" in alert.summary for alert in open_alerts(feed).values())
