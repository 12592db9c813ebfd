"""A wheelset's alerts, brought into line with its record after every change."""

import math

from connectors.messages.alerts import Alert, Severity
from models.wear.engine.arrays import NONE, TIME, USED, VALUES
from models.wear.engine.assessment import DESCRIBE, OUTLIER_SDS, Assessment
from pipeline.alerts.kinds import (
    READING_CONFLICT,
    WHEEL_ACCELERATION,
    WHEEL_LIMIT,
    WHEEL_REMEASURE,
)
from pipeline.processors.wheels.life_alert import check_life, life_severity
from pipeline.processors.wheels.limit_alerts import check_limits, columns_past_limit, limit_subject
from pipeline.processors.wheels.position import Position
from pipeline.processors.wheels.wording import column_words, size_words
from pipeline.processors.wheels.work_warning import decision_due

# Wear has sped up at this multiple of its earlier rate, and calmed down at the second.
_FASTER, _CALM = 2.0, 1.25
_USUAL_RATES = 1.5
_REWORDING_FACTOR = 1.5


def is_quiet(position: Position, found: Assessment) -> bool:
    """Spares most readings `check_alerts`, which works out the whole life."""
    if found.urgency or found.outlier_column != NONE or found.knotted_column != NONE:
        return False
    vehicle, rulebook = position.vehicle, position.rulebook
    if vehicle.alerts.open and any(e.axle == position.axle for e in vehicle.alerts.open.values()):
        return False
    if rulebook.practice is None:
        return True
    decision = decision_due(
        rulebook, position.rules, position.wheelset, vehicle.usage, short_life=False, is_open=False
    )
    return not (decision and decision.due)


def check_alerts(
    position: Position, *, renewed: bool = False, ending: str | None = None
) -> list[Alert]:
    """Open, revise or resolve each kind. `ending` names work or settings that changed."""
    found = position.assess(DESCRIBE)
    severity, decision = life_severity(position, found, afresh=renewed or ending is not None)
    past = columns_past_limit(position)
    alerts = check_limits(position, past, severity or "info", ending)
    alerts += _check_outlier(position, found, ending if renewed else None)
    if renewed:
        alerts += position.resolve(WHEEL_ACCELERATION, ending or "has been turned or changed")
    alerts += _check_acceleration(position, found)
    alerts += check_life(position, found, past, severity, decision, ending)
    return alerts + _check_conflict(position, ending)


def _check_outlier(position: Position, found: Assessment, ending: str | None) -> list[Alert]:
    if not found.outlier_rows:
        return position.resolve(WHEEL_REMEASURE, ending or "has been measured again")
    wheelset, estimator = position.wheelset, position.rules.estimator
    rows = wheelset.window.rows().tolist()
    used = [n for n in range(found.start, len(rows)) if estimator.use[n] == USED]
    # Any gauge's reading of the latest time counts.
    sds, row, column = max(
        (
            (abs(estimator.residuals[column, n, 1]), n, column)
            for n in used
            if rows[n][TIME] == rows[used[-1]][TIME]
            for column in range(len(wheelset.columns))
        ),
        default=(0.0, NONE, NONE),
    )
    if sds <= OUTLIER_SDS:
        return position.resolve(WHEEL_REMEASURE, ending or "has been measured again")
    name = wheelset.columns[column]
    if position.episode(WHEEL_LIMIT, limit_subject(position, name)):
        return position.resolve(WHEEL_REMEASURE, "has been measured again")
    if found.outlier_rows > 1 and not position.episode(WHEEL_REMEASURE):
        return []
    value, expected = rows[row][VALUES + column], estimator.value(column)
    words = (
        f"{column_words(name)} reads {size_words(name, value)} where its trend gives "
        f"{size_words(name, round(expected, 1))}; measure again."
    )
    evidence = {"value": value, "expected": round(expected, 3)}
    return position.report(WHEEL_REMEASURE, "info", words, column, evidence)


def _check_acceleration(position: Position, found: Assessment) -> list[Alert]:
    wheelset, estimator = position.wheelset, position.rules.estimator
    episode = position.episode(WHEEL_ACCELERATION)
    column, earlier = wheelset.sped_up if episode else (found.knotted_column, 0.0)
    if column == NONE:
        return []
    trend, name = estimator.trends[column], wheelset.columns[column]
    if not episode:
        earlier = max(float(trend["earlier_rate"]), estimator.columns[column].law.rate_per_km / 10)
    rate = float(trend["rate"])
    is_credible = trend["own_rate"] - 2 * math.sqrt(trend["own_var"]) >= _FASTER * earlier
    is_faster = rate >= _FASTER * earlier and not (episode and wheelset.changing)
    # Where the fleet's own rate is known, a return to it is no fault.
    own = position.rulebook.settings.wear.get(name[0])
    is_usual = rate < _USUAL_RATES * (own.rate_per_km or 0) if own else False
    if not episode and (is_usual or not (is_credible and is_faster)):
        return []
    if (is_usual or not rate >= _CALM * earlier) and not wheelset.changing:
        return position.resolve(WHEEL_ACCELERATION, "no longer wears faster")

    is_held = episode is not None and episode.severity == "warning"
    severity: Severity = "warning" if is_faster and (is_credible or is_held) else "info"
    told = episode.evidence.get("rate_per_km", 0) if episode else 0
    is_same = told / _REWORDING_FACTOR < rate < told * _REWORDING_FACTOR
    if episode and episode.severity == severity and is_same:
        return []
    wheelset.sped_up = column, earlier
    now, before = (size_words(name, float(f"{each * 1e5:.2g}")) for each in (rate, earlier))
    words = (
        f"{column_words(name)} now wears {now} in 100,000 km, up from about {before}; check the "
        "bogie's alignment, the brakes and the lubrication."
    )
    if severity == "info":
        words = (
            f"{column_words(name)} wore faster for a time. It now wears about {now} in 100,000 km, "
            f"against {before} before."
        )
    evidence = {"rate_per_km": float(f"{rate:.3g}"), "earlier_rate_per_km": float(f"{earlier:.3g}")}
    return position.report(WHEEL_ACCELERATION, severity, words, column, evidence)


def _check_conflict(position: Position, ending: str | None) -> list[Alert]:
    wheelset = position.wheelset
    other = wheelset.overruled
    if other and (rows := wheelset.window.rows().tolist()):
        later = [row for row in rows if row[TIME] > other[TIME]]
        fields = [n for n in range(VALUES, len(other)) if not math.isnan(other[n])]
        if any(all(math.isnan(row[n]) for row in later) for n in fields):
            return []
    wheelset.overruled = None
    return position.resolve(READING_CONFLICT, ending or "has been measured again")
