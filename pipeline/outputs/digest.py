"""A replay's results in one screen of the terminal."""

from collections import Counter

from connectors.messages.alerts import Alert
from connectors.messages.rejected import describe_origin
from connectors.messages.remaining_life import WheelsetLife
from pipeline.alerts.kinds import kind_named, worst_first
from pipeline.core.view import FleetView, shortest_first
from pipeline.outputs.console import Report, Unwrapped, table
from pipeline.processors.wheels.wording import column_words

_ROWS = 5


def report_summary(view: FleetView) -> Report:
    lives = list(view.lives())
    until = f", with data up to {view.latest_time:%Y-%m-%d %H:%M} UTC" if view.latest_time else ""
    yield (f"Vehicles: {len(view.summaries):,}. Wheelsets: {len(lives):,}{until}.")
    yield from _report_inputs(view)
    yield from _report_alerts(view)
    yield from _report_shortest_lives(lives)
    yield from _report_rejected(view)


def _report_inputs(view: FleetView) -> Report:
    if fates := view.fates:
        rejected = sum(fates.rejected.values())
        yield (
            f"Inputs: {fates.used + fates.repeats + rejected:,}, of which {fates.used:,} used, "
            f"{fates.repeats:,} repeats and {rejected:,} rejected."
        )
    mistakes = [alert for alert in view.open_alerts.values() if _is_about_inputs(alert)]
    for alert in sorted(mistakes, key=worst_first)[: 2 * _ROWS]:
        yield Unwrapped(f"  {f'Vehicle {alert.vehicle}: ' if alert.vehicle else ''}{alert.summary}")


def _is_about_inputs(alert: Alert) -> bool:
    return kind_named(alert.kind).area == "inputs"


def _report_alerts(view: FleetView) -> Report:
    alerts = sorted(view.open_alerts.values(), key=worst_first)
    counts = Counter(alert.severity for alert in alerts)
    tally = ", ".join(f"{count:,} {severity}" for severity, count in counts.items())
    yield (f"\nOpen alerts: {tally or 'none'}.")
    if alerts := [alert for alert in alerts if not _is_about_inputs(alert)]:
        rows = [(alert.severity, alert.vehicle or "-", alert.summary) for alert in alerts[:_ROWS]]
        yield table(("Severity", "Vehicle", "What to do"), rows, text_columns=3)


def _report_shortest_lives(lives: list[WheelsetLife]) -> Report:
    limited = [life for life in lives if life.limiting and life.remaining_km.p05 is not None]
    if not limited:
        return
    yield ("\nWheelsets with the least life left:")
    rows = []
    limited.sort(key=shortest_first)
    for life in limited[:_ROWS]:
        assert life.limiting
        limit = column_words((life.limiting.parameter, life.limiting.side))
        left = (
            "-" if km is None else f"{km:,.0f}"
            for km in (life.remaining_km.p05, life.remaining_km.p50)
        )
        rows.append((life.vehicle, str(life.axle), limit, *left, str(life.due.p50 or "-")))
    headers = "Vehicle", "Axle", "First limit", "Cautious, km", "Likely, km", "Likely due"
    yield table(headers, rows, text_columns=3)


def _report_rejected(view: FleetView) -> Report:
    if not view.rejected:
        return
    tally = ", ".join(f"{n:,} {cause}" for cause, n in view.rejected_by_cause.most_common())
    yield (f"\nRejected records: {tally}; all are in rejected.jsonl. For instance:")
    for record in {record.cause: record for record in reversed(view.rejected)}.values():
        yield Unwrapped(f"  {describe_origin(record.origin)}: {record.reason}")
