"""The compiled loops, against SciPy and against the NumPy code that small calls use."""

import subprocess
import sys

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from mqshape import Interpolator
from mqshape.rbf.kernels import KERNELS, MULTIQUADRIC
from mqshape.solvers.local import LocalSystems
from mqshape.surfaces.expansion import Expansion

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((60, 3)), RNG.uniform(-0.2, 1.2, (200, 3))
Y = np.column_stack([np.sin(3 * X.sum(1)), X.prod(1)])


@pytest.mark.filterwarnings("ignore::mqshape.MqshapeWarning")
@pytest.mark.parametrize("kernel", KERNELS)
def test_every_kernel(kernel):
    f = Interpolator(X, Y, kernel=kernel, c=0.7, degree=2, smoothing=0, solver="dense")
    compact = KERNELS[kernel].compact
    peer = f if compact else RBFInterpolator(X, Y, kernel=kernel, epsilon=1 / 0.7, degree=2)
    np.testing.assert_allclose(f._fit.lead.compiled_values(PROBES), peer(PROBES), atol=1e-7)


def test_a_loop_of_single_queries_keeps_its_values_when_it_changes_route():
    x = RNG.random((150, 2))
    f = Interpolator(x, np.exp(3 * np.abs(x[:, 0] - x[:, 1])) + np.sin(40 * x.sum(1)))
    assert "blends" in " ".join(f.summary().notes)
    points = RNG.uniform(-1, 2, (300, 2))
    np.testing.assert_allclose([f(point) for point in points], f(points), atol=1e-7)
    assert "_program" in vars(f._fit.lead)


def test_a_large_call_by_matrix_products_agrees_with_scipy():
    f = Interpolator(X, Y, c=0.7, degree=1, smoothing=0)
    points = RNG.uniform(-3, 3, (40_000, 3))
    peer = RBFInterpolator(X, Y, kernel="multiquadric", epsilon=1 / 0.7, degree=1)
    np.testing.assert_allclose(f(points), peer(points), atol=1e-8)


@pytest.mark.parametrize("size", [17, 18, 19, 20])
def test_compiled_patches_solve_what_lapack_does(size):
    local, members = RNG.uniform(-1, 1, (3, size, 2)), np.arange(3 * size).reshape(3, size)
    batch = LocalSystems(local, members, RNG.normal(size=(3 * size, 2)))
    settings = np.array([0.1, 0.3, 0.5]), np.array([0, 3, 1]), RNG.random((3, size)) / 100
    expected = batch.solve(*batch.system(MULTIQUADRIC, *settings))[0]
    found, spoilt = batch.solve_compiled(*settings)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    assert not spoilt.any()


# Patches alone reach the last digits; a global level under them adds its own rounding.
@pytest.mark.parametrize(("blend", "rounding"), [(False, 1e-13), (True, 1e-8)])
def test_a_rough_spot_that_the_sample_of_patches_missed_gets_its_own_settings(blend, rounding):
    def truth(x):
        return np.sin(3 * x.sum(1)) + np.maximum(0.008 - np.hypot(*(x - 0.37).T), 0)

    x, near = np.random.default_rng(1).random((70_000, 2)), RNG.uniform(0.34, 0.4, (500, 2))
    f = Interpolator(x, truth(x), blend=blend)
    assert np.abs(f(near) - truth(near)).max() < 2e-3
    assert np.median(np.abs(f(x[:500] + 1e-3) - truth(x[:500] + 1e-3))) < rounding


def test_a_small_job_loads_no_compiler():
    job = (
        "import sys, numpy as np, mqshape; x = np.random.default_rng(0).random((500, 2));"
        "f = mqshape.Interpolator(x, x.prod(1)); f(x[0]); f(np.tile(x, (200, 1))); f.std(x);"
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", job], check=False).returncode == 0


def test_the_product_kernel_is_scikit_learns_matern_on_each_axis():
    from sklearn.gaussian_process.kernels import Matern

    weights, none = RNG.normal(size=(60, 1)), np.zeros((0, 3), dtype=int)
    surface = Expansion("matern_product", X, 0.3, weights, none, np.zeros((0, 1)))
    points = np.vstack([PROBES, 50 * PROBES, 1e6 * PROBES])
    factors = [Matern(0.3 * 5**0.5, nu=2.5)(points[:, [k]], X[:, [k]]) for k in range(3)]
    for values in surface.plain_values, surface.compiled_values:
        np.testing.assert_allclose(values(points), np.prod(factors, 0) @ weights, atol=1e-12)
    steps = [(surface.values(PROBES + h) - surface.values(PROBES - h)) for h in 1e-6 * np.eye(3)]
    np.testing.assert_allclose(surface.gradients(PROBES), np.stack(steps, -1) / 2e-6, atol=1e-7)
