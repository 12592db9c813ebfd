"""From producing a reading to receiving its alert, under a steady load."""

import json
import time
from collections.abc import Sequence

import numpy as np
from confluent_kafka import Consumer, TopicPartition

from benchmarks.stream.rig import Rig, key_of
from tests.messages import frame, wheel

PROBES = {
    "wheels": lambda vehicle: wheel(vehicle, flange_mm=15),
    "diagnostics": lambda vehicle: frame(vehicle, rise_k=141),
}
_PROBE_EVERY_S = 0.01
_WARM_UP = 2000
_LOAD_S = 25
_LAST_ALERT_S = 30


def percentiles_ms(
    rig: Rig, stream: str, payloads: Sequence[bytes], per_second: float
) -> tuple[float, float, int]:
    """The median, the 99th percentile and the number of probes: new vehicles past a limit.

    A probe is timed from when it was due, so a producer that falls behind hides nothing.
    """
    worker = rig.start()
    rig.fill(payloads[:_WARM_UP])
    rig.drain(worker)
    load = [
        (payload, key_of(payload)) for payload in payloads[_WARM_UP:][: int(_LOAD_S * per_second)]
    ]
    alerts = Consumer({"bootstrap.servers": rig.kafka.broker, "group.id": "probe"})
    alerts.assign([TopicPartition(rig.kafka.topic("alerts"), 0, 0)])
    due_s: dict[str, float] = {}
    waits_s: list[float] = []
    sent = probes = 0
    started, duration_s = time.monotonic(), len(load) / per_second
    while sent < len(load) or due_s:
        elapsed_s = time.monotonic() - started
        if elapsed_s > duration_s + _LAST_ALERT_S:
            raise RuntimeError(f"{len(due_s)} probes raised no alert")
        for payload, key in load[sent : int(elapsed_s * per_second)]:
            rig.send(payload, key)
            sent += 1
        while probes * _PROBE_EVERY_S < min(elapsed_s, duration_s):
            vehicle = f"probe-{probes}"
            rig.send(json.dumps(PROBES[stream](vehicle)).encode(), vehicle)
            due_s[vehicle] = started + probes * _PROBE_EVERY_S
            probes += 1
        rig.producer.poll(0)
        for record in alerts.consume(1000, _PROBE_EVERY_S):
            if due := due_s.pop(key_of(record.value()), None):
                waits_s.append(time.monotonic() - due)
    alerts.close()
    median, p99 = np.percentile(waits_s, [50, 99]) * 1000
    return median, p99, probes
