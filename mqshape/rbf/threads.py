"""The number of cores, and holding linear algebra to one of them, or to a container's share."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from queue import SimpleQueue

import scipy.linalg  # noqa: F401  (loads SciPy's BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from mqshape.rbf.cores import allowed_cores, quota_cores

MANY_QUERIES = 200  # fewer take less time than setting a limit
_lock = threading.Lock()

if hasattr(os, "register_at_fork"):  # a child must not be born with the lock held
    os.register_at_fork(
        before=_lock.acquire, after_in_parent=_lock.release, after_in_child=_lock.release
    )


def core_count() -> int:
    """How many threads to start: no more than the system allows, or the caller allows BLAS."""
    with _lock:
        limits = _to_one.limits_before if _to_one.holders else _blas_limits()
        return min([allowed_cores(), *limits])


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


class _Keeper:
    """One thread that sets and lifts the limits for all, since any holder may leave last.

    While a shared limit is in force, only the thread that set it can change it. This is a plain
    thread, because an executor refuses work once the main thread has ended.
    """

    def __init__(self) -> None:
        self._thread: threading.Thread | None = None
        self._jobs: SimpleQueue[Callable[[], object] | None] = SimpleQueue()

    @contextmanager
    def running(self) -> Iterator[None]:
        if self._thread and self._thread.is_alive():  # for a hold that outlasts this one
            yield
            return
        self._jobs = SimpleQueue()
        jobs = self._jobs

        def work() -> None:
            while job := jobs.get():
                job()

        self._thread = thread = threading.Thread(target=work, daemon=True)
        thread.start()
        try:
            yield
        finally:
            jobs.put(None)
            thread.join()

    def do(self, job: Callable[[], object]) -> None:
        if self._thread and self._thread.is_alive():  # a forked child has lost it
            done = threading.Event()
            self._jobs.put(job)
            self._jobs.put(done.set)
            done.wait()


class _Hold:
    """A limit on BLAS that lasts until the last of its holders leaves, in whichever thread."""

    def __init__(self, limit: Callable[[], AbstractContextManager[object]]) -> None:
        self._limit, self._restore = limit, ExitStack()
        self.holders = 0
        self.limits_before: list[int] = []

    @contextmanager
    def held(self) -> Iterator[None]:
        with _lock:
            if not self.holders:
                self.limits_before = _blas_limits()
            if not self.holders and threading.active_count() > 1:
                self._hand_to_keeper()
            self.holders += 1
        try:
            with self._limit():  # some libraries keep a limit for each thread
                yield
        finally:
            with _lock:
                self.holders -= 1
                if not self.holders:
                    self._restore.close()

    def _hand_to_keeper(self) -> None:
        kept = ExitStack()
        self._restore.enter_context(_keeper.running())
        self._restore.callback(_keeper.do, kept.close)
        _keeper.do(lambda: kept.enter_context(self._limit()))


def _lowered_to_quota() -> AbstractContextManager[object]:
    """Libraries that are low enough are left alone, on the way out too: another may hold them."""
    cores = allowed_cores()
    above = [one.filepath for one in _blas().lib_controllers if (one.num_threads or 1) > cores]
    return _blas().select(filepath=above).limit(limits=cores) if above else nullcontext()


_keeper = _Keeper()
_to_one, _to_quota = _Hold(lambda: _blas().limit(limits=1)), _Hold(_lowered_to_quota)


def within_quota(queries: int = MANY_QUERIES) -> AbstractContextManager[None]:
    """Limit BLAS to a container's CPU quota, if there is one. BLAS itself sees the host's cores."""
    return nullcontext() if queries < MANY_QUERIES or quota_cores() is None else _to_quota.held()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Limit BLAS to one thread until the last caller leaves.

    NumPy and SciPy each bring a pool of spinning threads. Alternating between them on small
    matrices is several times slower than using neither.
    """
    # Always inside the quota's hold, so that the two end in order however threads overlap.
    with within_quota(), _to_one.held():
        yield
