"""Several gauges on one wheelset, and one gauge that contradicts itself."""

from itertools import permutations

import numpy as np
import pytest

from pipeline.core.kept_inputs import KeptInputs
from tests.messages import wheel
from tests.pipeline.processors.test_mistakes import lives, replay_of
from tests.pipeline.processors.wheels.wheelsets import (
    FLANGE,
    both,
    changes,
    fed,
    life,
    open_alerts,
    open_kinds,
    steady,
)

PATTERNS = {
    "alternate": "AB" * 15,
    "take over": "A" * 18 + "B" * 12,
    "just took over": "A" * 27 + "BBB",
    "now and then": "AAAAB" * 6,
    "by turns": "AAAAABBBBB" * 3,
}


def measured(pattern, offsets_mm, turned_at=None, noise_mm=0.1):
    noise = np.random.default_rng(4).normal(0, noise_mm, (len(pattern), 2))
    for n, source in enumerate(pattern):
        true_mm = 30 - 0.07 * n + (3 if turned_at is not None and n >= turned_at else 0)
        left, right = ({FLANGE: true_mm + offsets_mm.get(source, 0) + e} for e in noise[n])
        yield wheel(day=5 * n, left=left, right=right, source=source)


def kinds(replay):
    return sorted(a.kind for a in replay.view.open_alerts.values() if a.component == "wheelset")


def test_two_gauges_on_one_day_case():
    replay = replay_of("two_gauges_one_day.jsonl")
    record = lives(replay)["4", 1]
    assert kinds(replay) == ["wheel_limit"] * 2
    assert record["status"] == "past_limit"
    assert [(t["readings"], t["latest"]) for t in record["trends"]] == [(2, 24.7), (2, 24.8)]


@pytest.mark.parametrize("hours_apart", [0, 5])
@pytest.mark.parametrize("sizes", [(24.7, 25.9), (25.9, 24.7)])
@pytest.mark.parametrize("names", ["AB", "BA"])
def test_the_worse_of_two_gauges_is_heard(hours_apart, sizes, names):
    days = 160, 160 + hours_apart / 24
    pair = [both(*each, source=name) for *each, name in zip(days, sizes, names, strict=True)]
    feed = fed(steady(start_mm=27.5) + pair)
    assert ("wheel_limit", "critical") in open_kinds(feed)
    assert (life(feed).status, life(feed).trends[0].latest) == ("past_limit", 24.7)
    assert "2024-08-08" in open_alerts(feed)["wheel_limit", "axle 1 left flange thickness"].summary


def test_second_gauge_offset_case():
    replay = replay_of("second_gauge_offset.jsonl")
    record = lives(replay)["S4", 1]
    assert record["remaining_km"]["p05"] < 160_000 < record["remaining_km"]["p95"]
    assert record["trends"][0]["value"] == pytest.approx(27, abs=0.15)
    (alert,) = replay.view.open_alerts.values()
    assert (alert.kind, alert.evidence["source"]) == ("gauge_offset", "B")
    assert alert.evidence["offset"] == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize("offset_mm", [-3, -1, 1, 2, 3])
def test_an_offset_is_neither_wear_nor_a_turning(pattern, offset_mm):
    feed = fed(measured(PATTERNS[pattern], {"B": offset_mm}), limits={FLANGE: {"min": 20}})
    trend = life(feed).trends[0]
    assert life(feed).renewals == []
    assert trend.rate_per_km == pytest.approx(-2e-5, rel=0.25)
    assert trend.value == pytest.approx(30 - 0.07 * 29 + min(offset_mm, 0), abs=0.3)
    assert open_kinds(feed) == [("gauge_offset", "info")]
    told = open_alerts(feed)["gauge_offset", "gauges"].evidence
    assert told["offset"] == pytest.approx(abs(offset_mm), abs=0.4)


def test_three_gauges_each_have_their_offset():
    record = life(fed(measured("ABC" * 10, {"B": 6, "C": -1.5})))
    assert record.renewals == []
    assert record.trends[0].value == pytest.approx(26.47, abs=0.3)


