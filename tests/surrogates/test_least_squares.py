import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from mqshape.surrogates.least_squares import LeastSquaresSurrogate


def wave(x):
    return np.sin(2 * x[:, 0]) * np.cos(3 * x[:, 1]) + 2


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def scattered(count, seed=0):
    return np.random.default_rng(seed).random((count, 2))


def textbook_design(x, points, centres, c):
    factor = 2 / np.ptp(x, axis=0)
    return np.c_[np.ones(len(points)), np.hypot(cdist(points * factor, centres * factor), c)]


@pytest.mark.parametrize("count", [80, 9000])
@pytest.mark.parametrize("c", [0, 1e-5, 0.4, 1.5])
def test_matches_numpy_least_squares(c, count):
    x = scattered(count)
    surrogate = LeastSquaresSurrogate(x, wave(x), 12, c)
    points = np.vstack([scattered(12_000, 1), surrogate.centres, surrogate.centres + 1e-9])
    weights = np.linalg.lstsq(textbook_design(x, x, surrogate.centres, c), wave(x))[0]
    expected = textbook_design(x, points, surrogate.centres, c) @ weights
    np.testing.assert_allclose(surrogate(points), expected, atol=1e-10, rtol=0)


def test_relative_error_is_that_of_refitting_without_each_point():
    x = scattered(40)
    y = wave(x) - wave(x)[0]
    surrogate = LeastSquaresSurrogate(x, y, 8, 0.5)
    design = textbook_design(x, x, surrogate.centres, 0.5)
    found = [
        design[row] @ np.linalg.lstsq(np.delete(design, row, 0), np.delete(y, row))[0]
        for row in range(len(x))
    ]
    expected = np.mean(np.abs(found - y) / np.maximum(np.abs(y), 0.05 * np.abs(y).mean()))
    assert surrogate.relative_error == pytest.approx(expected)


def test_automatic_c_is_as_good_as_a_sweep():
    x = grid(*[np.linspace(0, 1, 13)] * 2)
    y = 1 / (1 + 20 * ((x - 0.5) ** 2).sum(1))
    sweep = [LeastSquaresSurrogate(x, y, (5, 5), c) for c in np.geomspace(0.05, 4, 30)]
    least = min(surrogate.relative_error for surrogate in sweep)
    assert LeastSquaresSurrogate(x, y, (5, 5)).relative_error < 1.005 * least


def test_a_cone_gets_a_c_of_zero():
    x = np.linspace(-1, 1, 41)
    assert LeastSquaresSurrogate(x, 1 + np.abs(x), 3).c == 0


def test_centres_per_axis_form_an_even_grid():
    x = grid(np.arange(21.0), np.arange(13.0))
    centres = LeastSquaresSurrogate(x, wave(x / 20), (5, 4)).centres
    assert set(map(tuple, centres)) == set(map(tuple, grid([0, 5, 10, 15, 20], [0, 4, 8, 12])))


@pytest.mark.parametrize("centres", [20, (5, 4)])
def test_centres_are_distinct_data_points(centres):
    x = scattered(30)
    chosen = set(map(tuple, LeastSquaresSurrogate(x, wave(x), centres).centres))
    assert len(chosen) == 20
    assert chosen <= set(map(tuple, x))


def test_a_centre_on_every_point_interpolates_and_generalises():
    x, points = grid(*[np.linspace(0, 1, 7)] * 2), scattered(200)
    surrogate = LeastSquaresSurrogate(x, wave(x), len(x))
    np.testing.assert_allclose(surrogate(x), wave(x), atol=1e-4)
    np.testing.assert_allclose(surrogate(points), wave(points), atol=2e-3)


@given(st.integers(0, 1000), st.floats(-8, 8), st.floats(-8, 8))
def test_units_and_row_order_do_not_matter(seed, input_power, value_power):
    x, points = scattered(50, seed), scattered(20, seed + 1)
    units, size = np.array([10**input_power, 3]), 10**value_power
    plain = LeastSquaresSurrogate(x, wave(x), 9, 0.5)
    other = LeastSquaresSurrogate((x[::-1] + 5) * units, size * wave(x[::-1]), 9, 0.5)
    np.testing.assert_allclose(other((points + 5) * units) / size, plain(points), rtol=1e-8)


@pytest.mark.parametrize("c", [0, 0.7])
def test_gradient_matches_differences(c):
    x, points = scattered(60) * [100, 1], scattered(5, 1) * [100, 1]
    surrogate = LeastSquaresSurrogate(x, np.c_[wave(x / [100, 1]), x[:, 1] + 1], 10, c)
    slopes = [(surrogate(points + h) - surrogate(points - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    np.testing.assert_allclose(surrogate.gradient(points), np.stack(slopes, -1), atol=1e-6)


def test_a_fit_that_swings_between_levels_warns_and_is_not_chosen():
    def table(x):
        return 2 + np.abs(x[:, 1]) * np.tanh(30 * x[:, 0])

    x = grid([0, 0.01, 0.03, 0.1, 1], np.linspace(-1, 1, 31))
    with pytest.warns(UserWarning, match="swings in the gaps"):
        LeastSquaresSurrogate(x, table(x), 25, c=2)
    gap = grid([0.3, 0.5, 0.7], np.linspace(-1, 1, 9))
    assert np.abs(LeastSquaresSurrogate(x, table(x), 25)(gap) / table(gap) - 1).mean() < 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"centres": 0}, "centres must be a whole number"),
        ({"centres": 2.5}, "centres must be a whole number"),
        ({"centres": "many"}, "centres must be a whole number"),
        ({"centres": 1001}, "from 1 to 1,000"),
        ({"centres": 41}, "x has 40"),
        ({"centres": (2, 2, 2)}, "3 counts but x has 2 inputs"),
        ({"centres": (5, 2)}, "only 4 distinct"),
        ({"centres": (2, 0)}, "each count"),
        ({"c": -1}, "c must be"),
        ({"c": np.nan}, "c must be"),
        ({"c": "best"}, "c must be"),
    ],
)
def test_bad_settings_are_refused(options, message):
    x = grid(np.arange(4), np.arange(10))
    with pytest.raises(ValueError, match=message):
        LeastSquaresSurrogate(x, wave(x), **options)
