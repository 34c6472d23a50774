"""A generation job: label whichever shards a data set still lacks."""

import os
import signal
import threading
import time
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, wait
from contextlib import closing
from functools import partial
from itertools import islice

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset, shard_count, shard_rows
from mqshape.data_gen.shards import make_shard
from mqshape.notices import Report, announce, quiet
from mqshape.rbf.threads import core_count
from mqshape.storage.atomic import NO_ROOM


def generate(
    config: GenerateConfig,
    location: str,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Report = quiet,
) -> None:
    """Start, resume, mend or grow a data set."""
    if scheduler is not None:
        from mqshape.data_gen import cluster

        cluster.check_address(scheduler)
    dataset = Dataset(location)
    config = dataset.start_or_resume(config)
    missing = _shards_to_make(dataset, config, report)
    stored = config.labels - sum(shard_rows(config, index) for index in missing)
    report("Labels", stored, config.labels)
    if missing:
        dataset.check_writable(config)
    if scheduler is None or not missing:
        task = partial(make_shard, config, dataset.url)
        finished = _run_locally(task, missing, workers or core_count())
    else:
        finished = cluster.run_on_cluster(config, dataset.url, missing, scheduler)
    with closing(finished):
        for rows in finished:
            stored += rows
            report("Labels", stored, config.labels)
    if dataset.missing_shards(config):
        raise ValueError(
            f"The workers' shards did not reach {location}. Give a location that the workers and "
            "this machine share."
        )
    dataset.remove_scratch()


def _shards_to_make(dataset: Dataset, config: GenerateConfig, report: Report) -> list[int]:
    """Those that are absent or damaged, and the one that was the last before the data set grew."""
    wanted, damaged = set(dataset.missing_shards(config)), []
    present = [index for index in range(shard_count(config)) if index not in wanted]
    for done, index in enumerate(present, 1):
        rows = dataset.stored_rows(config, index)
        if rows != shard_rows(config, index):
            wanted.add(index)
        if not rows:
            damaged.append(index)
        report("Checking shards", done, len(present))
    if damaged:
        listed = ", ".join(map(str, damaged[:10])) + (", ..." if len(damaged) > 10 else "")
        announce([f"Damaged shards in {dataset.location} are being made again: {listed}."], 3)
    return sorted(wanted)


def _run_locally(
    task: Callable[[int], int], shards: list[int], workers: int
) -> Generator[int, None, None]:
    if min(workers, len(shards)) <= 1:
        yield from map(task, shards)
        return
    # The standard library's workers would run the caller's script again, unless it has a guard.
    from loky import ProcessPoolExecutor

    queue, workers = iter(shards), min(workers, len(shards))
    try:
        pool = ProcessPoolExecutor(workers, initializer=_follow, initargs=(os.getpid(),))
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise OSError(
            f"The workers' locks could not be made in shared memory ({error.strerror}). Free some "
            "space in /dev/shm, or run with --workers 1."
        ) from error
    with pool:
        running = {pool.submit(task, index) for index in islice(queue, workers)}
        try:
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= {pool.submit(task, index) for index in islice(queue, len(done))}
                yield from (future.result() for future in done)
        except BrokenExecutor:
            raise ChildProcessError(
                "A worker was killed, perhaps for lack of memory. Run the same command to resume, "
                "with fewer --workers if it happens again."
            ) from None


def _follow(parent: int) -> None:
    """End this worker quietly on Ctrl-C, or when its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.1)
        os._exit(1)

    if os.name == "posix":  # elsewhere an orphan keeps its parent's number
        threading.Thread(target=watch, daemon=True).start()
