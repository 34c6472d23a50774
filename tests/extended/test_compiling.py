import os
import subprocess
import sys

import pytest

SCRIPT = """
from mqshape.rbf.compiling import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbc", 0), ("nbc", 100)])
def test_a_cut_cache_file_is_replaced(tmp_path, suffix, kept):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, script], env=environment, text=True).split()

    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    run()
    (cached,) = tmp_path.rglob(f"*.{suffix}")
    cached.write_bytes(cached.read_bytes()[:kept])
    assert [run(), run()] == [["42", "0"], ["42", "1"]]


def test_a_full_disk_neither_fails_a_run_nor_brings_back_older_code(tmp_path):
    resource = pytest.importorskip("resource")

    def with_room_for_the_index_alone():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    def run(factor, limit=None):
        if f"{factor} * x" not in script.read_text():
            script.write_text(SCRIPT.replace("2 * x", f"{factor} * x"))
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", script]
        return int(subprocess.check_output(command, env=environment, preexec_fn=limit).split()[0])

    (script := tmp_path / "script.py").write_text(SCRIPT)
    assert [run(2), run(10, with_room_for_the_index_alone), run(10)] == [42, 210, 210]
