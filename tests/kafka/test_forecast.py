import asyncio
import json

from connectors.kafka.producing import open_producer
from connectors.kafka.topics import ensure_topics
from pipeline.core.view import FleetView
from pipeline.drivers.forecaster import _publish
from pipeline.settings import Settings
from tests.kafka.services import wait_until
from tests.kafka.traffic import drained, publish, read_records, read_values, replayed
from tests.messages import wheel


def test_the_consumer_publishes_only_once_caught_up_and_follows_changes(kafka, services):
    messages = [wheel(f"{n}", day, 27 - 0.02 * day) for day in range(0, 60, 10) for n in range(20)]
    services.start("worker")
    asyncio.run(publish(kafka, messages))
    asyncio.run(drained(kafka))
    services.start("forecast", config="[forecast]\ninterval_s = 0.1")

    def forecasts():
        return asyncio.run(read_values(kafka, "forecasts"))

    expected = replayed(Settings(), messages).view.forecasts["main"]
    assert wait_until(forecasts) == [json.loads(expected.encode())]
    asyncio.run(publish(kafka, [wheel("20", 60)]))
    wait_until(lambda: forecasts()[-1]["vehicles"] == 21)


async def test_only_changed_forecasts_are_sent_and_a_depot_that_has_gone_is_removed(kafka):
    topics = await ensure_topics(kafka, patient=True)
    settings = Settings.model_validate({"kafka": kafka.model_dump()})
    whole = replayed(settings, [wheel(depot="Kept"), wheel("2", depot="Changed")]).view
    view = FleetView(for_planning=True)
    for vehicle, axles in whole.wheelsets.items():
        view.apply("remaining-life", "", axles[1].json)
        view.apply("summaries", "", whole.summaries[vehicle]["wheels"].encode())
    view.apply("fleet", "fleet", whole.fleet.encode())
    for depot in ("Kept", "Changed", "Gone"):
        view.apply("forecasts", depot, whole.forecasts["Kept"].encode())
    async with open_producer(kafka) as producer:
        assert await _publish(view, settings, producer, topics) == 2
    sent = {record.key: record.value for record in await read_records(kafka, "forecasts")}
    assert sent == {b"Changed": whole.forecasts["Changed"].encode(), b"Gone": None}
