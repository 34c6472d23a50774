"""Noise that varies from place to place, and noise on a fast cycle."""

import numpy as np
import pytest
from scipy.interpolate import make_smoothing_spline

from mqshape import Interpolator

T = np.linspace(0, 1, 2000)
NOISES = {
    "loud at one end": lambda x: np.where(x > 0.7, 0.3, 0.01),
    "only at one end": lambda x: np.where(x > 0.7, 0.3, 0),
    "in proportion": lambda x: 0.2 * np.abs(np.sin(6 * x)),
}


def rms(errors):
    return np.sqrt(np.mean(errors**2))


def fit(noise, seed, n=500):
    rng = np.random.default_rng(seed)
    x = rng.random(n)
    return Interpolator(x, np.sin(6 * x) + NOISES[noise](x) * rng.normal(size=n))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("noise", NOISES)
def test_uneven_noise_is_smoothed(noise, seed):
    f = fit(noise, seed)
    assert rms(f(T) - np.sin(6 * T)) < 0.035  # going through the readings gives 0.12
    assert f(T).min() > -1.1


@pytest.mark.parametrize("n", [500, 3000])
def test_the_clean_part_is_followed_closely(n):
    f, clean = fit("only at one end", 0, n), T[T < 0.55]
    assert rms(f(clean) - np.sin(6 * clean)) < 1e-4
    assert "uneven noise" in " ".join(f.summary(errors=False).notes)


@pytest.mark.parametrize("seed", range(3))
def test_a_noisy_cycle_is_smoothed_nearly_as_well_as_by_a_spline(seed):
    t, between = np.arange(1100.0), 1099 * T
    y = np.sin(t * np.pi / 6) + 0.3 * np.random.default_rng(seed).normal(size=1100)
    fits = Interpolator(t, y), make_smoothing_spline(t, y)
    ours, spline = (rms(f(between) - np.sin(between * np.pi / 6)) for f in fits)
    assert ours < 1.25 * spline  # going through the readings gives 1.7


@pytest.mark.parametrize("n", [300, 1500])
@pytest.mark.parametrize(
    "function",
    [
        lambda x: np.abs(x @ [1, 0.5] - 0.8),
        lambda x: np.hypot(*(x - 0.4).T),
        lambda x: np.abs(4 * x - 2.1).prod(1),
        lambda x: (x[:, 0] + x[:, 1] ** 2 > 0.8) + x[:, 0],
    ],
    ids=["crease", "cone", "product", "cliff"],
)
def test_a_kink_is_not_noise(function, n):
    x = np.random.default_rng(n).random((n, 2))
    f = Interpolator(x, function(x))
    assert f.smoothing == 0
    np.testing.assert_allclose(f(x), function(x), atol=1e-5)


@pytest.mark.parametrize("n", [700, 1400])
def test_counts_that_mostly_tie_are_smoothed(n):
    def mean(x):
        return 0.2 * np.exp(2 * np.sin(5 * x))

    x = np.random.default_rng(0).random(n)
    f = Interpolator(x, np.random.default_rng(10).poisson(mean(x)))
    assert rms(f(T) - mean(T)) < 0.12


def test_noise_in_proportion_to_values_over_decades_is_smoothed_in_a_large_set():
    rng = np.random.default_rng(0)
    x = rng.random((1400, 2))
    truth = np.exp(8 * np.sin(5 * x[:, 0]) * np.cos(3 * x[:, 1]))
    y = truth * np.exp(0.1 * rng.normal(size=1400))
    assert rms(Interpolator(x, y)(x) - truth) < rms(y - truth) / 2
