"""Work on other cores, which in Python needs other processes."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import ExitStack, contextmanager
from itertools import islice
from operator import call
from typing import Any, Generic, Self, TypeVar
from zlib import crc32

from connectors.errors import RailwatchError

Kept = TypeVar("Kept")
Item = TypeVar("Item")
Result = TypeVar("Result")

# A forked process has the libraries and the compiled engines already. Only Linux forks safely.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
MANY_INPUTS = 10_000
"""Fewer are not worth starting a process for."""
# With more, the process that hands out the work cannot keep up.
_MOST_SHARDS = 6
_ROUNDS_AHEAD = 4

_kept: Any = None


class ProcessLost(RailwatchError):
    def __init__(self) -> None:
        super().__init__("one of its processes was killed, which often means that memory ran out")


class Child(Generic[Kept]):
    """A process that keeps the object which `make` gives it. It never outlives its parent."""

    def __init__(self, make: Callable[[], Kept]) -> None:
        context = multiprocessing.get_context(START_METHOD)
        self._pool = ProcessPoolExecutor(1, context, _settle_in, (make,))
        self._started = self._pool.submit(os.getpid)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        self._pool.shutdown(cancel_futures=True)
        if isinstance(error, BrokenProcessPool):
            raise ProcessLost from None

    @property
    def pid(self) -> int:
        return self._started.result()

    def submit(self, work: Callable[..., Result], *arguments: object) -> Future[Result]:
        """`work` gets the kept object first. Calls run in their order. See `BrokenProcessPool`."""
        return self._pool.submit(_work_on_kept, work, *arguments)


class Shards(ExitStack, Generic[Kept]):
    """Objects that share the vehicles among them, each in a process; a single one stays here."""

    def __init__(self, make: Callable[[], Kept], count: int) -> None:
        super().__init__()
        self._children = [self.enter_context(Child(make)) for _ in range(count) if count > 1]
        self._own = [] if self._children else [make()]

    def __len__(self) -> int:
        return len(self._children) + len(self._own)

    def each(self, work: Callable[..., Result], *arguments: object) -> list[Result]:
        futures = [child.submit(work, *arguments) for child in self._children]
        return [work(own, *arguments) for own in self._own] + [f.result() for f in futures]

    def map(
        self,
        work: Callable[[Kept, Item], Result],
        items: Iterable[Item],
        vehicle_of: Callable[[Item], str],
        per_round: int,
    ) -> Iterator[tuple[Item, Result]]:
        """In the order of the items. Those of one vehicle always go to the same object."""
        if self._own:
            yield from ((item, work(self._own[0], item)) for item in items)
            return
        rest, rounds = iter(items), deque[Iterator[tuple[Item, Result]]]()
        while taken := list(islice(rest, per_round)):
            rounds.append(self._hand_out(work, taken, vehicle_of))
            if len(rounds) > _ROUNDS_AHEAD:
                yield from rounds.popleft()
        for results in rounds:
            yield from results

    def _hand_out(
        self,
        work: Callable[[Kept, Item], Result],
        items: list[Item],
        vehicle_of: Callable[[Item], str],
    ) -> Iterator[tuple[Item, Result]]:
        homes = [crc32(vehicle_of(item).encode()) % len(self._children) for item in items]
        futures = [
            child.submit(_on_each, work, [i for i, at in zip(items, homes, strict=True) if at == n])
            for n, child in enumerate(self._children)
        ]

        def in_order() -> Iterator[tuple[Item, Result]]:
            results = [iter(future.result()) for future in futures]
            for item, home in zip(items, homes, strict=True):
                yield item, next(results[home])

        return in_order()


@contextmanager
def meanwhile(work: Callable[[], object], *, in_parallel: bool) -> Iterator[None]:
    """`work` is done by the end of the block. What it changes in memory may be lost."""
    if not in_parallel:
        work()
        yield
        return
    with Child(lambda: work) as child:
        done = child.submit(call)
        yield
        done.result()


def shards_for(inputs: int) -> int:
    """One, unless the processes can be forked: sending them their data would take too long."""
    if sys.platform != "linux" or inputs < MANY_INPUTS or multiprocessing.current_process().daemon:
        return 1
    return min(len(os.sched_getaffinity(0)), _MOST_SHARDS)


def _settle_in(make: Callable[[], object]) -> None:
    global _kept
    gc.freeze()  # a collection would write to every object, and so copy the parent's memory
    # A progress bar takes these over, under a lock that its thread may have held at the fork.
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
    # These reach the whole group of processes, and the parent may still have work to finish.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _kept = make()


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent
    parent.join()
    os._exit(1)


def _work_on_kept(work: Callable[..., Result], *arguments: object) -> Result:
    return work(_kept, *arguments)


def _on_each(kept: Kept, work: Callable[[Kept, Item], Result], items: list[Item]) -> list[Result]:
    return [work(kept, item) for item in items]
