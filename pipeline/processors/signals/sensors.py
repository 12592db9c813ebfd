"""Faults of the sensor, not of the equipment: impossible, frozen and missing values."""

import math
from collections.abc import Mapping

from connectors.messages.decoding import from_epoch
from models.signals.sweep import CHANGES_TO_FREEZE, LONGER
from models.signals.tracks import FROZEN, IMPOSSIBLE, MISSING, SOUND, Track
from pipeline.alerts import life_cycle
from pipeline.alerts.kinds import SENSOR_FAULT
from pipeline.core.time_units import DAY_S
from pipeline.core.wording import figure
from pipeline.processors.signals.departures import leave_departure
from pipeline.processors.signals.frame import Frame

MISSING_FROM_FRAMES = 20

_FAULT_NAMES = {IMPOSSIBLE: "impossible", FROZEN: "frozen", MISSING: "missing"}
_SOUND_READINGS = 5
# So many signals that stop together are one fault, of the logger. It often passes by itself, so
# it is reported only after a day, unless a limit goes unguarded meanwhile.
_SIGNALS_OF_LOGGER, _SHARE_OF_RUN, _LOGGER_PATIENCE_S = 3, 0.8, DAY_S
_LOGGER = "all signals"


def judge_impossible(frame: Frame, readings: Mapping[str, object]) -> None:
    """Null is a missing value, and no fault in itself."""
    for name, value in readings.items():
        is_impossible = value is not None and math.isnan(frame.value(name))
        if is_impossible and frame.time_s > frame.track(name).time_s:
            _report(frame, name, IMPOSSIBLE, f"reads {value!r:.40}, which is impossible")


def report_frozen(frame: Frame, name: str) -> None:
    track, lively = frame.track(name), _lively(frame).values()
    if len(lively) >= _SIGNALS_OF_LOGGER and all(
        t.run >= _SHARE_OF_RUN * track.run for t in lively
    ):
        for other in lively:
            other.fault, other.score, other.abnormal_readings = other.fault or FROZEN, 0.0, 0
        frame.state.stuck_s = frame.state.stuck_s or frame.time_s
        follow_stuck_logger(frame)
        return
    seen = f"has read exactly {figure(track.value, 4)} for {track.run + 1} frames"
    _report(frame, name, FROZEN, seen)


def follow_stuck_logger(frame: Frame) -> None:
    state, lively, time = frame.state, _lively(frame), from_epoch(frame.time_s)
    if any(not track.run for track in lively.values()):
        state.stuck_s = None
        for name in state.signals:
            track = frame.track(name)
            if track.fault == FROZEN and not frame.episodes.severity(SENSOR_FAULT, name):
                track.fault, track.run = SOUND, 0
        summary = "The signals change again."
        frame.alerts += life_cycle.resolve(frame.episodes, SENSOR_FAULT, _LOGGER, time, summary)
        return
    has_limit = any(frame.layout.plans[name].has_limit for name in lively)
    if lively and (has_limit or frame.time_s - (state.stuck_s or 0) >= _LOGGER_PATIENCE_S):
        frames = min(track.run for track in lively.values()) + 1
        frame.alerts += life_cycle.fire(
            frame.episodes,
            SENSOR_FAULT,
            _LOGGER,
            "warning" if has_limit else "info",
            time,
            f"No signal has changed for at least {frames} frames; check the logger.",
            {"signals": list(lively)[:32], "fault": _FAULT_NAMES[FROZEN]},
        )


def _lively(frame: Frame) -> dict[str, Track]:
    """The frame's signals that usually change."""
    tracks = ((name, frame.track(name)) for name in frame.layout.names)
    return {
        name: track
        for name, track in tracks
        if track.time_s == frame.time_s and track.changes >= CHANGES_TO_FREEZE and not track.digital
    }


def judge_missing(frame: Frame) -> None:
    for name, value in zip(frame.layout.names, frame.values, strict=True):
        if math.isnan(value):
            track = frame.track(name)
            gap = frame.state.frames - track.frame
            is_overdue = gap >= max(MISSING_FROM_FRAMES, LONGER * track.longest_gap)
            if is_overdue and track.changes + track.run >= _SOUND_READINGS and not track.fault:
                _report(frame, name, MISSING, f"is missing from {gap} frames")


def note_sound_reading(frame: Frame, name: str) -> None:
    """Of a sensor that has been at fault."""
    signal = frame.state.signals[name]
    signal.sound_readings += 1
    if signal.sound_readings >= _SOUND_READINGS:
        frame.track(name).fault = SOUND
        summary = f"{name} reads normally again."
        frame.alerts += life_cycle.resolve(
            frame.episodes, SENSOR_FAULT, name, from_epoch(frame.time_s), summary
        )


def _report(frame: Frame, name: str, fault: int, seen: str) -> None:
    """A sensor that guards a limit is a warning; any other is for information."""
    track = frame.track(name)
    track.fault, track.score, frame.state.signals[name].sound_readings = fault, 0.0, 0
    if fault != IMPOSSIBLE:
        leave_departure(frame, name, f"{name} is no longer measured.")
    frame.alerts += life_cycle.fire(
        frame.episodes,
        SENSOR_FAULT,
        name,
        "warning" if frame.layout.plans[name].checks else "info",
        from_epoch(frame.time_s),
        f"{name} {seen}; check the sensor and its wiring.",
        {"signal": name, "fault": _FAULT_NAMES[fault]},
    )
