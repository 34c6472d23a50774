import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import eval_chebyt, eval_legendre

from mqshape.surrogates.splines import DesignSpline

# The corners make the scaling to [-1, 1] the identity.
X = np.vstack([[-1, -1], [1, 1], np.random.default_rng(0).uniform(-1, 1, (28, 2))])
Y = np.sin(2 * X[:, 0]) + X[:, 1] ** 2
POINTS = np.random.default_rng(1).uniform(-1, 1, (50, 2))
PROFILES = {
    "gaussian": lambda t: np.exp(-(t**2)),
    "inverse_multiquadric": lambda t: (1 + t**2) ** -0.5,
    "wendland-3-0": lambda t: np.maximum(1 - t, 0) ** 2,
}


def textbook_spline(kind, kernel, keep, points):
    distances = np.sort(cdist(X, X), axis=1)
    widths = (0.5 * distances[:, 1] + 0.3 * distances[:, -1])[keep]

    def weights(at):
        raw = PROFILES[kernel](cdist(at, X[keep]) / widths)
        return raw / raw.sum(1, keepdims=True)

    return weights(points) @ (
        np.linalg.solve(weights(X[keep]), Y[keep]) if kind == "m" else Y[keep]
    )


@pytest.mark.parametrize("kernel", PROFILES)
@pytest.mark.parametrize("kind", ["a", "m"])
def test_values_and_leave_one_out_error_match_the_definition(kind, kernel):
    spline = DesignSpline(X, Y, kind, alpha=0.5, beta=0.3, kernel=kernel)
    rows = np.arange(len(X))
    np.testing.assert_allclose(spline(POINTS), textbook_spline(kind, kernel, rows, POINTS), 1e-7)
    left_out = [textbook_spline(kind, kernel, rows != row, X[[row]])[0] for row in rows]
    assert spline.leave_one_out_error == pytest.approx(np.sqrt(np.mean((left_out - Y) ** 2)))


@pytest.mark.parametrize(
    ("name", "term"), [("legendre", eval_legendre), ("chebyshev", eval_chebyt)]
)
def test_gp_spline_is_the_minimum_norm_solution(name, term):
    def design(points):
        return np.hstack([term(order, cdist(points, X) / 8**0.5) for order in range(7)])

    spline, centred = DesignSpline(X, Y, "gp", degree=6, polynomial=name), Y - Y.mean()
    expected = design(POINTS) @ np.linalg.pinv(design(X)) @ centred + Y.mean()
    np.testing.assert_allclose(spline(POINTS), expected, atol=1e-9)
    left_out = [
        row @ np.linalg.pinv(np.delete(design(X), index, 0)) @ np.delete(centred, index)
        for index, row in enumerate(design(X))
    ]
    assert spline.leave_one_out_error == pytest.approx(np.sqrt(np.mean((left_out - centred) ** 2)))


@pytest.mark.parametrize("polynomial", ["legendre", "chebyshev"])
def test_gp_spline_is_near_the_published_error_on_sasena(polynomial):
    def sasena(x, y):
        bowl = 2 + 0.01 * (y - x**2) ** 2 + (1 - x) ** 2 + 2 * (2 - y) ** 2
        return bowl + 7 * np.sin(0.5 * x) * np.sin(0.7 * x * y)

    x = np.mgrid[0:5:10j, 0:5:10j].reshape(2, -1).T
    points = np.random.default_rng(0).uniform(0, 5, (2000, 2))
    spline, truth = DesignSpline(x, sasena(*x.T), "gp", polynomial=polynomial), sasena(*points.T)
    # Peri gives "of the order of 1%", and does not say of what.
    assert np.abs(spline(points) - truth).mean() < 0.015 * np.ptp(truth)


@pytest.mark.parametrize("kind", ["a", "m"])
def test_cross_validation_beats_fixed_widths(kind):
    tuned = DesignSpline(X, Y, kind)
    for alpha, beta in [(0.1, 0.1), (1, 0), (0.7, 0.05), (0, 0.2)]:
        fixed = DesignSpline(X, Y, kind, alpha=alpha, beta=beta)
        assert tuned.leave_one_out_error <= fixed.leave_one_out_error
    again = DesignSpline(X, Y, kind, alpha=tuned.alpha, beta=tuned.beta)
    np.testing.assert_array_equal(again(POINTS), tuned(POINTS))
    assert DesignSpline(X, Y, kind, alpha=0.25).alpha == 0.25


@pytest.mark.parametrize("kind", ["m", "gp"])
def test_interpolates_even_with_a_distant_sample(kind):
    x, y = np.vstack([X, [9, 9]]), np.r_[Y, 1]
    np.testing.assert_allclose(DesignSpline(x, y, kind)(x), y, atol=1e-4)


@pytest.mark.parametrize("kernel", PROFILES)
def test_a_spline_stays_within_the_values_however_far_away(kernel):
    values = DesignSpline(X, Y, "a", kernel=kernel)(np.vstack([POINTS, 1e6 * POINTS]))
    assert Y.min() - 1e-12 <= values.min() < values.max() <= Y.max() + 1e-12


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "b"}, "kind must be one of"),
        ({"alpha": -1}, "alpha must be"),
        ({"alpha": 0, "beta": 0}, "both be 0"),
        ({"alpha": 0, "beta": 100}, "singular"),
        ({"kernel": "multiquadric"}, "kernel must be one of"),
        ({"degree": 4}, "belong to"),
        ({"kind": "gp", "beta": 0.1}, "belong to"),
        ({"kind": "gp", "degree": 21}, "from 1 to 20"),
        ({"kind": "gp", "polynomial": "hermite"}, "polynomial must be one of"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        DesignSpline(X, Y, **options)


def test_too_many_points_are_refused():
    with pytest.raises(ValueError, match="at most 2,000"):
        DesignSpline(np.arange(2001), np.arange(2001))


def test_conflicting_neighbours_warn():
    with pytest.warns(UserWarning, match="nearly coincide"):
        DesignSpline(np.vstack([X, X[5] + 1e-8]), np.r_[Y, Y[5] + 1], "gp")
