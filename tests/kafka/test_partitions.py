import asyncio

import pytest

from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import FleetPlan
from pipeline.settings import Settings
from tests.kafka.traffic import assert_live_equals, drained, publish, replayed


@pytest.fixture(params=[1, 8])
def kafka(kafka, request):
    return kafka.model_copy(update={"partitions": request.param})


def test_results_do_not_depend_on_the_partition_count(kafka, services):
    payloads = generate(FleetPlan(seed=2, vehicles=24)).payloads
    asyncio.run(publish(kafka, payloads))
    services.start("worker")
    replay = replayed(Settings(), payloads)
    assert replay.view.fleet.lives and replay.view.fleet.availability
    asyncio.run(drained(kafka))
    asyncio.run(assert_live_equals(kafka, replay))
