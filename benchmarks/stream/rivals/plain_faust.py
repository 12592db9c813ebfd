"""One Faust event for each message, with uvloop, raw bytes and no monitor."""

import asyncio
from collections.abc import AsyncIterable

import faust
import uvloop

from benchmarks.stream.rivals.per_event import handle
from benchmarks.stream.rivals.setting import FOLDER, KAFKA, STREAM


async def main() -> None:
    app = faust.App(
        KAFKA.group,
        broker=f"kafka://{KAFKA.broker}",
        key_serializer="raw",
        value_serializer="raw",
        datadir=FOLDER,
        web_enabled=False,
        table_standby_replicas=0,
        topic_partitions=KAFKA.partitions,
        broker_commit_interval=1,
        broker_session_timeout=120,
        broker_request_timeout=150,
        producer_linger=0.05,
        producer_max_batch_size=512 * 1024,
    )
    table = app.Table("state", key_type=bytes, value_type=bytes)
    outputs = {name: app.topic(KAFKA.topic(name)) for name in ("alerts", "remaining-life")}

    @app.agent(app.topic(KAFKA.topic(STREAM)))
    async def agent(payloads: AsyncIterable[bytes]) -> None:
        async for payload in payloads:
            vehicle, packed, records = handle(payload)
            table[vehicle.encode()] = packed
            for topic, key, value in records:
                await outputs[topic].send(key=key.encode(), value=value)

    await app.start()
    app.sensors.remove(app.monitor)
    await asyncio.Event().wait()


if __name__ == "__main__":
    uvloop.run(main())
