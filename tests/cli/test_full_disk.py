"""A write that runs out of room fails clearly, and leaves the old file whole."""

import subprocess
import sys

import pytest

resource = pytest.importorskip("resource")
GRIDS = [("-o", f"m.{suffix}") for suffix in ("tif", "asc", "nc", "vti", "csv", "xlsx", "parquet")]


def with_little_room():
    resource.setrlimit(resource.RLIMIT_FSIZE, (8192, 8192))


@pytest.mark.parametrize(("flag", "name"), [*GRIDS, ("--save", "f.npz"), ("--plot", "f.png")])
def test_the_old_file_survives(examples, tmp_path, flag, name):
    (tmp_path / name).write_bytes(b"the old file")
    command = [sys.executable, "-B", "-m", "mqshape", "interpolate", examples / "hills.csv"]
    command += ["--spacing", "0.2", flag, name, "--overwrite"]
    done = subprocess.run(
        command, cwd=tmp_path, preexec_fn=with_little_room, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert f"Error: {name} could not be written" in done.stderr
    assert "Traceback" not in done.stderr
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [
        (name, b"the old file")
    ]
