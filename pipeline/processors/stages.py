"""The three input topics' stages over some vehicles, for work without a broker."""

import time
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from operator import itemgetter
from typing import Any, TypeVar

from connectors.messages.alerts import Alert
from connectors.messages.decoding import decode
from connectors.messages.inputs import STREAMS, Message, Stream, streams_of
from connectors.messages.rejected import Origin, Refused, Repeat, describe_origin
from pipeline.core.processes import Shards
from pipeline.processors.stage import Encoded, Stage, encoded
from pipeline.processors.topology import make_processor
from pipeline.settings import Settings

# Plain tuples pass between processes several times as fast as named ones.
Given = tuple[Origin, bytes, Refused | None]
Accepted = tuple[Stream, bool, list[Alert]]
"""The input's topic, whether it was a repeat, and the alert changes."""
Changed = tuple[str, Stream]
AnyStages = TypeVar("AnyStages", bound="Stages")

INPUTS_A_ROUND, _VEHICLES_A_ROUND = 2000, 100


class Stages:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._zone = settings.zone
        self._now_s = time.time()
        self._stages: dict[Stream, Stage[Any]] = {}

    def feed(self, given: Given) -> Accepted | Refused:
        origin, payload, refused = given
        try:
            return refused or self.take(decode(payload, self._zone))
        except Refused as refusal:
            return refusal
        except Exception as error:
            error.add_note(f"while processing {describe_origin(origin)}")
            raise

    def settle(self) -> tuple[list[Alert], list[Changed]]:
        stages = [(stream, self._stages[stream]) for stream in STREAMS if stream in self._stages]
        alerts = [alert for _, stage in stages for alert in stage.settle()]
        return alerts, [(name, stream) for stream, stage in stages for name in stage.changed]

    def take_records(self, changed: Changed) -> list[Encoded]:
        name, stream = changed
        return encoded(self._stages[stream].take_change(name).updates)

    def take(self, message: Message) -> Accepted:
        """Raises `Refused`."""
        home, *others = streams_of(message)
        try:
            is_repeat, alerts = False, self._stage(home).apply(message, self._now_s)
        except Repeat:
            is_repeat, alerts = True, []
        for stream in others:
            with suppress(Refused, Repeat):
                alerts = alerts + self._stage(stream).apply(message, self._now_s)
        return home, is_repeat, alerts

    def _stage(self, stream: Stream) -> Stage[Any]:
        if stream not in self._stages:
            processor = make_processor(stream, self._settings)
            self._stages[stream] = Stage(processor, {}, self._settings.max_ahead_days)
        return self._stages[stream]


def take_checkpoint(shards: Shards[AnyStages]) -> tuple[list[Alert], Iterator[Encoded]]:
    """Alert changes and records, by vehicle, so that the number of shards does not show."""
    alerts, changed = zip(*shards.each(Stages.settle), strict=True)
    made = shards.map(
        Stages.take_records, sorted(chain(*changed)), itemgetter(0), _VEHICLES_A_ROUND
    )
    return (
        sorted(chain(*alerts), key=lambda alert: alert.vehicle or ""),
        (record for _, records in made for record in records),
    )
