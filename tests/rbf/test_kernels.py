import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

from mqshape.rbf.kernels import KERNELS, MULTIQUADRIC
from mqshape.rbf.system import DenseSystem


@pytest.mark.parametrize("kernel", KERNELS.values(), ids=KERNELS)
def test_slope_is_the_derivative_of_the_value(kernel):
    s, step = np.array([0.01, 0.2, 0.7, 0.95, 1.3, 9.0]), 1e-7
    difference = (kernel.value(s + step) - kernel.value(s - step)) / (2 * step)
    np.testing.assert_allclose(kernel.slope(s), difference, rtol=1e-5, atol=1e-8)


def test_rippas_formula_equals_refitting_with_scipy():
    rng = np.random.default_rng(0)
    x, y = rng.random((20, 2)), rng.random((20, 2))
    system = DenseSystem(MULTIQUADRIC.matrix(x, x, 0.3), np.ones((20, 1)))
    refits = [
        RBFInterpolator(
            np.delete(x, i, 0), np.delete(y, i, 0), kernel="multiquadric", epsilon=1 / 0.3
        )
        for i in range(20)
    ]
    expected = [y[i] - fit(x[i : i + 1])[0] for i, fit in enumerate(refits)]
    np.testing.assert_allclose(system.left_out_residuals(y), expected, rtol=1e-7)
