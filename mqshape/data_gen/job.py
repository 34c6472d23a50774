"""A generation job: label whichever shards a data set still lacks."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from itertools import islice

import numpy as np
from threadpoolctl import threadpool_limits

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset, shard_rows
from mqshape.data_gen.labelling import label_node_set


def generate(
    config: GenerateConfig,
    location: str,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Callable[[int], None] = lambda labels: None,
) -> None:
    """Start or resume a data set; `report` hears the number of labels stored so far."""
    dataset = Dataset(location)
    dataset.start_or_resume(config)
    missing = dataset.missing_shards(config)
    stored = config.labels - sum(shard_rows(config, index) for index in missing)
    report(stored)
    task = partial(make_shard, config, dataset.url)
    if scheduler is None:
        finished = _run_locally(task, missing, workers or _core_count())
    else:
        from mqshape.data_gen.cluster import run_on_cluster

        finished = run_on_cluster(task, missing, scheduler)
    for rows in finished:
        stored += rows
        report(stored)
    if dataset.missing_shards(config):
        raise ValueError(
            f"The workers' shards did not reach {location}. Give a location that the workers and "
            "this machine share."
        )
    dataset.remove_scratch()


def make_shard(config: GenerateConfig, location: str, index: int) -> int:
    """Label and store one shard. Doing it twice writes the same rows to the same name."""
    rows, first = shard_rows(config, index), index * config.sets_per_shard
    # Rounding, and so the labels, would otherwise depend on the number of BLAS threads.
    with threadpool_limits(1):
        count = -(-rows // config.functions_per_set)
        sets = [label_node_set(config, first + offset) for offset in range(count)]
    columns = {name: np.concatenate([one[name] for one in sets])[:rows] for name in sets[0]}
    Dataset(location).write_shard(index, columns)
    return rows


def _core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run_locally(task: Callable[[int], int], shards: list[int], workers: int) -> Iterator[int]:
    if min(workers, len(shards)) <= 1:
        yield from map(task, shards)
        return
    queue = iter(shards)
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(workers, context, initializer=_follow_parent) as pool:
        running = {pool.submit(task, index) for index in islice(queue, workers)}
        try:
            while running:
                done, running = wait(running, return_when=FIRST_COMPLETED)
                running |= {pool.submit(task, index) for index in islice(queue, len(done))}
                yield from (future.result() for future in done)
        except BrokenProcessPool:
            raise ChildProcessError(
                "A worker was killed, perhaps for lack of memory. Run the same command to resume, "
                "with fewer --workers if it happens again."
            ) from None


def _follow_parent() -> None:
    """End this worker quietly on Ctrl-C, or when its parent is killed."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    parent = multiprocessing.parent_process()

    def watch() -> None:
        if parent is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
