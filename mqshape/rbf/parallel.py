"""Spreading chunks of NumPy work over the cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from mqshape.rbf.threads import core_count, single_threaded

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 8  # more gain little, and each holds a chunk's memory


def in_parallel(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    """Results in order. Threads suffice, because NumPy and the k-d tree release the GIL."""
    with single_threaded():
        if len(items) < 2:
            yield from map(function, items)
            return
        with ThreadPoolExecutor(min(core_count(), MOST_THREADS)) as pool:
            try:
                results = pool.map(function, items)
            except RuntimeError:  # the main thread has ended, and no executor takes more work
                results = map(function, items)
            yield from results
