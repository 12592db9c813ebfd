"""The worker's own Prometheus metrics."""

import time
from collections.abc import Collection, Mapping
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client import disable_created_metrics as _disable_created_metrics

from connectors.kafka.checks import Finding
from connectors.kafka.layout import AGENT_TOPICS
from connectors.messages.rejected import Cause

_SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)


class WorkerMetrics:
    def __init__(self) -> None:
        _disable_created_metrics()  # type: ignore[no-untyped-call]
        self.registry = CollectorRegistry()
        ProcessCollector(namespace="railwatch", registry=self.registry)
        self.messages = self._counter("messages", "Records read.")
        self.used = self._counter("used", "Records that were applied.")
        self.repeats = self._counter("repeats", "Records that had been seen before.")
        self.rejected = self._counter("rejected", "Records refused.", "cause")
        self.rerouted = self._counter("rerouted", "Records sent on to their vehicle's partition.")
        self.alert_changes = self._counter("alert_changes", "Alert changes raised.")
        self.lost = self._counter("lost_records", "Records that Kafka deleted unread.")
        self.findings = self._gauge("kafka_findings", "What `doctor` would list.", "level")
        self.lag = self._gauge("consumer_lag_records", "Records not yet read.", "stream")
        self.last_event = self._gauge(
            "last_event_timestamp_seconds", "Event time of the newest input.", "stream"
        )
        self.stored_vehicles = self._gauge("stored_vehicles", "Vehicles held here.", "stream")
        self.ready = self._gauge("worker_ready", "1 while every assigned partition is restored.")
        self.recovery_duration = self._gauge(
            "recovery_duration_seconds", "Time that the latest partition took to restore."
        )
        self.latency = self._histogram(
            "processing_latency_seconds", "From a batch's production to its alerts' delivery."
        )
        self.checkpoint_duration = self._histogram(
            "checkpoint_duration_seconds", "Time to store state and compacted records."
        )
        self._streams = {name: StreamMetrics(self, name) for name in AGENT_TOPICS}

    def of(self, stream: str) -> "StreamMetrics":
        return self._streams[stream]

    def of_source(self, topic: str) -> "StreamMetrics":
        """A company's topic counts as one more stream, so the same rules watch it."""
        name = f"source:{topic}"
        if name not in self._streams:
            self._streams[name] = StreamMetrics(self, name)
        return self._streams[name]

    def watch_describer(self, pid: int) -> None:
        ProcessCollector("railwatch_describer", lambda: pid, registry=self.registry)

    def set_findings(self, findings: Collection[Finding]) -> None:
        for level in ("fault", "outage", "warning"):
            self.findings.labels(level).set(sum(finding.level == level for finding in findings))

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(name, meaning, ["stream", *labels], "railwatch", registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(name, meaning, labels, "railwatch", registry=self.registry)

    def _histogram(self, name: str, meaning: str) -> Histogram:
        return Histogram(
            name, meaning, ["stream"], "railwatch", registry=self.registry, buckets=_SECONDS
        )


class StreamMetrics:
    """Its counters exist from the start, so that Prometheus sees their first increase."""

    def __init__(self, metrics: WorkerMetrics, stream: str) -> None:
        self._metrics = metrics
        self._stream = stream
        self._messages = metrics.messages.labels(stream)
        self._used = metrics.used.labels(stream)
        self._repeats = metrics.repeats.labels(stream)
        self._rerouted = metrics.rerouted.labels(stream)
        self._alert_changes = metrics.alert_changes.labels(stream)
        self._rejected = {c: metrics.rejected.labels(stream, c) for c in get_args(Cause)}
        self._latency = metrics.latency.labels(stream)
        self._latest_event_s = 0.0
        self.lost = metrics.lost.labels(stream)
        self.lag = metrics.lag.labels(stream)
        self.stored_vehicles = metrics.stored_vehicles.labels(stream)
        self.checkpoint_duration = metrics.checkpoint_duration.labels(stream)

    def count(
        self,
        messages: int,
        rerouted: int = 0,
        rejected: Mapping[Cause, int] | None = None,
        alerts: int = 0,
        repeats: int = 0,
    ) -> None:
        self._messages.inc(messages)
        # A source's record may hold several readings, and so be refused several times.
        self._used.inc(max(0, messages - rerouted - repeats - sum((rejected or {}).values())))
        self._repeats.inc(repeats)
        self._rerouted.inc(rerouted)
        self._alert_changes.inc(alerts)
        for cause, count in (rejected or {}).items():
            self._rejected[cause].inc(count)

    def observe_latency(self, produced_s: float) -> None:
        self._latency.observe(max(0.0, time.time() - produced_s))

    def saw_event(self, time_s: float) -> None:
        if time_s > self._latest_event_s:
            self._latest_event_s = time_s
            self._metrics.last_event.labels(self._stream).set(time_s)
