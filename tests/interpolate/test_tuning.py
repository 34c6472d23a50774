from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from mqshape import Interpolator
from mqshape.rbf.kernels import kernel_named
from mqshape.tuning.likelihood import Likelihood
from mqshape.tuning.samples import Block, Data
from mqshape.tuning.warps import no_warp


def hills(x):
    return np.exp(-6 * ((x - 0.4) ** 2).sum(-1)) + 0.4 * np.sin(5 * x[..., 0])


@pytest.mark.parametrize(("n", "dim"), [(20, 1), (150, 1), (60, 2), (300, 2), (200, 3), (1000, 2)])
def test_clean_data_is_interpolated_exactly(n, dim):
    x = np.random.default_rng(n).random((n, dim))
    f = Interpolator(x, hills(x))
    assert f.smoothing == 0
    np.testing.assert_allclose(f(x), hills(x), atol=1e-6)


@pytest.mark.parametrize("n", [200, 1200])
def test_noise_is_smoothed_and_the_summary_says_so(n):
    rng = np.random.default_rng(0)
    x, probes = rng.random((n, 2)), rng.random((2000, 2))
    f = Interpolator(x, hills(x) + 0.05 * rng.normal(size=n))
    assert np.std(f(probes) - hills(probes)) < 0.03
    assert "smoothed" in str(f.summary())
    inside = np.abs(f(probes) - hills(probes) - 0.05 * rng.normal(size=2000)) < 1.96 * f.std(probes)
    assert 0.91 < inside.mean() < 0.985


def test_smoothing_can_be_refused():
    x, y = np.random.default_rng(1).random((2, 80))
    np.testing.assert_allclose(Interpolator(x, y, smoothing=0)(x), y, atol=1e-6)


def test_axes_in_different_units_are_rescaled():
    x, probes = np.random.default_rng(2).random((2, 150, 2))
    units = np.array([1e6, 1e-3])
    error = Interpolator(x * units, hills(x))(probes * units) - hills(probes)
    assert error.std() < 1e-3
    unscaled = Interpolator(x * units, hills(x), scale=None)(probes * units) - hills(probes)
    assert unscaled.std() > 100 * error.std()


def test_an_irrelevant_axis_is_stretched():
    x = np.random.default_rng(3).random((100, 3))
    scale = Interpolator(x, hills(x[:, :2])).scale
    assert scale[2] > 5 * scale[:2].max()


def test_a_fast_oscillation_is_not_taken_for_noise():
    rng = np.random.default_rng(4)
    t = np.arange(360.0)
    truth = np.sin(2 * np.pi * t / 12) + t / 60
    seen = rng.random(360) < 0.8
    f = Interpolator(t[seen], (truth + 0.05 * rng.normal(size=360))[seen])
    assert np.std(f(t[~seen]) - truth[~seen]) < 0.15


def test_a_polynomial_is_found():
    x, probes = np.random.default_rng(5).random((2, 70, 2))
    f = Interpolator(x, x[:, 0] ** 3 - x[:, 0] * x[:, 1])
    np.testing.assert_allclose(
        f(probes), probes[:, 0] ** 3 - probes[:, 0] * probes[:, 1], atol=1e-8
    )


def test_a_mistyped_value_is_a_suspect():
    rng = np.random.default_rng(6)
    x = rng.random((200, 2))
    y = hills(x) + 0.01 * rng.normal(size=200)
    y[17] += 0.5
    assert Interpolator(x, y).summary().suspects[0] == 17


def test_the_summary_says_when_rounding_is_the_limit():
    x = np.linspace(0, 1, 80)
    assert "as ordinary arithmetic allows" in str(
        Interpolator(x, np.exp(x) + np.sin(2 * x)).summary()
    )
    assert not Interpolator(x, np.abs(x - 0.3)).summary().rounding_limited


@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian", "cubic", "matern_product"])
def test_the_likelihoods_gradient_matches_differences(kernel):
    rng = np.random.default_rng(7)
    x = rng.random((50, 2))
    data = Data(x, rng.normal(size=(50, 2)), rng.random(50) + 1, no_warp(x))
    blocks = [Block(data, np.arange(20)), Block(data, np.arange(20, 50))]
    zeros, at = np.zeros(5), np.array([-1.0, -0.5, 1.5, -0.7, -2.0])
    bounds = zeros - 9, zeros + 9
    readings = [one.nuggets for one in blocks], [one.standardised for one in blocks], 0.0
    likelihood = Likelihood(
        blocks, *readings, kernel_named(kernel), 1, data.even, zeros, np.eye(5), *bounds
    )
    if kernel == "cubic":  # its polynomials must be those of the warp
        likelihood = replace(likelihood, warp=likelihood.unpacked(at)[0])
    expected = approx_fprime(at, lambda p: likelihood.at(p).cost, 1e-6)
    np.testing.assert_allclose(likelihood.derivatives(likelihood.at(at))[0], expected, atol=1e-3)


@pytest.mark.parametrize(("name", "most"), [("mcycle", 0.55), ("topo", 0.42), ("yacht_4d", 0.1)])
def test_real_data_is_predicted(shared_data, name, most):
    table = np.loadtxt(shared_data / "clean" / f"{name}.csv", delimiter=",", skiprows=1)
    assert Interpolator(table[:, :-1], table[:, -1]).summary().loo_error < most * table[:, -1].std()
