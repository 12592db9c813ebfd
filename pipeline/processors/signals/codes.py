"""Fault codes: those that the settings call serious, and any that comes in a burst."""

from connectors.messages.decoding import from_epoch
from models.signals.bursts import EventRate
from pipeline.alerts import life_cycle
from pipeline.alerts.kinds import CODE_BURST, FAULT_CODE
from pipeline.processors.signals import spells
from pipeline.processors.signals.frame import Frame
from pipeline.processors.signals.rulebook import Rulebook

_CALM_RATIO = 2


def judge_code(frame: Frame, code: str, rules: Rulebook) -> None:
    rule, time_s, state = rules.code_rule(code), frame.time_s, frame.state
    rate = state.codes.get(code)
    is_late = rate is not None and time_s <= rate.last_s
    if rule and rule.severity == "critical" and frame.is_history():
        if spells.note(state.spells.setdefault("", []), time_s):
            said = f"Fault code {code} was raised at {frame.shown(time_s)}.", {"code": code}
            frame.alerts += life_cycle.record_past(
                frame.episodes,
                FAULT_CODE,
                code,
                "critical",
                from_epoch(time_s),
                *said,
                "This lies in the past.",
            )
        return
    if frame.is_history() or (is_late and not rule):
        return
    rate = state.codes[code] = rate or EventRate(time_s)
    if not is_late:
        rate.add(time_s)
    component, help_url = (rule.component, rule.help_url) if rule else (None, None)
    named = f"Fault code {code}{f' ({rule.meaning})' if rule and rule.meaning else ''}"
    advice = f"have the {component or 'equipment'} checked"
    if rule and frame.episodes.would_fire(FAULT_CODE, code, rule.severity):
        frame.alerts += life_cycle.fire(
            frame.episodes,
            FAULT_CODE,
            code,
            rule.severity,
            from_epoch(time_s),
            f"{named} was raised at {frame.shown(time_s)}; {advice}.",
            {"code": code},
            component=component,
            help_url=help_url,
        )
    watched_s = time_s - state.first_s
    if (
        not is_late
        and frame.episodes.would_fire(CODE_BURST, code, "warning")
        and rate.is_burst(watched_s)
    ):
        usual = float(f"{rate.expected(watched_s):.2g}")
        frame.alerts += life_cycle.fire(
            frame.episodes,
            CODE_BURST,
            code,
            "warning",
            from_epoch(time_s),
            f"{named} came about {rate.recent:.0f} times in the last hour, where {usual:g} is "
            f"usual; {advice}.",
            {"code": code, "last_hour": round(rate.recent, 1), "expected": usual},
            component=component,
            help_url=help_url,
        )


def resolve_quiet_codes(frame: Frame, rules: Rulebook) -> None:
    for episode in [e for e in frame.episodes.open.values() if e.kind in (FAULT_CODE, CODE_BURST)]:
        code, time_s = episode.subject, frame.time_s
        rule, rate = rules.code_rule(code), frame.state.codes.get(code)
        if rate is None or (rule and rule.ignore):
            is_quiet = True
        elif episode.kind == FAULT_CODE:
            is_quiet = rule is None or time_s - rate.last_s > rule.clear_after_s
        else:
            usual = rate.expected(time_s - frame.state.first_s)
            is_quiet = rate.recent_at(time_s) < max(1, _CALM_RATIO * usual)
        if is_quiet:
            change = "stopped" if episode.kind == FAULT_CODE else "become rare again"
            summary = f"Fault code {code} has {change}."
            frame.alerts += life_cycle.resolve(
                frame.episodes, episode.kind, code, from_epoch(time_s), summary
            )
