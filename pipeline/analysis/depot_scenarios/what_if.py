"""The present depot beside a changed one. Each has its own plan, and both meet the same futures."""

import copy
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from connectors.errors import InputError
from connectors.messages.forecast import Capacity
from connectors.messages.names import is_among, name_key
from models.records import Table
from pipeline.analysis.depot_scenarios.scenarios import set_value
from pipeline.core.view import FleetView
from pipeline.core.wording import figure, listed
from pipeline.outputs.console import Report, table
from pipeline.processors.depot.planner import DepotOutlook, Planner
from pipeline.settings import Settings
from pipeline.settings.depot import SiteSettings
from pipeline.settings.loading import validated

MEASURES = {
    "plan_late_visits": "Late visits in today's plan",
    "late_visits": "Late visits, expected",
    "visits": "Visits",
    "mean_wait_h": "Mean wait, h",
    "mean_queue": "Mean queue",
    "max_queue": "Longest queue",
    "availability_pct": "Availability, %",
    "days_short_of_trains": "Days with too few trains",
}


class Difference(NamedTuple):
    """Means over the futures, and the 90% range of the change within one future."""

    present: float
    changed: float
    p05: float
    p95: float


class Comparison(NamedTuple):
    depot: str
    days: int
    replications: int
    measures: dict[str, Difference]

    def as_document(self) -> dict[str, Any]:
        measures = {name: each._asdict() for name, each in self.measures.items()}
        return self._asdict() | {"measures": measures}


def compare(
    view: FleetView, settings: Settings, changes: Mapping[str, Any], only: str | None = None
) -> Iterator[Comparison]:
    """Changes of `forecast` say how to compare, so they apply to both depots."""
    values = settings.model_dump(include={"depot", "forecast"}, exclude_unset=True)
    shared = {key: value for key, value in changes.items() if key.startswith("forecast.")}
    for key, value in shared.items():
        set_value(values, key, value, "the config")
    own = {k.removeprefix("depot."): value for k, value in changes.items() if k not in shared}
    if not own:
        raise InputError("say what changes in the depot, as in --set lathes=2")
    for key in own:
        if key.split(".")[0] in Settings.model_fields:
            raise InputError(f"--set {key}: only the depot can change here; replay for the rest")
    settings = _with_tables(settings, values)
    planner = Planner(view, settings)
    depots = [name for name in planner.depots if only is None or is_among(name, [only])]
    if not depots:
        known = f"; they have {listed(planner.depots)}" if planner.depots else ""
        raise InputError(f"the results have no depot {only or 'with vehicles'}{known}")
    for depot in depots:
        present = planner.outlook(depot)
        changed = _changed(values, own, depot, present.forecast.capacity)
        other = Planner(view, _with_tables(settings, changed))
        if depot not in other.depots:
            raise InputError(f"--set: depot {depot} would have no vehicles to compare")
        before, after = _measures(present), _measures(other.outlook(depot))
        measures = {
            name: _difference(before[name], after[name]) for name in before if name in after
        }
        replications, days = present.days.shape
        yield Comparison(depot, days, replications, measures)


def report_comparison(found: Comparison) -> Report:
    rows = []
    for name, (present, changed, p05, p95) in found.measures.items():
        digits = 4 if name == "availability_pct" else 3
        spread = f"{_signed(p05)} to {_signed(p95)}" if p05 != p95 else ""
        figures = (figure(round(value, 3), digits) for value in (present, changed))
        rows.append((MEASURES[name], *figures, _signed(changed - present), spread))
    yield f"Depot {found.depot}, over {found.days} days and {found.replications:,} simulations:"
    yield table(("", "Present", "Changed", "Difference", "Its 90% range"), rows)


def _changed(
    values: Mapping[str, Any], changes: Mapping[str, Any], depot: str, capacity: Capacity
) -> dict[str, Any]:
    """What was only sized to the work keeps its size. Closures add to those that there are."""
    changed = copy.deepcopy(dict(values))
    shared = changed.setdefault("depot", {})
    sites = shared.setdefault("sites", {})
    site = sites.setdefault(next((n for n in sites if name_key(n) == name_key(depot)), depot), {})
    site |= {"pits": capacity.pits, "lathes": capacity.lathes}
    for key, value in changes.items():
        if key == "closures" and isinstance(value, list) and value:
            site[key] = [*site.get(key, shared.get(key, ())), *value]
        elif key in SiteSettings.model_fields:
            site[key] = value
        else:
            set_value(changed, f"depot.{key}", value, "the config")
    if "visit_interval_km" in changes and shared.get("levels"):
        shared["levels"][0]["interval_km"] = changes["visit_interval_km"]
    return changed


def _with_tables(settings: Settings, values: Mapping[str, Any]) -> Settings:
    tables = validated(Settings, values, "--set")
    return settings.model_copy(update={"depot": tables.depot, "forecast": tables.forecast})


def _measures(outlook: DepotOutlook) -> dict[str, Table]:
    """Each by replication."""
    forecast, days = outlook
    visits, hours = days["arrivals"].sum(axis=(1, 2)), 24 * days.shape[1]
    found = {
        "plan_late_visits": np.array([forecast.shortfall.visits if forecast.shortfall else 0]),
        "late_visits": days["late"].sum(axis=1),
        "visits": visits,
        "mean_wait_h": days["waited_h"].sum(axis=1) / np.maximum(visits, 1),
        "mean_queue": days["queue_h"].sum(axis=1) / hours,
        "max_queue": days["most_queueing"].max(axis=1),
        "availability_pct": 100
        - 100 * days["depot_h"].sum(axis=1) / max(hours * forecast.trains, 1),
    }
    if required := forecast.capacity.trains_required:
        is_short = forecast.trains - days["most_out_of_service"] < required
        found["days_short_of_trains"] = is_short.sum(axis=1)
    return found


def _difference(before: Table, after: Table) -> Difference:
    p05, p95 = np.quantile(after - before, (0.05, 0.95), method="inverted_cdf").tolist()
    return Difference(float(before.mean()), float(after.mean()), p05, p95)


def _signed(value: float) -> str:
    rounded = round(value, 3) + 0.0
    return ("+" if rounded > 0 else "") + figure(rounded, 2)
