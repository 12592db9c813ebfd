"""Signals that a rule gives to a detector of the user's own."""

import math
from functools import cache

import msgspec

from connectors.messages.decoding import from_epoch
from models.signals import Detector
from models.signals.behaviour import CLEAR_SCORE
from models.signals.sweep import HOLD_READINGS, TAKEN
from pipeline.alerts import life_cycle
from pipeline.alerts.kinds import SENSOR_FAULT
from pipeline.processors.signals.departures import judge_departures, leave_departure
from pipeline.processors.signals.frame import Frame

_MOST_STATE_BYTES = 16 * 1024
_DECODER = cache(msgspec.msgpack.Decoder)


def judge_plugged(frame: Frame) -> None:
    layout, departing = frame.layout, []
    outcomes = layout.plan_table["outcome"].tolist()
    sound = {name: frame.value(name) for name, row in layout.rows.items() if outcomes[row] >= TAKEN}
    for name, kind in layout.plugged.items():
        if name not in sound:
            continue
        signal, track = frame.state.signals[name], frame.track(name)
        try:
            track.score = _score(frame, name, kind, sound)
        except Exception as error:  # the user's code must not stop the fleet's alerts
            _report_failure(frame, name, f"{kind.__name__} failed on {name}: {error!r:.200}")
            continue
        _end_failure(frame, name, "The detector works again.")
        track.abnormal_readings = track.abnormal_readings + 1 if track.score > 1 else 0
        if signal.departure and track.score < CLEAR_SCORE:
            leave_departure(frame, name, f"{kind.__name__} finds {name} normal again.")
        elif not signal.departure and track.abnormal_readings >= HOLD_READINGS:
            departing.append(name)
    if departing:
        judge_departures(frame, departing)


def unplug(frame: Frame, name: str) -> None:
    """For a signal that has no detector of the user's own, but may have had one."""
    signal, summary = frame.state.signals[name], "No rule names its detector any more."
    _end_failure(frame, name, summary)
    if signal.detector_state:
        signal.detector_state, frame.track(name).score = {}, 0.0
        leave_departure(frame, name, summary)


def _end_failure(frame: Frame, name: str, summary: str) -> None:
    if frame.episodes.open:
        frame.alerts += life_cycle.resolve(
            frame.episodes, SENSOR_FAULT, f"detector of {name}", from_epoch(frame.time_s), summary
        )


def _score(frame: Frame, name: str, kind: type[Detector], sound: dict[str, float]) -> float:
    """The detector is unpacked for each reading, so a restart can make no difference to it."""
    signal, path = frame.state.signals[name], f"{kind.__module__}:{kind.__qualname__}"
    packed = signal.detector_state.get(path)
    try:
        detector: Detector = _DECODER(kind).decode(packed) if packed else kind()
    except msgspec.ValidationError:
        signal.detector_state = {}  # its fields have changed, so it begins again
        raise
    others = {other: value for other, value in sound.items() if other != name}
    score = float(detector.score_one(others, sound[name]))
    if not math.isfinite(score):
        raise ValueError(f"its score is {score}")
    if score <= 1:
        detector.learn_one(others, sound[name])
    packed = msgspec.msgpack.encode(detector)
    if len(packed) > _MOST_STATE_BYTES:
        raise ValueError(f"its fields take more than {_MOST_STATE_BYTES} bytes")
    signal.detector_state = {path: packed}
    return score


def _report_failure(frame: Frame, name: str, seen: str) -> None:
    frame.alerts += life_cycle.fire(
        frame.episodes,
        SENSOR_FAULT,
        f"detector of {name}",
        "warning",
        from_epoch(frame.time_s),
        f"{seen}; fix the detector. Until then, only this signal's limits are checked.",
        {"signal": name, "fault": "detector"},
    )
