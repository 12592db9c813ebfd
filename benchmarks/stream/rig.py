"""One contender on topics of its own: started, fed, timed and weighed from outside."""

import asyncio
import os
import re
import signal
import sys
import time
import uuid
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

from confluent_kafka import Consumer, Producer, TopicPartition

from connectors.kafka.options import KafkaOptions
from connectors.kafka.topics import ensure_topics
from tests.kafka.administrator import Administrator
from tests.kafka.services import Service, Services
from tests.released import RELEASE, unpack_release
from tests.support import ROOT

OURS, DEFERRING_QUIX = "Railwatch", "Quix Streams, deferring"
PER_EVENT_QUIX, PER_EVENT_FAUST = "Quix Streams, per event", "Faust, per event"
_IN_QUIX = [ROOT / ".venv-quix/bin/python", "-m"]
_LAUNCHERS = {
    DEFERRING_QUIX: [*_IN_QUIX, "benchmarks.stream.rivals.quix_deferring"],
    PER_EVENT_QUIX: [*_IN_QUIX, "benchmarks.stream.rivals.quix"],
    PER_EVENT_FAUST: [sys.executable, "-m", "benchmarks.stream.rivals.plain_faust"],
}
_VEHICLE = re.compile(rb'"vehicle": ?"([^"]*)')
_PATIENCE_S = 1800
_SETTINGS = {
    "RAILWATCH_WORKER__CHECKPOINT_INTERVAL_S": "1",  # the default; the tests' rig shortens it
    "RAILWATCH_WORKER__SESSION_TIMEOUT_S": "120",  # it is held still while its topic fills
}


class Rise(NamedTuple):
    """Of the committed offsets."""

    after_s: float
    messages: int
    stores: int
    """The times that any partition's offset has risen."""


class Rig:
    def __init__(self, broker: str, folder: Path, stream: str) -> None:
        prefix = f"bench-{uuid.uuid4().hex[:8]}"
        self.kafka = KafkaOptions(broker=broker, topic_prefix=prefix)
        self.sent = 0
        self._stream = stream
        self._folder = folder / prefix
        self._folder.mkdir()
        self._services = Services(self.kafka, self._folder)
        asyncio.run(ensure_topics(self.kafka, patient=False))
        self.producer = Producer(
            {
                "bootstrap.servers": broker,
                "partitioner": "murmur2",
                "linger.ms": 25,  # the broker shares the machine; this counts in the latency
                "queue.buffering.max.messages": 0,
            }
        )
        self._offsets = Consumer({"bootstrap.servers": broker, "group.id": self.kafka.group})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._services.kill_all()
        self._offsets.close()
        administrator = Administrator(self.kafka.broker)
        for name in administrator.topics():
            if name.startswith(self.kafka.topic_prefix):
                administrator.delete(name)

    def start(self, contender: str = OURS, command: str = "worker", **env: str) -> Service:
        env = _SETTINGS | {"BENCH_STREAM": self._stream, "BENCH_FOLDER": str(self._folder)} | env
        release = self._folder.parent / RELEASE if contender == RELEASE else None
        if release and not release.exists():
            unpack_release(release)
        launcher = _LAUNCHERS.get(contender)
        return self._services.start(command, launcher=launcher, release=release, env=env)

    def send(self, payload: bytes, key: str) -> None:
        self.producer.produce(self.kafka.topic(self._stream), payload, key)
        self.sent += 1

    def fill(self, payloads: Sequence[bytes]) -> None:
        for payload in payloads:
            self.send(payload, key_of(payload))
        self.producer.flush()

    def committed(self) -> list[int]:
        topic = self.kafka.topic(self._stream)
        partitions = [TopicPartition(topic, n) for n in range(self.kafka.partitions)]
        return [max(0, found.offset) for found in self._offsets.committed(partitions)]

    def drain(self, worker: Service) -> list[Rise]:
        """Wait for all to be committed."""
        started, offsets = time.monotonic(), self.committed()
        rises, before = [Rise(0.0, 0, 0)], sum(offsets)
        while sum(offsets) < self.sent:
            if worker.process.poll() is not None or time.monotonic() - started > _PATIENCE_S:
                raise RuntimeError(f"the contender did not finish:\n{worker.log[-3000:]}")
            time.sleep(0.05)
            earlier, offsets = offsets, self.committed()
            if risen := sum(new > old for old, new in zip(earlier, offsets, strict=True)):
                after_s = time.monotonic() - started
                rises.append(Rise(after_s, sum(offsets) - before, rises[-1].stores + risen))
        return rises

    def race(self, worker: Service, payloads: Sequence[bytes]) -> list[Rise]:
        """Hold the worker still while its topic fills, so that it has the machine to itself."""
        worker.signal(signal.SIGSTOP)
        self.fill(payloads)
        worker.signal(signal.SIGCONT)
        return self.drain(worker)


def key_of(payload: bytes) -> str:
    found = _VEHICLE.search(payload)
    return found[1].decode() if found else ""


def peak_memory_mb(service: Service) -> float:
    """With what its second process holds now and does not share."""
    first, *others = _process_folders(service)
    own_kb = sum(_kb(other / "smaps_rollup", "Private_Dirty") for other in others)
    return (_kb(first / "status", "VmHWM") + own_kb) / 1024


def processor_s(service: Service) -> float:
    """Of all its processes, since they started."""
    stats = ((folder / "stat").read_text().split() for folder in _process_folders(service))
    return sum(int(stat[13]) + int(stat[14]) for stat in stats) / os.sysconf("SC_CLK_TCK")


def _process_folders(service: Service) -> list[Path]:
    pid = service.process.pid
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    return [Path(f"/proc/{each}") for each in (pid, *children)]


def _kb(file: Path, name: str) -> int:
    return int(file.read_text().partition(f"{name}:")[2].split()[0])


def stolen_s() -> float:
    """Processor time that a virtual machine's host has given to others."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")
