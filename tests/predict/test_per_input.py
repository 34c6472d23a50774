"""A c for each input, judged by SciPy's error at it."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.predict.methods import METHODS

UNITS = np.array([1e5, 0.02, 30.0, 1.0])


def table(n=150, seed=0):
    """The first input is fast, the second slow, the third linear and the last idle."""
    rng = np.random.default_rng(seed)
    unit = rng.random((n + 400, 4))
    y = np.sin(9 * unit[:, 0]) * np.exp(unit[:, 1]) + 2 * unit[:, 2]
    return unit[:n] * UNITS, y[:n], unit[n:] * UNITS, y[n:]


def error_with(c, x, y, probes, truth, **options):
    options = {"kernel": "multiquadric", "epsilon": 1} | options
    return np.sqrt(np.mean((RBFInterpolator(x / c, y, **options)(probes / c) - truth) ** 2))


@pytest.mark.parametrize("seed", range(3))
def test_it_beats_one_c_on_standardised_inputs_tenfold(seed):
    x, y, *held_out = table(seed=seed)
    c = mqshape.predict_shape(x, y, per_input=True)
    one = x.std(0) * mqshape.predict_shape(x / x.std(0), y)
    assert error_with(c, x, y, *held_out) < error_with(one, x, y, *held_out) / 10
    fast, slow, linear, idle = c / UNITS
    assert 2 * fast < slow < linear
    assert idle > 15 * fast


@settings(max_examples=15)
@given(st.permutations(range(4)), st.lists(st.integers(-30, 30), min_size=5, max_size=5))
def test_units_and_order_do_not_matter(order, decades):
    x, y, *_ = table()
    factors = 10.0 ** np.array(decades)
    rows = np.random.default_rng(1).permutation(len(x))
    other = ((x + 3 * UNITS) * factors[:4])[rows][:, order]
    found = mqshape.predict_shape(other, (y[rows] + 7) * factors[4], per_input=True)
    expected = mqshape.predict_shape(x, y, per_input=True) * factors[:4]
    np.testing.assert_allclose(found, expected[order], rtol=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_every_method_gets_the_same_scale(method):
    x, y, *held_out = table(60)
    choice = mqshape.select_shape(x[:, :3], y, method, per_input=True)
    c = mqshape.predict_shape(x[:, :3], y, per_input=True)
    np.testing.assert_allclose(choice.scale / choice.scale[0], c / c[0])
    found = error_with(
        choice.scale, x[:, :3], y, held_out[0][:, :3], held_out[1], **choice.scipy_options
    )
    assert found < 0.3 * y.std()


def test_without_it_the_scale_is_ones_and_the_warning_names_it():
    x, y, *_ = table()
    with pytest.warns(mqshape.MqshapeWarning) as caught:
        assert mqshape.select_shape(x, y).scale.tolist() == [1, 1, 1, 1]
    assert any("per_input" in str(warning.message) for warning in caught)


@pytest.mark.parametrize("seed", range(3))
def test_noise_is_smoothed_on_the_scaled_inputs(seed):
    x, y, *held_out = table(300, seed)
    y = y + 0.2 * np.random.default_rng(seed).normal(size=len(y))
    choice = mqshape.select_shape(x, y, "network", smoothing="auto", per_input=True)
    assert error_with(choice.scale, x, y, *held_out, **choice.scipy_options) < 0.12


def test_constant_inputs_and_values_are_no_error():
    x, y, *_ = table()
    c = mqshape.predict_shape(np.column_stack([x, 0 * y, 0 * y + 5]), y, per_input=True)
    np.testing.assert_allclose(c[:4], mqshape.predict_shape(x, y, per_input=True), rtol=1e-3)
    assert (c[4:] > 0).all()
    assert np.isfinite([*c, *mqshape.predict_shape(x, 0 * y, per_input=True)]).all()


def test_one_input_gets_the_one_c():
    x = np.random.default_rng(0).random(30) * 40
    each = mqshape.predict_shape(x, np.sin(x / 9), per_input=True)
    assert each == pytest.approx([mqshape.predict_shape(x, np.sin(x / 9))], rel=1e-3)


def test_a_table_with_an_idle_input_stays_solvable():
    x = np.array(list(product(np.linspace(0, 1, 9), np.linspace(0, 1, 5), range(3))))
    probes = np.random.default_rng(0).random((200, 3)) * [1, 1, 2]
    y, truth = (np.sin(4 * one[:, 0]) + one[:, 1] ** 2 for one in (x, probes))
    assert error_with(mqshape.predict_shape(x, y, per_input=True), x, y, probes, truth) < 3e-3


def test_many_inputs_get_lengths_up_to_the_limit():
    x = np.random.default_rng(0).random((200, 51))
    y = np.sin(5 * x[:, 3]) + x[:, 7]
    choice = mqshape.select_shape(x[:, :20], y, "rippa", per_input=True)
    assert choice.scale[3] < np.delete(choice.scale, 3).min() / 3
    with pytest.raises(ValueError, match="up to 50 inputs"):
        mqshape.predict_shape(x, y, per_input=True)


def test_a_large_table_is_sampled_without_aliasing():
    x = np.array(list(product(np.linspace(0, 1, 40), np.linspace(0, 1, 50), range(2))))
    y = np.sin(4 * x[:, 0]) + np.cos(3 * x[:, 1])
    scale = mqshape.select_shape(x, y, "hardy", per_input=True).scale
    assert scale[2] > 10 * scale[0]


def test_per_input_is_true_or_false():
    with pytest.raises(ValueError, match="per_input"):
        mqshape.predict_shape(*table()[:2], per_input="False")


@pytest.mark.parametrize("seed", range(3))
def test_close_levels_of_a_table_do_not_mislead_the_smoothing(seed):
    def growth(x):
        return np.exp(3 * x[:, 1]) * (1 + 0.2 * x[:, 0])

    rng = np.random.default_rng(seed)
    x = np.array(list(product([0, 0.1, 0.12, 0.5, 1], np.linspace(0, 1, 25))))
    y, probes = growth(x) * (1 + 0.003 * rng.normal(size=5).repeat(25)), rng.random((300, 2))
    choice = mqshape.select_shape(x, y, "network", smoothing="auto", per_input=True)
    found = error_with(choice.scale, x, y, probes, growth(probes), **choice.scipy_options)
    assert found < 0.02 * y.std()


@pytest.mark.parametrize("count", [20, 40])
def test_a_swing_in_a_wide_gap_between_levels_is_warned_of(count):
    x = np.array(list(product(np.geomspace(1, 10, 40), np.r_[np.linspace(1, 2, count - 1), 1e4])))
    with pytest.warns(mqshape.MqshapeWarning, match="leaves the values' range|swing wildly"):
        mqshape.predict_shape(x, np.sqrt(x[:, 0]) / x[:, 1], per_input=True)


def test_levels_over_decades_are_advised_a_logarithm():
    x = np.array(list(product(np.linspace(0, 1, 10), np.geomspace(1e3, 1e7, 9))))
    y = x[:, 0] + np.log(x[:, 1])
    notes = mqshape.select_shape(x, y, "hardy", per_input=True).notes
    assert any("input 1" in note and "logarithm" in note for note in notes)
    assert not mqshape.select_shape(np.c_[x[:, 0], np.log(x[:, 1])], y, per_input=True).notes
