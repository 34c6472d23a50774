import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.stats import qmc

import mqshape
from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.predict import choosing
from mqshape.rbf.system import DenseSystem

RNG = np.random.default_rng(0)
X = RNG.random((80, 2))


def surface(x):
    return np.exp(-3 * ((x - 0.3) ** 2).sum(1)) + 0.3 * np.sin(4 * x[:, -1])


def nodes(rng, n, dim, grid):
    if not grid:
        return rng.random((n, dim))
    side = np.linspace(0, 1, max(3, round(n ** (1 / dim))))
    return np.stack(np.meshgrid(*[side] * dim), axis=-1).reshape(-1, dim)


def true_error(x, c, kernel="multiquadric"):
    probes = np.random.default_rng(1).uniform(x.min(0), x.max(0), (300, x.shape[1]))
    try:
        fit = RBFInterpolator(x, surface(x), kernel=kernel, epsilon=1 / c)
    except np.linalg.LinAlgError:
        return np.inf
    return np.sqrt(np.mean((fit(probes) - surface(probes)) ** 2))


def steady_error(x, c, kernel):
    """Near the rounding limit one solve is luck, for the sweep as for the network."""
    return np.median([true_error(x, c * (1 + k / 1e4), kernel) for k in range(5)])


@pytest.mark.parametrize(("method", "limit"), [("network", 2.5), ("refined", 2.5), ("rippa", 4)])
def test_c_is_near_the_best_of_a_sweep_through_scipy(method, limit):
    regrets, rng = [], np.random.default_rng(2)
    for n, dim in (12, 1), (40, 1), (50, 2), (150, 2), (130, 3), (250, 4):
        for grid in (False, True):
            x = nodes(rng, n, dim, grid)
            best = min(true_error(x, c) for c in np.geomspace(0.02, 10, 25))
            regrets.append(true_error(x, mqshape.select_shape(x, surface(x), method).c) / best)
    # Hardy's rule is over a hundred times the best here.
    assert np.exp(np.log(regrets).mean()) < limit


@pytest.mark.filterwarnings("error::mqshape.MqshapeWarning")
@pytest.mark.parametrize("kernel", LEARNED_KERNELS)
def test_the_network_serves_each_kernel_in_up_to_eight_inputs(kernel):
    regrets, rng = [], np.random.default_rng(6)
    for n, dim in (20, 1), (60, 2), (140, 2), (130, 3), (150, 5), (200, 6), (200, 8):
        x = qmc.Halton(dim, seed=rng).random(n)
        best = min(steady_error(x, c, kernel) for c in np.geomspace(0.05, 20, 25))
        c = mqshape.predict_shape(x, surface(x), kernel=kernel)
        regrets.append(steady_error(x, c, kernel) / best)
    assert np.exp(np.log(regrets).mean()) < 2


@pytest.mark.parametrize(("n", "dim"), [(21, 1), (81, 2), (144, 2), (216, 3)])
@pytest.mark.parametrize("profile", [lambda q: np.exp(-q), lambda q: 1 / (1 + q)])
def test_a_centred_peak_on_a_grid_gets_the_c_of_one_just_beside_it(n, dim, profile):
    x = nodes(RNG, n, dim, grid=True)
    centred, beside = (profile(6 * ((x - place) ** 2).sum(1)) for place in (0.5, 0.48))
    assert mqshape.predict_shape(x, centred) == pytest.approx(mqshape.predict_shape(x, beside), 0.2)


@pytest.mark.parametrize("dim", [1, 2])
@pytest.mark.parametrize("place", [0.07, 0.33, 0.58, 0.91])
def test_a_lone_faint_kink_in_thousands_of_points_lowers_c(dim, place):
    x = np.random.default_rng(7).random((2500, dim))
    smooth = np.sin(3 * x.sum(1))
    kink = 0.01 * np.maximum(0.05 - np.linalg.norm(x - place, axis=1), 0)
    assert mqshape.predict_shape(x, smooth + kink) < 0.7 * mqshape.predict_shape(x, smooth)


@pytest.mark.parametrize("method", ["network", "refined", "rippa"])
@given(st.integers(0, 2**32), st.integers(8, 130), st.integers(1, 3), st.booleans())
def test_c_scales_with_x_and_ignores_y_units_and_row_order(method, seed, n, dim, grid):
    rng = np.random.default_rng(seed)
    x = nodes(rng, n, dim, grid)
    order, scale, gain = rng.permutation(len(x)), *10 ** rng.uniform(-6, 6, 2)
    moved = mqshape.select_shape((x[order] + 3) * scale, (5 - surface(x)[order]) * gain, method)
    assert moved.c / scale == pytest.approx(mqshape.select_shape(x, surface(x), method).c, rel=0.05)


@pytest.mark.parametrize(
    ("x", "y"),
    [
        (np.vstack([X, X[:9]]), surface(np.vstack([X, X[:9]]))),
        (np.column_stack([X, np.full(80, 7.0)]), surface(X)),
        (X + np.array([5e5, 4e6]), surface(X)),
        (X, np.column_stack([surface(X), -2 * surface(X), np.ones(80)])),
        (pd.DataFrame(X), pd.Series(surface(X))),
        (X.tolist(), surface(X).tolist()),
    ],
    ids=["duplicates", "constant column", "map offsets", "value columns", "pandas", "lists"],
)
def test_harmless_changes_leave_c_alone(x, y):
    assert mqshape.predict_shape(x, y) == pytest.approx(
        mqshape.predict_shape(X, surface(X)), rel=0.05
    )


