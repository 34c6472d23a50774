"""Every solver, with every option, through every method. A solver is tested by being listed."""

import pickle
from contextlib import nullcontext
from unittest.mock import patch

import numpy as np
import pytest
from scipy.integrate import dblquad, quad

import mqshape
from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.kernels import KERNELS
from mqshape.solvers.table import SOLVERS, SolverRequest

# Points in one input and in two, and the arguments that select it.
SELECTING = {
    "dense": ((60, 200), {}),
    "patches": ((300, 1500), {"solver": "patches"}),
    # Tiles are chosen only for large sets in many inputs, so `interpolator` forces them.
    "tiles": ((1300, 1500), {}),
    "sparse": ((300, 1600), {"kernel": "wendland-3-2"}),
    "extended": ((40, 120), {"precision": "extended"}),
    "neighbors": ((120, 500), {"neighbors": 30}),
}
# Inputs, arguments, and the error allowed in the values.
OPTIONS = {
    "default": (2, {}, 1e-5),
    "no blend": (2, {"blend": False}, 1e-4),
    "log": (2, {"warp": [None, "log"]}, 1e-3),
    "no warp": (1, {"warp": None}, 1e-5),
    "scale": (2, {"scale": [100, 1]}, 1e-4),
    "c": (2, {"c": 0.5, "scale": [100, 1]}, 2e-3),
    "smoothing": (1, {"smoothing": 1e-7}, 1e-3),
    "sigma": (1, {"sigma": 1e-5}, 1e-3),
    "exact": (1, {"smoothing": 0}, 1e-5),
    "degree": (2, {"degree": 4}, 5e-4),
    "ends": (1, {"ends": "lagrange"}, 1e-5),
    "variable c": (1, {"c": "kitayama"}, 1e-2),
}
REFUSED = {
    ("extended", "ends"): "double precision",
    ("extended", "variable c"): "one c",
    ("patches", "variable c"): "one c for each centre",
    ("neighbors", "variable c"): "one c",
}
# One c for each centre makes a compact kernel's system dense. Tiles never meet it, nor one input.
ELSEWHERE = {("sparse", "variable c"), ("tiles", "variable c"), ("tiles", "ends")}
PAIRS = [(s, o) for s in SOLVERS for o in OPTIONS if (s, o) not in {*REFUSED, *ELSEWHERE}]
UNITS, START = np.array([100.0, 1.0]), np.array([0.0, 1.0])


def placed(unit):
    return unit * UNITS[: unit.shape[-1]] + START[: unit.shape[-1]]


def truth(x):
    u, v = x[..., 0] / 100, x[..., 1] - 1 if x.shape[-1] == 2 else 0.5
    return np.stack([np.exp(u) * np.sin(3 * v), np.sin(2 * u) * v], axis=-1)


def interpolator(solver, x, y, **arguments):
    forced = patch.object(SolverRequest, "solver_for", return_value=SOLVERS[solver])
    with forced if solver == "tiles" else nullcontext():
        return mqshape.Interpolator(x, y, **SELECTING[solver][1], **arguments)


def fit(solver, option):
    sizes, (dim, arguments, _) = SELECTING[solver][0], OPTIONS[option]
    x = placed(np.random.default_rng(0).random((sizes[dim - 1], dim)))
    return interpolator(solver, x, truth(x), **arguments)


@pytest.fixture(scope="module", params=PAIRS, ids=" + ".join)
def case(request):
    solver, option = request.param
    dim, _, allowed = OPTIONS[option]
    probes = placed(np.random.default_rng(1).uniform(0.05, 0.95, (300, dim)))
    return fit(solver, option), probes, allowed, solver


@pytest.mark.parametrize(("solver", "option"), REFUSED)
def test_pairs_that_cannot_work_are_refused(solver, option):
    with pytest.raises(ValueError, match=REFUSED[solver, option]):
        fit(solver, option)


def test_values_keep_the_shape_of_the_points(case):
    f, probes, allowed, _ = case
    points, dim = probes.reshape(10, 30, -1), probes.shape[1]
    np.testing.assert_allclose(f(points), truth(points), atol=allowed)
    assert f(probes[0].squeeze()).shape == (2,)
    assert f(probes[:0]).shape == f.std(probes[:0]).shape == (0, 2)
    assert f.gradient(probes[:0]).shape == (0, 2, dim)


def test_a_nan_query_gets_nan_and_spares_the_others(case):
    f, probes, *_ = case
    holed = probes[:3].copy()
    holed[1, -1] = np.nan
    for method in (f, f.std, f.gradient):
        assert np.isnan(method(holed)[1]).all()
        np.testing.assert_array_equal(method(holed)[::2], method(holed[::2]))


def test_gradients_match_the_closed_form(case):
    f, probes, allowed, _ = case
    steps = np.diag(1e-6 * UNITS[: probes.shape[1]])
    expected = np.stack([(truth(probes + h) - truth(probes - h)) / 2e-6 for h in steps], axis=-1)
    found = f.gradient(probes) * UNITS[: probes.shape[1]]
    np.testing.assert_allclose(found, expected, atol=100 * allowed)


