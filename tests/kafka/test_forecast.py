import asyncio
import json

from pipeline.settings import Settings
from tests.kafka.services import wait_until
from tests.kafka.traffic import drained, publish, read_values, replayed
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
