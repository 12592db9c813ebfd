import asyncio

from connectors.kafka.consuming import open_consumer


async def test_closing_a_consumer_whose_fetch_is_backing_off_does_not_cancel_its_user(kafka):
    """That would silently end `serve`'s and `forecast`'s reading when a broker restarts."""

    async def use():
        async with open_consumer(kafka) as consumer:
            await asyncio.sleep(0.1)  # the fetcher clears its tasks when it starts
            consumer._fetcher._pending_tasks.add(asyncio.create_task(asyncio.sleep(60)))

    user = asyncio.create_task(use())
    await asyncio.wait([user])
    assert not user.cancelled() and user.exception() is None
