"""Labelling shards on the workers of a Dask scheduler. Only this module imports Dask."""

import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent import futures
from dataclasses import asdict
from itertools import islice

import dask
from dask.utils import parse_timedelta
from distributed import Client, Future, KilledWorker
from distributed.comm import get_address_host_port

from mqshape import __version__
from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import shard_rows
from mqshape.notices import MqshapeWarning

# One task running and one waiting keep a thread busy, and tell an adaptive cluster to grow.
TASKS_PER_THREAD = 2
POLL_SECONDS, RECOUNT_SECONDS = 0.02, 1.0


def check_address(scheduler: str) -> None:
    """Refuse at once what Dask would spend its whole timeout trying to reach."""
    try:
        host, port = get_address_host_port(scheduler)
    except ValueError:
        host, port = "", 0
    if not host or not 0 < port < 2**16:
        raise ValueError(
            f"'{scheduler}' is not a scheduler's address. Give the one that the scheduler prints "
            "when it starts, in the form tcp://HOST:PORT."
        )


def run_on_cluster(
    config: GenerateConfig, location: str, shards: Iterable[int], scheduler: str
) -> Generator[int, None, None]:
    """Have the workers store `shards`, and yield the number of rows in each as it is stored."""
    task, queue = _portable_task(config, location), iter(shards)
    running: dict[Future, int] = {}
    threads, recount_at = None, 0.0
    with _connect(scheduler) as client:
        while True:
            if client.status != "running":
                raise _lost(scheduler)
            if time.monotonic() >= recount_at:
                before, threads = threads, _count_threads(client, scheduler)
                recount_at = time.monotonic() + RECOUNT_SECONDS
                if not threads and threads != before:
                    # Not an error: a batch queue may take hours to start or replace workers.
                    warnings.warn(
                        f"The scheduler has no workers yet; waiting. To add one, run: "
                        f"dask worker {scheduler}",
                        MqshapeWarning,
                        stacklevel=2,
                    )
            room = TASKS_PER_THREAD * (threads or 1) - len(running)
            for index in islice(queue, max(room, 0)):
                # Impure, or Dask could answer from memory for a shard that was since deleted.
                running[client.submit(task, index, pure=False)] = index
            if not running:
                return
            time.sleep(POLL_SECONDS)
            for future in [future for future in running if future.done()]:
                index = running.pop(future)
                # A success is not fetched: its worker may be gone, and the shard is the result.
                if future.status not in ("finished", "lost"):
                    _raise_failure(future, index, scheduler)
                future.release()
                yield shard_rows(config, index)


def _connect(scheduler: str) -> Client:
    attempt: futures.Future[Client] = futures.Future()

    def connect() -> None:
        try:
            attempt.set_result(Client(scheduler, set_as_default=False))
        except Exception as error:
            attempt.set_exception(error)

    # Dask's timeout leaves out the handshake, so a port that accepts and stays silent would hang.
    threading.Thread(target=connect, daemon=True).start()
    try:
        return attempt.result(
            2 * parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
        )
    except OSError as error:
        raise ConnectionError(
            f"No Dask scheduler answered at {scheduler} ({str(error) or 'timed out'}). Check that "
            "it is running, and that this is its own address and not its dashboard's."
        ) from error
    except (TypeError, RuntimeError) as error:  # how Dask reports TLS settings that do not fit
        raise ValueError(
            f"Dask cannot connect to {scheduler} ({error}). Check its distributed.comm settings."
        ) from error


def _count_threads(client: Client, scheduler: str) -> int:
    try:
        return sum(client.nthreads().values())
    except OSError as error:
        raise _lost(scheduler) from error


def _lost(scheduler: str) -> ConnectionError:
    return ConnectionError(
        f"The scheduler at {scheduler} stopped, restarted or cancelled the job. Finished shards "
        "are kept; run the same command to resume."
    )


def _raise_failure(future: Future, index: int, scheduler: str) -> None:
    try:
        future.result()
    except KilledWorker as error:
        raise ChildProcessError(
            f"Shard {index} was given to {error.allowed_failures + 1} workers, and each was "
            f"killed (the last was {error.last_worker.address}), perhaps for lack of memory or "
            "at a time limit. See their logs, then run the same command to resume."
        ) from None
    except futures.CancelledError:
        raise _lost(scheduler) from None


def _portable_task(config: GenerateConfig, location: str) -> Callable[[int], None]:
    """A task that a scheduler without mqshape can pass on, and an unfit worker can refuse.

    Dask sends a nested function whole, so this one may close over plain data only. Every task
    checks its worker, because workers join at any time.
    """
    settings = asdict(config)
    needed = f"mqshape {__version__} with features {config.task.features[-1]}"

    def label_shard(index: int) -> None:
        from distributed import get_worker

        worker = f"Worker {get_worker().address}"
        remedy = f"Install {needed}, and its 'cluster' extra, on every worker and restart them."
        try:
            import mqshape
            from mqshape.configs.schema import GenerateConfig
            from mqshape.configs.tasks import TASKS
            from mqshape.data_gen import shards
        except ImportError as error:
            raise ValueError(f"{worker} cannot import mqshape ({error}). {remedy}") from None
        task = TASKS.get(settings["problems"])
        features = task and task.features[-1]
        found = f"mqshape {mqshape.__version__} with features {features}"
        if found != needed:
            raise ValueError(f"{worker} has {found}. {remedy}")
        try:
            shards.make_shard(GenerateConfig(**settings), location, index)
        except (ValueError, OSError) as error:
            kind = OSError if isinstance(error, OSError) else ValueError
            raise kind(f"{worker} failed on shard {index}: {error}") from error

    return label_shard
