"""A wheelset's record as a view holds it, which must be small for a national fleet."""

from functools import lru_cache

from cramjam import lz4

from connectors.messages.remaining_life import Limiting, RemainingLife, WheelsetLife
from pipeline.core.sharing import share_values
from pipeline.core.spilling import Spilled, SpillFile

_limiting = lru_cache(1024)(Limiting)


class Wheelset:
    """The head is decoded; the trends stay compressed until someone asks."""

    __slots__ = ("_compressed", "_life")

    def __init__(self, json: bytes, spill: SpillFile | None = None) -> None:
        """Raises ValueError."""
        life = WheelsetLife.decode(json)
        share_values(life, "vehicle", "vehicle_class", "depot", "time", "odometer_km", "daily_km")
        share_values(life.due, "p05", "p50", "p95")
        if life.advice:
            share_values(life.advice, "turning_now_mm", "turning_when_due_mm", "life_years")
        if life.limiting:
            life.limiting = _limiting(life.limiting.parameter, life.limiting.side)
        self._life: WheelsetLife | None = life
        compressed = bytes(lz4.compress_block(json))
        self._compressed: bytes | Spilled = spill.keep(compressed) if spill else compressed

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Wheelset) and self.json == other.json

    def __hash__(self) -> int:
        return hash(self.json)

    @property
    def life(self) -> WheelsetLife:
        return self._life or WheelsetLife.decode(self.json)

    @property
    def json(self) -> bytes:
        return bytes(lz4.decompress_block(bytes(self._compressed)))

    def detail(self) -> RemainingLife:
        return RemainingLife.decode(self.json)

    def forget_head(self) -> None:
        """It is then decoded each time that it is asked for."""
        self._life = None
