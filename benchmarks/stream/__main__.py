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

from benchmarks.stream import latency, scale, throughput
from benchmarks.stream.rig import LAUNCHERS, Rig, stolen_s
from benchmarks.stream.workloads import AXLES, diagnostic_stream, wheel_stream
from benchmarks.targets import misses, report
from tests.kafka.broker import Cluster

RIVAL_TARGETS = {"Faust, per event": 5, "Quix Streams": 2}
# The stream's maker, vehicles and messages.
STREAMS = {"wheels": (wheel_stream, 500, 160_000), "diagnostics": (diagnostic_stream, 200, 320_000)}
# A slow rival is timed on the start of the stream, which is its cheaper part.
SHARE_OF_STREAM = {
    ("wheels", "Faust, per event"): 0.1,
    ("wheels", "Quix Streams"): 0.25,
    ("diagnostics", "Faust, per event"): 0.15,
}
# A shared machine's speed wanders, so the contenders take turns, and each one's best counts.
ROUNDS = 3


def speed(new_rig: Callable[[str], Rig], folder: Path, stream: str, size: float) -> None:
    make_stream, vehicles, messages = STREAMS[stream]
    payloads = make_stream(vehicles, int(messages * size))
    print(f"{stream}: {len(payloads):,} messages from {vehicles} vehicles", flush=True)
    rounds = defaultdict(list)
    for _ in range(ROUNDS):
        rounds["json.loads"].append(throughput.in_json_loads(payloads))
        rounds["replay"].append(throughput.in_replay(payloads, folder))
        for contender in LAUNCHERS:
            part = payloads[: int(len(payloads) * SHARE_OF_STREAM.get((stream, contender), 1))]
            with new_rig(stream) as rig:
                rounds[contender].append(throughput.on_kafka(rig, contender, part))
    for name, own in rounds.items():
        print(f"  {name}: {', '.join(f'{rate:,.0f}' for rate in own)} messages/s")
    rates = {name: max(own) for name, own in rounds.items()}
    ours = rates["Railwatch"]
    for rival, times in RIVAL_TARGETS.items():
        report(f"Railwatch over {rival}", ours / rates[rival], least=times)
    report("Railwatch over replay", ours / rates["replay"], least=0.6)
    if stream == "wheels":
        report("replay's cost in json.loads", rates["json.loads"] / rates["replay"], most=20)
    promptness(new_rig, stream, payloads, ours / 2)


def promptness(
    new_rig: Callable[[str], Rig], stream: str, payloads: list[bytes], per_second: float
) -> None:
    p99s_ms = []
    for _ in range(ROUNDS):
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
    payloads = wheel_stream(STREAMS["wheels"][1], 10 * messages)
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


def frames(new_rig: Callable[[str], Rig], vehicles: int) -> None:
    """Diagnostics from a large fleet: with the default cache, and with one too small for it."""
    payloads = diagnostic_stream(vehicles, vehicles * 40)
    print(f"frames: {vehicles:,} vehicles, {len(payloads):,} messages", flush=True)
    for cached in (vehicles // 4, vehicles // 20):
        with new_rig("diagnostics") as rig:
            run = scale.timed_run(rig, payloads, RAILWATCH_WORKER__CACHED_VEHICLES=str(cached))
        print(
            f"  cached_vehicles = {cached:,}: {len(payloads) / run.seconds:,.0f} messages/s, "
            f"peak {run.peak_mb:.0f} MB",
            flush=True,
        )


def main() -> None:
    sized = {"growth": (growth, 100_000), "fleet": (fleet, 100_000), "frames": (frames, 20_000)}
    parts = [*STREAMS, *sized]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.stream", description=__doc__)
    parser.add_argument("--only", action="append", choices=parts)
    parser.add_argument("--size", type=float, default=1, help="scales every stream")
    options = parser.parse_args()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="railwatch-bench-")))
        broker = os.environ.get("RAILWATCH_TEST_BROKER")
        broker = broker or stack.enter_context(Cluster(folder / "kafka")).bootstrap

        def new_rig(stream: str) -> Rig:
            return Rig(broker, folder, stream)

        for part in options.only or parts:
            if part in STREAMS:
                speed(new_rig, folder, part, options.size)
            else:
                measure, count = sized[part]
                measure(new_rig, int(count * options.size))
    sys.exit(f"missed: {'; '.join(misses)}" if misses else 0)


if __name__ == "__main__":
    main()
