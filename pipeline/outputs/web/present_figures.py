"""What the latest records say of an open alert's subject, to be shown beside the alert."""

from datetime import datetime, tzinfo

from connectors.messages.alerts import Alert
from connectors.messages.fleet import FleetReport, Intensity, Rates
from connectors.messages.forecast import DepotForecast
from connectors.messages.remaining_life import RemainingLife, Trend
from connectors.messages.summary import Summary
from pipeline.alerts import kinds
from pipeline.core.time_units import DAY_S
from pipeline.core.view import FleetView
from pipeline.core.wording import figure, listed, rough_km
from pipeline.processors.wheels.defaults import DIAMETER
from pipeline.processors.wheels.wording import size_words
from pipeline.settings import Settings


def present_figures(alert: Alert, view: FleetView, settings: Settings) -> str | None:
    """One or two sentences; None where no record speaks of the subject."""
    kind, vehicle = kinds.KINDS.get(alert.kind), alert.vehicle or ""
    area = kind.area if kind else None
    if area == "wheels" and (wheelset := view.wheelsets.get(vehicle, {}).get(alert.axle or 0)):
        return _of_wheelset(alert, wheelset.detail(), view.latest_time, settings.zone)
    if area == "diagnostics" and (summary := view.summaries.get(vehicle, {}).get("diagnostics")):
        return _of_signals(alert, summary, settings.zone)
    if area == "reliability" and view.fleet:
        return _of_reliability(alert, view.fleet, view)
    if area == "depot" and (forecast := view.forecasts.get(alert.depot or "")):
        return _of_depot(alert, forecast, settings.forecast.alert_days)
    return None


def _of_wheelset(
    alert: Alert, life: RemainingLife, today: datetime | None, zone: tzinfo
) -> str | None:
    if place := life.moved_to:
        return f"Wheelset {life.serial} is now on vehicle {place.vehicle}, axle {place.axle}."
    if alert.kind == kinds.DIAMETER_DIFFERENCE:
        sizes = [f"{t.side} {t.value:.1f} mm" for t in life.trends if t.parameter == DIAMETER]
        return f"Diameters of axle {life.axle} now: {listed(sizes)}." if sizes else None
    name = alert.evidence.get("parameter"), alert.evidence.get("side")
    trend = next((trend for trend in life.trends if (trend.parameter, trend.side) == name), None)
    if trend is None or trend.latest is None:
        return None
    column = trend.parameter, trend.side
    read = f"The last reading was {size_words(column, trend.latest)}"
    if life.time:
        read += f" on {_day(life.time, zone)}"
        if today and (days := (today - life.time).total_seconds() // DAY_S) > 1:
            read += f", {days:,.0f} days ago"
    if life.unnamed_work:
        return f"{read}. Wheel work was done by {_day(life.unnamed_work, zone)}."
    return f"{read}. {_life_words(trend)}".strip()


def _life_words(trend: Trend) -> str:
    if not trend.readings:
        return ""
    size = size_words((trend.parameter, trend.side), round(trend.value, 1))
    return f"The trend is at {size}. {_left_words(trend)}".strip()


def _left_words(trend: Trend) -> str:
    cautious_km, likely_km = trend.remaining_km.p05, trend.remaining_km.p50
    if likely_km == 0:
        if trend.status == "past_limit":
            return "The reading is past the limit, so no life is left."
        return "It is probably at its limit."
    if cautious_km is None:
        return ""
    if likely_km is None:
        if cautious_km == 0:
            return "It may already be at its limit."
        return f"At least {rough_km(cautious_km)} are probably left."
    likely = f"About {rough_km(likely_km)} are left"
    if cautious_km == 0:
        return f"{likely}, but it may already be at its limit."
    return f"{likely}, but plan for {rough_km(cautious_km)}."


def _of_signals(alert: Alert, summary: Summary, zone: tzinfo) -> str | None:
    if summary.time is None:
        return None
    named = alert.evidence.get("signals")
    names = [alert.subject, *(named if isinstance(named, list | dict) else ())]
    # The unit of a rise over a reference is not that of the reading.
    unit = None if alert.evidence.get("measured_against") else alert.evidence.get("unit")
    values = [
        f"{name} is {figure(value, 4, unit or '')}"
        for name, value in summary.alerted_values.items()
        if name in names
    ]
    when = f"{_day(summary.time, zone)}, {summary.time.astimezone(zone):%H:%M}"
    return (
        f"Latest data, {when}: {listed(values)}." if values else f"The latest data is from {when}."
    )


def _of_reliability(alert: Alert, fleet: FleetReport, view: FleetView) -> str | None:
    if alert.kind == kinds.LOW_AVAILABILITY:
        for chain in fleet.availability:
            if chain.vehicle_class == alert.vehicle_class and chain.recent_availability is not None:
                return f"Recent availability is now {chain.recent_availability:.1%}."
    elif alert.kind == kinds.PART_RISK:
        for part in fleet.part_risks:
            name = f"{part.component} at position {part.position}"
            if part.vehicle == alert.vehicle and alert.subject in (name, part.component):
                return (
                    f"The part has now run {rough_km(part.age_km)}. Its chance of failing before "
                    f"the next visit is {part.risk:.0%}."
                )
    elif alert.kind == kinds.REPEAT_FAILURES:
        summary = view.summaries.get(alert.vehicle or "", {}).get("events")
        if summary and summary.history and fleet.recent_since:
            since_s = fleet.recent_since.timestamp()
            events = summary.history.part_events
            failures = sum(event.time_s >= since_s for event in events if event.category)
            return f"Failures since {fleet.recent_since.day} {fleet.recent_since:%b}: {failures}."
    elif intensity := _intensity_of(alert, fleet):
        recent, lifetime = (
            _rate(r, intensity.basis) for r in (intensity.recent, intensity.lifetime)
        )
        return f"The recent rate is now {recent}; over all time it is {lifetime}."
    return None


def _intensity_of(alert: Alert, fleet: FleetReport) -> Intensity | None:
    subjects = (
        *((f"category {each.category}", each) for each in fleet.categories),
        *((f"component {each.component}", each) for each in fleet.components),
        *(("all failures", each.intensity) for each in fleet.classes),
    )
    wanted = alert.subject, alert.vehicle_class
    return next((each for name, each in subjects if (name, each.vehicle_class) == wanted), None)


def _rate(rates: Rates, basis: str) -> str:
    if rates.per_million_km and basis == "km":
        return figure(rates.per_million_km.value, unit="per million km")
    yearly = rates.per_vehicle_year
    return figure(yearly.value, unit="per vehicle-year") if yearly else "not known"


def _of_depot(alert: Alert, forecast: DepotForecast, days: int) -> str | None:
    field = {
        kinds.DEPOT_CONGESTION: "congestion_probability",
        kinds.TIMETABLE_AT_RISK: "missed_timetable_probability",
    }.get(alert.kind)
    if field is None or not forecast.days:
        return None
    chance = max(getattr(day, field) or 0 for day in forecast.days[:days])
    return f"In the latest forecast, the highest chance in the next {days} days is {chance:.0%}."


def _day(time: datetime, zone: tzinfo) -> str:
    local = time.astimezone(zone)
    return f"{local.day} {local:%b %Y}"
