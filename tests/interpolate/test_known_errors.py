"""`sigma`: each reading's known standard error."""

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from mqshape import Interpolator, load

PROBES = np.random.default_rng(9).uniform(0.05, 0.95, (500, 2))


def truth(x):
    return np.sin(5 * x[:, 0]) * np.cos(3 * x[:, 1])


def readings(n, levels):
    rng = np.random.default_rng(n)
    x, sigma = rng.random((n, 2)), rng.choice(levels, n)
    return x, truth(x) + sigma * rng.normal(size=n), sigma


def error(f):
    return np.sqrt(np.mean((f(PROBES) - truth(PROBES)) ** 2))


@pytest.mark.parametrize("n", [150, 4000])
def test_poor_readings_do_no_harm(n):
    x, y, sigma = readings(n, [0.01, 0.01, 20.0])
    f, good = Interpolator(x, y, sigma=sigma), sigma < 1
    assert error(f) < 1.3 * error(Interpolator(x[good], y[good]))
    assert 0.008 < np.median(f.std(PROBES)) < 0.03


def test_scipy_repeats_a_plain_fit():
    x, y, sigma = readings(120, [0.02, 0.1, 0.3])
    f = Interpolator(x, y, sigma=sigma, blend=False)
    np.testing.assert_allclose(f.smoothing / sigma**2, f.smoothing[0] / sigma[0] ** 2)
    peer = RBFInterpolator(
        x / f.scale, y, kernel=f.kernel, epsilon=f.epsilon, smoothing=f.smoothing, degree=f.degree
    )
    np.testing.assert_allclose(f(PROBES), peer(PROBES / f.scale), atol=1e-6)


def test_sigma_is_absolute():
    x, y, _ = readings(200, [0.05])
    misses = [np.std(Interpolator(x, y, sigma=sigma)(x) - y) for sigma in (1e-4, 0.05, 5.0)]
    assert misses[0] < 1e-3
    assert 0.035 < misses[1] < 0.055
    assert misses[2] > 0.2


def test_a_sigma_of_zero_is_met_exactly():
    x, y, sigma = readings(200, [0, 0.1, 0.1])
    np.testing.assert_allclose(
        Interpolator(x, y, sigma=sigma)(x)[sigma == 0], y[sigma == 0], atol=1e-5
    )
    np.testing.assert_allclose(Interpolator(x, y, sigma=0)(x), y, atol=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("good", [0, 1e-9, 1e-6, 1e-3])
@pytest.mark.parametrize(("slip", "poor", "unit"), [(1, 1, 1), (9999, 1e30, 1), (1, 1, 1e-170)])
def test_one_poor_reading_among_very_good_ones(good, slip, poor, unit):
    t, odd = np.linspace(0, 1, 50), np.arange(50) == 25
    y, sigma = np.sin(6 * t) + slip * odd, np.where(odd, poor, good)
    f = Interpolator(t, unit * y, sigma=unit * sigma)
    np.testing.assert_allclose(f(t) / unit, np.sin(6 * t), atol=2e-3)


def test_three_readings_are_weighed_too():
    assert abs(Interpolator([0, 0.5, 1], [0, 5.5, 1], sigma=[0.01, 10, 0.01])(0.5) - 0.5) < 0.5


def test_repeats_are_weighted_by_their_errors():
    f = Interpolator([0, 0, 1, 1], [1.0, 6.0, 1.0, 6.0], sigma=[1, 2, 1, 2])
    assert f(0.5) == pytest.approx(2.0)


def test_units_and_saving_change_nothing(tmp_path):
    x, y, sigma = readings(100, [0.02, 0.2])
    f = Interpolator(x, y, sigma=sigma)
    Interpolator(x, 1e6 * y, sigma=1e6 * sigma).save(tmp_path / "fit")
    g = load(tmp_path / "fit")
    np.testing.assert_allclose(g(PROBES), 1e6 * f(PROBES), atol=1e3)
    np.testing.assert_allclose(g.std(PROBES), 1e6 * f.std(PROBES), rtol=0.02)


@pytest.mark.parametrize(
    "arguments",
    [
        {"sigma": -1},
        {"sigma": [1, 2]},
        {"sigma": np.nan},
        {"sigma": "auto"},
        {"sigma": 1, "smoothing": 0.1},
        {"sigma": 1, "c": "nearest"},
    ],
)
def test_a_sigma_that_cannot_serve_is_refused(arguments):
    with pytest.raises(ValueError, match="sigma"):
        Interpolator(PROBES[:20], truth(PROBES[:20]), **arguments)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_few_very_poor_readings_do_not_narrow_the_band(dim, seed):
    rng = np.random.default_rng(seed)
    x, probes = rng.random((200, dim)), rng.random((1000, dim))
    sigma, truth = np.where(np.arange(200) < 10, 10, 0.01), np.sin(3 * probes.sum(1))
    f = Interpolator(x, np.sin(3 * x.sum(1)) + sigma * rng.normal(size=200), sigma=sigma)
    errors, std = np.abs(f(probes) - truth), f.std(probes, noise=False)
    assert np.mean(errors < 1.96 * std) > 0.85
    assert std.mean() < 5 * errors.mean()


def test_a_missing_value_code_does_not_loosen_the_other_readings():
    rng = np.random.default_rng(0)
    x = rng.random((80, 2))
    y = np.r_[1e7, np.sin(3 * x[1:]).sum(1) + 0.01 * rng.normal(size=79)]
    errors = Interpolator(x, y, sigma=0.01)(PROBES) - np.sin(3 * PROBES).sum(1)
    assert np.median(np.abs(errors)) < 0.01
