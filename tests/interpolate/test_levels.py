"""Noisy data in bulk, and rugged data on patches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mqshape import Interpolator, load
from mqshape.rbf.cells import halving_order
from mqshape.rbf.geometry import level_counts

NOISE = 0.05
PROBES = np.random.default_rng(9).uniform(0.02, 0.98, (4000, 2))


def smooth(x):
    return np.sin(5 * x[:, 0]) * np.cos(3 * x[:, 1])


def peaked(x):
    return smooth(x) + 2 * np.exp(-((x - 0.6) ** 2).sum(1) / 0.015**2)


def fit(function, n, noise=lambda x: NOISE):
    rng = np.random.default_rng(n)
    x = rng.random((n, 2))
    return Interpolator(x, function(x) + noise(x) * rng.normal(size=n))


def error(f, function):
    return np.sqrt(np.mean((f(PROBES) - function(PROBES)) ** 2))


@pytest.mark.parametrize("n", [2000, 10_000, 50_000])
def test_the_error_falls_as_the_root_of_the_readings(n):
    f = fit(smooth, n)
    # Least squares with p terms errs by the noise times sqrt(p / n).
    assert error(f, smooth) < NOISE * np.sqrt(80 / n)
    assert f.summary().loo_error == pytest.approx(NOISE, rel=0.05)
    assert np.median(f.std(PROBES)) == pytest.approx(NOISE, rel=0.2)
    assert f.smoothing > 0


def test_a_narrow_peak_gets_finer_levels_and_the_rest_does_not(tmp_path):
    f = fit(peaked, 40_000)
    assert f([0.6, 0.6]) == pytest.approx(peaked(np.array([[0.6, 0.6]]))[0], abs=0.25)
    away = PROBES[np.hypot(*(PROBES - 0.6).T) > 0.2]
    assert np.sqrt(np.mean((f(away) - smooth(away)) ** 2)) < NOISE / 10
    near, step = 0.6 + (PROBES[:50] - 0.5) / 10, np.array([1e-6, 0])
    np.testing.assert_allclose(
        f.gradient(near)[:, 0], (f(near + step) - f(near - step)) / 2e-6, atol=1e-2
    )
    assert f.summary().loo_error == pytest.approx(NOISE, rel=0.1)
    f.save(tmp_path / "fit")
    np.testing.assert_array_equal(load(tmp_path / "fit")(near), f(near))


def test_quiet_places_are_smoothed_less():
    f = fit(smooth, 20_000, lambda x: np.where(x[:, 0] < 0.5, 0.002, 0.2))
    quiet, loud = PROBES[PROBES[:, 0] < 0.4], PROBES[PROBES[:, 0] > 0.6]
    assert np.std(f(quiet) - smooth(quiet)) < 5e-4
    assert np.median(f.std(loud)) > 20 * np.median(f.std(quiet))


@pytest.mark.filterwarnings("error")
def test_a_constant_column_changes_nothing():
    rng = np.random.default_rng(0)
    x = rng.random((2000, 2))
    y = smooth(x) + NOISE * rng.normal(size=2000)
    both = Interpolator(x, np.column_stack([y, np.full(2000, 0.1)]))(PROBES)
    np.testing.assert_allclose(both[:, 0], Interpolator(x, y)(PROBES), atol=1e-6)
    np.testing.assert_allclose(both[:, 1], 0.1)


def test_a_wave_of_four_points_on_a_large_grid_is_not_noise():
    x = np.indices((50, 50)).reshape(2, -1).T.astype(float)
    y = np.sin(1.5 * x[:, 0]) * np.cos(1.4 * x[:, 1])
    np.testing.assert_allclose(Interpolator(x, y)(x), y, atol=1e-4)


def test_a_mixture_of_kernels_still_interpolates():
    rng = np.random.default_rng(0)
    x, waves = rng.random((2500, 2)), rng.normal(size=(2, 400)) * np.geomspace(3, 500, 400)
    y = np.cos(x @ waves + rng.uniform(0, 7, 400)) @ np.geomspace(3, 500, 400) ** -1.0
    f, step = Interpolator(x, y, smoothing=0), np.array([0, 1e-7])
    assert len(f._fit.lead.fine.settings) > 1
    np.testing.assert_allclose(f(x), y, atol=1e-6)
    np.testing.assert_allclose(
        f.gradient(PROBES[:50])[:, 1],
        (f(PROBES[:50] + step) - f(PROBES[:50] - step)) / 2e-7,
        atol=0.01,
    )
    body = f._fit.lead
    np.testing.assert_allclose(body.compiled_values(PROBES), body.plain_values(PROBES), atol=1e-8)


def test_levels_that_a_solver_jittered_count_once():
    rng = np.random.default_rng(0)
    jittered = np.repeat([0.1, 0.2, 0.5, 1.0], 25) + 1e-6 * rng.normal(size=100)
    decades = np.repeat(np.logspace(-9, 0, 10), 10)
    assert level_counts(np.column_stack([jittered, decades, rng.random(100)])) == [4, 10, 100]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(1, 300), st.integers(1, 3))
def test_halving_orders_every_row_and_keeps_a_line_in_runs(n, dim):
    places = np.random.default_rng(n).permutation(n)
    order = halving_order(np.outer(places, np.arange(1.0, dim + 1)))
    np.testing.assert_array_equal(places[order], np.arange(n))


@pytest.mark.parametrize("seed", range(3))
def test_a_fixed_degree_keeps_the_global_level_that_averages_noise(seed):
    rng = np.random.default_rng(seed)
    x, probes = rng.random((8000, 2)), rng.random((500, 2))
    y, truth = np.sin(3 * x).prod(1) + 0.05 * rng.normal(size=8000), np.sin(3 * probes).prod(1)
    fixed, free = (np.std(Interpolator(x, y, degree=one)(probes) - truth) for one in (0, "auto"))
    assert fixed < 1.3 * free
