"""The alert on a wheelset's remaining life. Each function needs a DESCRIBE assessment."""

import math
from typing import Any

from connectors.messages.alerts import Alert, Severity
from models.wear.engine.arrays import KM, NONE
from models.wear.engine.assessment import Assessment
from models.wear.estimator import shows_no_wear
from pipeline.alerts.kinds import WHEEL_LIFE, WHEEL_LIMIT
from pipeline.core.wording import rough_km
from pipeline.processors.wheels.latest import worst_of_days
from pipeline.processors.wheels.limit_alerts import has_limit_alert
from pipeline.processors.wheels.position import Position
from pipeline.processors.wheels.wording import column_words, size_words
from pipeline.processors.wheels.work_warning import Decision, decision_due

# An alert keeps its severity until the cautious life is this many times the threshold.
CLEAR_FACTOR = 1.5
# A short life is borne out by two readings of a wheel within three noises of its limit, or by
# four readings of one whose median life is short too.
_NEAR_READINGS, _NEAR_NOISES, _RATE_READINGS = 2, 3, 4
# An alert is reworded when its value has moved by the noise, or its distance by this factor.
_REWORDING_FACTOR = 1.5
_SIMILAR_LIFE = 1.5


def life_severity(
    position: Position, found: Assessment, *, afresh: bool
) -> tuple[Severity | None, Decision | None]:
    """What the life calls for. `afresh` leaves out the hysteresis."""
    own, episodes = position.rulebook.settings, position.vehicle.alerts.open.values()
    held = [
        episode.severity
        for episode in episodes
        if episode.axle == position.axle and episode.kind in (WHEEL_LIFE, WHEEL_LIMIT)
        if episode.severity != "info" and not afresh
    ]
    was_critical = "critical" in held
    if found.p05_km < own.critical_km * (CLEAR_FACTOR if was_critical else 1) and (
        was_critical or "critical_km" in own.model_fields_set or _is_borne_out(position)
    ):
        return "critical", None
    is_short = found.p05_km < own.warning_km * (CLEAR_FACTOR if held else 1)
    decision = decision_due(
        position.rulebook,
        position.rules,
        position.wheelset,
        position.vehicle.usage,
        short_life=is_short,
        is_open=bool(held),
    )
    return "warning" if (decision.due if decision else is_short) else None, decision


def check_life(
    position: Position,
    found: Assessment,
    past: list[int],
    severity: Severity | None,
    decision: Decision | None,
    ending: str | None,
) -> list[Alert]:
    """`ending` names work or settings that may have ended it; else only readings have changed."""
    wheelset, episode = position.wheelset, position.episode(WHEEL_LIFE)
    if episode is None:
        is_too_soon = severity == "warning" and not ending and _was_just_resolved(position, found)
        if severity is None or has_limit_alert(position) or is_too_soon:
            return []
    elif severity is None and not past and not wheelset.changing:
        if not ending:
            wheelset.reprieved_km = _odometer_km(position)
        return position.resolve(WHEEL_LIFE, ending or "is no longer near a limit")

    column = past[0] if past else _limiting_column(position, decision)
    if column == NONE or not (past or position.rules.estimator.limit_ahead(column) is not None):
        return position.resolve(WHEEL_LIFE, "is no longer near a limit")
    words = None
    if past:
        words, evidence = _past_words(position, column)
        severity = severity or "warning"
    elif decision and decision.column is not None and severity:
        words, evidence = decision.summary, dict(decision.evidence or {})
    else:
        evidence = _life_evidence(position, found, column)
    shown = severity or "info"
    if work := position.unnamed_work_words():
        evidence["unnamed_work"] = True
        shown = "warning" if severity == "critical" else "info"
    if (
        episode
        and episode.severity == shown
        and _says_as_much(position, column, episode.evidence, evidence)
    ):
        return []
    words = words or _life_words(position, found, column, severity)
    words = f"{words.rpartition(';')[0]}. {work}" if work else words
    return position.report(WHEEL_LIFE, shown, words, column, evidence)


def _is_borne_out(position: Position) -> bool:
    """A few readings far from a limit allow a very fast rate, but do not show one."""
    estimator, own = position.rules.estimator, position.rulebook.settings
    for column, trend in enumerate(estimator.trends):
        law, limit = estimator.columns[column].law, estimator.limit_ahead(column)
        if limit is not None and trend["readings"] >= _NEAR_READINGS:
            if law.sign * limit - trend["wear"] < _NEAR_NOISES * law.noise_mm:
                return True
            is_known = trend["readings"] >= _RATE_READINGS and trend["p50_km"] < own.warning_km
            if is_known or trend["p50_km"] < own.critical_km:
                return True
    return False


