"""The engine without numba, for work too small to repay loading it."""

from numpy.random import Generator

from models.depot.engine import loop
from models.depot.engine.world import World
from models.records import as_lists, from_lists

_RESULTS = ("counters", "categories", "days")


def run(world: World, rng: Generator) -> None:
    plain = World._make(map(as_lists, world))
    loop.run(plain, rng)
    for name in _RESULTS:
        from_lists(getattr(world, name), getattr(plain, name))
