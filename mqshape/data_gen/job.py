"""A generation job: label whichever shards a data set still lacks."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset, shard_rows
from mqshape.data_gen.labelling import label_node_set
from mqshape.rbf.threads import core_count, single_threaded


def generate(
    config: GenerateConfig,
    location: str,
    workers: int | None = None,
    scheduler: str | None = None,
    report: Callable[[int], None] = lambda labels: None,
) -> None:
    """Start or resume a data set; `report` hears the number of labels stored so far."""
    if scheduler is not None:
        from mqshape.data_gen import cluster

        cluster.check_address(scheduler)
    dataset = Dataset(location)
    dataset.start_or_resume(config)
    missing = dataset.missing_shards(config)
    stored = config.labels - sum(shard_rows(config, index) for index in missing)
    report(stored)
    if scheduler is None or not missing:
        task = partial(make_shard, config, dataset.url)
        finished = _run_locally(task, missing, workers or core_count())
    else:
        finished = cluster.run_on_cluster(config, dataset.url, missing, scheduler)
    with closing(finished):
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
    """Label and store one shard, unless an earlier attempt has done so."""
    rows, first = shard_rows(config, index), index * config.sets_per_shard
    dataset = Dataset(location)
    dataset.check_writable(config)
    if dataset.has_shard(index):
        return rows
    # Rounding, and so the labels, would otherwise depend on the number of BLAS threads.
    with single_threaded():
        count = -(-rows // config.functions_per_set)
        sets = [label_node_set(config, first + offset) for offset in range(count)]
    columns = {name: np.concatenate([one[name] for one in sets])[:rows] for name in sets[0]}
    dataset.write_shard(config, index, columns)
    return rows


def _run_locally(
    task: Callable[[int], int], shards: list[int], workers: int
) -> Generator[int, None, None]:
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
