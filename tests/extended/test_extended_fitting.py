import itertools
import subprocess
import sys

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from mqshape.rbf.kernels import get_kernel
from mqshape.solvers.extended.fitting import KERNEL_NAMES, MAX_POINTS, fit_extended
from mqshape.solvers.extended.system import System, WideProblem
from mqshape.solvers.extended.tail import WideTail
from mqshape.storage.records import flatten, rebuild

PROFILES = {
    "multiquadric": lambda s: -mpmath.sqrt(1 + s),
    "inverse_multiquadric": lambda s: 1 / mpmath.sqrt(1 + s),
    "inverse_quadratic": lambda s: 1 / (1 + s),
    "gaussian": lambda s: mpmath.exp(-s),
}


def fit(x, y, kernel="multiquadric", c=None, degree=None, scale=1.0, smoothing=0.0, start_c=0.3):
    x = x.reshape(len(x), -1)
    return fit_extended(
        x,
        y.reshape(len(x), -1),
        kernel=get_kernel(kernel),
        c=c,
        start_c=start_c,
        degree=degree,
        scale=np.ones(x.shape[1]) * scale,
        smoothing=np.ones(len(x)) * smoothing,
    )


def values(result, points):
    return result.expansion.values(points.reshape(len(points), -1))[:, 0]


def rmse(errors):
    return np.sqrt(np.mean(errors**2))


def mpmath_interpolant(x, y, kernel, c, scale):
    """The interpolant with a linear tail, from the bordered system as it is written."""

    def row(*point):
        steps = [zip(point, node, scale, strict=True) for node in x]
        squares = [sum(((mpmath.mpf(a) - b) / u / c) ** 2 for a, b, u in step) for step in steps]
        return [*map(PROFILES[kernel], squares), 1, *point]

    top = [row(*node) for node in x]
    zeros = [0] * (x.shape[1] + 1)
    matrix = top + [[line[j] for line in top] + zeros for j in range(len(x), len(top[0]))]
    solution = mpmath.lu_solve(mpmath.matrix(matrix), mpmath.matrix([*y, *zeros]))
    return lambda *point: mpmath.fdot(row(*point), solution)


@pytest.mark.parametrize("kernel", KERNEL_NAMES)
def test_matches_mpmath_where_float64_is_singular(kernel):
    rng = np.random.default_rng(0)
    scale, offset = np.array([0.3, 7.0]), np.array([1000.1, -3.3])
    unit = rng.random((24, 2))
    x, y = offset + scale * unit, np.sin(unit @ [1.0, 0.7])
    points = offset + scale * rng.uniform(0.2, 0.8, (3, 2))
    result = fit(x, y, kernel, c=11.0, degree=1, scale=scale)
    assert 1e18 < result.condition < 1e26
    with mpmath.workprec(250):
        truth = mpmath_interpolant(x, y, kernel, 11.0, scale)
        expected = [float(truth(*point)) for point in points]
        slopes = [float(mpmath.diff(truth, points[0], order)) for order in ((1, 0), (0, 1))]
        without_first = mpmath_interpolant(x[1:], y[1:], kernel, 11.0, scale)
        left_out = float(y[0] - without_first(*x[0]))
    # The jitter moves the surface by about the condition number times 1e-31 of its error.
    np.testing.assert_allclose(values(result, points), expected, rtol=1e-12)
    np.testing.assert_allclose(result.expansion.gradients(points)[0, 0], slopes, rtol=1e-11)
    assert result.left_out[0, 0] == pytest.approx(left_out, rel=1e-5)


@pytest.mark.filterwarnings("ignore:`degree` should not be below")
@given(
    st.integers(0, 2**32),
    st.sampled_from(KERNEL_NAMES),
    st.integers(1, 4),
    st.integers(-1, 2),
    st.booleans(),
)
def test_matches_scipy_on_well_conditioned_systems(seed, kernel, dim, degree, smoothed):
    rng = np.random.default_rng(seed)
    x, y, points = rng.random((25, dim)), rng.normal(size=(25, 2)), rng.random((9, dim))
    x[:, 0] = np.linspace(0, 1, 25)
    smoothing = smoothed * rng.uniform(0, 0.1, 25)
    result = fit(x, y, kernel, c=0.05, degree=degree, smoothing=smoothing)

    def scipy_fit(rows):
        options = {"kernel": kernel, "epsilon": 20.0, "degree": degree}
        return RBFInterpolator(x[rows], y[rows], smoothing=smoothing[rows], **options)

    expected = scipy_fit(slice(None))(points)
    np.testing.assert_allclose(result.expansion.values(points), expected, atol=1e-9)
    left_out = y[0] - scipy_fit(slice(1, None))(x[:1])[0]
    np.testing.assert_allclose(result.left_out[0], left_out, atol=1e-8)


