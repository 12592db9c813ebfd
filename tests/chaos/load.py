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
from connectors.synthetic.plan import (
    Absence,
    BearingFault,
    BearingPlan,
    FailurePlan,
    FleetPlan,
    PoissonFailure,
    StatusPlan,
    WheelPlan,
)

DAYS = 700
POISON = b'{"type": "wheel_measurement", "vehicle": '
_CHUNK = 40


def history(seed, messages):
    """About so many messages, in which alerts on wheels, bearings and the class come and go.

    The frames are of the first days, so that topic lags the others by years.
    """
    wheels = WheelPlan(interval_days=7, flange_rate_per_km=4e-5)
    vehicles = round(messages * 0.6 / (4 * DAYS / wheels.interval_days))
    over_allowance = PoissonFailure("gearbox", "A", 1.5)
    failures = FailurePlan((*FailurePlan.random, over_allowance), proneness={3: 8})
    near_required = StatusPlan((Absence("depot_repair", 1 / 1500, 60),))
    plan = {"wheels": wheels, "failures": failures, "status": near_required, "bearings": None}
    slow = generate(FleetPlan(seed, vehicles, days=DAYS, **plan)).payloads
    hours = messages * 0.3 / vehicles / 6
    chance = random.Random(seed)
    faults = tuple(
        BearingFault(vehicle, chance.randint(1, 4), "left", chance.uniform(0, hours), 60, 2)
        for vehicle in range(vehicles)
    )
    bearings = BearingPlan(days=hours / 24, faults=faults)
    only_bearings = {"wheels": None, "failures": None, "visits": None, "status": None}
    fast = generate(FleetPlan(seed, vehicles, days=hours / 24, bearings=bearings, **only_bearings))
    spread = [
        [(number / len(stream), payload) for number, payload in enumerate(stream)]
        for stream in (slow, fast.payloads)
    ]
    return [payload for _, payload in heapq.merge(*spread)]


class Load(threading.Thread):
    """`sent` is exactly what the broker has committed, in order.

    Once `hurrying`, it sends the rest unpaced, so a seed's inputs are the same on any machine.
    """

    def __init__(self, kafka, topics, payloads, per_second):
        super().__init__(daemon=True)
        self.sent = []
        self.aborted = 0
        self.hurrying = threading.Event()
        self.stopping = False
        self.finished = False
        self._kafka, self._topics, self._payloads = kafka, topics, payloads
        self._pause_s = _CHUNK / per_second

    def run(self):
        self._connect()
        unsent = iter(self._payloads)
        for number in itertools.count():
            chunk = list(itertools.islice(unsent, _CHUNK * (50 if self.hurrying.is_set() else 1)))
            if not chunk or self.stopping:
                break
            if number % 7 == 3:
                self._transaction(self._payloads[-_CHUNK:], commit=False)
            if number % 5 == 0:
                chunk.append(POISON)
            while not self._transaction(chunk, commit=True):
                time.sleep(0.2)
            self.sent += chunk
            self.hurrying.wait(self._pause_s)
        assert self.hurrying.is_set(), "the load ran out before the faults did"
        self.finished = True

    def _connect(self):
        """Also aborts what an earlier producer left open."""
        self._producer = Producer(
            {
                "bootstrap.servers": self._kafka.broker,
                "transactional.id": f"{self._kafka.topic_prefix}.load",
                "compression.type": "lz4",
                "reconnect.backoff.max.ms": 500,
                "log_level": 0,
            }
        )
        self._retrying(self._producer.init_transactions)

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
        try:
            self._retrying(producer.abort_transaction)
        except KafkaException:
            # A broker that was killed before the transaction reached it has none to abort.
            self._connect()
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
