"""What goes to SciPy is tame, or comes with a warning that says what to do."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import mqshape

PROBES = np.random.default_rng(9).uniform(0.1, 0.9, (400, 2))


def field(x):
    return np.sin(5 * x[:, 0]) * x[:, 1]


def stations(seed, n=300, twins=200, gap=1e-8, noise=0.02, slip=0.02):
    """The first are listed twice with the same reading, but for one."""
    rng = np.random.default_rng(seed)
    x = rng.random((n, 2))
    y = field(x) + noise * rng.normal(size=n)
    again = x[:twins] + gap * rng.normal(size=(twins, 2))
    return np.vstack([x, again]), np.r_[y, y[0] + slip, y[1:twins]]


def error(x, y, choice):
    try:
        found = RBFInterpolator(x, y, **choice.scipy_options)(PROBES)
    except np.linalg.LinAlgError:
        return np.inf
    return np.sqrt(np.mean((found - field(PROBES)) ** 2))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["network", "refined", "rippa"])
def test_stations_listed_twice_are_smoothed(method, seed):
    x, y = stations(seed)
    choice = mqshape.select_shape(x, y, method, smoothing="auto")
    assert error(x, y, choice) < 0.012
    assert not choice.notes


@settings(max_examples=25)
@given(
    st.sampled_from(["network", "refined", "franke"]),
    st.sampled_from([1, 10, 110]),
    st.sampled_from([0, 1e-13, 1e-10, 1e-7, 1e-4]),
    st.sampled_from([0, 1e-5, 0.02]),
    st.sampled_from([0, 0.02]),
)
def test_twins_are_tame_or_warned_of(method, twins, gap, noise, slip):
    x, y = stations(0, 110, twins, gap, noise, slip)
    with warnings.catch_warnings(action="ignore", category=mqshape.MqshapeWarning):
        exact = mqshape.select_shape(x, y, method)
    assert error(x, y, exact) < 0.1 or any('smoothing="auto"' in note for note in exact.notes)
    if method != "franke":
        assert error(x, y, mqshape.select_shape(x, y, method, smoothing="auto")) < 0.03


def test_one_twin_is_found_among_thousands():
    x, y = stations(0, n=5000, twins=1, noise=0)
    with pytest.warns(mqshape.MqshapeWarning, match="all but repeat others, such as row 0"):
        mqshape.predict_shape(x, y)


def test_a_rule_that_swings_is_warned_of():
    x = np.random.default_rng(0).random((40, 1))
    y = 1.0 * (x[:, 0] > 0.4)
    with pytest.warns(mqshape.MqshapeWarning, match="leaves the values' range"):
        choice = mqshape.select_shape(x, y, "fasshauer")
    between = np.linspace(x.min(), x.max(), 500)[:, None]
    assert np.abs(RBFInterpolator(x, y, **choice.scipy_options)(between)).max() > 1.5


@pytest.mark.parametrize("seed", range(3))
def test_close_points_on_a_smooth_curve_are_no_twins(seed):
    x = np.random.default_rng(seed).random(400)
    choice = mqshape.select_shape(x, np.sin(6 * x), "network", smoothing="auto")
    assert (choice.smoothing, choice.notes) == (0, ())


@pytest.mark.parametrize("seed", [10, 210, 376])
def test_a_c_for_each_input_is_tame_or_warned_of(seed):
    rng = np.random.default_rng(seed)
    x = rng.random((130, 4))
    y = np.sin(4 * x[:, 0]) + 3e-4 * rng.normal(size=130)
    with warnings.catch_warnings(record=True, action="always") as caught:
        c = mqshape.predict_shape(x, y, per_input=True)
    found = RBFInterpolator(x / c, y, kernel="multiquadric", epsilon=1)((x + x[::-1]) / 2 / c)
    assert np.abs(found).max() < 2 or any("Interpolator" in str(one.message) for one in caught)


def test_three_points_are_enough_though_two_are_twins():
    with pytest.warns(mqshape.MqshapeWarning):
        assert mqshape.select_shape([0, 1e-9, 1], [0, 1, 2], smoothing="auto").c > 0


def test_repeats_whose_means_are_all_equal_leak_no_overflow():
    with np.errstate(all="raise", under="ignore"):
        choice = mqshape.select_shape(
            np.tile(np.arange(6.0), 2), np.repeat([0, 1e5], 6), smoothing="auto"
        )
    assert choice.smoothing > 0
