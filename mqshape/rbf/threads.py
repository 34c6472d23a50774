"""The number of cores, and running small linear algebra on one of them."""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

_lock, _restore, _holders = threading.Lock(), ExitStack(), 0


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS to one thread until the last caller leaves.

    NumPy and SciPy each bring a pool of spinning threads. Alternating between them on small
    matrices is several times slower than using neither.
    """
    global _holders
    with _lock:
        if not _holders and threading.active_count() > 1:
            # Only the thread that set a shared limit can lift it, and any caller may leave last.
            keeper = _restore.enter_context(ThreadPoolExecutor(1))
            limit = keeper.submit(_blas().limit, limits=1).result()
            _restore.callback(lambda: keeper.submit(limit.restore_original_limits).result())
        _holders += 1
    try:
        with _blas().limit(limits=1):  # some libraries keep a limit for each thread
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _restore.close()
