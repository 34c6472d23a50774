"""What the least-squares surrogate and all three splines must have in common."""

import pickle
from functools import partial

import numpy as np
import pytest

from mqshape.interpolate.files import load
from mqshape.surrogates.least_squares import LeastSquaresSurrogate
from mqshape.surrogates.splines import DesignSpline

X = np.random.default_rng(0).random((30, 2))
Y = np.exp(X[:, 0]) + np.sin(3 * X[:, 1])
POINTS = np.array([[0.2, 0.3], [0.5, 0.9], [0.85, 0.4]])
FITS = {
    "least-squares": partial(LeastSquaresSurrogate, centres=10),
    **{f"{kind}-spline": partial(DesignSpline, kind=kind) for kind in ("a", "m", "gp")},
}
# What each saved file gave at POINTS when it was written.
SAVED_VALUES = {
    "least-squares": [2.0075072196, 2.0730572194, 3.2694036866],
    "a-spline": [1.9976586859, 2.1043144011, 3.3407122139],
    "m-spline": [2.0049953442, 2.0760917812, 3.2717161711],
    "gp-spline": [1.9603706713, 2.0753875968, 3.3103429731],
}


@pytest.fixture(params=FITS)
def fit(request):
    return FITS[request.param]


def test_repeated_points_count_once_with_their_mean(fit):
    repeated = fit(np.vstack([X, X[:5]]), np.r_[Y[:5] + 1, Y[5:], Y[:5] - 1])
    np.testing.assert_allclose(repeated(POINTS), fit(X, Y)(POINTS), atol=1e-4)


def test_units_and_a_constant_input_change_nothing(fit):
    def widen(x):
        return np.c_[1e6 * x[:, 0], np.full(len(x), 7.0), x[:, 1] - 3]

    np.testing.assert_allclose(fit(widen(X), Y)(widen(POINTS)), fit(X, Y)(POINTS), atol=1e-4)


def test_columns_of_any_size_and_zeros(fit):
    values = fit(X, np.c_[Y, -1e9 * Y, 0 * Y])(POINTS)
    np.testing.assert_allclose(values, fit(X, Y)(POINTS)[:, None] * [1, -1e9, 0], rtol=1e-4)


@pytest.mark.parametrize("level", [0, 3])
def test_a_constant_is_reproduced(fit, level):
    np.testing.assert_allclose(fit(X, np.full(len(X), level))(POINTS), level, atol=1e-12)


def test_shapes(fit):
    assert fit(X, Y)(np.zeros((4, 3, 2))).shape == (4, 3)
    assert fit(X, Y[:, None])(np.zeros((0, 2))).shape == (0, 1)
    assert fit(X[:, 0].tolist(), X[:, 0] + 1)(0.5) == pytest.approx(1.5, abs=0.05)


def test_one_location_is_refused(fit):
    with pytest.raises(ValueError, match="same point"):
        fit(np.ones((30, 2)), Y)


def test_survives_saving_and_pickling(fit, tmp_path):
    surface = fit(X, np.c_[Y, Y**2])
    surface.save(tmp_path / "surface.npz")
    for copy in (load(tmp_path / "surface.npz"), pickle.loads(pickle.dumps(surface))):
        np.testing.assert_array_equal(copy(POINTS), surface(POINTS))
        assert repr(copy) == repr(surface)


@pytest.mark.parametrize("name", SAVED_VALUES)
def test_files_of_format_1_still_give_their_values(name, fixtures):
    surface = load(fixtures / f"surrogate-{name}-v1.npz")
    np.testing.assert_allclose(surface(POINTS), SAVED_VALUES[name], atol=1e-8, rtol=0)
