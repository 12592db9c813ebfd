"""A fleet's results as CSV files, whose columns programs can rely on, and one workbook."""

from itertools import islice
from pathlib import Path

from connectors.files.spreadsheets import Sheet, Value, csv_bytes, xlsx_bytes
from connectors.messages.alerts import Alert
from connectors.messages.fleet import Estimate, Intensity
from connectors.messages.rejected import Rejected
from connectors.messages.remaining_life import WheelsetLife
from pipeline.alerts.kinds import worst_first
from pipeline.core.time_units import HOUR_S, YEAR_S
from pipeline.core.view import FleetView, shortest_first
from pipeline.outputs import workbook

MAX_REJECTED_ROWS = 100_000
_INPUT_CHARACTERS_SHOWN = 1000
_VISIT_FIELDS = "train date latest_date day latest_day overdue cause level pit_h lathe_h"
_PLAN_FIELDS = "booked certainty late_days warning"
_ALERT_FIELDS = "state severity vehicle axle kind summary component vehicle_class depot id"
_LIFE_HEADERS = """vehicle axle limiting_parameter limiting_side remaining_km_p05 remaining_km_p50
    remaining_km_p95 due_p05 due_p50 due_p95 odometer_km time_utc vehicle_class depot"""
_INTENSITY_HEADERS = """vehicle_class component category failures exposure_km per_million_km low
    high recent_per_million_km allowance_per_million_km over_allowance rising vehicle_years
    per_vehicle_year per_vehicle_year_low per_vehicle_year_high recent_per_vehicle_year"""


def write_tables(view: FleetView, folder: Path) -> None:
    """The view keeps only the latest rejected records, so the folder's own list is preferred."""
    alerts, intensities = _alerts(view), _intensities(view)
    rejected = _rejected(view, folder / "rejected.jsonl")
    for sheet in (_remaining_life(view), alerts, work_list(view), intensities, rejected):
        (folder / f"{sheet.name.lower().replace(' ', '_')}.csv").write_bytes(csv_bytes(sheet))
    sheets = [
        workbook.remaining_life_sheet(view),
        workbook.with_plain_headings(alerts),
        workbook.work_list_sheet(view),
        workbook.forecast_sheet(view),
        workbook.with_plain_headings(intensities),
        workbook.spares_sheet(view),
        workbook.availability_sheet(view),
        workbook.with_plain_headings(rejected),
    ]
    (folder / "results.xlsx").write_bytes(xlsx_bytes(sheets))


def work_list(view: FleetView) -> Sheet:
    """Each depot's visits, soonest first."""
    fields, plan_fields = _VISIT_FIELDS.split(), _PLAN_FIELDS.split()
    rows: list[list[Value]] = [
        [
            depot,
            *(getattr(visit, field) for field in fields),
            ", ".join(visit.vehicles),
            " ".join(task.reason for task in visit.tasks) or visit.reason,
            f"{visit.start:%H:%M}" if visit.start else None,
            *(getattr(visit, field) for field in plan_fields),
        ]
        for depot, forecast in sorted(view.forecasts.items())
        for visit in forecast.work
    ]
    return Sheet("Work list", ["depot", *fields, "vehicles", "work", "start", *plan_fields], rows)


def _remaining_life(view: FleetView) -> Sheet:
    lives = sorted(view.lives(), key=shortest_first)
    return Sheet("Remaining life", _LIFE_HEADERS.split(), [_life_row(life) for life in lives])


def _life_row(life: WheelsetLife) -> list[Value]:
    left, due, limiting = life.remaining_km, life.due, life.limiting
    return [
        life.vehicle,
        life.axle,
        *((limiting.parameter, limiting.side) if limiting else (None, None)),
        *(None if km is None else int(km) for km in (left.p05, left.p50, left.p95)),
        due.p05,
        due.p50,
        due.p95,
        life.odometer_km,
        life.time,
        life.vehicle_class,
        life.depot,
    ]


def _alerts(view: FleetView) -> Sheet:
    """One row an episode: the open ones worst first, then the resolved ones, latest first."""
    fields = _ALERT_FIELDS.split()
    episodes: list[Alert] = sorted(view.open_alerts.values(), key=worst_first)
    episodes += [*view.resolved_alerts.values()][::-1]
    rows = [[*(getattr(a, field) for field in fields), a.since, a.time] for a in episodes]
    return Sheet("Alerts", [*fields, "since_utc", "time_utc"], rows)


def _intensities(view: FleetView) -> Sheet:
    fleet = view.fleet
    totals = [figures.intensity for figures in fleet.classes] if fleet else []
    parts = [*fleet.categories, *fleet.components, *fleet.intensities] if fleet else []
    return Sheet(
        "Intensities", _INTENSITY_HEADERS.split(), [_intensity_row(each) for each in totals + parts]
    )


def _intensity_row(intensity: Intensity) -> list[Value]:
    rate = intensity.lifetime.per_million_km or Estimate(value=None)
    recent = intensity.recent.per_million_km or Estimate(value=None)
    figures = rate.value, rate.low, rate.high, recent.value
    yearly = intensity.lifetime.per_vehicle_year or Estimate(value=None)
    lately = intensity.recent.per_vehicle_year or Estimate(value=None)
    return [
        intensity.vehicle_class,
        intensity.component or "(all)",
        intensity.category or "(all)",
        intensity.lifetime.failures,
        round(intensity.lifetime.exposure_km),
        *map(_four_digits, figures),
        intensity.allowance_per_million_km,
        intensity.over_allowance,
        intensity.rising,
        round(intensity.lifetime.exposure_h * HOUR_S / YEAR_S, 2),
        *map(_four_digits, (yearly.value, yearly.low, yearly.high, lately.value)),
    ]


def _four_digits(figure: float | None) -> float | None:
    return figure and float(f"{figure:.4g}")


def _rejected(view: FleetView, listing: Path) -> Sheet:
    if not listing.exists():
        rows = [_rejected_row(record) for record in view.rejected]
    else:
        with listing.open("rb") as lines:
            records = map(Rejected.model_validate_json, islice(lines, MAX_REJECTED_ROWS))
            rows = [_rejected_row(record) for record in records]
            if more := sum(1 for _ in lines):
                rows.append([None, None, None, None, f"{more:,} more are in {listing.name}", None])
    return Sheet("Rejected", ["file", "sheet", "row", "cause", "reason", "input"], rows)


def _rejected_row(record: Rejected) -> list[Value]:
    origin = record.origin
    return [
        origin.get("file") or f"{origin.get('topic')}[{origin.get('partition')}]",
        origin.get("sheet"),
        origin.get("line", origin.get("offset")),
        record.cause,
        record.reason,
        record.input and record.input[:_INPUT_CHARACTERS_SHOWN],
    ]
