"""What a view keeps on disk, or does not keep, changes no answer."""

import json
import resource
import signal

import pytest
from pydantic import TypeAdapter

from connectors.messages.alerts import Alert
from connectors.messages.remaining_life import RemainingLife
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import FleetPlan
from pipeline.core import view as views
from pipeline.core.spilling import SpillFile
from pipeline.core.view import FleetView
from pipeline.outputs.web import snapshot
from pipeline.outputs.web.snapshot import Snapshot
from pipeline.processors.depot import wheel_chances
from pipeline.processors.depot.planner import forecast_depots
from pipeline.settings import Settings
from tests.kafka.traffic import replayed

SETTINGS = Settings.model_validate({"forecast": {"replications": 20}})


@pytest.fixture(scope="module")
def replay():
    return replayed(SETTINGS, generate(FleetPlan(5, 12, days=500, bearings=None)).payloads)


def read_again(replay, **options):
    view, known = FleetView(**options), replay.view
    for wheelset in (each for axles in known.wheelsets.values() for each in axles.values()):
        view.apply("remaining-life", "", wheelset.json)
    for summary in (each for streams in known.summaries.values() for each in streams.values()):
        view.apply("summaries", "", summary.encode())
    for alert in replay.alerts:
        view.apply("alerts", alert.id, alert.encode())
    view.apply("fleet", "", known.fleet.encode())
    return view


def test_a_large_fleets_economies_change_neither_forecast_nor_pages(replay, monkeypatch):
    small = read_again(replay)
    assert len(small.resolved_alerts) > 5
    expected = forecast_depots(small, SETTINGS), Snapshot(small, SETTINGS).vehicles.items
    monkeypatch.setattr(views, "_MOST_IN_MEMORY", 2)
    monkeypatch.setattr(snapshot, "_RISKS_AT_ONCE", 5)
    monkeypatch.setattr(wheel_chances, "_CURVES_AT_ONCE", 3)
    large, planning = read_again(replay), read_again(replay, for_planning=True)
    firings = [list(map(view.last_firing, view.resolved_alerts)) for view in (small, large)]
    assert all(firings[0]) and firings[0] == firings[1]
    assert large._spill.size and large.wheelsets == small.wheelsets
    assert (
        forecast_depots(planning, SETTINGS),
        Snapshot(large, SETTINGS).vehicles.items,
    ) == expected


def test_lean_records_are_written_just_as_their_schemas_say(replay):
    """Nothing checks them when they are built, so a whole number could pass for a float."""
    lives = [each.json for axles in replay.view.wheelsets.values() for each in axles.values()]
    for kind, records in ((RemainingLife, lives), (Alert, [a.encode() for a in replay.alerts])):
        schema = TypeAdapter(kind)
        for record in records:
            checked = schema.dump_json(schema.validate_json(record, strict=True))
            assert repr(json.loads(record)) == repr(json.loads(checked))


def test_the_spill_file_does_not_grow_as_records_are_replaced():
    spill, kept = SpillFile(), {}
    for turn in range(50):
        for key in range(20):
            kept[key] = spill.keep(bytes([turn, key]) * (300 + key))
    assert [bytes(kept[key]) for key in kept] == [bytes([49, key]) * (300 + key) for key in kept]
    assert spill.size == 21 * 768


def test_a_full_disk_leaves_records_in_memory():
    spill, limits = SpillFile(), resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1024, limits[1]))
    try:
        kept = [spill.keep(bytes([n]) * 700) for n in range(3)]
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert list(map(bytes, kept)) == [bytes([n]) * 700 for n in range(3)]
