"""Signals that leave their learnt behaviour. Those that leave together are one alert."""

from dataclasses import replace

from connectors.messages.decoding import from_epoch
from models.signals.behaviour import CLEAR_SCORE
from pipeline.signals.frame import Frame
from pipeline.signals.limits import LIMIT
from pipeline.signals.state import Signal
from pipeline.signals.wording import figure, listed

DEPARTURE = "signal_departure"
HOLD_READINGS = 3

_TOGETHER_S = 3600
# A signal that has not seen a whole day may meet a normal state for the first time. If that lasts
# for hours and then ends by itself, it is learnt.
_YOUNG_S, _DAILY_STATE_S = 86_400, 4 * 3600
_ALWAYS_LEARNING = 2**62


def judge_departures(frame: Frame, names: list[str]) -> None:
    """`names` are the frame's signals that have stayed abnormal, and are part of no alert."""
    signals, episodes = frame.state.signals, frame.episodes
    names = [name for name in names if not episodes.severity(LIMIT, name)]
    if not names:
        return
    recent = [
        episode.subject
        for episode in episodes.open.values()
        if episode.kind == DEPARTURE and episode.since
        if frame.time_s - episode.since.timestamp() <= _TOGETHER_S
    ]
    if recent or episodes.severity(DEPARTURE, names[0]):
        _join(frame, names, recent[0] if recent else names[0])
        return
    moving = [
        name
        for name in frame.values
        if signals[name].score > CLEAR_SCORE and not signals[name].departure
    ]
    moving.sort(key=lambda name: -signals[name].score)
    _join(frame, moving, names[0])
    first, plan = signals[moving[0]], frame.plans[moving[0]]
    against = {"": "", "peers": " against the others"}.get(first.basis, f" over {first.basis}")
    level, usual = first.behaviour.level, first.behaviour.mean
    # The averages are clipped, so a large shift shows only in the reading itself.
    if not first.basis and abs(first.value - usual) > 2 * first.behaviour.fast_limit:
        level = first.value
    others = f", and {listed(moving[1:])} moved with it" if moving[1:] else ""
    summary = (
        f"{moving[0]} is at {figure(level)}{against}, where {figure(usual)} is usual{others}; "
        f"have the {plan.component or 'equipment'} checked."
    )
    evidence = {"signals": moving[:32], "value": round(level, 6), "expected": round(usual, 6)}
    frame.alerts += episodes.fire(
        DEPARTURE,
        names[0],
        "warning",
        from_epoch(frame.time_s),
        summary,
        evidence,
        component=plan.component,
        help_url=plan.help_url,
    )


def follow_departure(frame: Frame, signal: Signal, measure: float) -> None:
    """For a signal that is part of an open alert."""
    if signal.if_normal:
        signal.if_normal.update(frame.time_s, measure, _ALWAYS_LEARNING)
    if signal.score < CLEAR_SCORE and signal.behaviour.has_settled:
        episode = frame.episodes.open[f"{DEPARTURE}/{signal.departure}"]
        lasted_s = frame.time_s - episode.since.timestamp() if episode.since else 0
        if signal.if_normal and lasted_s >= _DAILY_STATE_S:
            signal.behaviour = signal.if_normal
        leave_departure(frame, signal, "The signals are back to their usual behaviour.")


def leave_departure(frame: Frame, signal: Signal, summary: str) -> None:
    """The alert resolves with its last signal."""
    subject, signal.departure, signal.if_normal = signal.departure, None, None
    signal.abnormal_readings = 0
    if subject and all(other.departure != subject for other in frame.state.signals.values()):
        frame.alerts += frame.episodes.resolve(
            DEPARTURE, subject, from_epoch(frame.time_s), summary
        )


def _join(frame: Frame, names: list[str], subject: str) -> None:
    for name in names:
        signal = frame.state.signals[name]
        signal.departure = subject
        if frame.time_s - signal.behaviour.first_s < _YOUNG_S:
            signal.if_normal = replace(signal.behaviour, fast_limit=0, widest_limit=0)