@pytest.mark.parametrize(
    "function, low, high, n, published",
    [
        (lambda x: np.exp(x**3) + np.cos(2 * x), -1, 1, 18, 8.44e-6),
        (lambda x: x**2 / (8 + x**5), 0, 7, 91, 1.23e-4),
    ],
)
@pytest.mark.parametrize("start_c", [1e-3, 0.7, 1e4])
def test_beats_the_published_errors_from_any_start(function, low, high, n, published, start_c):
    x, points = np.linspace(low, high, n), np.linspace(low, high, 501)
    assert rmse(values(fit(x, function(x), start_c=start_c), points) - function(points)) < published


@pytest.mark.parametrize("kernel", KERNEL_NAMES)
def test_smooth_curve_to_rounding(kernel):
    x, points = np.linspace(0, 2, 50), np.linspace(0, 2, 1501)
    result = fit(x, np.exp(x) + np.sin(3 * x), kernel)
    assert rmse(values(result, points) - np.exp(points) - np.sin(3 * points)) < 1e-13
    slopes = result.expansion.gradients(points[:, None])[:, 0, 0]
    assert rmse(slopes - np.exp(points) - 3 * np.cos(3 * points)) < 1e-11
    area = np.exp(1.9) - np.exp(0.1) + (np.cos(0.3) - np.cos(5.7)) / 3
    assert result.expansion.integral(np.array([[0.1, 1.9]]))[0] == pytest.approx(area, abs=1e-14)
    assert result.misfit[0] < 1e-14


def test_smooth_surface_beyond_float64():
    rng = np.random.default_rng(1)
    x, points = rng.random((170, 2)), rng.uniform(0.05, 0.95, (300, 2))
    result = fit(x, np.exp(x[:, 0]) * np.cos(2 * x[:, 1]))
    assert rmse(values(result, points) - np.exp(points[:, 0]) * np.cos(2 * points[:, 1])) < 2e-11


@pytest.mark.parametrize("kernel", KERNEL_NAMES)
@pytest.mark.parametrize("c", [1.0, 30.0])
def test_integral_matches_gauss_legendre_of_the_values(kernel, c):
    rng = np.random.default_rng(2)
    x = rng.random((40, 3))
    result = fit(x, np.cos(x @ rng.random((3, 2))), kernel, c=c, degree=2, scale=[1.0, 2.0, 3.0])
    bounds = np.array([[0.1, 0.9], [-0.2, 0.5], [0.3, 1.1]])
    nodes, weights = np.polynomial.legendre.leggauss(13)
    half = np.ptp(bounds, axis=1) / 2
    points = bounds.mean(1) + half * np.array(list(itertools.product(nodes, repeat=3)))
    weights = np.prod(list(itertools.product(weights, repeat=3)), axis=1) * half.prod()
    expected = weights @ result.expansion.values(points)
    np.testing.assert_allclose(result.expansion.integral(bounds), expected, rtol=1e-13)


@pytest.mark.parametrize("noise", [0.0, 1e-2])
def test_rough_data_is_interpolated_as_well_as_scipy_can(noise):
    rng = np.random.default_rng(3)
    x, points = rng.random((70, 2)), rng.uniform(0.1, 0.9, (400, 2))
    y, truth = np.abs(x[:, 0] - 0.4) + noise * rng.normal(size=70), np.abs(points[:, 0] - 0.4)
    result = fit(x, y)
    rivals = (
        RBFInterpolator(x, y, kernel="multiquadric", epsilon=e) for e in np.geomspace(2, 1e3, 12)
    )
    # The rival's c is chosen with the truth in hand.
    assert rmse(values(result, points) - truth) < 1.5 * min(rmse(f(points) - truth) for f in rivals)
    np.testing.assert_allclose(values(result, x), y, rtol=0, atol=1e-14)


@pytest.mark.parametrize("shape", [(12, 12), (11, 16)])
def test_a_grid_does_not_hide_a_step_from_the_search(shape):
    x = np.array(list(itertools.product(*(np.linspace(0, 1, side) for side in shape))))
    between = np.random.default_rng(4).random((300, 2))
    # Each left-out node is given away by its row, however much the surface swings between rows.
    assert np.abs(values(fit(x, 1.0 * (x[:, 0] > 0.43)), between) - 0.5).max() < 1


