import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.smoothed import SmoothedSystem


def surface(x):
    return np.exp(-5 * ((x - 0.4) ** 2).sum(1)) + 0.4 * np.sin(5 * x[:, 0])


def readings(n, dim, noise, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.random((n, dim))
    return x, surface(x) + noise * rng.normal(size=n)


def true_error(x, y, **options):
    probes = np.random.default_rng(1).uniform(x.min(0), x.max(0), (300, x.shape[1]))
    return np.sqrt(np.mean((RBFInterpolator(x, y, **options)(probes) - surface(probes)) ** 2))


@pytest.mark.parametrize(
    ("method", "kernel"), [*(("network", k) for k in LEARNED_KERNELS), ("rippa", "multiquadric")]
)
def test_noisy_data_gets_nearly_the_best_pair_of_a_grid_through_scipy(method, kernel):
    regrets = []
    for n, dim, noise in (60, 1, 0.05), (150, 2, 0.003), (150, 2, 0.1), (200, 3, 0.03):
        x, y = readings(n, dim, noise)
        best = min(
            true_error(x, y, kernel=kernel, epsilon=1 / c, smoothing=smoothing)
            for c in np.geomspace(0.1, 1.6, 5)
            for smoothing in np.logspace(-7, 1, 9)
        )
        choice = mqshape.select_shape(x, y, method, kernel=kernel, smoothing="auto")
        regrets.append(true_error(x, y, **choice.scipy_options) / best)
    assert np.exp(np.log(regrets).mean()) < 1.3


@pytest.mark.filterwarnings("error::mqshape.MqshapeWarning")
@pytest.mark.parametrize("method", ["network", "refined", "rippa"])
@pytest.mark.parametrize(("n", "dim"), [(30, 1), (100, 2), (300, 2), (300, 3)])
def test_clean_data_gets_no_smoothing_and_no_warning(method, n, dim):
    x, y = readings(n, dim, 0)
    choice = mqshape.select_shape(x, y, method, smoothing="auto")
    assert (choice.smoothing, choice.c) == (0, mqshape.select_shape(x, y, method).c)


def test_more_noisy_points_than_any_in_training_are_averaged():
    x, y = readings(2500, 2, 0.05)
    options = mqshape.select_shape(x, y, smoothing="auto").scipy_options
    assert true_error(x, y, **options) < 0.05 / 4


def test_noise_is_pointed_out_when_no_smoothing_was_asked_for():
    x, y = readings(200, 2, 0.03)
    with pytest.warns(mqshape.MqshapeWarning, match='look noisy.*smoothing="auto"'):
        assert mqshape.select_shape(x, y).smoothing == 0


@pytest.mark.parametrize("noise", [0, 0.05])
@pytest.mark.parametrize("method", ["network", "rippa"])
def test_repeated_points_do_not_break_scipy(method, noise):
    x = np.random.default_rng(0).random((70, 2)).repeat(3, axis=0)
    y = surface(x) + noise * np.random.default_rng(1).normal(size=210)
    options = mqshape.select_shape(x, y, method, smoothing="auto").scipy_options
    assert true_error(x, y, **options) < max(0.8 * noise, 0.005)


@given(st.integers(0, 2**32), st.integers(30, 200), st.integers(1, 3))
def test_the_smoothing_ignores_units_and_row_order(seed, n, dim):
    x, y = readings(n, dim, 0.05, seed)
    with warnings.catch_warnings(action="error"):
        one = mqshape.select_shape(x, y, "network", smoothing="auto")
        other = mqshape.select_shape(
            1e4 * x[::-1] + 7, 3 - y[::-1] / 50, "network", smoothing="auto"
        )
    assert (other.c / 1e4, other.smoothing) == pytest.approx((one.c, one.smoothing), rel=0.05)


def test_left_out_errors_are_those_of_refitting():
    x, y = readings(30, 2, 0.1)
    choice = mqshape.select_shape(x, y, "rippa", smoothing="auto")
    fits = (
        RBFInterpolator(np.delete(x, i, 0), np.delete(y, i), **choice.scipy_options)
        for i in range(30)
    )
    refitted = y - [fit(x[i : i + 1])[0] for i, fit in enumerate(fits)]
    system = SmoothedSystem(MULTIQUADRIC.matrix(x, x, choice.c), y[:, None])
    found = system.left_out_residuals(np.array([choice.smoothing]))[0, :, 0]
    assert choice.smoothing > 0
    np.testing.assert_allclose(found, refitted, atol=1e-5)
    assert choice.loo_error == pytest.approx(np.sqrt(np.mean(refitted**2)), rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"smoothing": 0.1}, 'must be "auto"'),
        ({"smoothing": "yes"}, 'must be "auto"'),
        ({"smoothing": "auto", "method": "hardy"}, "gives no smoothing"),
        ({"method": "rippa", "kernel": "wu-2-3"}, "SciPy has no wu-2-3"),
    ],
)
def test_mistakes_are_explained(options, message):
    with pytest.raises(ValueError, match=message):
        assert mqshape.select_shape(*readings(30, 2, 0), **options).scipy_options


@pytest.mark.parametrize("method", ["network", "rippa"])
@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian"])
def test_a_condition_cap_is_met_without_undoing_the_smoothing(method, kernel):
    x, y = readings(100, 2, 0.05)
    choice = mqshape.select_shape(x, y, method, kernel=kernel, smoothing="auto", max_condition=1e4)
    assert choice.condition <= 1e4
    assert true_error(x, y, **choice.scipy_options) < 0.035


@pytest.mark.filterwarnings("ignore:The model needs")
@pytest.mark.parametrize("method", ["network", "rippa"])
@pytest.mark.parametrize("levels", [[0, 1, 0], [0, 1, 0, 2, 0, 1]])
def test_precise_repeats_are_not_smoothed_away(method, levels):
    sites = np.linspace(0, 1, len(levels))[:, None]
    x = sites.repeat(10, axis=0)
    y = np.repeat(levels, 10) + 0.01 * np.random.default_rng(0).normal(size=len(x))
    options = mqshape.select_shape(x, y, method, smoothing="auto").scipy_options
    np.testing.assert_allclose(RBFInterpolator(x, y, **options)(sites), levels, atol=0.02)


@pytest.mark.filterwarnings("ignore:The points lie in tighter groups")
@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian"])
@pytest.mark.parametrize("copies", [2, 6])
@pytest.mark.parametrize("apart", [1e-8, 1e-4, 1e-3, 1e-2])
def test_points_that_all_have_near_twins_get_a_c_that_spans_the_gaps(kernel, copies, apart):
    rng = np.random.default_rng(0)
    x = rng.random((60, 2)).repeat(copies, axis=0) + apart * rng.normal(size=(60 * copies, 2))
    y = surface(x) + 0.03 * rng.normal(size=len(x))
    options = mqshape.select_shape(x, y, kernel=kernel, smoothing="auto").scipy_options
    assert true_error(x, y, **options) < 0.06


@pytest.mark.parametrize("smoothing", [0, "auto"])
def test_a_gross_outlier_is_named(smoothing):
    x, y = readings(100, 2, 0)
    y[7] = 999
    with pytest.warns(mqshape.MqshapeWarning) as heard:
        mqshape.select_shape(x, y, smoothing=smoothing)
    assert "value 999 dwarfs" in str(heard[0].message)
