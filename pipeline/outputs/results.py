"""A folder of results: written by `replay` and `demo`, read by `serve --results`."""

import json
from collections.abc import Iterable
from pathlib import Path

from connectors.errors import InputError
from pipeline.core.view import FleetView, OutputTopic
from pipeline.outputs.web.documents import VehicleRow
from pipeline.settings import Settings
from pipeline.settings.loading import validated

LINE_FILES: dict[OutputTopic, str] = {
    "remaining-life": "remaining_life.jsonl",
    "alerts": "alerts.jsonl",
    "rejected": "rejected.jsonl",
    "summaries": "summaries.jsonl",
}
_FATES_FILE = "inputs.json"
_SETTINGS_FILE = "settings.json"
# These say how Railwatch is run, and hold its secrets.
_NOT_CARRIED = {"files", "kafka", "worker", "metrics", "serve"}
_FLEET_FILE = "fleet.json"
_FORECAST_FILE = "forecast.json"


def load_results(folder: Path) -> FleetView:
    view = FleetView()
    place = ""
    try:
        for topic, name in LINE_FILES.items():
            with (folder / name).open("rb") as lines:
                for number, line in enumerate(lines, 1):
                    place = f"{folder / name}, line {number}"
                    if line.strip():
                        view.apply(topic, "", line.strip())
        place = str(folder / _FLEET_FILE)
        view.apply("fleet", "", (folder / _FLEET_FILE).read_bytes())
        place = str(folder / _FORECAST_FILE)
        for forecast in json.loads((folder / _FORECAST_FILE).read_bytes())["depots"]:
            view.apply("forecasts", "", json.dumps(forecast).encode())
    except OSError as error:
        raise InputError(
            f"{error.filename}: {error.strerror}; expected a folder written by `railwatch replay`"
        ) from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{place}: not a record as `railwatch replay` writes it") from None
    return view


def write_settings(settings: Settings, draft: Path) -> None:
    given = settings.model_dump(
        mode="json", by_alias=True, exclude_unset=True, exclude=_NOT_CARRIED
    )
    if "title" in settings.serve.model_fields_set:
        given["serve"] = {"title": settings.serve.title}
    (draft / _SETTINGS_FILE).write_text(json.dumps(given, indent=1, ensure_ascii=False), "utf-8")


def settings_of_results(folder: Path, given: Settings) -> Settings:
    """The settings that gave a folder's results, except for the tables that `given` sets."""
    file = folder / _SETTINGS_FILE
    if not file.is_file():
        return given
    try:
        carried = validated(Settings, json.loads(file.read_bytes()), str(file))
    except ValueError:
        raise InputError(f"{file}: not as `railwatch replay` writes it") from None
    own = {name: getattr(given, name) for name in given.model_fields_set}
    if "title" in carried.serve.model_fields_set - given.serve.model_fields_set:
        own["serve"] = given.serve.model_copy(update={"title": carried.serve.title})
    return carried.model_copy(update=own)


def write_vehicles(rows: Iterable[VehicleRow], draft: Path) -> None:
    with (draft / "vehicles.jsonl").open("wb") as lines:
        lines.writelines(row.encode() + b"\n" for row in rows)


def write_latest(view: FleetView, draft: Path) -> None:
    with (draft / LINE_FILES["remaining-life"]).open("wb") as lines:
        for _, axles in sorted(view.wheelsets.items()):
            lines.writelines(axles[axle].json + b"\n" for axle in sorted(axles))
    with (draft / LINE_FILES["summaries"]).open("wb") as lines:
        known = view.summaries | view.retired
        for name, summary in view.acknowledging.items():
            known[name] = known.get(name, {}) | {summary.stream: summary}
        for _, streams in sorted(known.items()):
            lines.writelines(streams[stream].encode() + b"\n" for stream in sorted(streams))
    if view.fates:
        (draft / _FATES_FILE).write_bytes(view.fates.encode() + b"\n")
    if view.fleet:
        (draft / _FLEET_FILE).write_bytes(view.fleet.encode() + b"\n")
    depots = b",".join(view.forecasts[depot].encode() for depot in sorted(view.forecasts))
    (draft / _FORECAST_FILE).write_bytes(b'{"depots":[' + depots + b"]}\n")
