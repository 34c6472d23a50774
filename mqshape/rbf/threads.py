"""The number of cores, and running small linear algebra on one of them."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from mqshape.rbf.cores import allowed_cores

_lock, _restore, _holders = threading.Lock(), ExitStack(), 0
_callers_limits: list[int] = []  # of BLAS, from before we lowered them

if hasattr(os, "register_at_fork"):  # a child must not be born with the lock held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def core_count() -> int:
    """How many threads to start: no more than the system allows, or the caller allows BLAS."""
    with _lock:
        return min([allowed_cores(), *(_callers_limits if _holders else _blas_limits())])


def _blas_limits() -> list[int]:
    """A library that was built without threads says nothing of the caller's wishes."""
    return [
        library.num_threads or 1
        for library in _blas().lib_controllers
        if getattr(library, "threading_layer", None) not in ("disabled", "sequential")
    ]


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


def _start_keeper() -> None:
    """A plain thread, because an executor refuses work once the main thread has ended."""
    controller, held, released = _blas(), threading.Event(), threading.Event()

    def keep() -> None:
        with controller.limit(limits=1):
            held.set()
            released.wait()

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    _restore.callback(keeper.join)
    _restore.callback(released.set)
    held.wait()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS to one thread until the last caller leaves.

    NumPy and SciPy each bring a pool of spinning threads. Alternating between them on small
    matrices is several times slower than using neither.
    """
    global _holders
    with _lock:
        if not _holders:
            _callers_limits[:] = _blas_limits()
        if not _holders and threading.active_count() > 1:
            # Only the thread that set a shared limit can lift it, and any caller may leave last.
            _start_keeper()
        _holders += 1
    try:
        with _blas().limit(limits=1):  # some libraries keep a limit for each thread
            yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _restore.close()
