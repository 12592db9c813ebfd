"""A transactional producer's load, with aborts, poison, wrong partitions and a foreign topic."""

import heapq
import itertools
import json
import random
import threading
import time
from datetime import UTC, datetime

from confluent_kafka import KafkaException, Producer

from connectors.files.records import RecordReader
from connectors.kafka.options import SourceOptions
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
BURST, BURST_A_SECOND = 2000, 4000
FOREIGN_PARTITIONS = 3
_BURST_CHUNK, _TRICKLE_CHUNK, _TRICKLE_PAUSE_S = 250, 10, 0.3
# A vehicle's last digit says how its inputs travel.
_MISPLACED, _ACTED_ON, _FOREIGN = "159", "2", "37"
_FIELDS = {
    "unit.no": "vehicle",
    "unit.series": "vehicle_class",
    "stamp": "time",
    "run": "odometer_km",
    "set": "axle",
    "sd.{side}": "flange_thickness_mm",
}


def foreign_source(prefix):
    return SourceOptions(topic=f"yard-{prefix}", fields=_FIELDS)


def may_be_reworked(payloads):
    names = {json.loads(payload)["vehicle"] for payload in payloads if payload is not POISON}
    return {name for name in names if name[-1] in _ACTED_ON + _FOREIGN}


def _as_foreign(message):
    return {
        "unit": {"no": message["vehicle"], "series": message.get("vehicle_class")},
        "stamp": round(datetime.fromisoformat(message["time"]).timestamp() * 1000),
        "run": str(message["odometer_km"]),
        "set": message["axle"],
        "sd": {side: message[side]["flange_thickness_mm"] for side in ("left", "right")},
    }


def _with_actions(payloads, chance):
    """Some readings are withdrawn a little later, and some are followed by a person's action."""
    due = {}
    for number, payload in enumerate(payloads):
        yield payload
        yield from due.pop(number, ())
        if b"wheel_measurement" not in payload or chance.random() > 0.03:
            continue
        message = json.loads(payload)
        if message["vehicle"][-1] in _ACTED_ON:
            time, axle = message["time"], message["axle"]
            action = chance.choice(
                [
                    {"type": "withdrawal", "of": message["type"], "at": time, "axle": axle},
                    {"type": "booking", "date": time[:10], "axles": [axle]},
                    {"type": "acknowledgement", "alert": f"{number:020x}", "verdict": "seen"},
                ]
            )
            action |= {"vehicle": message["vehicle"], "time": time}
            due.setdefault(number + chance.randint(1, 500), []).append(json.dumps(action).encode())


def history(seed, messages):
    """About so many messages, in which alerts on wheels, bearings and the class come and go.

    The frames are of the first days, so that topic lags the others by years.
    """
    wheels = WheelPlan(interval_days=7, flange_rate_per_km=4e-5)
    vehicles = max(10, round(messages * 0.25 / (4 * DAYS / wheels.interval_days)))
    over_allowance = PoissonFailure("gearbox", "A", 1.5)
    failures = FailurePlan((*FailurePlan.random, over_allowance), proneness={3: 8})
    near_required = StatusPlan((Absence("depot_repair", 1 / 1500, 60),))
    plan = {"wheels": wheels, "failures": failures, "status": near_required, "bearings": None}
    slow = generate(FleetPlan(seed, vehicles, days=DAYS, **plan)).payloads
    hours = messages * 0.72 / vehicles / 6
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
    return list(_with_actions((payload for _, payload in heapq.merge(*spread)), chance))


class Load(threading.Thread):
    """`sent` is exactly what the broker has committed, in order.

    Each fault strikes in a `burst`, and a trickle runs during the recovery. Once `hurrying`,
    it sends the rest unpaced, so a seed's inputs are the same on any machine.
    """

    def __init__(self, kafka, topics, payloads):
        super().__init__(daemon=True)
        self.sent = []
        self.aborted = 0
        self.hurrying = threading.Event()
        self.stopping = False
        self.finished = False
        self._kafka, self._topics, self._payloads = kafka, topics, payloads
        self._reader = RecordReader(kafka.sources[0].as_table(), UTC)
        self._burst_until = 0
        self.burst_rates = []

    def burst(self):
        """Returns when it is well under way."""
        started = len(self.sent)
        self._burst_until = started + BURST
        while len(self.sent) < started + BURST / 4 and self.is_alive():
            time.sleep(0.01)

    def run(self):
        # Kafka can forget to mark a commit, and the same producer's next abort then undoes it.
        self._producers = {role: self._connect(role) for role in ("committing", "aborting")}
        unsent = iter(self._payloads)
        for number in itertools.count():
            started, is_burst = time.monotonic(), len(self.sent) < self._burst_until
            size = _BURST_CHUNK if is_burst else _TRICKLE_CHUNK
            chunk = list(itertools.islice(unsent, BURST if self.hurrying.is_set() else size))
            if not chunk or self.stopping:
                break
            if number % 7 == 3:
                self._transaction("aborting", self._routed(self._payloads[-40:])[0])
            if number % 5 == 0:
                chunk.append(POISON)
            records, meant = self._routed(chunk)
            while not self._transaction("committing", records):
                time.sleep(0.2)
            self.sent += meant
            if is_burst:
                time.sleep(max(0, started + size / BURST_A_SECOND - time.monotonic()))
                self.burst_rates.append(size / (time.monotonic() - started))
            while time.monotonic() < started + _TRICKLE_PAUSE_S and not is_burst:
                if len(self.sent) < self._burst_until or self.hurrying.wait(0.01):
                    break
        assert self.hurrying.is_set(), "the load ran out before the faults did"
        self.finished = True

    def _connect(self, role):
        """Also aborts what an earlier producer left open."""
        producer = Producer(
            {
                "bootstrap.servers": self._kafka.broker,
                "transactional.id": f"{self._kafka.topic_prefix}.load.{role}",
                "compression.type": "lz4",
                "reconnect.backoff.max.ms": 500,
                "log_level": 0,
                "retry.backoff.ms": 5,
            }
        )
        self._retrying(producer.init_transactions)
        return producer

    def _transaction(self, role, records):
        producer = self._producers[role]
        producer.begin_transaction()
        try:
            for topic, partition, key, value, headers in records:
                producer.produce(topic, value, key, partition, headers=headers)
            if role == "committing":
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
            self._producers[role] = self._connect(role)
        self.aborted += 1
        return False

    def _routed(self, payloads):
        """The Kafka records, and the messages that they stand for."""
        records, meant = [], []
        for payload in payloads:
            message = payload is not POISON and b"wheel_m" in payload and json.loads(payload)
            if (
                message
                and message["type"] == "wheel_measurement"
                and message["vehicle"][-1] in _FOREIGN
            ):
                record = _as_foreign(message)
                partition = record["stamp"] // 86_400_000 % FOREIGN_PARTITIONS
                topic = self._kafka.sources[0].topic
                records.append((topic, partition, b"gate", json.dumps(record), None))
                meant += self._reader.read(record).payloads
            else:
                records += self._route(payload)
                meant.append(payload)
        return records, meant

    def _route(self, payload):
        if payload is POISON:
            return [(self._kafka.topic("wheels"), 0, None, payload, None)]
        message = decode(payload, UTC)
        records = list(input_records(message, payload, self._kafka, self._topics))
        if records[0].topic == self._kafka.topic("wheels") and message.vehicle[-1] in _MISPLACED:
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
