"""Memory and recovery with a large fleet, and how time and memory grow with the stream."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.stream.rig import Rig, peak_memory_mb
from tests.kafka.services import wait_until

_WARM_UP = 2000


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

    forecast, serve = (rig.start(command=name) for name in ("forecast", "serve"))
    wait_until(lambda: "railwatch_forecast" in serve.get("/metrics")[1], 900, "a forecast")
    for page in ("status", "vehicles", "wheelsets", "alerts", "work", "vehicle?name=SYN-001"):
        if (answer := serve.get(f"/api/v1/{page}", timeout_s=120))[0] != 200:
            raise RuntimeError(f"{page}: {answer}")
    for name, service in {"recovered worker": worker, "forecast": forecast, "serve": serve}.items():
        peaks[name] = peak_memory_mb(service)
    return LargeFleet(messages / seconds, peaks, recovery_s)