def test_integrals_match_scipys(case):
    f, probes, allowed, _ = case
    box = [(10, 90), (1.2, 1.8)][: probes.shape[1]]
    expected = [
        quad(lambda a, k=k: truth(np.array([a]))[k], 10, 90)[0]
        if len(box) == 1
        else dblquad(lambda b, a, k=k: truth(np.array([a, b]))[k], 10, 90, 1.2, 1.8)[0]
        for k in range(2)
    ]
    np.testing.assert_allclose(f.integrate(box), expected, rtol=allowed / 10)
    with pytest.raises(ValueError, match="in that order"):
        f.integrate([(90, 10), *box[1:]])


def test_the_error_estimate_is_small_and_covers_the_error(case):
    f, probes, allowed, _ = case
    std = f.std(probes)
    assert np.median(std) < allowed
    assert (np.abs(f(probes) - truth(probes)) < 1.96 * std + 1e-14).mean(0).min() > 0.8


def test_errors_can_be_taken_together(case):
    f, probes, allowed, _ = case
    covariance, std = f.covariance(probes[:40]), f.std(probes[:40], noise=False)
    np.testing.assert_allclose(covariance.diagonal().T, std**2, rtol=1e-9)
    assert np.linalg.eigvalsh(covariance[..., 0] / np.outer(std[:, 0], std[:, 0])).min() > -1e-9
    samples = f.sample(probes[:40], 3)
    np.testing.assert_allclose(samples, [truth(probes[:40])] * 3, atol=20 * allowed)


def test_a_refit_follows_new_values(case):
    f, probes, allowed, solver = case
    x = placed(np.random.default_rng(2).random(f._fit.x.shape))
    if np.ndim(f.c):
        with pytest.raises(ValueError, match="each of its own points"):
            f.refit(x, truth(x))
        return
    g = f.refit(x, 1 - truth(x))
    np.testing.assert_allclose(g(probes), 1 - truth(probes), atol=5 * allowed)
    assert (g.kernel, g.summary().solver) == (f.kernel, solver)
    np.testing.assert_allclose(g.scale, f.scale)
    assert np.median(g.std(probes)) < 5 * allowed


def test_the_summary_names_the_solver_and_its_errors(case):
    f, _, allowed, solver = case
    summary = f.summary()
    assert summary.solver == solver
    assert np.max([summary.loo_error, summary.gap_error]) < 10 * allowed
    assert f.errors().rmse == pytest.approx(summary.loo_error, abs=1e-15)


def test_the_compiled_loop_agrees_with_numpy(case):
    f, probes, allowed, _ = case
    points = np.vstack([probes, 3 * probes - probes.mean(0) * 2])
    for part in f._fit.parts:
        if part.body.entries is not None:
            found, expected = part.body.compiled_values(points), part.body.plain_values(points)
            np.testing.assert_allclose(found, expected, atol=allowed / 10)


def test_saving_and_pickling_keep_every_digit(case, tmp_path):
    f, probes, *_ = case
    f.save(tmp_path / "fit")
    for copy in mqshape.load(tmp_path / "fit"), pickle.loads(pickle.dumps(f)):
        np.testing.assert_array_equal(copy(probes), f(probes))
        np.testing.assert_array_equal(copy.std(probes), f.std(probes))
        assert str(copy.summary()) == str(f.summary())
    with pytest.raises(FileExistsError):
        f.save(tmp_path / "fit")


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_minimum_is_found(solver):
    lowest = mqshape.minimize(fit(solver, "default"), [(10, 90), (1.2, 1.99)], column=0)
    np.testing.assert_allclose(lowest.x, [10, 1.99], rtol=1e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_complex_values_are_their_two_parts(solver, tmp_path):
    x, t = np.linspace(0, 1, SELECTING[solver][0][0]), np.linspace(0.03, 0.97, 20)
    interpolator(solver, x, np.exp(3j * x)).save(tmp_path / "fit")
    f = mqshape.load(tmp_path / "fit")
    np.testing.assert_allclose(f(t), np.exp(3j * t), atol=1e-5)
    np.testing.assert_allclose(f.gradient(t)[:, 0], 3j * np.exp(3j * t), atol=1e-3)
    assert f.integrate() == pytest.approx((np.exp(3j) - 1) / 3j, rel=1e-5)
    assert f.errors(t, np.exp(3j * t)).rmse < 1e-5
    assert np.isrealobj(f.std(t))
    assert 0 <= f.summary().loo_error < 1e-3


def takes(solver, kernel):
    if solver == "extended":
        return kernel in LEARNED_KERNELS
    return KERNELS[kernel].compact or solver != "sparse"


@pytest.mark.filterwarnings("ignore:.*positive definite only")
@pytest.mark.parametrize(
    ("solver", "kernel"), [(s, k) for s in SOLVERS for k in KERNELS if takes(s, k)]
)
def test_the_units_of_x_do_not_matter(solver, kernel):
    x, probes = np.split(np.random.default_rng(0).random((150, 2)), [130])
    asked = SELECTING[solver][1] | {"kernel": kernel, "smoothing": 0, "degree": None, "scale": None}
    found = []
    for unit in 1, 1e-50, 1e-4, 1e4, 1e50:
        c = {"c": 0.2 * unit} if KERNELS[kernel].has_shape else {}
        with patch.object(SolverRequest, "solver_for", return_value=SOLVERS[solver]):
            f = mqshape.Interpolator(x * unit, np.sin(4 * x).prod(1), **asked, **c)
        found.append(np.c_[f(probes * unit), f.gradient(probes * unit) * unit / 100])
    np.testing.assert_allclose(found[1:], [found[0]] * 4, atol=1e-7)
