"""Runs the parts of the benchmark, and prints each figure beside its target."""

import argparse
import os
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.stream import latency, scale, throughput
from benchmarks.stream.rig import (
    DEFERRING_QUIX,
    OURS,
    PER_EVENT_FAUST,
    PER_EVENT_QUIX,
    Rig,
    stolen_s,
)
from benchmarks.stream.workloads import AXLES, diagnostic_stream, wheel_stream
from benchmarks.targets import misses, report
from tests.kafka.broker import Cluster
from tests.released import RELEASE


class Workload(NamedTuple):
    stream: str
    vehicles: int
    messages: int
    targets: dict[str, float]
    """The least that Railwatch's rate must be over each rival's."""


WORKLOADS = {
    "wheels": Workload("wheels", 500, 180_000, {DEFERRING_QUIX: 1.2}),
    "frames": Workload("diagnostics", 500, 450_000, {DEFERRING_QUIX: 1.2}),
    "wheels-large": Workload("wheels", 10_000, 160_000, {DEFERRING_QUIX: 1, RELEASE: 3}),
    "frames-large": Workload("diagnostics", 10_000, 400_000, {DEFERRING_QUIX: 1}),
}
MAKERS = {"wheels": wheel_stream, "diagnostics": diagnostic_stream}
# A slow contender is timed on the start of the stream, which is its cheaper part.
SHARE_OF_STREAM = {PER_EVENT_QUIX: 0.12, PER_EVENT_FAUST: 0.04}


def speed(new_rig: Callable[[str], Rig], workload: Workload, size: float, rounds: int) -> None:
    """A shared machine's speed wanders, so the contenders take turns, and the best run counts."""
    stream, vehicles, messages, targets = workload
    payloads = MAKERS[stream](vehicles, int(messages * size))
    print(f"{stream}: {len(payloads):,} messages from {vehicles:,} vehicles", flush=True)
    paces = defaultdict(list)
    for contender in [OURS, *targets] * rounds + [PER_EVENT_QUIX, PER_EVENT_FAUST]:
        part = payloads[: int(len(payloads) * SHARE_OF_STREAM.get(contender, 1))]
        with new_rig(stream) as rig:
            paces[contender].append(throughput.on_kafka(rig, contender, part))
    for name, own in paces.items():
        rates = ", ".join(f"{pace.per_second:,.0f}" for pace in own)
        _, stored_every_s, per_processor_s = max(own)
        print(
            f"  {name}: {rates} messages/s; {per_processor_s:,.0f} a processor second; "
            f"stored every {stored_every_s:.1f} s"
        )
    ours = max(paces[OURS]).per_second
    for rival, times in targets.items():
        report(f"Railwatch over {rival}", ours / max(paces[rival]).per_second, least=times)
    promptness(new_rig, stream, payloads, ours / 2, rounds)


def promptness(
    new_rig: Callable[[str], Rig],
    stream: str,
    payloads: list[bytes],
    per_second: float,
    rounds: int,
) -> None:
    p99s_ms = []
    for _ in range(rounds):
        with new_rig(stream) as rig:
            stolen_before_s = stolen_s()
            median_ms, p99_ms, probes = latency.percentiles_ms(rig, stream, payloads, per_second)
        p99s_ms.append(p99_ms)
        print(
            f"  at {per_second:,.0f} messages/s, {probes:,} probes: median {median_ms:.0f} ms, "
            f"p99 {p99_ms:.0f} ms; the host took {stolen_s() - stolen_before_s:.1f} s",
            flush=True,
        )
    report("99th percentile from produce to alert, middle round, ms", median(p99s_ms), most=500)


def growth(new_rig: Callable[[str], Rig], messages: int) -> None:
    payloads = wheel_stream(WORKLOADS["wheels"].vehicles, 10 * messages)
    print(f"growth: {messages:,} wheel messages, then {len(payloads):,}", flush=True)
    runs = []
    for part in (payloads[:messages], payloads):
        with new_rig("wheels") as rig:
            runs.append(run := scale.timed_run(rig, part))
        print(f"  {run.seconds:.1f} s, peak {run.peak_mb:.0f} MB")
    short, long = runs
    report("time, long over short", long.seconds / short.seconds, most=11)
    # Peak memory varies by a few percent between runs of the same stream.
    report("peak memory, long over short", long.peak_mb / short.peak_mb, most=1.05)


def fleet(new_rig: Callable[[str], Rig], wheelsets: int) -> None:
    payloads = wheel_stream(wheelsets // AXLES, wheelsets * 14)
    print(f"fleet: {wheelsets:,} wheelsets, {len(payloads):,} messages", flush=True)
    with new_rig("wheels") as rig:
        result = scale.large_fleet(rig, payloads)
    print(f"  {result.per_second:,.0f} messages/s; recovery in {result.recovery_s:.1f} s")
    for name, peak_mb in result.peak_mb.items():
        report(f"peak memory of {name}, MB", peak_mb, most=1024)


def readers(new_rig: Callable[[str], Rig], wheelsets: int) -> None:
    copies = 25
    payloads = wheel_stream(wheelsets // copies // AXLES, wheelsets // copies * 14)
    for depots in (1, 5):
        print(f"readers: {wheelsets:,} wheelsets; depots: {depots}", flush=True)
        with new_rig("wheels") as rig:
            for name, peak_mb in scale.readers(rig, payloads, copies, depots).items():
                report(f"peak memory of {name}, depots: {depots}, MB", peak_mb, most=350)


def main() -> None:
    sized = {"growth": (growth, 100_000), "fleet": (fleet, 100_000), "readers": (readers, 100_000)}
    parts = [*WORKLOADS, *sized]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stream", description=__doc__)
    parser.add_argument("--only", action="append", choices=parts)
    parser.add_argument("--size", type=float, default=1, help="scales every stream")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railwatch-bench-")))
        broker = os.environ.get("RAILWATCH_TEST_BROKER")
        broker = broker or stack.enter_context(Cluster(folder / "kafka")).bootstrap

        def new_rig(stream: str) -> Rig:
            return Rig(broker, folder, stream)

        for part in options.only or parts:
            if part in WORKLOADS:
                speed(new_rig, WORKLOADS[part], options.size, options.rounds)
            else:
                measure, count = sized[part]
                measure(new_rig, int(count * options.size))
    sys.exit(f"missed: {'; '.join(misses)}" if misses else 0)


if __name__ == "__main__":
    main()