@pytest.mark.parametrize("pattern", ["AB" * 15, "A" * 20 + "L" + "A" * 9, "A" * 20 + "BCDEFGHIJK"])
def test_a_turning_is_no_offset(pattern):
    feed = fed(measured(pattern, {}, turned_at=20))
    assert [renewal.cause for renewal in life(feed).renewals] == ["step"]
    assert life(feed).trends[0].value == pytest.approx(30.97, abs=0.3)
    assert "gauge_offset" not in {kind for kind, _ in changes(feed)}


def test_an_offset_outlasts_a_turning_and_ends_with_the_gauges_repair():
    readings = list(measured("AB" * 15, {"B": 1.5}, turned_at=20))
    feed = fed(readings)
    assert life(feed).trends[0].value == pytest.approx(30.97, abs=0.3)
    for message in list(measured("AB" * 25, {}, turned_at=20))[30:]:
        feed.send(message)
    assert open_kinds(feed) == []
    # The repair falls inside the window, and for a while passes for a little extra wear.
    assert 29.07 < life(feed).trends[0].value < 29.57


def test_gauges_that_agree_raise_nothing_and_one_blunder_moves_nothing():
    readings = list(measured("ABCDE" * 6, {}, noise_mm=0.3))
    feed = fed([*readings, both(150, 25.2, source="F"), both(155, 27.8, source="A")])
    assert "gauge_offset" not in {kind for kind, _ in changes(feed)}
    assert life(feed).trends[0].value == pytest.approx(27.83, abs=0.3)


@pytest.mark.parametrize("names", list(permutations(["correction_fix.csv", "correction_week.csv"])))
def test_correction_cases(names):
    replay = replay_of(*names)
    record, is_worn = lives(replay)["104", 1], names[-1] == "correction_week.csv"
    assert kinds(replay) == ["reading_conflict"] + ["wheel_limit"] * is_worn
    assert record["status"] == ("past_limit" if is_worn else "wearing")
    assert (record["remaining_km"]["p05"] == 0) == is_worn


def test_a_conflict_ends_when_that_wheel_is_measured_again():
    feed = fed([*steady(), both(140, 28.8), wheel(day=150, left={"diameter_mm": 900})])
    assert open_kinds(feed) == [("reading_conflict", "info")]
    feed.send(both(160, 28.7))
    assert open_kinds(feed) == []


def test_a_late_value_past_a_limit_alerts_though_it_has_no_place():
    feed = fed(steady(range(0, 300, 20)), preset="81-740")
    feed.stage.kept = KeptInputs()
    feed.send(both(10, 24, diameter_mm=805))
    assert {a.evidence["parameter"] for a in open_alerts(feed).values()} == {"diameter_mm"}
    assert life(feed).status == "past_limit"
    superseded = [a for a in feed.alerts if a.subject == "axle 1 left flange thickness"]
    assert [a.state for a in superseded] == ["firing", "resolved"]
    assert "2024-03-11" in superseded[0].summary


@pytest.mark.parametrize("history", [[], steady(start_mm=27.7)])
@pytest.mark.parametrize("names", ["AB", "BA"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_hopeful_gauge_does_not_hide_a_worn_reading_of_the_same_time(history, names, order):
    pair = [both(160, mm, source=name) for mm, name in zip((25.5, 31), names, strict=True)]
    feed = fed(history + pair[::order])
    assert life(feed).trends[0].value == pytest.approx(25.5, abs=0.2)
    assert open_alerts(feed)["wheel_life", "axle 1"].severity != "info"


def test_a_steady_offset_is_told_once():
    feed = fed(measured("AB" * 15, {"B": 2}, noise_mm=0))
    (told,) = (alert for alert in feed.alerts if alert.kind == "gauge_offset")
    assert (told.evidence["source"], told.evidence["offset"]) == ("B", pytest.approx(2, abs=0.2))
