"""The worker against replay: the same inputs must give the same results."""

import asyncio
import json
import os
import signal
import sys
import time
from itertools import count
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from connectors.kafka.producing import open_producer
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import BearingFault, BearingPlan, FleetPlan
from pipeline.settings import Settings
from tests.kafka.services import environment_for
from tests.kafka.traffic import (
    assert_live_equals,
    drained,
    publish,
    read_latest,
    read_values,
    replayed,
)
from tests.messages import event, frame, wheel
from tests.support import railwatch

PLAN = FleetPlan(
    seed=7, vehicles=16, days=500, bearings=BearingPlan(days=3, faults=(BearingFault(vehicle=2),))
)


def flange_limit(mm):
    return f"[wheels.limits]\nflange_thickness_mm = {{ min = {mm} }}\n"


async def test_a_restarted_worker_continues_from_its_state(kafka, services):
    payloads = generate(PLAN).payloads
    middle = len(payloads) // 4
    # A cache smaller than the fleet makes it unpack vehicles all the time.
    first = services.start("worker", config="[worker]\ncached_vehicles = 4")
    await publish(kafka, payloads[:middle])
    await drained(kafka)
    assert first.stop() == 0

    await publish(kafka, payloads[middle:])
    second = services.start("worker")
    await drained(kafka)

    await assert_live_equals(kafka, replayed(Settings(), payloads))
    changes = [(alert["id"], alert["sequence"]) for alert in await read_values(kafka, "alerts")]
    assert len(changes) == len(set(changes)) > 0
    assert "Traceback" not in first.log + second.log


async def test_changed_limits_apply_to_stored_state(kafka, services):
    first = services.start("worker", config=flange_limit(22))
    await publish(kafka, [wheel(day=day, flange_mm=30) for day in (0, 10, 20)])
    await drained(kafka)
    assert first.stop() == 0
    assert await read_values(kafka, "alerts") == []

    services.start("worker", config=flange_limit(31)).wait_ready()
    life = (await read_latest(kafka, "remaining-life"))["0291/1"]
    assert (life["trends"][0]["limit"], life["remaining_km"]["p50"]) == (31, 0)
    alerts = await read_values(kafka, "alerts")
    assert ("firing", "critical") in {(alert["state"], alert["severity"]) for alert in alerts}


async def test_a_retired_vehicle_leaves_no_life_and_no_open_alert(kafka, services):
    services.start("worker")
    hot = [frame(minute=minute, rise_k=141) for minute in (0, 20)]
    await publish(kafka, [wheel(flange_mm=20), *hot, wheel("0292")])
    await drained(kafka)
    opened = await read_latest(kafka, "alerts")
    assert len(opened) >= 2

    railwatch("retire", "0291", env=environment_for(kafka))
    await drained(kafka)
    assert list(await read_latest(kafka, "remaining-life")) == ["0292/1"]
    summaries = await read_latest(kafka, "summaries")
    assert [key for key, each in summaries.items() if not each["retired_time"]] == ["0292/wheels"]
    states = {key: alert["state"] for key, alert in (await read_latest(kafka, "alerts")).items()}
    assert states == dict.fromkeys(opened, "resolved")

    await publish(kafka, [wheel(day=5)])
    await drained(kafka)
    assert (await read_latest(kafka, "remaining-life"))["0291/1"]["trends"][0]["readings"] == 1


async def test_a_checkpoint_is_not_reported_as_longer_than_the_worker_has_run(kafka, services):
    started = time.monotonic()
    worker = services.start("worker")
    await publish(kafka, [wheel()])
    await drained(kafka)
    found = {
        sample.name.rpartition("_")[2]: sample.value
        for family in text_string_to_metric_families(worker.get("/metrics")[1])
        if family.name == "railwatch_checkpoint_duration_seconds"
        for sample in family.samples
        if sample.labels["stream"] == "wheels"
    }
    assert 0 < found["sum"] / found["count"] < time.monotonic() - started


async def test_the_fleets_alerts_come_though_the_inputs_never_pause(kafka, services):
    """A door that fails every other day is far over its allowance."""
    door = {"component": "door", "category": "A"}
    days = range(0, 201, 2)
    await publish(kafka, [event("failure", "1", d, odometer_km=1000 * d, **door) for d in days])

    async def keep_sending():
        async with open_producer(kafka) as producer:
            for second in count():
                message = json.dumps(frame("1", minute=201 * 1440 + second / 60)).encode()
                await producer.send_and_wait(kafka.topic("diagnostics"), message, b"1")
                await asyncio.sleep(0.005)

    async with asyncio.timeout(60), asyncio.TaskGroup() as group:
        sending = group.create_task(keep_sending())
        services.start("worker")
        kinds = set()
        while "intensity_over_allowance" not in kinds:
            await asyncio.sleep(0.5)
            kinds = {alert["kind"] for alert in await read_values(kafka, "alerts")}
        sending.cancel()


@pytest.mark.skipif(sys.platform != "linux", reason="it finds the process in /proc")
async def test_a_worker_that_loses_its_second_process_stops_and_loses_nothing(kafka, services):
    first, readings = services.start("worker").wait_ready(), [wheel(day=day) for day in (0, 10)]
    assert "railwatch_describer_process_resident_memory_bytes" in first.get("/metrics")[1]
    pid = first.process.pid
    (describer,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    os.kill(int(describer), signal.SIGKILL)
    await publish(kafka, readings)
    assert first.process.wait(40) == 1
    assert "one of its processes was killed" in first.log and "Traceback" not in first.log

    services.start("worker")
    await drained(kafka)
    await assert_live_equals(kafka, replayed(Settings(), readings))
