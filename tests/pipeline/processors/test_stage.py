import json
from datetime import UTC

import pytest

from connectors.messages.decoding import decode
from connectors.messages.rejected import Refused
from pipeline.core.state_codec import FORMAT, UnreadableState
from tests.messages import START, event, wheel
from tests.support import Feed


def test_a_far_future_time_is_refused_and_makes_nothing_late():
    feed = Feed("wheels")
    feed.send(wheel(day=0))
    mistyped = decode(json.dumps(wheel(time="2124-03-01T08:00:00Z")).encode(), UTC)
    with pytest.raises(Refused, match="2124-03-01 is far in the future"):
        feed.stage.apply(mistyped, START.timestamp())
    feed.send(wheel(day=10))
    assert feed.records("remaining-life")["0291/1"].trends[0].readings == 2


def test_class_and_depot_are_remembered():
    feed = Feed("wheels", restoring=True)
    feed.send(wheel(day=0, vehicle_class="81-740", depot="North"))
    feed.send(wheel(day=10, depot="South"))
    alert = feed.send(wheel(day=20, flange_mm=15))[0]
    assert (alert.vehicle_class, alert.depot) == ("81-740", "South")


def test_a_vehicle_that_returns_before_the_checkpoint_starts_afresh():
    feed = Feed("wheels")
    opened = feed.send(wheel(axle=2, flange_mm=15))
    feed.checkpoint()
    closed = feed.send(event("retirement", day=1))
    feed.send(wheel(day=2))
    assert {(a.id, a.state) for a in closed} == {(a.id, "resolved") for a in opened} != set()
    assert list(feed.records("remaining-life")) == ["0291/1"]


def test_retiring_an_unknown_vehicle_gives_no_record():
    feed = Feed("wheels", restoring=True)
    assert feed.send(event("retirement")) == []
    assert feed.records("summaries") == {}


@pytest.mark.parametrize(
    ("packed", "cause"),
    [(bytes([FORMAT + 1, 0x80]), "a newer Railwatch wrote it"), (b"\x01\xc1", "is damaged")],
)
def test_state_that_cannot_be_read_is_not_overwritten(packed, cause):
    feed = Feed("wheels", table={"0291": packed})
    with pytest.raises(UnreadableState, match=cause):
        feed.send(wheel())
    feed.checkpoint()
    assert feed.table == {"0291": packed}


def test_records_describe_a_vehicle_as_it_was_packed():
    feed = Feed("wheels")
    feed.send(wheel(day=0))
    change = feed.stage.take_packed("0291")
    as_packed = feed.stage.describe(change)
    feed.send(wheel(day=30, flange_mm=29))
    assert feed.stage.describe(change) == as_packed != feed.stage.take_change("0291").updates
