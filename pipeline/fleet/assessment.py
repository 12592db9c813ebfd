"""The fleet's report and alerts, from every vehicle's latest summaries."""

from collections.abc import Mapping
from dataclasses import dataclass

from connectors.messages.alerts import Alert
from connectors.messages.fleet import FleetReport
from connectors.messages.inputs import Stream
from connectors.messages.summary import Summary
from pipeline.settings import Settings


@dataclass(slots=True)
class FleetMemory:
    """What has been published."""


def assess(
    summaries: Mapping[str, Mapping[Stream, Summary]], settings: Settings, memory: FleetMemory
) -> tuple[FleetReport, list[Alert]]:
    times = [s.time for streams in summaries.values() for s in streams.values() if s.time]
    return FleetReport(time=max(times, default=None)), []
