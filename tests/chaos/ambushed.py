"""`railwatch`, with a way to kill or freeze it at a chosen point inside a transaction.

The product has no hooks for this: aiokafka's producer is wrapped from outside. Writing
"POINT SIGNAL" to the file that AMBUSH_FILE names arms it once.
"""

import os
import signal
from pathlib import Path

from aiokafka import AIOKafkaProducer

from pipeline.cli.main import main

POINTS = ("alerts-sent", "outputs-half-sent", "state-sent", "offsets-sent", "committed")


def reached(point):
    orders = Path(os.environ["AMBUSH_FILE"])
    try:
        wanted, signal_name = orders.read_text().split()
    except (FileNotFoundError, ValueError):
        return
    if wanted == point:
        orders.unlink()
        os.kill(os.getpid(), signal.Signals[signal_name])


def lay_ambushes():
    send_batch = AIOKafkaProducer.send_batch
    send_offsets = AIOKafkaProducer.send_offsets_to_transaction
    commit = AIOKafkaProducer.commit_transaction

    async def ambushed_send_batch(self, batch, topic, *, partition):
        delivery = await send_batch(self, batch, topic, partition=partition)
        if topic.endswith(".alerts"):
            delivery.add_done_callback(lambda _: reached("alerts-sent"))
        elif topic.endswith(".remaining-life"):
            reached("outputs-half-sent")
        return delivery

    async def ambushed_send_offsets(self, offsets, group):
        reached("state-sent")
        await send_offsets(self, offsets, group)
        reached("offsets-sent")

    async def ambushed_commit(self):
        await commit(self)
        reached("committed")

    AIOKafkaProducer.send_batch = ambushed_send_batch
    AIOKafkaProducer.send_offsets_to_transaction = ambushed_send_offsets
    AIOKafkaProducer.commit_transaction = ambushed_commit


if __name__ == "__main__":
    lay_ambushes()
    main()