@pytest.mark.parametrize("degree", [None, 3])
def test_points_on_a_slanted_line_with_a_constant_column(degree):
    def line(t):
        return np.column_stack([5 + 0.3 * t, 0.7 * t - 1, np.full(len(t), 2.0)])

    t, between = np.linspace(0, 1, 30), np.linspace(0, 1, 101)
    result = fit(line(t), np.sin(2 * t), degree=degree)
    assert len(result.expansion.powers) == result.degree + 1
    assert rmse(values(result, line(between)) - np.sin(2 * between)) < 1e-12


@pytest.mark.parametrize("n", [1, 2, 3, 5])
@pytest.mark.parametrize("degree", [None, -1, 2])
def test_fewer_points_than_terms(n, degree):
    rng = np.random.default_rng(n)
    x, y = rng.random((n, 2)), rng.random(n)
    result = fit(x, y, degree=degree)
    np.testing.assert_allclose(values(result, x), y, rtol=1e-14)
    assert np.isfinite(result.expansion.integral(np.array([[0.0, 1.0]] * 2))).all()
    if degree == 2 and n > 1:
        assert np.isinf(result.left_out).all()


def test_only_the_node_that_holds_up_the_tail_has_no_left_out_residual():
    x = np.array([[0.0, 0], [1, 0], [2, 0], [3, 0], [4, 0], [1, 1]])
    left_out = fit(x, np.sin(x.sum(1)), degree=1).left_out[:, 0]
    assert np.isinf(left_out).tolist() == [False] * 5 + [True]


def test_columns_of_any_size_and_constant_ones():
    x, points = np.linspace(0, 1, 30), np.linspace(0, 1, 77)
    sizes = np.array([1e-200, 1e140, 0.0])
    y = np.column_stack([np.outer(np.exp(x), sizes), np.full(30, 0.3)])
    expected = np.column_stack([np.outer(np.exp(points), sizes), np.full(77, 0.3)])
    np.testing.assert_allclose(fit(x, y).expansion.values(points[:, None]), expected, rtol=1e-13)


def test_a_c_too_large_for_106_bits_shows_in_the_misfit():
    x = np.linspace(0, 1, 40)
    y = np.abs(x - 0.4)
    result = fit(x, y, c=100.0, degree=0)
    assert result.misfit[0] > 1e-3
    assert result.misfit[0] == pytest.approx(np.abs(values(result, x) - y).max())


def test_storing_keeps_every_bit():
    x = np.linspace(0, 1, 20)
    expansion, arrays = fit(x, np.exp(x), c=2.0).expansion, {}
    description = flatten(expansion, arrays)
    for array in arrays.values():
        array.flags.writeable = False
    points = np.linspace(0, 1, 33)[:, None]
    assert (rebuild(description, arrays).values(points) == expansion.values(points)).all()
    assert expansion.values(points[:0]).shape == (0, 1)


def test_refusals():
    x = np.linspace(0, 1, MAX_POINTS + 1)
    with pytest.raises(ValueError, match="at most 1,000 points"):
        fit(x, x)
    with pytest.raises(ValueError, match="supports the kernels"):
        fit(x[:9], x[:9], "cubic")
    with pytest.raises(ValueError, match="Lower the degree"):
        fit(np.random.default_rng(0).random((30, 10)), x[:30], degree=9)
    with pytest.raises(ValueError, match="overflows at c"):
        fit(x[:9], x[:9], c=1e-200)
    with pytest.raises(ValueError, match="this far from the data"):
        values(fit(x[:9], x[:9], c=0.01, degree=4), np.array([1e140]))


def test_importing_needs_no_numba():
    script = "import sys, mqshape.solvers.extended.fitting; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_group_residuals_match_a_refit_without_the_group():
    x = np.array(list(itertools.product(np.linspace(0, 1, 7), repeat=2)))
    y = np.sin(3 * x[:, :1]) * x[:, 1:]
    problem = WideProblem("multiquadric", x, y, np.ones(2), np.zeros(49), WideTail(x, 3))
    rows = problem.groups[0]
    rest = np.setdiff1d(np.arange(49), rows)
    expected = y[rows] - fit(x[rest], y[rest], c=3.0, degree=1).expansion.values(x[rows])
    assert len(rows) == 7
    np.testing.assert_allclose(System(problem, 3.0).group_residuals(1, rows), expected, rtol=1e-5)
