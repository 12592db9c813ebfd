"""The numbers kept of each signal, in bytes that both Python and compiled code work on."""

import ctypes
from dataclasses import fields

import numpy as np

from models.signals.behaviour import Behaviour

NEVER_S = -1e18
# A sensor's fault.
SOUND, IMPOSSIBLE, FROZEN, MISSING = range(4)

_LEARNT = [field.name for field in fields(Behaviour)]


class Track(ctypes.LittleEndianStructure):
    """Stored as it lies in memory, so a change of its fields needs a new stored format.

    `value` is the latest usable reading, and `run` counts its repeats. `frame` is the number of
    the last frame that had one, and `longest_gap` is in frames. `basis` stands for what the
    behaviour is measured against; 0 is nothing. `abnormal_readings` are those in a row.
    """

    _fields_ = (
        ("time_s", ctypes.c_double),
        ("value", ctypes.c_double),
        ("score", ctypes.c_double),
        ("frame", ctypes.c_int64),
        ("longest_gap", ctypes.c_int64),
        ("changes", ctypes.c_int64),
        ("run", ctypes.c_int64),
        ("longest_run", ctypes.c_int64),
        ("digital", ctypes.c_int64),
        ("fault", ctypes.c_int64),
        ("basis", ctypes.c_int64),
        ("abnormal_readings", ctypes.c_int64),
        *((name, ctypes.c_int64 if name == "readings" else ctypes.c_double) for name in _LEARNT),
    )

    @property
    def behaviour(self) -> Behaviour:
        """A copy."""
        return Behaviour(*(getattr(self, name) for name in _LEARNT))

    @behaviour.setter
    def behaviour(self, behaviour: Behaviour) -> None:
        for name in _LEARNT:
            setattr(self, name, getattr(behaviour, name))


TRACK = np.dtype(Track)


def new_track(frame: int) -> bytes:
    return bytes(Track(time_s=NEVER_S, frame=frame, longest_gap=1, digital=True))
