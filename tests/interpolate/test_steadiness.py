"""A small change in the data makes a small change in the answer, and size changes only the cost."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from mqshape import Interpolator
from mqshape.solvers.table import global_sites

PROBES = np.random.default_rng(9).uniform(0.05, 0.95, (2000, 2))


def error(x, y, function):
    return np.sqrt(np.mean((Interpolator(x, y)(PROBES) - function(PROBES)) ** 2))


def rugged(x):
    rates = 2.5 * 2.1 ** np.arange(7)
    return np.sin(x @ (rates * np.array([np.cos(rates), np.sin(rates)])) + rates) @ (1 / rates)


@pytest.mark.parametrize("n", [300, 1200, 1201, 4000])
@pytest.mark.parametrize(
    ("function", "note"),
    [
        (lambda x: np.tanh(20 * (x.sum(1) - 1)), "turned axes"),
        (lambda x: np.exp(-30 * (x[:, 0] - x[:, 1] ** 2) ** 2), "logarithm"),
    ],
    ids=["slanted front", "decades"],
)
def test_the_same_candidates_serve_every_size(function, note, n):
    x = np.random.default_rng(1).random((n, 2))
    f = Interpolator(x, function(x))
    assert np.std(f(PROBES) - function(PROBES)) < 1e-5
    assert note in " ".join(f.summary(errors=False).notes)


def test_a_product_of_curves_gets_the_product_kernel():
    def function(x):
        return (np.abs(4 * x - 2) + 1).prod(1)

    x, probes = np.random.default_rng(0).random((2, 400, 5))
    f, radial = Interpolator(x, function(x)), Interpolator(x, function(x), blend=False)
    assert "matern_product" in [one.kernel for one in f._fit.lead.main.settings]
    assert f.kernel == "multiquadric"
    assert np.std(f(probes) - function(probes)) < 0.7 * np.std(radial(probes) - function(probes))


@pytest.mark.parametrize("noise", [0, 0.05])
def test_the_row_that_brings_a_local_level_changes_little(noise):
    rng, n = np.random.default_rng(2), global_sites(2)
    x = rng.random((n + 1, 2))
    y = rugged(x) + noise * rng.normal(size=n + 1)
    assert error(x, y, rugged) == pytest.approx(error(x[:n], y[:n], rugged), rel=0.1)
    before, after = (Interpolator(x[:m], y[:m]).summary().loo_error for m in (n, n + 1))
    assert after == pytest.approx(before, rel=0.15)


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([120, 400, 900]), st.sampled_from([0, 0.05]))
def test_rounding_the_points_and_dropping_a_row_change_little(seed, n, noise):
    rng = np.random.default_rng(seed)
    x = rng.random((n, 2))
    y = rugged(x) + noise * rng.normal(size=n)
    assert error(x[1:].round(7), y[1:], rugged) == pytest.approx(error(x, y, rugged), rel=0.15)


def branin(x):
    a, b = 15 * x[..., 0] - 5, 15 * x[..., 1]
    valley = b - 5.1 / (4 * np.pi**2) * a**2 + 5 / np.pi * a - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


@pytest.mark.parametrize("seed", range(3))
def test_the_points_that_an_optimiser_visits_do_no_harm(seed):
    x, visited = np.random.default_rng(seed).random((30, 2)), []

    def recorded(point):
        visited.append(point.copy())
        return branin(point)

    minimize(recorded, x[branin(x).argmin()], method="Nelder-Mead", tol=1e-8)
    both = np.vstack([x, visited])
    assert error(both, branin(both), branin) < 1.5 * error(x, branin(x), branin)
