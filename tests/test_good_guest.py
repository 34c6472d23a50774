"""What mqshape leaves of its host program's threads, and how it copes without Numba."""

import os
import subprocess
import sys
import threading

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import mqshape
from mqshape.rbf import cores, parallel, threads
from mqshape.rbf.compiling import source_digest

X = np.random.default_rng(0).random((12_000, 2))
PLAIN = {"solver": "patches", "c": 0.05, "degree": 1, "smoothing": 0}


@pytest.mark.parametrize("how", ["OMP_NUM_THREADS", "threadpool_limits"])
def test_a_limit_of_one_thread_starts_no_pool(monkeypatch, how):
    monkeypatch.setattr(parallel, "ThreadPoolExecutor", None)
    if how == "OMP_NUM_THREADS":
        monkeypatch.setenv(how, "1")
    with threadpool_limits(1 if how == "threadpool_limits" else None):
        assert threads.core_count() == 1
        f = mqshape.Interpolator(X, X.prod(1), **PLAIN)
        np.testing.assert_allclose(f(X), X.prod(1), atol=1e-7)


def test_our_own_limit_on_blas_is_not_taken_for_the_callers(monkeypatch):
    monkeypatch.setattr(threads, "allowed_cores", lambda: 8)
    with threadpool_limits(2), threads.single_threaded():
        assert threads.core_count() == 2


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"cpu.max": "150000 100000\n"}, 2),
        ({"cpu.max": "max 100000\n"}, None),
        ({"jobs/cpu.max": "100000 100000", "jobs/7/cpu.max": "400000 100000"}, 1),
        ({"cpu/cpu.cfs_quota_us": "300000\n", "cpu/cpu.cfs_period_us": "100000\n"}, 3),
        ({"cpu/cpu.cfs_quota_us": "-1\n", "cpu/cpu.cfs_period_us": "100000\n"}, None),
    ],
)
def test_a_containers_quota(tmp_path, files, expected):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": "0::/jobs/7\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cores.quota_cores(tmp_path) == expected


def test_an_interrupt_that_is_kept_holds_no_thread(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(threads, "allowed_cores", lambda: 2)
    with threadpool_limits(2):
        before = threadpool_info(), set(threading.enumerate())
        with pytest.raises(KeyboardInterrupt) as kept:
            mqshape.Interpolator(X, X.prod(1), progress=interrupt, **PLAIN)
        assert kept.tb and (threadpool_info(), set(threading.enumerate())) == before


JOB = """
import warnings, numpy as np, mqshape
from mqshape.solvers.patches import fitting
fitting.COMPILED_ABOVE, x = 0, np.random.default_rng(0).random((400, 2))
with warnings.catch_warnings(record=True, action="always") as said:
    f = mqshape.Interpolator(x, x.prod(1), solver="patches", c=0.2, degree=2, smoothing=0)
    assert np.allclose([f(point) for point in x], x.prod(1))
assert ["NumPy does" in str(one.message) for one in said] == [True], said
"""


@pytest.mark.parametrize(
    "breakage",
    [
        "import sys; sys.modules['numba'] = None",
        "import numba.core.cpu as cpu; del cpu._options_mixin._nrt",
        "import os; os.environ['NUMBA_DISABLE_JIT'] = '1'",
    ],
)
def test_numpy_takes_over_from_a_broken_numba(tmp_path, breakage):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.call([sys.executable, "-c", breakage + JOB], env=environment) == 0


def test_the_cache_key_follows_constants_from_other_modules(tmp_path):
    (tmp_path / "mqshape").mkdir()
    (loop := tmp_path / "loop.py").write_text("from mqshape.sums import add\n")
    (tmp_path / "mqshape/sums.py").write_text("from mqshape import codes\n")
    digests = set()
    for value in 1, 2:
        (tmp_path / "mqshape/codes.py").write_text(f"MIRROR = {value}\n")
        digests.add(source_digest.__wrapped__(loop, tmp_path))
    assert len(digests) == 2
