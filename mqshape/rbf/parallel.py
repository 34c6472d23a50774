"""Spreading chunks of NumPy work over the cores."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from mqshape.rbf.threads import core_count, single_threaded

Item = TypeVar("Item")
Result = TypeVar("Result")
MOST_THREADS = 8  # more gain little, and each holds a chunk's memory


def in_parallel(function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """Results in order. Threads suffice, because NumPy and the k-d tree release the GIL."""
    with streamed(function, items) as results:
        return list(results)


@contextmanager
def streamed(
    function: Callable[[Item], Result], items: Sequence[Item]
) -> Iterator[Iterator[Result]]:
    """The same, one at a time.

    A plain generator would keep its threads for as long as anyone kept a traceback through it.
    """
    threads = min(core_count(), MOST_THREADS) if len(items) > 1 else 1
    with single_threaded():
        if threads == 1:
            yield map(function, items)
            return
        pool = ThreadPoolExecutor(threads)
        try:
            try:
                results = pool.map(function, items)
            except RuntimeError:  # the main thread has ended, and no executor takes more work
                results = map(function, items)
            yield results
        finally:
            pool.shutdown(cancel_futures=True)
