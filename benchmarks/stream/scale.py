"""Memory and recovery with a large fleet, and how time and memory grow with the stream."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.stream.rig import Rig, peak_memory_mb
from pipeline.settings import Settings
from tests.kafka.services import wait_until
from tests.kafka.traffic import replayed

_WARM_UP = 2000
_PAGES = ("status", "vehicles", "wheelsets", "alerts", "work", "vehicle?name=0-001")


class Run(NamedTuple):
    seconds: float
    peak_mb: float


class LargeFleet(NamedTuple):
    per_second: float
    peak_mb: dict[str, float]
    recovery_s: float


def timed_run(rig: Rig, payloads: Sequence[bytes], **env: str) -> Run:
    worker = rig.start(**env)
    rig.fill(payloads[:_WARM_UP])
    rig.drain(worker)
    return Run(rig.race(worker, payloads[_WARM_UP:])[-1].after_s, peak_memory_mb(worker))


def large_fleet(rig: Rig, payloads: Sequence[bytes]) -> LargeFleet:
    """Recovery is from starting a worker after `kill -9` of the last until it is ready."""
    rig.fill(payloads)
    quick_session = {"RAILWATCH_WORKER__SESSION_TIMEOUT_S": "10"}  # the default
    worker = rig.start(**quick_session)
    seconds, messages, _ = rig.drain(worker)[-1]
    peaks = {"worker": peak_memory_mb(worker)}
    worker.kill()

    started = time.monotonic()
    worker = rig.start(**quick_session).wait_ready()
    recovery_s = time.monotonic() - started
    peaks["recovered worker"] = peak_memory_mb(worker)
    return LargeFleet(messages / seconds, peaks, recovery_s)


def readers(rig: Rig, payloads: Sequence[bytes], copies: int, depots: int) -> dict[str, float]:
    """The peaks of `forecast` and `serve`, on copies of one fleet's results under other names.

    A second forecast is awaited, as it is made with the simulator already in memory.
    """
    replay = replayed(Settings(), payloads)
    view = replay.view
    records = [("remaining-life", w.json) for own in view.wheelsets.values() for w in own.values()]
    records += [("summaries", s.encode()) for own in view.summaries.values() for s in own.values()]
    records += [("alerts", alert.encode()) for alert in replay.alerts if alert.vehicle]
    for copy in range(copies):
        for number, (topic, value) in enumerate(records):
            own = value.replace(b"SYN-", b"%d-" % copy).replace(b'"id":"', b'"id":"%d-' % copy)
            own = own.replace(b'"depot":"Main"', b'"depot":"%d"' % (copy % depots))
            rig.producer.produce(rig.kafka.topic(topic), own, f"{copy}/{number}")
        rig.producer.flush()
    rig.producer.produce(rig.kafka.topic("fleet"), view.fleet.encode(), "fleet")
    rig.producer.flush()

    forecast, serve = (rig.start(command=name) for name in ("forecast", "serve"))
    wait_until(lambda: "latest_day" in serve.get("/api/v1/work")[1], 900, "a work list")
    first = serve.get("/api/v1/forecast?depot=0")
    rig.producer.produce(rig.kafka.topic("summaries"), None, "0-001/wheels")
    rig.producer.flush()
    wait_until(lambda: serve.get("/api/v1/forecast?depot=0") != first, 900, "a second forecast")
    for page in ("metrics", *(f"api/v1/{name}" for name in _PAGES)):
        if (answer := serve.get(f"/{page}", timeout_s=120))[0] != 200:
            raise RuntimeError(f"{page}: {answer}")
    return {"forecast": peak_memory_mb(forecast), "serve": peak_memory_mb(serve)}
