"""Packed vehicles as compacted records. A second process makes them, so that alerts do not wait."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Sequence
from itertools import chain

from connectors.messages.inputs import STREAMS, Stream
from pipeline.core.processes import Child
from pipeline.processors.stage import Change, Encoded, Stage, encoded
from pipeline.processors.topology import make_processor
from pipeline.settings import Settings

_VEHICLES_A_CALL = 100
# Where cores are short, inputs and alerts come first.
_NICENESS = 3


class Describer:
    """It remembers no vehicle, so nothing in it can be lost or out of date."""

    def __init__(self, settings: Settings) -> None:
        if sys.platform != "win32":
            os.nice(_NICENESS)
        self._stages = {
            stream: Stage(make_processor(stream, settings), {}, settings.max_ahead_days)
            for stream in STREAMS
        }

    def describe(self, stream: Stream, changes: Sequence[Change]) -> list[Encoded]:
        return encoded(chain.from_iterable(map(self._stages[stream].describe, changes)))


async def described(
    child: Child[Describer], stream: Stream, changes: Sequence[Change]
) -> AsyncIterator[list[Encoded]]:
    futures = []
    try:
        for at in range(0, len(changes), _VEHICLES_A_CALL):
            part = changes[at : at + _VEHICLES_A_CALL]
            futures.append(child.submit(Describer.describe, stream, part))
        for future in futures:
            yield await asyncio.wrap_future(future)
    finally:
        for future in futures:
            future.cancel()
