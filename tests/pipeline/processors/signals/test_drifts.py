"""Signals against what the vehicle's other signals predict."""

from datetime import timedelta

import msgspec
import numpy as np
import pytest

from pipeline.core.state_codec import UnreadableState
from tests.messages import START, event
from tests.pipeline.processors.signals.frames import at, fed
from tests.pipeline.processors.signals.machine import DAY, STEP_S, drive, frames_of, with_fault
from tests.support import Feed


def day_of(alert):
    return (alert.time - START) / timedelta(days=1)


def named(feed):
    return {name for alert in feed.alerts for name in alert.evidence.get("signals", ())}


def packed(feed):
    feed.checkpoint()
    return feed.table["0291"]


def test_load_seasons_and_a_spell_of_hard_work_raise_nothing():
    series = drive(70)
    for name, rise in (
        ("power_kw", 500),
        ("bearing_a_c", 20),
        ("bearing_b_c", 18),
        ("winding_c", 40),
    ):
        series = with_fault(series, name, 40, 0.1, rise)
    assert fed(frames_of(series)).alerts == []


@pytest.mark.parametrize(("days", "found_by", "least_left"), [(7, 6, 9), (42, 34, 7)])
def test_a_growing_fault_is_found_and_only_its_signal_is_blamed(days, found_by, least_left):
    """Of a very slow fault, the first two or three kelvin are learnt."""
    feed = fed(frames_of(with_fault(drive(80), "bearing_b_c", 30, days, 10)))
    assert 30 < day_of(feed.alerts[0]) < 30 + found_by
    assert named(feed) == {"bearing_b_c"}
    assert {(alert.id, alert.state, alert.severity) for alert in feed.alerts} == {
        (feed.alerts[0].id, "firing", "warning")
    }
    assert least_left < feed.alerts[-1].evidence["difference"] < 11
    assert len(feed.alerts) <= 6


def test_a_large_fall_does_not_make_the_neighbours_look_hot():
    feed = fed(frames_of(with_fault(drive(23), "bearing_a_c", 20, 0.01, -80)))
    assert named(feed) == {"bearing_a_c"}


def test_the_alert_says_how_much_since_when_how_fast_and_how_long_is_left():
    series = with_fault(drive(40), "bearing_a_c", 30, 20, 28)
    rule = {"signals": ["bearing_a_c"], "reference": "ambient_c", "critical": 90}
    alert = fed(frames_of(series), rules=[rule]).alerts[0]
    seen, grown = alert.evidence, 1.4 * (day_of(alert) - 30)
    assert alert.summary.startswith("bearing_a_c is ")
    assert "K hotter than usual for this load and weather since " in alert.summary
    assert "K a day, and will reach its limit in about " in alert.summary
    assert seen["difference"] == pytest.approx(grown, abs=1.5)
    assert seen["change_per_day"] == pytest.approx(1.4, abs=0.3)
    assert seen["began"][:10] in {f"{START + timedelta(days=n):%Y-%m-%d}" for n in (30, 31)}
    hardest = (drive(40)["bearing_a_c"] - series["ambient_c"])[27 * DAY : 34 * DAY].max()
    assert seen["time_to_limit_s"] / 86_400 == pytest.approx((90 - hardest - grown) / 1.4, rel=0.4)
    gaps = [a[1] - b[1] for a, b in zip(seen["readings"], seen["expected_readings"], strict=True)]
    assert abs(gaps[0]) < 1 and gaps[-1] == pytest.approx(grown, abs=1)


def test_a_fault_that_passes_is_lowered_and_then_resolved():
    series = with_fault(with_fault(drive(45), "winding_c", 30, 0.1, 12), "winding_c", 36, 0.1, -12)
    fired, *_, lowered, resolved = fed(frames_of(series)).alerts
    assert "a day" not in fired.summary and day_of(fired) < 31.5
    assert (lowered.severity, lowered.state, resolved.state) == ("info", "firing", "resolved")
    assert 36 < day_of(lowered) < 38 < day_of(resolved) < 41