def _limiting_column(position: Position, decision: Decision | None) -> int:
    """As in the wheelset's record, unless another wheel is what makes the cautious life short."""
    if decision and decision.column is not None:
        return decision.column
    estimator = position.rules.estimator
    lives = list(
        zip(estimator.trends["p50_km"].tolist(), estimator.trends["p05_km"].tolist(), strict=True)
    )
    limited = [n for n, (_, p05) in enumerate(lives) if p05 < math.inf]
    least_km = min((lives[n][1] for n in limited), default=0)
    similar = [n for n in limited if lives[n][1] <= _SIMILAR_LIFE * least_km]
    return min(similar, key=lives.__getitem__, default=NONE)


def _shown_life(position: Position, found: Assessment, column: int) -> dict[str, float]:
    estimator, is_pooled = position.rules.estimator, position.rulebook.settings.method == "pooled"
    if is_pooled and shows_no_wear(estimator.facts(column), estimator.columns[column].law):
        return {"p05": found.p05_km, "p50": math.inf, "p95": math.inf}
    return {"p05": found.p05_km, "p50": found.p50_km, "p95": found.p95_km}


def _life_evidence(position: Position, found: Assessment, column: int) -> dict[str, Any]:
    estimator, life = position.rules.estimator, _shown_life(position, found, column)
    return {
        "value": round(estimator.value(column), 3),
        "limit": estimator.limit_ahead(column),
        "remaining_km": {q: round(km) if km < math.inf else None for q, km in life.items()},
    }


def _life_words(
    position: Position, found: Assessment, column: int, severity: Severity | None
) -> str:
    estimator, name = position.rules.estimator, position.wheelset.columns[column]
    value, limit = estimator.value(column), estimator.limit_ahead(column)
    assert limit is not None
    life = _shown_life(position, found, column)
    when = f"may already be at its limit of {size_words(name, limit)}"
    if found.p05_km:
        when = f"may reach its limit of {size_words(name, limit)} within {rough_km(found.p05_km)}"
    if 0 < life["p50"] < math.inf:
        when += f" (more likely in {rough_km(life['p50'])})"
    advice = "bring the vehicle in now" if severity == "critical" else "plan the work"
    if severity is None:
        advice = "the wheelset seems to have been turned or changed, which more readings will show"
    elif severity == "warning" and found.p05_km < position.rulebook.settings.critical_km:
        advice = "there are too few readings to be sure, so measure again soon"
    size = size_words(name, round(value, 1))
    return f"{column_words(name)} is estimated at {size} and {when}; {advice}."


def _past_words(position: Position, column: int) -> tuple[str, dict[str, Any]]:
    rows, name = position.wheelset.window.rows().tolist(), position.wheelset.columns[column]
    value = worst_of_days(rows, column, position.rules, 1)[0].value
    lowest, highest = position.rules.bounds[column]
    limit = lowest if value < lowest else highest
    words = (
        f"{column_words(name)} has now been measured at {size_words(name, value)}, past its limit; "
        "see the alert on that limit."
    )
    return words, {"value": value, "limit": limit, "remaining_km": {"p05": 0}, "past_limit": True}


def _says_as_much(
    position: Position, column: int, said: dict[str, Any], now: dict[str, Any]
) -> bool:
    """Small changes are not worth a message: the pages show the present figures."""
    name = position.wheelset.columns[column]
    if set(said) != {"parameter", "side", *now} or said["limit"] != now["limit"]:
        return False
    # Two wheels that wear alike would take turns.
    told = position.rules.columns.get((said["parameter"], said["side"]), NONE)
    estimator = position.rules.estimator
    if told == NONE or name[0] != said["parameter"] or (told != column and "past_limit" in now):
        return False
    values = now["value"], now["value"] if told == column else estimator.value(told)
    if any(abs(value - said["value"]) > estimator.columns[column].law.noise_mm for value in values):
        return False
    critical_km = position.rulebook.settings.critical_km
    least_km, most_km = sorted(each.get("remaining_km", {}).get("p05") or 0 for each in (said, now))
    return bool(most_km <= _REWORDING_FACTOR * least_km + critical_km / 5)


def _was_just_resolved(position: Position, found: Assessment) -> bool:
    """A warning does not return at once. It can wait: the cautious life is longer than this."""
    since_km, critical_km = position.wheelset.reprieved_km, position.rulebook.settings.critical_km
    if since_km is None or found.p05_km < critical_km:
        return False
    return abs(_odometer_km(position) - since_km) < critical_km


def _odometer_km(position: Position) -> float:
    odometers = position.wheelset.window.rows()[:, KM].tolist()
    return next((km for km in reversed(odometers) if not math.isnan(km)), 0.0)
