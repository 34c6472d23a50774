"""BLAS keeps to a container's CPU quota, and is left as it was found."""

import sys
import threading
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

import mqshape
from mqshape import weight_matrix
from mqshape.interpolate.gridding import chance_above
from mqshape.rbf import threads

BLAS = ThreadpoolController().select(user_api="blas").lib_controllers
X = np.random.default_rng(0).random((700, 2))
Y = np.sin(3 * X).prod(1)


def blas_threads():
    return max(library.num_threads for library in BLAS)


def start_with(count):
    """As if BLAS had found so many cores. Leaving a block lets other threads set limits again."""
    threadpool_limits(count, "blas")
    with threadpool_limits(None):
        pass


@pytest.fixture(autouse=True)
def quota_of_two_among_four(monkeypatch):
    monkeypatch.setattr(threads, "quota_cores", lambda: 2)
    monkeypatch.setattr(threads, "allowed_cores", lambda: 2)
    if not BLAS:
        pytest.skip("there is no BLAS to limit")
    before = blas_threads()
    start_with(4)
    try:
        if blas_threads() != 4:
            pytest.skip("this BLAS has no threads to limit")
        yield
        assert blas_threads() == 4
    finally:
        start_with(before)


def most_threads_in(job):
    """Looks whenever the job calls a function that does linear algebra."""
    seen = set()
    files = ("_linalg.py", "_rbfinterp.py", "kernels.py", "chunks.py", "rank.py")

    def look(frame, event, _):
        is_work = frame.f_code.co_name not in ("get_kernel", "kernel_named")
        if event == "call" and is_work and Path(frame.f_code.co_filename).name in files:
            seen.add(blas_threads())

    before = sys.getprofile()
    sys.setprofile(look)
    try:
        job()
    finally:
        sys.setprofile(before)
    return max(seen)


def fit():
    return mqshape.Interpolator(X, Y, c=0.1, degree=1, smoothing=0)


def test_a_large_solve_takes_the_whole_quota_but_no_more_than_the_caller_allows():
    assert most_threads_in(fit) == 2
    with threadpool_limits(1):
        assert most_threads_in(fit) == 1
        assert blas_threads() == 1


def test_without_a_quota_blas_is_left_alone(monkeypatch):
    monkeypatch.setattr(threads, "quota_cores", lambda: None)
    with threads.within_quota():
        assert blas_threads() == 4


def test_every_use_of_a_fit():
    f, points = fit(), X[: threads.MANY_QUERIES] + 0.001
    solution = mqshape.solve_integral_equation(lambda x, t: x * t, np.exp, (0, 1))
    series = mqshape.fourier_expansion(X, Y, terms=21)
    jobs = {
        "values": lambda: f(points),
        "gradient": lambda: f.gradient(points),
        "std": lambda: f.std(points),
        "covariance": lambda: f.covariance(points),
        "sample": lambda: f.sample(points[:5]),
        "chance": lambda: chance_above(f, points, 0.5),
        "integrate": lambda: f.integrate([(0.4, 0.5)] * 2),
        "summary": f.summary,
        "refit": lambda: f.refit(X, 2 * Y),
        "predict_shape": lambda: mqshape.predict_shape(X[:100], Y[:100]),
        "weight_matrix": lambda: weight_matrix(X, points),
        "equation": lambda: solution(X[:, 0]),
        "series": lambda: series(points),
    }
    assert [name for name, job in jobs.items() if most_threads_in(job) > 2] == []


def test_small_queries_and_a_callers_own_function_set_no_limit():
    f, seen = fit(), set()
    assert most_threads_in(lambda: f.gradient(X[:5])) == 4

    def objective(points):
        seen.add(blas_threads())
        return points.sum(1)

    mqshape.minimize(objective, [(0, 1)], samples=16, starts=1)
    assert seen == {4}


class Holder(threading.Thread):
    def __init__(self, hold):
        super().__init__(daemon=True)
        self.hold, self.entered, self.leave = hold, threading.Event(), threading.Event()
        self.start()
        self.entered.wait()

    def run(self):
        with self.hold():
            self.entered.set()
            self.leave.wait()


def test_threads_may_come_and_go_in_any_order():
    if any(getattr(library, "threading_layer", "") != "pthreads" for library in BLAS):
        pytest.skip("this BLAS may keep a limit for each thread")
    limits = {threads.single_threaded: 1, threads.within_quota: 2}
    for holds, order in product(product(limits, repeat=3), permutations(range(3))):
        holders, seen, expected = [Holder(hold) for hold in holds], [], []
        for index in order:
            holders[index].leave.set()
            holders[index].join()
            seen.append(blas_threads())
            expected.append(min((limits[one.hold] for one in holders if one.is_alive()), default=4))
        assert seen == expected
