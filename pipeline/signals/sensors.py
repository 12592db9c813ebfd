"""Faults of the sensor, not of the equipment: impossible, frozen and missing values."""

from connectors.messages.decoding import from_epoch
from pipeline.signals.departures import leave_departure
from pipeline.signals.frame import Frame
from pipeline.signals.rulebook import Rulebook, SignalPlan
from pipeline.signals.state import SensorFault, Signal
from pipeline.signals.wording import figure

SENSOR = "sensor_fault"
FROZEN_FROM_READINGS = 30
MISSING_FROM_FRAMES = 20

_SOUND_READINGS = 5
# A run or a gap must be this many times the signal's longest so far.
_LONGER = 5
_CHANGES_TO_FREEZE = 20


def report(
    frame: Frame, name: str, signal: Signal, plan: SignalPlan, fault: SensorFault, seen: str
) -> None:
    """A sensor that guards a limit is a warning; any other is for information."""
    signal.fault, signal.sound_readings, signal.score = fault, 0, 0.0
    if fault != "impossible":
        leave_departure(frame, signal, f"{name} is no longer measured.")
    frame.alerts += frame.episodes.fire(
        SENSOR,
        name,
        "warning" if plan.checks else "info",
        from_epoch(frame.time_s),
        f"{name} {seen}; check the sensor and its wiring.",
        {"signal": name, "fault": fault},
    )


def judge_frozen(frame: Frame, name: str, signal: Signal, plan: SignalPlan) -> None:
    """Zero is where much equipment rests, and a switch or a set point may stay put for ever."""
    is_lively = signal.changes >= _CHANGES_TO_FREEZE and not signal.digital and signal.value != 0
    if is_lively and signal.run > _LONGER * signal.longest_run and signal.fault != "frozen":
        seen = f"has read exactly {figure(signal.value)} for {signal.run + 1} frames"
        report(frame, name, signal, plan, "frozen", seen)


def judge_missing(frame: Frame, rules: Rulebook) -> None:
    for name, signal in frame.state.signals.items():
        gap = frame.state.frames - signal.frame
        is_overdue = gap >= max(MISSING_FROM_FRAMES, _LONGER * signal.longest_gap)
        if is_overdue and signal.changes + signal.run >= _SOUND_READINGS and not signal.fault:
            report(
                frame, name, signal, rules.plan(name), "missing", f"is missing from {gap} frames"
            )


def note_sound_reading(frame: Frame, name: str, signal: Signal) -> None:
    signal.sound_readings += 1
    if signal.sound_readings >= _SOUND_READINGS:
        signal.fault = None
        summary = f"{name} reads normally again."
        frame.alerts += frame.episodes.resolve(SENSOR, name, from_epoch(frame.time_s), summary)
