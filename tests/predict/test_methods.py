import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import mqshape

GRID = np.stack(np.meshgrid(*[np.linspace(0, 8, 5)] * 2), axis=-1).reshape(-1, 2)
X = np.random.default_rng(0).random((25, 2))
Y = np.tanh(5 * X[:, 0] - 4 * X[:, 1])


def refitted_error(c, kernel):
    fits = (
        RBFInterpolator(np.delete(X, i, 0), np.delete(Y, i), kernel=kernel, epsilon=1 / c)
        for i in range(len(X))
    )
    return np.sqrt(np.mean([(fit(X[i : i + 1])[0] - Y[i]) ** 2 for i, fit in enumerate(fits)]))


@pytest.mark.parametrize(
    ("method", "expected"),
    [("hardy", 0.815 * 2), ("franke", 1.25 * 8 * 2**0.5 / 5), ("fasshauer", 8 * 2 / 5)],
)
def test_rules_follow_their_formulas(method, expected):
    assert mqshape.select_shape(GRID, GRID[:, 0], method).c == pytest.approx(expected)


@pytest.mark.parametrize("kernel", ["multiquadric", "gaussian", "inverse_multiquadric"])
def test_searches_reach_the_least_error_of_refitting(kernel):
    least = min(refitted_error(c, kernel) for c in np.geomspace(0.05, 2, 30))
    for method in ("rippa", "wei", "sweep"):
        choice = mqshape.select_shape(X, Y, method, kernel=kernel)
        assert choice.loo_error == pytest.approx(refitted_error(choice.c, kernel), rel=1e-4)
        assert choice.loo_error < 1.02 * least


@pytest.mark.parametrize("method", ["rippa", "refined", "franke"])
def test_the_condition_cap_holds_and_binds(method):
    choice = mqshape.select_shape(X, X[:, 0] ** 2, method, max_condition=1e4)
    condition = np.linalg.cond(np.sqrt(1 + ((X[:, None] - X) ** 2).sum(-1) / choice.c**2))
    assert 0.9e4 < condition <= 1e4
    assert choice.condition == pytest.approx(condition, rel=1e-5)


def test_the_cap_gives_back_wangs_gaussian_widths():
    x = np.array([0.1, 0.2, 0.49, 0.56, 0.7, 0.78, 0.8, 0.95])
    choice = mqshape.select_shape(x, x, "rippa", kernel="gaussian", max_condition=3.0044e4)
    assert choice.epsilon == pytest.approx(4.581, rel=1e-3)


def test_an_impossible_cap_is_explained():
    with pytest.raises(ValueError, match="Raise max_condition"):
        mqshape.select_shape(X, Y, "rippa", max_condition=2)


def test_other_kernels_search_and_say_so():
    with pytest.warns(UserWarning, match="not trained for the wendland-3-1"):
        assert mqshape.select_shape(X, Y, kernel="wendland-3-1").method == "rippa"


def test_a_kernel_without_a_shape_is_refused():
    with pytest.raises(ValueError, match="no shape parameter"):
        mqshape.select_shape(X, Y, kernel="cubic")


def test_single_sine_is_the_published_formula():
    x = np.linspace(0, 2, 30)
    choice = mqshape.select_shape(x, 3 * np.sin(7 * x + 1), "single-sine")
    assert choice.c == pytest.approx(1.712916 / 7 + 0.1668, rel=1e-5)


def test_the_paper_model_is_near_the_best_on_its_own_kind_of_problem():
    x, probes = np.linspace(0, 2 * np.pi / 40, 10)[:, None], np.linspace(0, 2 * np.pi / 40, 101)

    def error(c):
        fit = RBFInterpolator(x, np.sin(40 * x[:, 0] + 1), kernel="multiquadric", epsilon=1 / c)
        return np.abs(fit(probes[:, None]) - np.sin(40 * probes + 1)).max()

    chosen = mqshape.select_shape(x, np.sin(40 * x[:, 0] + 1), "paper").c
    assert error(chosen) < 10 * min(map(error, np.geomspace(0.01, 1, 60)))


def test_on_a_large_set_refining_steps_only_where_rounding_leaves_it_something_to_see():
    x = np.random.default_rng(0).random((500, 2))
    smooth, creased = np.sin(3 * x.sum(1)), np.abs(x[:, 0] - x[:, 1])
    assert mqshape.select_shape(x, smooth).c == mqshape.predict_shape(x, smooth)
    assert mqshape.select_shape(x, creased).c != mqshape.select_shape(x, creased, "network").c
