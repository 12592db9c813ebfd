"""A steady load from a transactional producer, with aborts, poison and wrong partitions."""

import heapq
import itertools
import random
import threading
import time
from datetime import UTC

from confluent_kafka import KafkaException, Producer

from connectors.kafka.publishing import input_records
from connectors.messages.decoding import decode
from connectors.synthetic.fleet import generate
from connectors.synthetic.plan import BearingFault, BearingPlan, FleetPlan, WheelPlan

VEHICLES = 40
POISON = b'{"type": "wheel_measurement", "vehicle": '
_CHUNK = 40


def history(seed, messages):
    """About so many messages, with wheel and bearing alerts coming and going throughout."""
    wheels = WheelPlan(interval_days=7, flange_rate_per_km=4e-5)
    days = messages * 0.6 / (VEHICLES * 4) * wheels.interval_days
    slow = generate(FleetPlan(seed, VEHICLES, days=days, wheels=wheels, bearings=None)).payloads
    hours = messages * 0.3 / VEHICLES / 6
    chance = random.Random(seed)
    faults = tuple(
        BearingFault(vehicle, chance.randint(1, 4), "left", chance.uniform(0, hours), 60, 2)
        for vehicle in range(VEHICLES)
    )
    bearings = BearingPlan(days=hours / 24, faults=faults)
    only_bearings = {"wheels": None, "failures": None, "visits": None, "status": None}
    fast = generate(FleetPlan(seed, VEHICLES, days=days, bearings=bearings, **only_bearings))
    spread = [
        [(number / len(stream), payload) for number, payload in enumerate(stream)]
        for stream in (slow, fast.payloads)
    ]
    return [payload for _, payload in heapq.merge(*spread)]


class Load(threading.Thread):
    """`sent` is exactly what the broker has committed, in order."""

    def __init__(self, kafka, topics, payloads, per_second):
        super().__init__(daemon=True)
        self.sent = []
        self.aborted = 0
        self.stopping = threading.Event()
        self.finished = False
        self._kafka, self._topics, self._payloads = kafka, topics, payloads
        self._pause_s = _CHUNK / per_second
        self._producer = Producer(
            {
                "bootstrap.servers": kafka.broker,
                "transactional.id": f"{kafka.topic_prefix}.load",
                "compression.type": "lz4",
                "reconnect.backoff.max.ms": 500,
                "log_level": 0,
            }
        )

    def run(self):
        self._retrying(self._producer.init_transactions)
        for number, start in enumerate(range(0, len(self._payloads), _CHUNK)):
            chunk = self._payloads[start : start + _CHUNK]
            if number % 7 == 3:
                self._transaction(self._payloads[-_CHUNK:], commit=False)
            if number % 5 == 0:
                chunk.append(POISON)
            while not self._transaction(chunk, commit=True):
                time.sleep(0.2)
            self.sent += chunk
            if self.stopping.wait(self._pause_s):
                self.finished = True
                return
        raise AssertionError("the load ran out before the faults did")

    def _transaction(self, payloads, *, commit):
        producer = self._producer
        producer.begin_transaction()
        try:
            for topic, partition, key, value, headers in itertools.chain(
                *map(self._route, payloads)
            ):
                producer.produce(topic, value, key, partition, headers=headers)
            if commit:
                self._retrying(producer.commit_transaction)
                return True
            producer.flush(10)
        except KafkaException as error:
            if error.args[0].fatal():
                raise
        self._retrying(producer.abort_transaction)
        self.aborted += 1
        return False

    def _route(self, payload):
        if payload is POISON:
            return [(self._kafka.topic("wheels"), 0, None, payload, None)]
        message = decode(payload, UTC)
        records = list(input_records(message, payload, self._kafka, self._topics))
        if records[0].topic == self._kafka.topic("wheels") and message.vehicle[-1] in "159":
            partitions = self._topics[records[0].topic].partitions
            return [records[0]._replace(partition=(records[0].partition + 1) % partitions)]
        return records

    @staticmethod
    def _retrying(call):
        while True:
            try:
                return call(10)
            except KafkaException as error:
                if not error.args[0].retriable():
                    raise