def test_a_sudden_large_rise_does_not_wait_for_its_window():
    (alert, *_) = fed(frames_of(with_fault(drive(31), "bearing_a_c", 30, 0.01, 150))).alerts
    assert day_of(alert) < 30.2


def test_a_thermostat_that_lets_the_engine_run_hotter_shows_through_cold_starts():
    chance, frames = np.random.default_rng(0), []
    for journey in range(140):
        minutes = chance.choice([8, 15, 60, 90])
        for minute in range(0, minutes, 2):
            coolant = min(
                20 + chance.normal(0, 1) + (3 + journey % 5) * minute, 90 + chance.normal()
            )
            coolant += np.clip((journey - 120) / 14, 0, 1) * 10
            frames.append(
                at(
                    43_200 * journey + 60 * minute,
                    coolantTemp=coolant,
                    rpm=chance.normal(1800, 300),
                )
            )
    (alert, *_) = fed(frames).alerts
    assert 60 < day_of(alert) < 70 and "hotter" in alert.summary


def test_a_new_part_may_run_at_another_level_and_is_still_watched():
    series = with_fault(drive(60), "bearing_a_c", 25, 3, 15)
    series = with_fault(with_fault(series, "bearing_a_c", 32, 1e-6, -7), "bearing_a_c", 45, 7, 10)
    frames = frames_of(series)
    frames.insert(
        32 * DAY + 1, event("maintenance", day=32.01, level="repair", replaced=["bearing a"])
    )
    feed = fed(frames)
    first, second = [alert for alert in feed.alerts if alert.sequence == 0]
    assert day_of(first) < 28 and 47 < day_of(second) < 52
    assert named(feed) == {"bearing_a_c"}


def test_rules_say_which_signals_are_context():
    series = with_fault(drive(40), "power_kw", 30, 3, -600)
    series = {name.replace("power_kw", "x1"): values for name, values in series.items()}
    assert "x1" in named(fed(frames_of(series)))
    assert "x1" not in named(fed(frames_of(series), rules=[{"signals": ["x1"], "role": "context"}]))


@pytest.mark.parametrize("rule", [{"detector": "alone"}, {"learn": False}])
def test_rules_can_quieten_a_signal_whose_alert_is_open(rule):
    frames = frames_of(with_fault(drive(45), "bearing_a_c", 25, 7, 8))
    before = fed(frames[: 35 * DAY])
    before.checkpoint()
    rules = [{"signals": ["bearing_a_c"]} | rule]
    after = Feed("diagnostics", {"diagnostics": {"rules": rules}}, table=before.table)
    after.alerts += after.stage.review("0291")
    for frame in frames[35 * DAY :]:
        after.send(frame)
    assert [(a.id, a.state) for a in after.alerts] == [(before.alerts[0].id, "resolved")]


@pytest.mark.parametrize(("least", "expected"), [(8, {"bearing_a_c"}), (12, set())])
def test_no_shift_under_the_least_departure_is_an_alert(least, expected):
    frames = frames_of(with_fault(drive(35), "bearing_a_c", 25, 7, 10))
    assert (
        named(fed(frames, rules=[{"signals": ["bearing_a_c"], "least_departure": least}]))
        == expected
    )


@pytest.mark.parametrize("misdated", [1, 20])
def test_frames_dated_a_year_ahead_do_not_blind_it(misdated):
    frames = frames_of(with_fault(drive(40), "bearing_a_c", 30, 7, 10))
    for n in range(28 * DAY, 28 * DAY + misdated):
        frames[n] = at(STEP_S * (n + 365 * DAY), **frames[n]["signals"])
    (alert, *_) = fed(frames).alerts
    assert 33 < day_of(alert) < 36


