import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, rosen
from scipy.stats import qmc

from mqshape.surrogates.least_squares import LeastSquaresSurrogate
from mqshape.surrogates.minimum import minimize
from mqshape.surrogates.splines import DesignSpline

SQUARE = [(0, 1), (0, 1)]


def camel(points):
    x, y = points.T
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def hartman(points):
    rates = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    wells = np.array(
        [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    )
    return -np.exp(-(rates * (points[:, None] - wells / 1e4) ** 2).sum(2)) @ [1, 1.2, 3, 3.2]


def bowl(points):
    return ((points - 0.3) ** 2).sum(1)


PUBLISHED = [(camel, [(-2, 2), (-1, 1)], -1.031628), (hartman, [(0, 1)] * 3, -3.86278)]


@pytest.mark.parametrize(("function", "bounds", "least"), PUBLISHED)
def test_finds_the_published_minimum(function, bounds, least):
    result = minimize(function, bounds)
    assert result.success
    assert result.fun == pytest.approx(least, abs=1e-5)
    assert result.fun == function(result.x[None])[0]
    np.testing.assert_array_equal(minimize(function, bounds).x, result.x)


@pytest.mark.parametrize("fit", [DesignSpline, lambda x, y: LeastSquaresSurrogate(x, y, 120)])
@pytest.mark.parametrize(("function", "bounds", "least"), PUBLISHED)
def test_a_surrogate_leads_to_the_true_minimum(fit, function, bounds, least):
    x = qmc.scale(qmc.Halton(len(bounds), scramble=False).random(200), *np.transpose(bounds))
    surface = fit(x, function(x))
    result = minimize(surface, samples=4000)
    assert result.fun <= surface(x).min()
    # The other hollows are at least 20% shallower.
    assert function(result.x[None])[0] == pytest.approx(least, rel=0.03)


def test_a_narrow_hollow_beats_a_broad_one_with_lower_samples():
    def two_hollows(points):
        return np.minimum(bowl(points), 30 * np.linalg.norm(points - 0.8123, axis=1) ** 2 - 1e-4)

    np.testing.assert_allclose(minimize(two_hollows, SQUARE).x, 0.8123, atol=1e-6)
    np.testing.assert_allclose(minimize(two_hollows, SQUARE, starts=1, samples=2000).x, 0.3, 1e-4)


@given(st.floats(-0.5, 1.5), st.floats(-0.5, 1.5), st.floats(-9, 9))
def test_a_crease_is_found_in_any_units_inside_or_on_the_bounds(first, second, power):
    units, tip = np.array([10**power, 1]), np.array([first, second])
    result = minimize(
        lambda x: np.abs(x / units - tip).sum(1) / 10**power, np.c_[[0, 0], units], samples=500
    )
    np.testing.assert_allclose(result.x / units, tip.clip(0, 1), atol=1e-5)


def test_a_curved_valley_in_six_inputs():
    np.testing.assert_allclose(minimize(lambda x: rosen(x.T), [(-2, 2)] * 6).x, 1, atol=1e-4)


def test_the_gradient_is_used():
    def surface(points):
        return bowl(points)

    asked = []
    surface.gradient = lambda points: asked.append(points) or 2 * (points - 0.3)
    np.testing.assert_allclose(minimize(surface, SQUARE).x, 0.3, atol=1e-7)
    assert asked


def test_forms_of_bounds():
    np.testing.assert_allclose(minimize(bowl, [(0, 1), (2, 2)]).x, [0.3, 2], atol=1e-7)
    np.testing.assert_allclose(minimize(bowl, Bounds([0, 1], [1, 2])).x, [0.3, 1], atol=1e-7)
    assert minimize(bowl, [(1, 1)]).fun == pytest.approx(0.49)
    assert minimize(np.cos, (0, 5)).x == pytest.approx([np.pi])


def test_several_columns_need_a_choice():
    x = np.linspace(0, 6, 60)
    surface = LeastSquaresSurrogate(x, np.c_[np.sin(x), np.cos(x)], 15)
    result = minimize(surface, column=1)
    np.testing.assert_allclose(
        [*result.x, result.fun, *result.outputs], [np.pi, -1, 0, -1], 0, 1e-3
    )
    with pytest.raises(ValueError, match="2 value columns"):
        minimize(surface)
    with pytest.raises(ValueError, match="column must be"):
        minimize(surface, column=2)


def test_undefined_points_are_ruled_out():
    result = minimize(lambda x: np.where(x[:, 0] < 0.5, np.nan, bowl(x)), SQUARE)
    np.testing.assert_allclose(result.x, [0.5, 0.3], atol=1e-3)


def test_a_minimum_far_outside_the_data_warns():
    x = np.linspace(1, 2, 30)
    with pytest.warns(UserWarning, match="outside the data"):
        minimize(LeastSquaresSurrogate(x, x, 5, c=2), (0, 2))


@pytest.mark.parametrize(
    ("surface", "bounds", "message"),
    [
        (bowl, None, "no bounds"),
        (bowl, [(1, 0)], "low, high"),
        (bowl, [(0, np.inf)], "infinite"),
        (bowl, [(0, 1, 2)], "shape"),
        (DesignSpline([0, 1, 2], [1, 0, 1]), SQUARE, r"shape \(1, 2\)"),
        (lambda x: x[0] ** 2, SQUARE, "for each point"),
        (lambda x: bowl(x) * np.nan, SQUARE, "every point"),
        (lambda x: bowl(x) - np.inf, SQUARE, "no minimum"),
        (3, SQUARE, "must be a fitted surface"),
    ],
)
def test_bad_input_is_refused(surface, bounds, message):
    with pytest.raises(ValueError, match=message):
        minimize(surface, bounds)
