from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape import Interpolator


@pytest.mark.parametrize("repeats", [0, 5])
def test_they_are_those_of_refitting_without_each_point(repeats, tmp_path):
    rng = np.random.default_rng(0)
    x = rng.random((25, 2))
    x = rng.permutation(np.vstack([x, x[:repeats]]))
    y = np.sin(3 * x) + 0.1 * rng.normal(size=x.shape)
    f = Interpolator(x, y, c=0.3, smoothing=0.01, degree=0)
    for row, error in enumerate(f.held_out_errors()):
        rest = (x != x[row]).any(1)
        peer = RBFInterpolator(x[rest], y[rest], None, 0.01, "multiquadric", 1 / 0.3)
        np.testing.assert_allclose(error, y[row] - peer(x[[row]])[0], atol=1e-8)
    f.save(tmp_path / "f.npz")
    again = mqshape.load(tmp_path / "f.npz")
    np.testing.assert_array_equal(again.held_out_errors(), f.held_out_errors())


def test_complex_values_angles_and_a_loose_reading_keep_their_own_terms():
    x = np.r_[np.linspace(0, 1, 30), 0]
    errors = Interpolator(x, np.exp(3j * x) + 0.2j * (np.arange(31) == 30)).held_out_errors()
    assert errors[30] - errors[0] == pytest.approx(0.2j)
    assert np.abs(Interpolator(x, (300 + 120 * x) % 360, wrap=360).held_out_errors()).max() < 0.1
    sigma, y = np.r_[np.full(29, 0.01), 1e9], np.r_[x[:29], 500]
    assert Interpolator(x[:30], y, sigma=sigma).held_out_errors()[29] == pytest.approx(499, abs=0.1)


def test_an_old_file_without_its_merged_rows_says_so(fixtures):
    f = mqshape.load(fixtures / "interpolator-turned-v4.npz")
    assert np.sqrt(np.mean(f.held_out_errors() ** 2)) == pytest.approx(f.summary().loo_error)
    f = mqshape.load(fixtures / "interpolator-turned-v4.npz")
    f._fit = replace(f._fit, notes=("Merged 1 row",))
    with pytest.raises(ValueError, match="Fit the data again"):
        f.held_out_errors()


@pytest.mark.parametrize("seed", [6, 7, 8])
@pytest.mark.parametrize(("n", "dim", "wave"), [(25, 20, 0.3), (20, 30, 0)])
def test_few_rows_for_many_inputs_do_not_flatter_the_error(n, dim, wave, seed):
    def truth(x):
        return x.sum(1) + wave * np.sin(4 * x[:, 0])

    rng = np.random.default_rng(seed)
    x, probes = rng.random((n, dim)), rng.random((1000, dim))
    f = Interpolator(x, truth(x))
    errors = f(probes) - truth(probes)
    actual = np.sqrt(np.mean(errors**2))
    assert actual < truth(probes).std()
    assert actual / 2.5 < f.summary().loo_error < 2.5 * actual
    assert np.mean(np.abs(errors) < 1.96 * f.std(probes)) > 0.8
