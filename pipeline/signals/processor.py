"""Onboard frames through their rules, learnt behaviour, sensor checks and fault codes."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import lru_cache

from connectors.messages.alerts import Alert
from connectors.messages.inputs import Diagnostic, Maintenance
from connectors.messages.rejected import Refused
from models.signals import Behaviour
from pipeline.core.processor import Update, Vehicle
from pipeline.history.weeks import DAY_S
from pipeline.settings import Settings
from pipeline.signals import sensors
from pipeline.signals.codes import judge_code, resolve_quiet_codes
from pipeline.signals.departures import (
    HOLD_READINGS,
    follow_departure,
    judge_departures,
    leave_departure,
)
from pipeline.signals.frame import Frame
from pipeline.signals.limits import LIMIT, judge_late_reading, judge_limit, resolve_if_clear
from pipeline.signals.renewal import forget_replaced, forget_signal
from pipeline.signals.rulebook import Rulebook, SignalPlan
from pipeline.signals.state import NEVER_S, Signal, SignalsState

_NAME = re.compile(r"[^\x00-\x1f\x7f]{1,128}")
_NUMBERS = float, int
_UNSEEN_S = 30 * DAY_S
# A reading later than this is history: its alert would be old news, or a repeat.
_LATE_S = 3600
_CLASSES_REMEMBERED = 256
_LAYOUTS_REMEMBERED = 512
_MISSING_SCAN_FRAMES = 4
# A switch may rest in either state for long. Other signals get a share of their size, since one
# that was constant while it was learnt has no spread to go by.
_LEAST_DIGITAL_SHIFT = 1.5
_LEAST_SHIFT_SHARE = 0.002


class SignalProcessor:
    state_type = SignalsState

    def __init__(self, settings: Settings) -> None:
        self._settings = own = settings.diagnostics
        self._baseline = own.baseline_readings
        self._rulebook = lru_cache(_CLASSES_REMEMBERED)(lambda name: Rulebook(own, name))
        self._layout = lru_cache(_LAYOUTS_REMEMBERED)(Rulebook.layout)

    def new_state(self) -> SignalsState:
        return SignalsState()

    def process(
        self, vehicle: Vehicle[SignalsState], message: Diagnostic | Maintenance
    ) -> Iterable[Alert]:
        state, rules = vehicle.state, self._rulebook(vehicle.vehicle_class)
        frame = Frame(state, vehicle.alerts, message.time.timestamp())
        if message.type == "maintenance":
            forget_replaced(frame, message.replaced, rules)
            return frame.alerts
        codes = [str(code) for code in message.codes]
        if codes:
            codes = [c for c in codes if not ((rule := rules.code_rule(c)) and rule.ignore)]
        if codes or not message.signals.keys() <= state.signals.keys():
            self._admit(frame, message.signals, codes)
        if state.latest_s > vehicle.usage.last_s + DAY_S and vehicle.usage.first_s is not None:
            _turn_clock_back(state, vehicle.usage.last_s)
        if frame.time_s > state.latest_s:
            state.frames += 1
            state.first_s = state.first_s if state.frames > 1 else frame.time_s
            state.latest_s = frame.time_s

        self._sift(frame, message.signals, rules)
        departing = [name for name, value in frame.values.items() if self._take(frame, name, value)]
        if departing:
            judge_departures(frame, departing)
        if len(frame.values) < len(state.signals) and not state.frames % _MISSING_SCAN_FRAMES:
            sensors.judge_missing(frame, rules)
        for code in codes:
            judge_code(frame, code, rules)
        if state.codes and frame.episodes.open:
            resolve_quiet_codes(frame, rules)
        return frame.alerts

    def review(self, vehicle: Vehicle[SignalsState]) -> Iterable[Alert]:
        """Alerts whose rule has gone resolve. New limits judge the next frame."""
        state, rules = vehicle.state, self._rulebook(vehicle.vehicle_class)
        frame = Frame(state, vehicle.alerts, vehicle.latest_time_s)
        for name, signal in state.signals.items():
            plan = rules.plan(name)
            keys = {check.key for check in plan.checks}
            signal.watches = {key: watch for key, watch in signal.watches.items() if key in keys}
            resolve_if_clear(frame, name, signal, f"No limit applies to {name} any more.")
            if not plan.learn:
                leave_departure(frame, signal, f"{name} is no longer watched.")
        resolve_quiet_codes(frame, rules)
        return frame.alerts

    def snapshot(self, vehicle: Vehicle[SignalsState]) -> Iterable[Update]:
        return ()

    def _admit(self, frame: Frame, signals: Mapping[str, object], codes: list[str]) -> None:
        """Refuses the frame, or makes room for its new names."""
        state, own = frame.state, self._settings
        for name in signals.keys() - state.signals.keys():
            if not _NAME.fullmatch(name):
                raise Refused(
                    "invalid", "signals: a name is empty, too long or has a control character"
                )
        if any(len(code) > 128 for code in codes):
            raise Refused("invalid", "codes: a code is longer than 128 characters")
        last_seen_s = {name: signal.time_s for name, signal in state.signals.items()}
        old_signals = _evicted(frame, "signals", last_seen_s, signals, own.max_signals)
        last_seen_s = {code: rate.last_s for code, rate in state.codes.items()}
        old_codes = _evicted(frame, "codes", last_seen_s, codes, own.max_codes)
        for name in old_signals:
            forget_signal(frame, name, f"{name} is no longer sent.")
            del state.signals[name]
        for code in old_codes:
            del state.codes[code]
        for name in signals:
            if name not in state.signals:
                state.signals[name] = Signal(frame=state.frames)

    def _sift(self, frame: Frame, readings: Mapping[str, object], rules: Rulebook) -> None:
        """Null is a missing value, and true and false are 1 and 0."""
        layout, values = self._layout(rules, tuple(readings)), frame.values
        plans = frame.plans = layout.plans
        for name, value in readings.items():
            plan = plans[name]
            if isinstance(value, _NUMBERS) and plan.lowest <= value <= plan.highest:
                values[name] = float(value)
            elif value is not None and frame.time_s > frame.state.signals[name].time_s:
                seen = f"reads {value!r:.40}, which it cannot"
                sensors.report(frame, name, frame.state.signals[name], plan, "impossible", seen)
        frame.measure(layout if len(values) == len(plans) else self._layout(rules, tuple(values)))

    def _take(self, frame: Frame, name: str, value: float) -> bool:
        """One usable reading. True if the signal has newly left its learnt behaviour."""
        signal, plan, time_s = frame.state.signals[name], frame.plans[name], frame.time_s
        is_late = time_s <= signal.time_s
        if is_late and (
            time_s <= frame.state.replaced_s
            or signal.time_s - time_s > _LATE_S
            or value == signal.value
        ):
            return False
        if plan.checks and (signal.watches or not frame.is_quiet):
            _check_limits(frame, name, signal, plan, is_late)
        if is_late:
            return False

        gap = frame.state.frames - signal.frame
        if gap > signal.longest_gap and not signal.fault:
            signal.longest_gap = gap
        if value == signal.value:
            signal.run += 1
            if signal.run >= sensors.FROZEN_FROM_READINGS:
                sensors.judge_frozen(frame, name, signal, plan)
        else:
            if signal.run > signal.longest_run and signal.fault != "frozen":
                signal.longest_run = signal.run
            signal.changes += 1
            signal.run, signal.value = 0, value
            if signal.digital and value not in (0, 1):
                signal.digital = False
        signal.time_s, signal.frame = time_s, frame.state.frames
        if signal.fault:
            if signal.fault == "frozen" and signal.run:
                return False
            sensors.note_sound_reading(frame, name, signal)
        return plan.learn and self._learn(frame, name, signal, plan, value)

    def _learn(
        self, frame: Frame, name: str, signal: Signal, plan: SignalPlan, value: float
    ) -> bool:
        basis, measure = "", value
        for check, against in plan.bases:
            if check in frame.measures:
                basis, measure = against, frame.measures[check][name]
                break
        if basis != signal.basis:
            if signal.behaviour.readings >= self._baseline:
                return False
            signal.basis, signal.behaviour = basis, Behaviour()
        least_shift = plan.least_departure or (
            _LEAST_DIGITAL_SHIFT if signal.digital else _LEAST_SHIFT_SHARE * abs(measure)
        )
        signal.score = score = signal.behaviour.update(
            frame.time_s, measure, self._baseline, least_shift
        )
        if signal.departure:
            follow_departure(frame, signal, measure)
            return False
        signal.abnormal_readings = signal.abnormal_readings + 1 if score > 1 else 0
        return signal.abnormal_readings >= HOLD_READINGS


def _check_limits(frame: Frame, name: str, signal: Signal, plan: SignalPlan, is_late: bool) -> None:
    was_watched = bool(signal.watches)
    for check in plan.checks:
        if check in frame.measures:
            measure = frame.measures[check][name]
            if is_late:
                judge_late_reading(frame, name, signal, check, measure)
            elif check.sign * measure >= check.quiet_below or check.key in signal.watches:
                judge_limit(frame, name, signal, check, measure)
    if was_watched and frame.episodes.severity(LIMIT, name):
        resolve_if_clear(frame, name, signal)


def _evicted(
    frame: Frame, what: str, last_seen_s: dict[str, float], names: Collection[str], most: int
) -> list[str]:
    total = len(last_seen_s.keys() | set(names))
    if total <= max(most, len(last_seen_s)):
        return []
    unseen = [
        n for n, at_s in last_seen_s.items() if frame.time_s - at_s > _UNSEEN_S and n not in names
    ]
    if total - len(unseen) > most:
        raise Refused(
            "limit", f"{what}: the vehicle would have {total}, and diagnostics.max_{what} is {most}"
        )
    return unseen


def _turn_clock_back(state: SignalsState, time_s: float) -> None:
    """A frame was dated in the future: without this, all that follow would be late."""
    state.latest_s = time_s
    for signal in state.signals.values():
        if signal.time_s > time_s:
            signal.time_s = NEVER_S
    for rate in state.codes.values():
        rate.last_s = min(rate.last_s, time_s)
