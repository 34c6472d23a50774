import numpy as np
import pytest

import mqshape
from mqshape.fourier.tones import find_tones


def test_periodic_data_gives_the_discrete_fourier_transform():
    x, y = np.arange(15.0), np.random.default_rng(0).random(15)
    series = mqshape.fourier_expansion(x, y, terms=15, period=15 / 14)
    expected = np.fft.rfft(y) / 15 * np.r_[1, np.full(7, 2)]
    np.testing.assert_allclose(series.frequencies[:, 0], 2 * np.pi * np.fft.rfftfreq(15))
    shift = np.exp(-1j * series.frequencies @ series.origin)
    np.testing.assert_allclose(series.coefficients * shift, expected, atol=1e-10)


def test_smooth_scattered_data_is_reproduced_between_the_points():
    rng = np.random.default_rng(1)
    x, probes = rng.random((400, 2)), rng.uniform(0.1, 0.9, (50, 2))

    def truth(p):
        return np.column_stack([np.exp(p[:, 0]) * np.sin(3 * p[:, 1]), p[:, 0] ** 2])

    series = mqshape.fourier_expansion(1000 + 50 * x, truth(x))
    np.testing.assert_allclose(series(1000 + 50 * probes), truth(probes), atol=1e-4)


def test_noise_is_not_fitted():
    rng = np.random.default_rng(2)
    x = rng.random(200)
    series = mqshape.fourier_expansion(x, np.sin(5 * x) + 0.1 * rng.normal(size=200))
    assert np.std(series(x) - np.sin(5 * x)) < 0.04


def test_more_terms_than_points_is_refused():
    with pytest.raises(ValueError, match="terms must be"):
        mqshape.fourier_expansion([0, 1, 2, 3], [0, 1, 0, 1], terms=9)


def test_tones_are_recovered():
    x = np.random.default_rng(3).uniform(0, 10, (120, 1))
    y = 2 * np.sin(1.3 * x[:, 0] + 1) + 0.5 * np.sin(7.7 * x[:, 0])
    np.testing.assert_allclose(np.sort(find_tones(x, y, 10)), [1.3, 7.7], rtol=1e-4)


@pytest.mark.parametrize(("levels", "limit"), [((50, 4), 0.1), ((30, 6), 0.03), ((20, 8), 0.01)])
def test_a_grid_with_few_levels_does_not_swing_between_them(levels, limit):
    x = np.indices(levels).reshape(2, -1).T / (np.array(levels) - 1)
    probes = np.random.default_rng(4).random((300, 2))
    series = mqshape.fourier_expansion(x, np.sin(3 * x[:, 0]) * np.cos(2 * x[:, 1]))
    truth = np.sin(3 * probes[:, 0]) * np.cos(2 * probes[:, 1])
    np.testing.assert_allclose(series(probes), truth, atol=limit)


def test_a_wave_beyond_the_terms_warns():
    x = np.linspace(0, 1, 2000)
    with pytest.warns(UserWarning, match="explains little"):
        mqshape.fourier_expansion(x, np.sin(600 * x))
