"""Plain Python engines as machine code. Importing this module takes about half a second."""

import functools
import hashlib
import inspect
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])


@functools.cache
def admit(modules: Sequence[ModuleType], *, allocating: bool = True) -> str:
    """Let compiled code call every function of `modules`. Returns a digest of their source.

    numba watches only an entry point's own file for changes, but keys its cache by a closure's
    values: an entry point that mentions the digest is compiled again when the engine changes.
    """
    for module in modules:
        for _, function in inspect.getmembers(module, inspect.isfunction):
            if function.__module__ == module.__name__:
                register_jitable(_nrt=allocating, error_model="numpy")(function)
    return hashlib.sha256("".join(map(inspect.getsource, modules)).encode()).hexdigest()


def compile_entry(entry: Function, *, brief: bool = False) -> Function:
    """Compiled at its first call, or loaded from numba's cache.

    It releases the GIL, unless it is so `brief` that winning that back would cost more.
    """
    try:
        return cast(Function, numba.njit(entry, nogil=not brief, cache=True))
    except RuntimeError:  # neither this package's folder nor the user's cache can be written
        return cast(Function, numba.njit(entry, nogil=not brief))
