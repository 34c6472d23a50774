import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from mqshape import Interpolator
from mqshape.rbf.kernels import KERNELS

SCIPY_KERNELS = [name for name, kernel in KERNELS.items() if not kernel.compact]


@pytest.mark.parametrize("kernel", SCIPY_KERNELS)
@given(st.integers(0, 2**32), st.integers(1, 3), st.sampled_from(["none", "one", "each"]))
def test_fixed_alike_it_is_scipy(kernel, seed, dim, smoothed):
    rng = np.random.default_rng(seed)
    x = 50 + rng.permuted(np.tile(np.arange(16.0), (dim, 1)), axis=1).T
    y, probes = rng.normal(size=(16, 2)), rng.uniform(50, 65, (20, dim))
    arguments = {
        "kernel": kernel,
        "epsilon": rng.uniform(0.7, 2),
        "smoothing": {"none": 0, "one": 0.3, "each": rng.random(16)}[smoothed],
        "degree": int(rng.integers(KERNELS[kernel].min_degree, 3)),
    }
    ours, theirs = Interpolator(x, y, **arguments), RBFInterpolator(x, y, **arguments)
    np.testing.assert_allclose(ours(probes), theirs(probes), rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("kernel", SCIPY_KERNELS)
def test_automatic_choices_can_be_handed_to_scipy(kernel):
    rng = np.random.default_rng(0)
    x = rng.random((120, 2)) * [1000, 2]
    y = np.sin(x[:, 0] / 150) + x[:, 1] + 0.3 * rng.normal(size=120)
    f = Interpolator(x, y, kernel=kernel, blend=False)
    assert f.smoothing > 0
    assert np.std(f(x) - np.sin(x[:, 0] / 150) - x[:, 1]) < 0.18  # the noise is 0.3
    peer = RBFInterpolator(
        x / f.scale, y, kernel=kernel, epsilon=f.epsilon, smoothing=f.smoothing, degree=f.degree
    )
    np.testing.assert_allclose(f(0.9 * x), peer(0.9 * x / f.scale), atol=1e-6)


def test_smoothed_duplicates_count_as_they_do_in_scipy():
    rng = np.random.default_rng(1)
    x, y = rng.integers(5, size=(60, 2)).astype(float), rng.normal(size=60)
    arguments = {"kernel": "multiquadric", "epsilon": 1, "smoothing": rng.random(60), "degree": 1}
    found = Interpolator(x, y, **arguments)(x + 0.3)
    np.testing.assert_allclose(found, RBFInterpolator(x, y, **arguments)(x + 0.3), atol=1e-9)


def test_scale_free_kernels_default_to_scipys_epsilon_and_degree():
    x, y = np.random.default_rng(2).random((2, 30, 2))
    arguments = {"kernel": "thin_plate_spline", "smoothing": 0.01, "degree": None}
    found = Interpolator(x, y, **arguments)(x / 2)
    np.testing.assert_allclose(found, RBFInterpolator(x, y, **arguments)(x / 2), atol=1e-9)


def test_leave_one_out_error_is_that_of_refitting():
    x, y = np.random.default_rng(3).random((2, 20, 2))
    arguments = {"kernel": "gaussian", "epsilon": 4, "smoothing": 0.01, "degree": 1}
    misses = [
        RBFInterpolator(np.delete(x, i, 0), np.delete(y, i, 0), **arguments)(x[[i]])[0] - y[i]
        for i in range(20)
    ]
    found = Interpolator(x, y, **arguments).summary().loo_error
    np.testing.assert_allclose(found, np.sqrt(np.mean(np.square(misses), axis=0)))


@pytest.mark.parametrize("kernel", SCIPY_KERNELS)
@pytest.mark.parametrize("smoothing", [0, 0.01])
@pytest.mark.filterwarnings("ignore::mqshape.MqshapeWarning")
def test_neighbors_and_complex_values_are_scipys(kernel, smoothing):
    x, y, probes = np.random.default_rng(4).random((3, 80, 2))
    same = {"kernel": kernel, "epsilon": 6, "smoothing": smoothing, "neighbors": 15}
    same["degree"], y = KERNELS[kernel].min_degree, y * [1, 1j] + 1j * x
    found = Interpolator(x, y, **same)(probes)
    np.testing.assert_allclose(found, RBFInterpolator(x, y, **same)(probes), atol=1e-7)


@pytest.mark.parametrize("kernel", ["linear", "thin_plate_spline", "cubic", "quintic"])
@pytest.mark.parametrize("smoothing", [0, 1e3])
def test_neighbors_are_scipys_in_large_units(kernel, smoothing):
    x, y, probes = np.random.default_rng(5).random((3, 100, 2)) * 10_000
    same = {"kernel": kernel, "neighbors": 20, "smoothing": smoothing, "degree": None}
    found = Interpolator(x, y, scale=None, **same)(probes)
    np.testing.assert_allclose(found, RBFInterpolator(x, y, **same)(probes), atol=1e-4)