def test_a_line_is_one_dimensional():
    t = np.linspace(0, 1, 30)
    along = mqshape.predict_shape(np.outer(t, [3, 4]), np.tanh(9 * t - 4))
    assert along == pytest.approx(5 * mqshape.predict_shape(t, np.tanh(9 * t - 4)), rel=0.05)


@pytest.mark.parametrize("method", ["network", "refined", "rippa", "paper", "single-sine"])
def test_constant_values_get_a_c_that_solves(method):
    choice = mqshape.select_shape(X, np.full(80, 0.1), method)
    fit = RBFInterpolator(X, np.full(80, 0.1), kernel="multiquadric", epsilon=choice.epsilon)
    np.testing.assert_allclose(fit(X / 2), 0.1)


@pytest.mark.parametrize("method", ["network", "refined"])
def test_more_points_than_any_in_training_get_a_c_that_solves(method):
    x = np.random.default_rng(3).random((3500, 2))
    choice = mqshape.select_shape(x, surface(x), method)
    assert true_error(x, choice.c) < 1e-6
    assert choice.evaluations == (15 if method == "refined" else 0)


def test_very_many_points_are_read_through_windows():
    x = np.random.default_rng(3).random((60_000, 2))
    window = x[np.hypot(*(x - 0.5).T) < 0.36]
    expected = mqshape.predict_shape(window, surface(window))
    assert expected / 2 < mqshape.predict_shape(x, surface(x)) < 2 * expected


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([0, 1, np.nan, 3, 4], [0, 1, 2, 3, 4], "x has 1 NaN.*row 2"),
        (X, np.ones(79), "80 rows but y has 79"),
        (X.T, np.ones(80), "transposed"),
        ([0, 1], [0, 1], "Too few points"),
        ([1] * 9, range(9), "Too few distinct points"),
        (["a", "b", "c"], [1, 2, 3], "real numbers"),
    ],
)
def test_bad_input_is_explained(x, y, message):
    with pytest.raises(ValueError, match=message):
        mqshape.predict_shape(x, y)


@pytest.mark.parametrize("shape", [(60, 9), (4, 1)])
def test_outside_the_models_range_it_searches_and_says_so(shape):
    x = np.random.default_rng(4).random(shape)
    with pytest.warns(UserWarning, match="leave-one-out"):
        choice = mqshape.select_shape(x, surface(x), "network")
    assert (choice.method, choice.c) == ("rippa", mqshape.select_shape(x, surface(x), "rippa").c)


def test_axes_in_different_units_warn():
    with pytest.warns(UserWarning, match="ranges differ"):
        mqshape.predict_shape(X * [1e6, 20], surface(X))


def test_predicting_imports_nothing_heavy_and_writes_nothing(tmp_path):
    script = """
import sys, mqshape
mqshape.predict_shape(range(9), [v**2 for v in range(9)])
assert not {"torch", "numba", "pandas", "sklearn", "matplotlib", "pyarrow"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "calls",
    ["mqshape.select_shape(x, y)", "list(ThreadPoolExecutor(4).map(predict, range(40)))"],
    ids=["one caller", "overlapping callers"],
)
def test_blas_threads_are_restored(calls):
    """In a new process, so that the baseline comes before any call."""
    script = f"""
from concurrent.futures import ThreadPoolExecutor
import numpy as np, scipy.linalg, mqshape
from threadpoolctl import threadpool_info, threadpool_limits
threadpool_limits(3, "blas")
x, y = np.random.default_rng(0).random((2, 80))
predict = lambda _: mqshape.predict_shape(x, y)
{calls}
print({{pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}})
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "{3}\n"


@pytest.mark.parametrize("factor", [0.6, 1.6])
def test_the_refiner_mends_a_poor_start(factor, monkeypatch):
    y = np.tanh(5 * X[:, 0] - 4 * X[:, 1])
    best = mqshape.select_shape(X, y, "sweep").c
    monkeypatch.setattr(choosing, "model_shape", lambda *_: factor * best)
    assert abs(np.log(mqshape.select_shape(X, y, "refined").c / best)) < 0.8 * abs(np.log(factor))


@pytest.mark.parametrize(
    ("method", "n", "columns"),
    [
        ("network", 80, 1),
        ("refined", 80, 1),
        ("refined", 80, 2),
        ("refined", 1200, 1),
        ("wei", 80, 1),
    ],
)
def test_evaluations_are_the_systems_solved(method, n, columns, monkeypatch):
    x, solved, factorise = np.random.default_rng(5).random((n, 2)), [], DenseSystem.__init__
    monkeypatch.setattr(DenseSystem, "__init__", lambda *given: solved.append(factorise(*given)))
    y = np.column_stack([surface(x), np.abs(x[:, 0] - 0.5)])[:, :columns]
    assert mqshape.select_shape(x, y, method).evaluations == len(solved)
