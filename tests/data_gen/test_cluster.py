import copy
import os
import signal
import socket
import subprocess
import sys
import threading
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, replace
from unittest import mock

import dask
import fsspec
import pandas as pd
import pytest
from distributed import Client, default_client
from fsspec.implementations.local import LocalFileSystem
from fsspec.implementations.memory import MemoryFileSystem
from fsspec.registry import _registry, known_implementations
from threadpoolctl import threadpool_info, threadpool_limits

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import TASKS
from mqshape.data_gen import shards
from mqshape.data_gen.dataset import Dataset
from mqshape.data_gen.job import generate
from mqshape.data_gen.shards import make_shard

OLD_TASK = replace(TASKS["general"], features=("old",))
TINY = GenerateConfig(labels=92, functions_per_set=8, sets_per_shard=1, max_nodes=30)
FILES = ["_manifest.json", *(f"shard-{index:06d}.parquet" for index in range(12))]
THREADS = 2
SERVE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def serve():
    loopback = dict(host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0")
    if sys.argv[1:]:
        server = Worker(sys.argv[1], nthreads=int(sys.argv[2]), local_directory=".", **loopback)
    else:
        sys.modules["mqshape"] = None  # the scheduler must manage without it
        server = Scheduler(allowed_failures=1, **loopback)
    async with server:
        print(server.address, flush=True)
        await server.finished()

asyncio.run(serve())
"""


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def kill(*processes):
    for process in processes:
        with process:  # closes its pipe and waits for it
            process.kill()


class Cluster:
    """A scheduler and its workers, each a process on loopback."""

    def __init__(self, folder):
        self.folder, self.workers = folder, []
        self.scheduler = self.start()
        self.address = self.scheduler.stdout.readline().strip()
        self.client = Client(self.address, set_as_default=False)

    def start(self, *arguments):
        command = [sys.executable, "-c", SERVE, *arguments]
        environment = os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        return subprocess.Popen(
            command, cwd=self.folder, env=environment, stdout=subprocess.PIPE, text=True
        )

    def keep_workers(self, count):
        alive = [worker for worker in self.workers if worker.poll() is None]
        kill(*alive[count:])
        self.workers += [self.start(self.address, str(THREADS)) for _ in range(count - len(alive))]
        wait_until(lambda: len(self.client.nthreads()) == count)

    def wait_until_idle(self):
        def busy(dask_worker):
            return len(dask_worker.active_threads) + len(dask_worker.state.tasks)

        wait_until(lambda: not any(self.client.run(busy).values()))

    def close(self):
        self.client.close()
        kill(*self.workers, self.scheduler)


@pytest.fixture(scope="module")
def idle_cluster(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("dask"))
    yield cluster
    cluster.close()


@pytest.fixture
def cluster(idle_cluster):
    idle_cluster.keep_workers(2)
    yield idle_cluster
    idle_cluster.wait_until_idle()
    idle_cluster.client.run(lambda: mock.patch.stopall())


@pytest.fixture(scope="module")
def local_rows(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    generate(TINY, str(folder), workers=1)
    return pd.read_parquet(folder)


@pytest.fixture
def assert_whole(local_rows):
    def check(folder):
        assert sorted(path.name for path in folder.iterdir()) == FILES
        pd.testing.assert_frame_equal(pd.read_parquet(folder), local_rows, check_exact=True)

    return check


@pytest.fixture
def object_store(monkeypatch):
    """A URL that only this process can open, on a store without folders or renaming."""

    class ObjectStore(MemoryFileSystem):
        protocol, cachable = "bucket", False

        @classmethod
        def _strip_protocol(cls, path):
            return super()._strip_protocol(path.removeprefix("bucket://"))

        def makedirs(self, path, exist_ok=False):
            pass

    ObjectStore.store, ObjectStore.pseudo_dirs = {}, [""]
    monkeypatch.setitem(_registry, "bucket", ObjectStore)
    return "bucket://labels/tiny"


@pytest.fixture
def memory_url(tmp_path):
    yield f"memory://{tmp_path.name}"
    fsspec.filesystem("memory").rm(tmp_path.name, recursive=True)


def test_a_job_waits_for_its_first_workers(idle_cluster, tmp_path, assert_whole):
    idle_cluster.keep_workers(0)
    heard = []

    def start_workers(message, *_):
        heard.append(str(message))
        idle_cluster.keep_workers(2)

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", "The scheduler has no workers")
        warnings.showwarning = start_workers
        generate(TINY, str(tmp_path), scheduler=idle_cluster.address)
    assert len(heard) == 1
    assert heard[0].endswith(f"dask worker {idle_cluster.address}")
    assert_whole(tmp_path)


def test_rows_equal_a_local_runs_and_dask_is_left_as_it_was(
    cluster, tmp_path, monkeypatch, assert_whole
):
    settings, progress = copy.deepcopy(dask.config.config), []
    monkeypatch.chdir(tmp_path)  # the workers' own directory is elsewhere

    def report(stage, labels, total):
        progress.append(labels)
        assert dask.config.config == settings
        with pytest.raises(ValueError, match="No clients"):
            default_client()

    generate(TINY, "relative", scheduler=cluster.address, report=report)
    assert_whole(tmp_path / "relative")
    assert (progress[0], progress[-1], len(progress)) == (0, 92, 13)
    assert dask.config.config == settings


def test_workers_label_whole_fits_as_a_local_run_does(cluster, tmp_path):
    config = replace(TINY, problems="bands", labels=24, dimension_shares=(1.0,))
    generate(config, str(tmp_path / "local"), workers=1)
    generate(config, str(tmp_path / "cluster"), scheduler=cluster.address)
    local, remote = (pd.read_parquet(tmp_path / name) for name in ("local", "cluster"))
    assert remote.surface_std.gt(0).sum() == 24
    pd.testing.assert_frame_equal(remote, local, check_exact=True)


def test_a_billion_labels_do_not_flood_the_scheduler(cluster, tmp_path):
    def skip_labelling():
        mock.patch("mqshape.data_gen.shards.make_shard", lambda *_: time.sleep(0.02)).start()

    cluster.client.run(skip_labelling)
    held = []

    def report(stage, labels, total):
        held.append(
            cluster.client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks))
        )
        if len(held) == 40:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        generate(GenerateConfig(labels=10**9), str(tmp_path), None, cluster.address, report)
    # Two tasks a thread, and as many again whose release is still on its way.
    assert 0 < max(held) <= 2 * 2 * (2 * THREADS)


def test_a_killed_client_resumes_while_its_tasks_still_run(cluster, tmp_path, assert_whole):
    folder, held, gate = tmp_path / "data", tmp_path / "held", tmp_path / "gate"

    def hold_one_shard_before_its_rename():
        rename = LocalFileSystem.mv

        def mv(files, source, target):
            if target.endswith("000003.parquet") and not held.exists():
                held.touch()
                while not gate.exists():
                    time.sleep(0.01)
            rename(files, source, target)

        mock.patch.object(LocalFileSystem, "mv", mv).start()

    cluster.client.run(hold_one_shard_before_its_rename)
    keys = ("labels", "functions_per_set", "sets_per_shard", "max_nodes")
    settings = tmp_path / "job.toml"
    settings.write_text("[generate]\n" + "".join(f"{key} = {asdict(TINY)[key]}\n" for key in keys))
    command = ["generate", folder, "--config", settings, "--scheduler", cluster.address]
    client = subprocess.Popen([sys.executable, "-m", "mqshape", *command])
    try:
        wait_until(lambda: held.exists() or client.poll() is not None)
        kill(client)
        assert 3 in Dataset(folder).missing_shards(TINY)
        assert any(folder.glob(".partial-*"))
        generate(TINY, str(folder), scheduler=cluster.address)
    finally:
        kill(client)
        gate.touch()
    cluster.wait_until_idle()
    assert_whole(folder)


@pytest.mark.parametrize(
    ("target", "changes", "message"),
    [
        ("sys.modules", {"mqshape": None}, "cannot import mqshape"),
        ("mqshape.__dict__", {"__version__": "0.0.1"}, "has mqshape 0.0.1 with"),
        ("mqshape.configs.tasks.TASKS", {"general": OLD_TASK}, "with features old"),
    ],
)
def test_an_unfit_worker_is_named(cluster, tmp_path, target, changes, message):
    def spoil():
        import mqshape.data_gen.job  # noqa: F401

        mock.patch.dict(target, changes).start()

    cluster.client.run(spoil)
    with pytest.raises(ValueError, match=rf"Worker tcp://127\.0\.0\.1:\d+ .*{message}.*Install"):
        generate(TINY, str(tmp_path), scheduler=cluster.address)
    assert not any(tmp_path.glob("shard-*"))


def test_a_location_that_workers_do_not_share_is_refused(cluster, memory_url):
    with pytest.raises(ValueError, match=r"Worker .* do not share that location"):
        generate(TINY, memory_url, scheduler=cluster.address)


def test_a_backend_that_workers_lack_is_named(cluster, object_store):
    with pytest.raises(ValueError, match=r"Worker .* fsspec cannot open bucket://"):
        generate(TINY, object_store, scheduler=cluster.address)


def test_a_worker_killed_while_writing_loses_and_doubles_nothing(cluster, tmp_path, assert_whole):
    def die_before_renaming():
        mock.patch.object(
            LocalFileSystem, "mv", lambda *_: os.kill(os.getpid(), signal.SIGKILL)
        ).start()

    cluster.client.run(die_before_renaming, workers=[min(cluster.client.nthreads())])
    progress = []
    generate(TINY, str(tmp_path), scheduler=cluster.address, report=lambda *r: progress.append(r))
    assert len(cluster.client.nthreads()) == 1
    assert progress[-1] == ("Labels", 92, 92)
    assert_whole(tmp_path)


@pytest.mark.filterwarnings("ignore:The scheduler has no workers")
def test_a_shard_that_kills_every_worker_stops_the_job(cluster, tmp_path):
    def die_on_any_shard():
        mock.patch(
            "mqshape.data_gen.shards.make_shard", lambda *_: os.kill(os.getpid(), signal.SIGKILL)
        ).start()

    cluster.client.run(die_on_any_shard)
    with pytest.raises(ChildProcessError, match="Shard 0 was given to 2 workers"):
        generate(replace(TINY, labels=8), str(tmp_path), scheduler=cluster.address)


def test_a_scheduler_that_dies_is_reported(tmp_path):
    doomed = Cluster(tmp_path)
    try:
        with warnings.catch_warnings(), dask.config.set({"distributed.comm.timeouts.connect": 5}):
            warnings.filterwarnings("always", "The scheduler has no workers")
            warnings.showwarning = lambda *_: doomed.close()
            with pytest.raises(ConnectionError, match="run the same command to resume"):
                generate(TINY, str(tmp_path / "data"), scheduler=doomed.address)
    finally:
        doomed.close()


@pytest.mark.parametrize("listening", [False, True])
def test_an_unreachable_scheduler_is_reported(tmp_path, listening):
    with socket.socket() as port, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        port.bind(("127.0.0.1", 0))
        if listening:
            port.listen()
        with pytest.raises(ConnectionError, match="No Dask scheduler answered"):
            generate(TINY, str(tmp_path), scheduler=f"127.0.0.1:{port.getsockname()[1]}")


@pytest.mark.parametrize(
    "address", ["", "127.0.0.1", "tcp://127.0.0.1:port", "127.0.0.1:99999", "smoke://127.0.0.1:0"]
)
def test_a_bad_address_is_refused_before_anything_is_written(tmp_path, address):
    with pytest.raises(ValueError, match="tcp://HOST:PORT"):
        generate(TINY, str(tmp_path / "data"), scheduler=address)
    assert not (tmp_path / "data").exists()


def test_a_local_run_imports_no_dask(tmp_path):
    script = (
        "import sys; from mqshape.cli.app import app;"
        "app(['generate', sys.argv[1], '--labels', '4'], standalone_mode=False);"
        "assert not {'dask', 'distributed'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)


def test_a_local_run_writes_and_resumes_on_an_object_store(object_store, local_rows):
    generate(TINY, object_store, workers=1)
    files, root = fsspec.core.url_to_fs(object_store)
    files.mv(f"{root}/{FILES[5]}", f"{root}/.partial-left-behind")
    progress = []
    generate(TINY, object_store, workers=1, report=lambda *r: progress.append(r))
    assert [done for stage, done, _ in progress if stage == "Labels"] == [84, 92]
    assert files.ls(root, detail=False) == [f"{root}/{name}" for name in FILES]
    rows = pd.read_parquet(root, filesystem=files)
    pd.testing.assert_frame_equal(rows, local_rows, check_exact=True)


def test_a_missing_backend_says_what_to_install(monkeypatch):
    backend = {"class": "absent_backend.Files", "err": "Install absent-backend"}
    monkeypatch.setitem(known_implementations, "absent", backend)
    with pytest.raises(ValueError, match="Install absent-backend"):
        generate(TINY, "absent://labels")


def test_too_many_shards_are_refused(tmp_path):
    with pytest.raises(ValueError, match="at most 1,000,000 shards"):
        generate(replace(TINY, labels=10**9), str(tmp_path))


def test_a_task_that_outlives_its_data_set_stays_out_of_the_next(tmp_path, monkeypatch):
    Dataset(tmp_path).start_or_resume(TINY)
    label = shards.label_node_set

    def start_afresh_meanwhile(config, index):
        (tmp_path / "_manifest.json").unlink()
        Dataset(tmp_path).start_or_resume(replace(TINY, seed=1))
        return label(config, index)

    monkeypatch.setattr(shards, "label_node_set", start_afresh_meanwhile)
    with pytest.raises(ValueError, match="different config"):
        make_shard(TINY, str(tmp_path), 0)
    assert [path.name for path in tmp_path.iterdir()] == ["_manifest.json"]


def test_a_job_survives_another_that_finishes_first(tmp_path, monkeypatch, assert_whole):
    Dataset(tmp_path).start_or_resume(TINY)

    def finish_meanwhile(files, source, target):
        monkeypatch.undo()
        generate(TINY, str(tmp_path), workers=1)
        assert not files.exists(source)
        files.mv(source, target)

    monkeypatch.setattr(LocalFileSystem, "mv", finish_meanwhile)
    generate(TINY, str(tmp_path), workers=1)
    assert_whole(tmp_path)


@pytest.fixture
def two_blas_threads():
    def in_passing_thread(action):
        # While a thread that has set a limit lives, threadpoolctl lets no other change it.
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(action).result()

    limits = in_passing_thread(lambda: threadpool_limits(2, "blas"))
    yield
    in_passing_thread(limits.restore_original_limits)


@pytest.mark.usefixtures("two_blas_threads")
def test_blas_stays_on_one_thread_while_tasks_overlap(tmp_path, monkeypatch):
    Dataset(tmp_path).start_or_resume(TINY)
    label, seen = shards.label_node_set, []
    started = [threading.Event(), threading.Event()]

    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def overlap(config, index):
        """Shard 0 starts first, and ends while shard 1 is still at work."""
        started[index].set()
        assert started[1].wait(60)
        if index == 1:
            first.result()
        seen.append(blas_threads())
        return label(config, index)

    monkeypatch.setattr(shards, "label_node_set", overlap)
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(make_shard, TINY, str(tmp_path), 0)
        assert started[0].wait(60)
        pool.submit(make_shard, TINY, str(tmp_path), 1).result()
    assert seen == [{1}, {1}]
