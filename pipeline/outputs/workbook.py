"""The sheets of results.xlsx. They are for people; the CSV files are for programs."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TypeVar

from msgspec import Struct, json

from connectors.files.spreadsheets import Sheet, Value
from connectors.messages.fleet import Estimate
from connectors.messages.forecast import Certainty, Task, Visit
from connectors.messages.remaining_life import LifeStatus, Side
from pipeline.core.view import FleetView, shortest_first
from pipeline.core.wheelset import Wheelset
from pipeline.processors.wheels.wording import column_words, size_words

Row = TypeVar("Row")

_STATUS_WORDS: dict[LifeStatus, str] = {
    "wearing": "Wearing",
    "past_limit": "Past its limit",
    "no_measurable_wear": "No measurable wear",
    "too_few_readings": "Too few readings",
    "no_limit": "No limit is set",
    "moved": "Moved to another place",
}
_CERTAINTY_WORDS: dict[Certainty, str] = {
    "firm": "Firm",
    "provisional": "Provisional",
    "measure_first": "Measure first",
}
# For the columns that a sheet shares with its CSV file. The others only lose their underscores.
_HEADINGS = {
    "summary": "What happened",
    "vehicle_class": "Class",
    "id": "Alert id",
    "since_utc": "Since, UTC",
    "time_utc": "Last change, UTC",
    "exposure_km": "Mileage watched, km",
    "per_million_km": "Failures per million km",
    "low": "Per million km, at least",
    "high": "Per million km, at most",
    "recent_per_million_km": "Per million km, lately",
    "allowance_per_million_km": "Allowed per million km",
    "vehicle_years": "Vehicle-years watched",
    "per_vehicle_year": "Failures per vehicle-year",
    "per_vehicle_year_low": "Per vehicle-year, at least",
    "per_vehicle_year_high": "Per vehicle-year, at most",
    "recent_per_vehicle_year": "Per vehicle-year, lately",
}


class _Size(Struct):
    """The little that a sheet needs of a trend, which is several times quicker to read."""

    parameter: str
    side: Side | None
    value: float
    limit: float | None
    latest: float | None = None


class _Sizes(Struct):
    trends: tuple[_Size, ...] = ()


_sizes_in = json.Decoder(_Sizes).decode


def with_plain_headings(sheet: Sheet) -> Sheet:
    headings = [_HEADINGS.get(name, name.replace("_", " ").capitalize()) for name in sheet.headers]
    rows = [[_yes_or_no(v) if isinstance(v, bool) else v for v in row] for row in sheet.rows]
    return Sheet(sheet.name, headings, rows)


def remaining_life_sheet(view: FleetView) -> Sheet:
    wheelsets = [each for axles in view.wheelsets.values() for each in axles.values()]
    wheelsets.sort(key=lambda wheelset: shortest_first(wheelset.life))
    headings = """Vehicle|Axle|Serial|Status|Action|First limit|Measured value, mm|Limit, mm
        |Life left, cautious, km|Life left, median, km|Life left, hopeful, km
        |Due, cautious|Due, median|Due, hopeful|Odometer, km|Measured on, UTC|Class|Depot"""
    names = [name.strip() for name in headings.split("|")]
    return Sheet("Remaining life", names, [_life_row(wheelset) for wheelset in wheelsets])


def work_list_sheet(view: FleetView) -> Sheet:
    """Few and narrow enough columns to be read when printed across one page."""
    visits = [(depot, v) for depot, f in sorted(view.forecasts.items()) for v in f.work]
    columns: dict[str, Callable[[tuple[str, Visit]], Value]] = {
        "Come in": lambda row: row[1].date or f"Day {row[1].day}",
        "Start": lambda row: f"{row[1].start:%H:%M}" if row[1].start else None,
        "Vehicle": lambda row: _who(row[1]),
        "Status": lambda row: _visit_status(row[1]),
        "Work": lambda row: "\n".join(_work_lines(row[1])),
        "Measured, and limit": lambda row: "\n".join(
            filter(None, map(_limiting_size, row[1].tasks))
        ),
        "At the latest": lambda row: row[1].latest_date or f"Day {row[1].latest_day}",
        "Pit, h": lambda row: row[1].pit_h or None,
        "Lathe, h": lambda row: row[1].lathe_h or None,
        "Depot": lambda row: row[0],
    }
    return _sheet("Work list", columns, visits)._replace(
        widths=(11, 8, 12, 13, 50, 30, 11, 7, 8, 11)
    )


def spares_sheet(view: FleetView) -> Sheet:
    return _sheet(
        "Spares",
        {
            "Part": lambda need: need.component,
            "Class": lambda need: need.vehicle_class or "All",
            "Stock to keep, parts": lambda need: need.stock,
            "To order, parts": lambda need: need.shortfall,
            "Chance that a part is in stock, %": lambda need: _percent(need.service_level),
            "Lead time, days": lambda need: need.lead_time_days,
            "Demand in one lead time, parts": lambda need: round(need.lead_time_demand, 2),
            "Demand a year, parts": lambda need: round(need.demand_per_year, 1),
            "Price of one": lambda need: need.price,
            "Cost a year": lambda need: round(need.cost_per_year),
            "Failure rate from": lambda need: need.basis.capitalize(),
        },
        view.fleet.spares if view.fleet else (),
    )


def availability_sheet(view: FleetView) -> Sheet:
    def bounds(share: Estimate) -> Value:
        known = share.low is not None and share.high is not None
        return f"{_percent(share.low)} to {_percent(share.high)}" if known else None

    return _sheet(
        "Availability",
        {
            "Class": lambda chain: chain.vehicle_class or "No class given",
            "Vehicles": lambda chain: chain.vehicles,
            "Fit for service, %": lambda chain: _percent(chain.availability.value),
            "Its range, %": lambda chain: bounds(chain.availability),
            "Fit for service lately, %": lambda chain: _percent(chain.recent_availability),
            "Required, %": lambda chain: _percent(chain.required),
            "Below what is required": lambda chain: _yes_or_no(chain.below_required),
            "Working, %": lambda chain: _percent(chain.readiness.value),
            "Most time is lost in": lambda chain: chain.costliest_state,
        },
        view.fleet.availability if view.fleet else (),
    )


def forecast_sheet(view: FleetView) -> Sheet:
    days = [(depot, day) for depot, f in sorted(view.forecasts.items()) for day in f.days]
    return _sheet(
        "Forecast",
        {
            "Depot": lambda row: row[0],
            "Day": lambda row: row[1].date or f"Day {row[1].day}",
            "Arrivals, expected": lambda row: round(row[1].arrivals.total.mean, 1),
            "Arrivals, 90% range from": lambda row: row[1].arrivals.total.p05,
            "Arrivals, 90% range to": lambda row: row[1].arrivals.total.p95,
            "Of them for wheels": lambda row: round(row[1].arrivals.wheels.mean, 1),
            "Most trains in the depot": lambda row: round(row[1].in_depot.mean, 1),
            "Most trains in a queue": lambda row: round(row[1].queue.mean, 1),
            "Wait, h": lambda row: round(row[1].waiting_h.mean, 1),
            "Pit load, %": lambda row: _percent(row[1].pit_load.mean),
            "Lathe load, %": lambda row: _percent(row[1].lathe_load.mean),
            "Availability, %": lambda row: _percent(row[1].availability.mean),
            "Chance of a long wait, %": lambda row: _percent(row[1].congestion_probability),
            "Chance of too few trains, %": lambda r: _percent(r[1].missed_timetable_probability),
        },
        days,
    )


def _sheet(name: str, columns: Mapping[str, Callable[[Row], Value]], rows: Iterable[Row]) -> Sheet:
    return Sheet(name, list(columns), [[cell(row) for cell in columns.values()] for row in rows])


def _life_row(wheelset: Wheelset) -> list[Value]:
    life, size = wheelset.life, None
    if limiting := life.limiting:
        sizes = _sizes_in(wheelset.json).trends
        key = limiting.parameter, limiting.side
        size = next((size for size in sizes if (size.parameter, size.side) == key), None)
    left, due = life.remaining_km, life.due
    return [
        life.vehicle,
        life.axle,
        life.serial,
        _STATUS_WORDS[life.status],
        life.advice.action.capitalize() if life.advice else None,
        _capital(column_words((size.parameter, size.side))) if size else None,
        (size.value if size.latest is None else size.latest) if size else None,
        size.limit if size else None,
        *(None if km is None else int(km) for km in (left.p05, left.p50, left.p95)),
        due.p05,
        due.p50,
        due.p95,
        life.odometer_km,
        life.time,
        life.vehicle_class,
        life.depot,
    ]


def _who(visit: Visit) -> str:
    return visit.train + (
        f" ({', '.join(visit.vehicles)})" if visit.vehicles != [visit.train] else ""
    )


def _visit_status(visit: Visit) -> str:
    status = "Booked" if visit.booked else _CERTAINTY_WORDS[visit.certainty]
    return status + (", late" if visit.late_days else ", overdue" if visit.overdue else "")


def _work_lines(visit: Visit) -> Iterator[str]:
    for task in visit.tasks:
        car = f"{task.vehicle}: " if task.vehicle and len(visit.vehicles) > 1 else ""
        yield car + task.reason + (f" Serial {task.serial}." if task.serial else "")
    if visit.warning:
        yield visit.warning


def _limiting_size(task: Task) -> str | None:
    for reading in task.readings:
        if reading.is_limiting and reading.limit is not None:
            name = reading.parameter, reading.side
            sizes = f"{size_words(name, reading.value)}, limit {size_words(name, reading.limit)}"
            return f"Axle {task.axle}, {column_words(name)}: {sizes}"
    return None


def _percent(share: float | None) -> float | None:
    return None if share is None else round(100 * share, 1)


def _yes_or_no(value: bool) -> str:
    return "Yes" if value else "No"


def _capital(text: str) -> str:
    return text if text.startswith("qR") else text[:1].upper() + text[1:]
