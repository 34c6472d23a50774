"""A pipeline that runs out of room names the file, keeps what it had, and can be run again."""

import errno
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

import mqshape
from mqshape.models.model import shipped_model
from mqshape.pipeline.rebuilding import rebuild

resource = pytest.importorskip("resource")
TINY = """
preset = "quick"
[generate]
labels = 160
functions_per_set = 10
sets_per_shard = 8
max_nodes = 30
[train]
hidden = [8]
epochs = 1
particles = 2
swarm_iterations = 1
recurrent_width = 4
[compare]
seeds = 1
epochs = 1
"""


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A config, its data set, and a run."""
    folder = tmp_path_factory.mktemp("made")
    (config := folder / "tiny.toml").write_text(TINY)
    mqshape.generate(folder / "data", config, workers=1)
    mqshape.train(folder / "data", folder / "run", config)
    return folder


@pytest.fixture
def here(made, run):
    shutil.copytree(made, Path(), dirs_exist_ok=True)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def no_space(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


@contextmanager
def full_at(name):
    """The disk is found full when this file, under whichever scratch name, is flushed."""
    from mqshape.storage import atomic

    sync = atomic.sync_file
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            atomic, "sync_file", lambda path: no_space() if path.name.endswith(name) else sync(path)
        )
        yield


def refusal_with_room_for(size, *arguments):
    done = subprocess.run(
        [sys.executable, "-m", "mqshape", *arguments],
        # Under the limit, a worker would leave cut-off bytecode for every later test.
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size)),
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    return done.stderr


@pytest.mark.parametrize(
    ("size", "workers", "name"),
    [(100, 1, "_manifest.json"), (8192, 1, "shard-000002.parquet"), (8192, 2, "shard-00000")],
)
def test_growing_a_data_set(here, run, size, workers, name):
    before, command = contents("data"), ["generate", "data", "--labels", "320", "--workers"]
    refusal = refusal_with_room_for(size, *command, str(workers))
    assert f"Error: data/{name}" in refusal.replace(f"{Path.cwd()}/", "")
    assert "Free some space" in refusal and "to resume" in refusal
    after = contents("data")
    if name != "_manifest.json":  # it has grown, and is whole
        del before["_manifest.json"], after["_manifest.json"]
    assert after == before
    assert "holds 320 labels" in run(*command, 1).stdout


@pytest.mark.skipif(sys.platform != "linux", reason="locks are files only there")
def test_no_room_for_the_workers_locks(here):
    Path("data/shard-000000.parquet").unlink()
    Path("data/shard-000001.parquet").unlink()
    assert "--workers 1" in refusal_with_room_for(0, "generate", "data", "--workers", "2")


@pytest.mark.parametrize("name", ["checkpoint.npz", "model.npz", "predictions.png", "loss.png"])
def test_training_over_a_model(here, run, name):
    before = contents("run")
    command = "train", "data", "-o", "run", "--config", "tiny.toml", "--seed", 1, "--overwrite"
    with full_at(name):
        refusal = run(*command, status=1).stderr
    assert f"Error: {Path('run', name)} could not be written" in refusal
    after = contents("run")
    is_resumed = after.pop("checkpoint.npz", None) is not None
    assert after == before and is_resumed == (name != "checkpoint.npz")
    assert ("Backpropagation" in run(*command).stderr) != is_resumed
    assert contents("run").keys() == before.keys()
    assert mqshape.load_model("run").record["seed"] == 1


@pytest.mark.parametrize("name", ["comparison.csv", "comparison.png"])
def test_a_comparison_writes_both_files_or_neither(here, run, monkeypatch, name):
    monkeypatch.setattr("mqshape.training.comparison.MODEL_NAMES", ("mlr",))
    command = "compare", "data", "-o", "table", "--config", "tiny.toml"
    with full_at(name):
        refusal = run(*command, status=1).stderr
    assert f"Error: {Path('table', name)} could not be written" in refusal
    assert list(contents("table")) == [".lock"]
    run(*command)


@pytest.mark.parametrize(
    ("step", "command", "named"),
    [
        ("fsspec.implementations.local.LocalFileSystem.makedirs", "generate new", "new could not"),
        ("pathlib.Path.mkdir", "train data -o new", "new could not"),
        ("filelock.FileLock.acquire", "train data -o new", ".lock could not"),
        ("torch.optim.Optimizer.__init__", "train data -o new", "TMPDIR"),
    ],
)
def test_no_room_to_begin(here, run, monkeypatch, step, command, named):
    monkeypatch.setattr(step, no_space)
    refusal = run(*command.split(), "--config", "tiny.toml", status=1).stderr
    assert named in refusal and "Free some space" in refusal


def test_a_rebuilt_or_saved_model_spares_the_old_one(here):
    (old := Path("old.npz")).write_bytes(b"the old file")
    before = set(Path().iterdir())
    with full_at(old.name):
        with pytest.raises(OSError, match=r"^old\.npz could not be written"):
            rebuild("tiny.toml", Path(), old, always=True)
        with pytest.raises(OSError, match=r"^old\.npz could not be written"):
            shipped_model().save(old, overwrite=True)
    assert old.read_bytes() == b"the old file" and set(Path().iterdir()) == before
