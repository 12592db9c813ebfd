"""The simulator consumer: follows the output topics, and publishes each depot's forecast."""

import asyncio
import logging
import time
from collections.abc import Mapping
from functools import partial

from aiokafka import AIOKafkaProducer

from connectors.errors import RailwatchError
from connectors.kafka.connecting import BROKER_TROUBLE
from connectors.kafka.metadata import TopicInfo
from connectors.kafka.producing import open_producer
from connectors.kafka.sending import keyed, send_all
from connectors.kafka.topics import ensure_topics
from pipeline.core.view import FleetView, OutputTopic
from pipeline.drivers.follow import Follower
from pipeline.processors.depot.planner import forecast_depots
from pipeline.settings import Settings

log = logging.getLogger(__name__)

_INPUTS: tuple[OutputTopic, ...] = ("remaining-life", "summaries", "fleet", "alerts")
_TICK_S = 0.2
_SEND_TIMEOUT_S = 60
# The rest after a forecast is at least this many times the processor time that it took.
# By the clock, a busy machine would be kept waiting for its own slowness.
_REST_FACTOR = 3


async def run_forecasts(settings: Settings) -> None:
    """Runs until cancelled. It stores nothing: a restart reads the topics again."""
    follower = Follower(
        settings.kafka, (*_INPUTS, "forecasts"), partial(FleetView, for_planning=True)
    )
    try:
        async with asyncio.TaskGroup() as group:
            group.create_task(follower.run())
            while True:
                try:
                    await _publish_for_ever(follower, settings)
                except BROKER_TROUBLE as error:
                    log.warning("could not publish a forecast (%r); trying again", error)
                    await asyncio.sleep(1)
    except* RailwatchError as failures:
        raise failures.exceptions[0] from None


async def _publish_for_ever(follower: Follower, settings: Settings) -> None:
    kafka, clock = settings.kafka, time.process_time
    await follower.caught_up.wait()
    topics = await ensure_topics(kafka, patient=True, use="forecast")
    done = None
    async with open_producer(kafka) as producer:
        while True:
            await asyncio.sleep(_TICK_S)
            view = follower.view
            revisions = view, [view.revisions[topic] for topic in _INPUTS]
            if revisions == done or not follower.caught_up.is_set():
                continue
            started = clock()
            depots = await _publish(view, settings, producer, topics)
            done = revisions
            if depots:
                await asyncio.sleep(
                    max(settings.forecast.interval_s, _REST_FACTOR * (clock() - started))
                )


async def _publish(
    view: FleetView, settings: Settings, producer: AIOKafkaProducer, topics: Mapping[str, TopicInfo]
) -> int:
    """Returns the number of depots. Nothing of this forecast stays in memory during the next."""
    kafka, frozen = settings.kafka, view.copy()
    forecasts, alerts = await asyncio.to_thread(forecast_depots, frozen, settings)
    changed: dict[str, bytes | None] = dict.fromkeys(frozen.encoded_forecasts)
    for forecast in forecasts:
        changed[forecast.depot] = encoded = forecast.encode()
        if frozen.encoded_forecasts.get(forecast.depot) == encoded:
            del changed[forecast.depot]
    records = [keyed(topics, kafka.topic("forecasts"), *each) for each in changed.items()]
    records += [keyed(topics, kafka.topic("alerts"), alert.id, alert.encode()) for alert in alerts]
    async with asyncio.timeout(_SEND_TIMEOUT_S):
        await send_all(producer, records)
    # The next forecast must know these episodes, even before they come back to us.
    for alert in alerts:
        view.apply("alerts", alert.id, alert.encode())
    return len(forecasts)
