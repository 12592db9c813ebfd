"""Wheelsets whose serial has since appeared in another place."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from connectors.messages.remaining_life import (
    DateQuantiles,
    KmQuantiles,
    Place,
    RemainingLife,
    WheelsetLife,
)
from pipeline.core.wheelset import Wheelset

# A serial in more places than this is a filler, such as "n/a".
_MOST_PLACES = 4


class SerialRegister:
    """Keeps each record as its worker wrote it, so that a move can be undone."""

    def __init__(self) -> None:
        self._by_serial: dict[str, dict[tuple[str, int], Wheelset]] = {}

    def replace(self, before: Wheelset | None, after: Wheelset | None) -> list[Wheelset]:
        """Note one axle's new record. Returns the records to show for the serials concerned."""
        serials = []
        if before and (serial := before.life.serial):
            del self._by_serial[serial][before.life.vehicle, before.life.axle]
            serials.append(serial)
        if after and (serial := after.life.serial):
            self._by_serial.setdefault(serial, {})[after.life.vehicle, after.life.axle] = after
            serials.append(serial)
        return [shown for serial in dict.fromkeys(serials) for shown in self._shown(serial)]

    def _shown(self, serial: str) -> list[Wheelset]:
        places = self._by_serial[serial]
        if not places:
            del self._by_serial[serial]
        if len(places) > _MOST_PLACES + 1:
            return []
        now = _present_place([wheelset.life for wheelset in places.values()])
        return [
            Wheelset(_as_moved(wheelset.detail(), now).encode())
            if now and place != (now.vehicle, now.axle)
            else wheelset
            for place, wheelset in places.items()
        ]


def _present_place(lives: Sequence[WheelsetLife]) -> Place | None:
    """Where a serial is now, given every axle that last stated it.

    None unless it went from one to the next. A serial that two axles stated over the same days
    names two wheelsets, and then neither may drop off the work list.
    """
    if not 1 < len(lives) <= _MOST_PLACES:
        return None
    stays = sorted(
        (life.serial_since or life.time, life.time, life.vehicle, life.axle)
        for life in lives
        if life.time
    )
    follows = (a[0] < b[0] and a[1] <= b[0] for a, b in pairwise(stays))
    if len(stays) < len(lives) or not all(follows):
        return None
    since, _, vehicle, axle = stays[-1]
    return Place(vehicle=vehicle, axle=axle, time=since)


def _as_moved(life: RemainingLife, place: Place) -> RemainingLife:
    """The old place's record: it keeps its readings, and foretells nothing."""
    unknown = KmQuantiles()
    return replace(
        life,
        status="moved",
        remaining_km=unknown,
        moved_to=place,
        limiting=None,
        due=DateQuantiles(),
        advice=None,
        margins=(),
        trends=[replace(t, status="moved", remaining_km=unknown, band=[]) for t in life.trends],
    )
