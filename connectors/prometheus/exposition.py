"""One scrape's answer, built afresh each time so that what has gone leaves no series behind."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence

from prometheus_client import generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
PREFIX = "railwatch_"
MAX_LABEL_CHARS = 500

Label = str | int | None


class Gauge:
    """A family of series. What is unknown has no series, rather than a zero or a NaN."""

    def __init__(self, family: Metric) -> None:
        self._family = family
        self._seen: set[frozenset[tuple[str, str]]] = set()

    def set(self, value: float | None, **labels: Label) -> None:
        """Of two values under the same labels the first is kept: Prometheus accepts only one."""
        if value is None or not math.isfinite(value):
            return
        texts = {name: _text(label) for name, label in labels.items() if label not in (None, "")}
        if (identity := frozenset(texts.items())) not in self._seen:
            self._seen.add(identity)
            self._family.add_sample(self._family.name, texts, value)


class Exposition(Collector):
    def __init__(self) -> None:
        self._families: list[Metric] = []

    def gauge(self, name: str, description: str) -> Gauge:
        self._families.append(GaugeMetricFamily(PREFIX + name, description))
        return Gauge(self._families[-1])

    def counter(self, name: str, description: str, label: str, counts: Mapping[str, int]) -> None:
        family = CounterMetricFamily(PREFIX + name, description, labels=[label])
        for value, count in counts.items():
            family.add_metric([value], count)
        self._families.append(family)

    def histogram(
        self, name: str, description: str, bounds: Sequence[float], values: Iterable[float]
    ) -> None:
        """Of things as they are now: unlike most histograms, its counts also fall."""
        ordered = sorted(values)
        buckets = [(floatToGoString(b), bisect_right(ordered, b)) for b in (*bounds, math.inf)]  # type: ignore[no-untyped-call]
        self._families.append(
            HistogramMetricFamily(PREFIX + name, description, buckets, math.fsum(ordered))
        )

    def collect(self) -> Iterator[Metric]:
        return iter(self._families)

    def render(self) -> bytes:
        return generate_latest(self)


def _text(label: Label) -> str:
    text = str(label)
    return text if len(text) <= MAX_LABEL_CHARS else text[: MAX_LABEL_CHARS - 1] + "…"