def test_signals_that_come_late_or_in_frames_of_their_own_are_learnt():
    frames = []
    for n, frame in enumerate(frames_of(with_fault(drive(50), "winding_c", 40, 7, 10))):
        winding = frame["signals"].pop("winding_c")
        frames += [frame, *([at(STEP_S * n + 5, winding_c=winding)] if n > 12 * DAY else [])]
    assert named(fed(frames)) == {"winding_c"}


def test_a_restart_at_every_frame_changes_nothing():
    frames = frames_of(with_fault(drive(20), "bearing_a_c", 12, 4, 20))
    kept, restored = fed(frames), fed(frames, restoring=True)
    assert len(kept.alerts) > 1
    assert (restored.alerts, packed(restored)) == (kept.alerts, packed(kept))


def rewritten(feed, change):
    stored = msgspec.msgpack.decode(packed(feed)[1:])
    change(stored["state"])
    return Feed("diagnostics", table={"0291": b"\x01" + msgspec.msgpack.encode(stored)})


def test_state_from_before_there_were_windows_carries_on():
    def as_released(state):
        for field in ("sums", "window_s", "window_frame", "groups", "stuck_s"):
            del state[field]

    frames = frames_of(with_fault(drive(40), "bearing_a_c", 30, 7, 10))
    feed = rewritten(fed(frames[: 10 * DAY]), as_released)
    for frame in frames[10 * DAY :]:
        feed.send(frame)
    assert named(feed) == {"bearing_a_c"}


def test_a_group_of_the_wrong_size_is_refused():
    frames = frames_of(drive(1))
    feed = rewritten(fed(frames[:-1]), lambda state: state["groups"][0]["signals"].append("x"))
    with pytest.raises(UnreadableState, match="damaged"):
        feed.send(frames[-1])


def test_a_vehicle_with_256_signals_is_watched_within_350_kilobytes():
    series, chance = drive(24), np.random.default_rng(1)
    for n in range(251):
        series[f"cell_{n:03}_c"] = series["bearing_a_c"] + chance.normal(0, 0.5, 24 * DAY)
    feed = fed(frames_of(with_fault(series, "cell_200_c", 15, 7, 10)))
    assert named(feed) == {"cell_200_c"}
    assert len(packed(feed)) < 350_000


@pytest.mark.parametrize(
    ("hours", "rules", "expected"),
    [
        (20, [], None),
        (60, [], "info"),
        (20, [{"signals": ["winding_c"], "warning": 200}], "warning"),
    ],
)
def test_a_stuck_logger_is_at_most_one_fault(hours, rules, expected):
    series = drive(10)
    for values in series.values():
        values[5 * DAY : 5 * DAY + 2 * hours] = values[5 * DAY]
    changes = [(a.subject, a.severity, a.state) for a in fed(frames_of(series), rules=rules).alerts]
    states = ("firing", "resolved") if expected else ()
    assert changes == [("all signals", expected, state) for state in states]


def test_a_sensor_that_stays_frozen_after_the_logger_is_reported():
    series = drive(10)
    for name, values in series.items():
        values[5 * DAY : None if name == "winding_c" else 6 * DAY] = values[5 * DAY]
    assert [(a.kind, a.subject) for a in fed(frames_of(series)).alerts] == [
        ("sensor_fault", "winding_c")
    ]


def test_signals_without_context_still_judge_each_other():
    """The fault is two deviations of the common swing, and a lone signal would need three."""
    chance = np.random.default_rng(0)
    swing = np.sqrt(2) * np.sin(2 * np.pi * np.arange(40 * DAY) / (3 * DAY))
    series = {f"x{n}": 50 + swing + chance.normal(0, 0.05, len(swing)) for n in (1, 2, 3)}
    assert fed(frames_of(series)).alerts == []
    feed = fed(frames_of(with_fault(series, "x2", 30, 0.1, 2)))
    assert named(feed) == {"x2"} and 30 < day_of(feed.alerts[0]) < 33
