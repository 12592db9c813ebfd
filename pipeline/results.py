"""A folder of results: written by `replay` and `demo`, read by `serve --results`."""

import json
import tempfile
from collections.abc import Iterable
from pathlib import Path

from connectors.errors import InputError
from connectors.files.reading import FileInput
from connectors.messages.rejected import describe_origin
from pipeline.replay import Replay
from pipeline.settings import Settings
from pipeline.view import FleetView, OutputTopic

_LINE_FILES: dict[OutputTopic, str] = {
    "remaining-life": "remaining_life.jsonl",
    "alerts": "alerts.jsonl",
    "rejected": "rejected.jsonl",
    "summaries": "summaries.jsonl",
}
_FLEET_FILE = "fleet.json"
_FORECAST_FILE = "forecast.json"


def replay_into(inputs: Iterable[FileInput], settings: Settings, folder: Path) -> FleetView:
    """Earlier results in `folder`, which may be among the inputs, stay until these are whole."""
    from pipeline.exports import write_tables
    from pipeline.web.report import write_report

    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".unfinished-", dir=folder)
    except OSError as error:
        raise InputError(f"cannot write results in {folder}: {error.strerror}") from None
    with scratch:
        draft = Path(scratch.name)
        replay = _feed(inputs, settings, draft)
        view = replay.view
        if not replay.accepted:
            raise _nothing_usable(view, draft, folder)
        _write_latest(view, draft)
        write_tables(view, draft)
        write_report(view, settings, draft / "report.html")
        for file in draft.iterdir():
            file.replace(folder / file.name)
    return view


def load_results(folder: Path) -> FleetView:
    view = FleetView()
    place = ""
    try:
        for topic, name in _LINE_FILES.items():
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


def _feed(inputs: Iterable[FileInput], settings: Settings, draft: Path) -> Replay:
    with (
        (draft / _LINE_FILES["alerts"]).open("wb") as alerts,
        (draft / _LINE_FILES["rejected"]).open("wb") as rejected,
    ):
        replay = Replay(
            settings,
            on_alert=lambda alert: alerts.write(alert.encode() + b"\n"),
            on_rejected=lambda record: rejected.write(record.encode() + b"\n"),
        )
        for origin, payload, refused in inputs:
            if refused:
                replay.reject(refused, origin, payload)
            else:
                replay.feed(payload, origin)
        if replay.accepted:
            replay.finish()
    return replay


def _nothing_usable(view: FleetView, draft: Path, folder: Path) -> InputError:
    if not view.rejected:
        return InputError("the input holds no record")
    listing = (draft / _LINE_FILES["rejected"]).replace(folder / _LINE_FILES["rejected"])
    example = view.rejected[0]
    return InputError(
        f"no usable record; {describe_origin(example.origin)}: {example.reason}. Expected "
        f"messages with a type, vehicle and time, or a table of them. All are listed in {listing}"
    )


def _write_latest(view: FleetView, draft: Path) -> None:
    with (draft / _LINE_FILES["remaining-life"]).open("wb") as lines:
        for _, axles in sorted(view.wheelsets.items()):
            lines.writelines(axles[axle].json + b"\n" for axle in sorted(axles))
    with (draft / _LINE_FILES["summaries"]).open("wb") as lines:
        for _, streams in sorted(view.summaries.items()):
            lines.writelines(streams[stream].encode() + b"\n" for stream in sorted(streams))
    if view.fleet:
        (draft / _FLEET_FILE).write_bytes(view.fleet.encode() + b"\n")
    depots = b",".join(view.forecasts[depot].encode() for depot in sorted(view.forecasts))
    (draft / _FORECAST_FILE).write_bytes(b'{"depots":[' + depots + b"]}\n")
