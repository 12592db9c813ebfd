"""`report.html`: the dashboard with the API's answers inside it."""

from base64 import b64encode
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from pipeline.outputs.web.alert_load import alert_load
from pipeline.outputs.web.api import LISTS, rejected
from pipeline.outputs.web.documents import VehicleRow
from pipeline.outputs.web.downloads import work_list_file
from pipeline.outputs.web.page import render_page
from pipeline.outputs.web.snapshot import Snapshot, worst_alert_first
from pipeline.settings import Settings

# The most urgent rows of each list; with them the file stays small enough to open on a tablet.
MAX_ROWS = {
    "alerts": 3000,
    "resolved-alerts": 1000,
    "wheelsets": 8000,
    "vehicles": 3000,
    "work": 3000,
}
_REJECTED_INPUT_CHARS = 500


def write_report(snapshot: Snapshot, settings: Settings, path: Path) -> None:
    view = snapshot.view
    detailed = _most_urgent(snapshot.vehicles.items, settings.serve.report_vehicles)
    refused = rejected(snapshot, {})
    refused.items = [
        record.model_copy(update={"input": (record.input or "")[:_REJECTED_INPUT_CHARS]})
        for record in refused.items
    ]
    resolved = snapshot.resolved_alerts.items[: MAX_ROWS["resolved-alerts"]]
    data = {
        "status": snapshot.status("report"),
        "lists": {name: _capped(snapshot, name) for name in LISTS},
        "details": [snapshot.vehicle(row.vehicle) for row in detailed],
        "fired": {alert.id: view.last_firing(alert.id) for alert in resolved},
        "depot_spellings": snapshot.depot_spellings(),
        "fleet": view.fleet,
        "forecasts": [f.model_copy(update={"work": []}) for f in view.forecasts.values()],
        "rejected": refused,
        "alert_load": alert_load(view, snapshot.verdicts),
        "work_list_csv": b64encode(work_list_file(view, "csv")),
    }
    embedded = to_json(data, inf_nan_mode="null").decode()
    path.write_text(render_page(embedded), encoding="utf-8", newline="\n")


def _most_urgent(rows: Sequence[VehicleRow], most: int) -> list[VehicleRow]:
    """Those with the worst alerts, and those at the head of the list, in turn."""
    pairs = zip(sorted(rows, key=worst_alert_first), rows, strict=True)
    return list({row.vehicle: row for pair in pairs for row in pair}.values())[:most]


def _capped(snapshot: Snapshot, name: str) -> dict[str, Any]:
    listing = LISTS[name](snapshot)
    return {
        "total": len(listing.items),
        "searched": listing.searched,
        "items": list(map(listing.show, listing.items[: MAX_ROWS[name]])),
    }
