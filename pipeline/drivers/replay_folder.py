"""A replay whose results go to a folder, whole or not at all."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from connectors.errors import InputError
from connectors.files.reading import FileInput
from connectors.messages.rejected import describe_origin
from connectors.messages.summary import Summary
from pipeline.core.processes import MANY_INPUTS, meanwhile, shards_for
from pipeline.core.view import FleetView
from pipeline.drivers.replay import Replay
from pipeline.outputs.drafts import draft_of
from pipeline.outputs.results import LINE_FILES, write_latest, write_settings, write_vehicles
from pipeline.settings import Settings

_MANY_READINGS = 2000


def replay_into(
    inputs: Iterable[FileInput],
    settings: Settings,
    folder: Path,
    before_losing: Callable[[list[str]], object] | None = None,
) -> FleetView:
    """Earlier results in `folder`, which may be among the inputs, stay until these are whole.

    `before_losing` is told the vehicles of which they know more than these. It may raise.
    """
    with draft_of(folder) as draft:
        replay = _feed(inputs, settings, draft)
        view = replay.view
        if not replay.accepted:
            raise _nothing_usable(view, draft, folder)
        if before_losing and (vehicles := _known_better(folder, view)):
            before_losing(vehicles)
        with meanwhile(partial(_write_records, view, draft), in_parallel=len(replay.shards) > 1):
            _write_pages(view, settings, draft)
        write_settings(settings, draft)
    return view


def _write_records(view: FleetView, draft: Path) -> None:
    from pipeline.outputs.exports import write_tables

    write_latest(view, draft)
    write_tables(view, draft)


def _write_pages(view: FleetView, settings: Settings, draft: Path) -> None:
    from pipeline.outputs.web.report import write_report
    from pipeline.outputs.web.snapshot import Snapshot

    snapshot = Snapshot(view, settings)
    write_vehicles(snapshot.vehicles.items, draft)
    write_report(snapshot, settings, draft / "report.html")


def _feed(inputs: Iterable[FileInput], settings: Settings, draft: Path) -> Replay:
    with (
        (draft / LINE_FILES["alerts"]).open("wb") as alerts,
        (draft / LINE_FILES["rejected"]).open("wb") as rejected,
    ):
        rest = iter(inputs)
        first = list(islice(rest, MANY_INPUTS))
        # A long history is spared the slow start that suits a short one.
        if sum(b"wheel_measurement" in each.payload for each in first) > _MANY_READINGS:
            from models.wear import estimator

            estimator.warm_up()
        replay = Replay(
            settings,
            on_alert=lambda alert: alerts.write(alert.encode() + b"\n"),
            on_rejected=lambda record: rejected.write(record.encode() + b"\n"),
            processes=shards_for(len(first)),
        )
        with replay.shards:
            replay.feed_all(chain(first, rest))
            if replay.accepted:
                replay.finish()
    return replay


def _known_better(folder: Path, view: FleetView) -> list[str]:
    """By the days that the earlier results cover, since a weekly file may keep its name."""
    known, vehicles = view.summaries | view.retired, set()
    with suppress(OSError, ValueError), (folder / LINE_FILES["summaries"]).open("rb") as lines:
        for earlier in map(Summary.model_validate_json, lines):
            now = known.get(earlier.vehicle, {}).get(earlier.stream)
            if now is None:
                is_lost = earlier.vehicle not in view.acknowledging or earlier.stream != "events"
            elif earlier.time and earlier.first_time and not now.retired_time:
                first, last = now.first_time, now.time
                is_lost = not (
                    first and last and first <= earlier.first_time <= earlier.time <= last
                )
            else:
                is_lost = False
            vehicles.update([earlier.vehicle] if is_lost else [])
    return sorted(vehicles)


def _nothing_usable(view: FleetView, draft: Path, folder: Path) -> InputError:
    if not view.rejected:
        return InputError("the input holds no record")
    listing = (draft / LINE_FILES["rejected"]).replace(folder / LINE_FILES["rejected"])
    example = view.rejected[0]
    return InputError(
        f"no usable record; {describe_origin(example.origin)}: {example.reason}. Expected "
        f"messages with a type, vehicle and time, or a table of them. All are listed in {listing}"
    )
