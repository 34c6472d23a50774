"""Figures are from Wang, Gong and Wang (2020), whose "c" for the Gaussian is our epsilon."""

import numpy as np
import pytest
from scipy.interpolate import lagrange
from sklearn.metrics import max_error, mean_absolute_percentage_error, r2_score

import mqshape

X = np.array([0.1, 0.2, 0.49, 0.56, 0.7, 0.78, 0.8, 0.95])
T = np.linspace(0, 1, 101)


def f(x):
    return x * np.sin(2 * np.pi * x) / (1000 * np.exp(x))


@pytest.mark.parametrize(
    ("epsilon", "largest", "condition"), [(1.73, 1.2261e-7, 5.3486e9), (4.581, 2.2405e-5, 3.0044e4)]
)
def test_gaussian_errors_and_conditions(epsilon, largest, condition):
    fit = mqshape.Interpolator(X, f(X), kernel="gaussian", epsilon=epsilon, smoothing=0, degree=-1)
    assert fit.errors(T, f(T)).maximum == pytest.approx(largest, rel=1e-3)
    capped = mqshape.select_shape(X, X, "sweep", kernel="gaussian", max_condition=condition)
    assert capped.epsilon == pytest.approx(epsilon, rel=1e-3)


def test_the_rules_give_the_papers_tables():
    np.testing.assert_allclose(
        mqshape.variable_shape(X, "nearest"), [0.1, 0.1, 0.07, 0.07, 0.08, 0.02, 0.02, 0.15]
    )
    np.testing.assert_allclose(
        mqshape.variable_shape(X, "density", bounds=(0, 1)),
        [0.2652, 0.2652, 0.2628, 0.2626, 0.2636, 0.2070, 0.2076, 0.2656],
        rtol=1e-3,
    )
    square = [[0, 0], [0, 3], [4, 0], [4, 3]]
    np.testing.assert_allclose(mqshape.variable_shape(square, "kitayama"), 5 / np.sqrt(2 * 3))


@pytest.mark.parametrize("rule", ["nearest", "kitayama", "density"])
def test_each_centre_keeps_its_own_c(rule):
    x = X[::-1]
    c = mqshape.variable_shape(x, rule)
    weights = np.linalg.solve(np.hypot(x[:, None] - x, c), f(x))
    for given in (rule, c):
        fit = mqshape.Interpolator(x, f(x), c=given, degree=-1)
        np.testing.assert_allclose(fit(T), np.hypot(T[:, None] - x, c) @ weights, atol=1e-12)
        np.testing.assert_allclose(fit.c, c)


def test_lagrange_polynomials_take_over_at_the_ends():
    plain, treated = (
        mqshape.Interpolator(X, f(X), c="nearest", ends=e) for e in (None, "lagrange")
    )
    left, right = lagrange(X[:5], f(X[:5])), lagrange(X[-3:], f(X[-3:]))
    expected = np.select([T < 0.2, T > 0.8], [left(T), right(T)], plain(T))
    np.testing.assert_allclose(treated(T), expected, atol=1e-12)
    np.testing.assert_allclose(treated.gradient([0.05])[0], left.deriv()(0.05))


def test_the_measures_agree_with_scikit_learn():
    fit, t = mqshape.Interpolator(X, f(X), c="density"), np.linspace(0.15, 0.45, 9)
    found = fit.errors(t, f(t))
    assert found.maximum == pytest.approx(max_error(f(t), fit(t)))
    assert found.relative == pytest.approx(mean_absolute_percentage_error(f(t), fit(t)))
    assert found.r_squared == pytest.approx(r2_score(f(t), fit(t)))
    assert found.correlation == pytest.approx(np.corrcoef(f(t), fit(t))[0, 1])
    assert found.cross_validation == pytest.approx(fit.errors().rmse)
