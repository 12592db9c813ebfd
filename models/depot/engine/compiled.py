"""The engine as machine code. Importing this module takes about half a second."""

import functools
import hashlib
import inspect
from collections.abc import Callable

import numba
from numba.extending import register_jitable
from numpy.random import Generator

from models.depot.engine import agenda, hours, loop, planning, reference, running, shop, world
from models.depot.engine.loop import run
from models.depot.engine.reference import by_reference

_ENGINE = (agenda, hours, loop, planning, running, shop)


@functools.cache
def compiled_run() -> Callable[[world.World, Generator], None]:
    """`loop.run`, compiled at its first call or loaded from numba's cache. It releases the GIL."""
    for module in _ENGINE:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                # The engine allocates nothing, and counting references would triple its time.
                register_jitable(_nrt=False, error_model="numpy")(function)
    source = "".join(map(inspect.getsource, (*_ENGINE, reference, world)))
    digest = hashlib.sha256(source.encode()).hexdigest()

    def entry(state: world.World, rng: Generator) -> None:
        # numba watches only this file for changes, but keys its cache by a closure's values.
        if digest:
            run(by_reference(state), rng)

    try:
        return numba.njit(entry, nogil=True, cache=True)  # type: ignore[no-any-return]
    except RuntimeError:  # neither this package's folder nor the user's cache can be written
        return numba.njit(entry, nogil=True)  # type: ignore[no-any-return]
