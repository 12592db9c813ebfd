"""The worker's parts that need no broker."""

import math
from functools import partial

import pytest

from connectors.messages.decoding import decode
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import FleetPlan
from pipeline.core import processes
from pipeline.core.processes import Child
from pipeline.drivers.worker import describing
from pipeline.drivers.worker.describing import Describer, described
from pipeline.drivers.worker.pacing import is_checkpoint_due
from pipeline.processors.stage import Stage, encoded
from pipeline.processors.topology import make_processor
from pipeline.settings import Settings

BUSY = {
    "since_input_s": 0,
    "packing_s": 0.01,
    "least_s": 1,
    "is_awaited": False,
    "is_behind": False,
}


@pytest.mark.parametrize(
    ("changes", "due_after_s"),
    [
        ({}, 2),
        ({"since_input_s": 0.2}, 1),
        ({"packing_s": 0.001}, 1),
        ({"packing_s": 1}, 5),
        ({"is_behind": True, "since_input_s": 0.2}, 5),
        ({"is_awaited": True, "is_behind": True}, 0.05),
        ({"least_s": 30}, 30),
    ],
)
def test_when_a_checkpoint_falls_due(changes, due_after_s):
    times_s = 0.98 * due_after_s, 1.02 * due_after_s
    due = [is_checkpoint_due(since_packing_s=time_s, **BUSY | changes) for time_s in times_s]
    assert due == [False, True]


@pytest.mark.parametrize("start_method", sorted({processes.START_METHOD, "spawn"}))
async def test_the_second_process_makes_the_records_that_the_first_would(monkeypatch, start_method):
    monkeypatch.setattr(processes, "START_METHOD", start_method)
    monkeypatch.setattr(describing, "_VEHICLES_A_CALL", 2)
    settings, plan = Settings(), FleetPlan(3, 5, days=200, bearings=None)
    here, packing = (Stage(make_processor("wheels", settings), {}, 1) for _ in range(2))
    for payload in generate(plan).payloads:
        for stage in (here, packing) if b"wheel_measurement" in payload else ():
            stage.apply(decode(payload, settings.zone), math.inf)
    expected = [r for name in [*here.changed] for r in encoded(here.take_change(name).updates)]
    changes = [packing.take_packed(name) for name in [*packing.changed]]
    with Child(partial(Describer, settings)) as child:
        parts = [part async for part in described(child, "wheels", changes)]
    assert len(parts) == 3 and [record for part in parts for record in part] == expected
