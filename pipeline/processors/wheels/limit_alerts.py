"""Readings past a limit. Each alerts, whatever its time and whatever the trend makes of it."""

from connectors.messages.alerts import Alert, Severity
from models.wear.engine.assessment import OUTLIER_SDS
from pipeline.alerts.kinds import WHEEL_LIMIT
from pipeline.processors.wheels.latest import Measured, worst_of_days
from pipeline.processors.wheels.orientation import opposite
from pipeline.processors.wheels.position import Position
from pipeline.processors.wheels.state import ColumnName, Readings
from pipeline.processors.wheels.wording import column_words, size_words

# An alert resolves after two readings that are three noises within the limit, or after four that
# are within it at all if the life is not critical.
_CLEAR_READINGS, _CLEAR_NOISES, _INSIDE_READINGS = 2, 3, 4


def past_limit(position: Position, readings: Readings) -> Readings:
    index, bounds = position.rules.columns, position.rules.bounds
    return {
        name: value
        for name, value in readings.items()
        if not bounds[index[name]][0] <= value <= bounds[index[name]][1]
    }


def limit_subject(position: Position, name: ColumnName) -> str:
    return f"{position.subject} {column_words(name)}"


def report_unseen(position: Position, past: Readings, time_s: float, source: float) -> list[Alert]:
    """For values that are not the latest. `check_limits` then says whether they still hold."""
    alerts = []
    for name, value in past.items():
        if not position.episode(WHEEL_LIMIT, limit_subject(position, name)):
            reading = Measured(-1, value, time_s, source, -1)
            alerts += _report_past(position, position.rules.columns[name], reading, False)
    return alerts


def columns_past_limit(position: Position) -> list[int]:
    """By their latest readings."""
    rules, rows = position.rules, position.wheelset.window.rows().tolist()
    return [
        column
        for column in range(len(rules.bounds))
        for latest in worst_of_days(rows, column, rules, 1)
        if latest.room < 0
    ]


def has_limit_alert(position: Position) -> bool:
    episodes = position.vehicle.alerts.open.values()
    return any(each.kind == WHEEL_LIMIT and each.axle == position.axle for each in episodes)


def check_limits(
    position: Position, past: list[int], by_life: Severity, ending: str | None
) -> list[Alert]:
    """After an assessment. A wheel that reads inside its limit again is as urgent as its life."""
    if not past and not has_limit_alert(position):
        return []
    wheelset, rules, alerts = position.wheelset, position.rules, []
    rows = wheelset.window.rows().tolist()
    for column, name in enumerate(wheelset.columns):
        subject, days = limit_subject(position, name), worst_of_days(rows, column, rules, len(rows))
        if column in past:
            sds = rules.estimator.residuals[column, days[0].row, 1]
            alerts += _report_past(position, column, days[0], bool(abs(sds) > OUTLIER_SDS))
        elif position.episode(WHEEL_LIMIT, subject):
            recent = days if by_life == "critical" else days[:_INSIDE_READINGS]
            last = next((day for day in recent if day.room < 0), None)
            if last is None or _is_clear(position, column):
                words = ending or "now measures within its limit"
                alerts += position.resolve(WHEEL_LIMIT, words, subject)
            else:
                alerts += _report_inside(position, column, last, days[0], by_life)
    return alerts


def _is_clear(position: Position, column: int) -> bool:
    """Not by the word of a gauge that reads high, nor of a change that is not yet sure."""
    rules, wheelset = position.rules, position.wheelset
    days = worst_of_days(wheelset.window.corrected_rows().tolist(), column, rules, _CLEAR_READINGS)
    margin = _CLEAR_NOISES * rules.estimator.columns[column].law.noise_mm
    return not wheelset.changing and all(day.room > margin for day in days)


def _report_past(position: Position, column: int, past: Measured, is_outlier: bool) -> list[Alert]:
    work = position.unnamed_work_words()
    advice = "it is far off its trend, so measure again" if is_outlier else "inspect the wheelset"
    ending = f". {work}" if work else f"; {advice} before further service."
    return _report(position, column, past, "critical", ending, {"outlier": is_outlier})


def _report_inside(
    position: Position, column: int, past: Measured, latest: Measured, severity: Severity
) -> list[Alert]:
    size = size_words(position.wheelset.columns[column], latest.value)
    ending = f". It read {size}{position.when(latest.time_s) or ' since'}; measure again."
    return _report(position, column, past, severity, ending, {"latest": latest.value})


def _report(
    position: Position,
    column: int,
    past: Measured,
    severity: Severity,
    ending: str,
    evidence: dict[str, object],
) -> list[Alert]:
    name, (lowest, highest) = position.wheelset.columns[column], position.rules.bounds[column]
    word, limit = ("below", lowest) if past.value < lowest else ("above", highest)
    words = (
        f"{column_words(name)} read {size_words(name, past.value)}{position.when(past.time_s)}"
        f"{_origin_words(position, past)}, {word} the limit of {size_words(name, limit)}"
    )
    measured = position.wheelset.shown_time(past.time_s)
    evidence = {
        "value": past.value,
        "limit": limit,
        "outlier": False,
        "measured_at": measured and measured.isoformat(),
        **evidence,
    }
    subject = limit_subject(position, name)
    time_s = None if position.episode(WHEEL_LIMIT, subject) else past.time_s
    return position.report(
        WHEEL_LIMIT, severity, words + ending, column, evidence, subject=subject, time_s=time_s
    )


def _origin_words(position: Position, reading: Measured) -> str:
    """What helps to find the reading in the gauge's own report."""
    state, source = position.vehicle.state, int(reading.source)
    parts = [f"gauge {gauge}"] if (gauge := state.gauges.get(source)) else []
    if source in state.turned_round and reading.time_s >= position.wheelset.latest_s:
        parts.append(f"from the other end, as axle {opposite(state, position.axle)}")
    return f" ({', '.join(parts)})" if parts else ""
