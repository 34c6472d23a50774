import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy import cos, exp, log, sin, sqrt
from scipy.integrate import quad, solve_ivp
from scipy.interpolate import RBFInterpolator

from mqshape.equations.basis import centres, multiquadric_basis
from mqshape.equations.solver import solve_integral_equation

pytestmark = pytest.mark.filterwarnings("error")


def one(*arguments):
    return 1


def errors(u, truth):
    x = np.linspace(*u.interval, 401)
    return np.abs(u(x) - truth(x))


def cosine(interval=(0, 1), **options):
    return solve_integral_equation(lambda x, t: t - x, one, interval, volterra=True, **options)


# Kernel, g, options, solution, and the RMSE and maximum error of Sun et al., Table 12.
PUBLISHED = [
    (
        lambda x, t: exp((x + 1) * t),
        lambda x: (1 - exp(x + 1)) / (x + 1) ** 2 + exp(x + 1) / (x + 1),
        {"first_kind": True},
        lambda x: x,
        (8.32e-7, 9.44e-6),
    ),
    (lambda x, t: x - t, one, {"volterra": True, "mu": -1}, cos, (3.93e-6, 1.37e-5)),
    (
        lambda x, t: x * t,
        lambda x: 2 - (2 * sqrt(2) - 1) * x / 3 - x**2,
        {"nonlinearity": sqrt},
        lambda x: 2 - x**2,
        (1.18e-7, 5.02e-7),
    ),
    (
        one,
        lambda x: 1.5 - exp(-2 * x) / 2,
        {"volterra": True, "mu": -1, "nonlinearity": lambda u: u**2 + u},
        lambda x: exp(-x),
        (2.38e-7, 1.89e-6),
    ),
]


@pytest.mark.parametrize(("kernel", "g", "options", "truth", "published"), PUBLISHED)
def test_beats_the_published_table(kernel, g, options, truth, published):
    u = solve_integral_equation(kernel, g, (0, 1), **options)
    error = errors(u, truth)
    assert sqrt(np.mean(error**2)) < published[0]
    assert error.max() < published[1]
    assert (u.newton_steps > 0) == ("nonlinearity" in options)


@pytest.mark.parametrize(("kernel", "g", "options", "truth", "published"), PUBLISHED[1:])
def test_a_constant_tail_is_enough(kernel, g, options, truth, published):
    u = solve_integral_equation(kernel, g, (0, 1), degree=0, **options)
    assert errors(u, truth).max() < published[1]


@pytest.mark.parametrize(("c", "degree"), [(0.4, 0), (0.8, 2), (2.0, 3)])
def test_the_basis_spans_scipys_multiquadrics(c, degree):
    sites, x = centres(8), np.linspace(-1, 1, 50)
    values = np.random.default_rng(0).normal(size=8)
    basis = multiquadric_basis(8, c, degree)
    reference = RBFInterpolator(
        sites[:, None], values, kernel="multiquadric", epsilon=1 / c, degree=degree
    )
    ours = basis(x) @ np.linalg.solve(basis(sites), values)
    np.testing.assert_allclose(ours, reference(x[:, None]), atol=1e-7)  # SciPy's rounding


def test_the_error_falls_with_n_and_is_estimated():
    found = []
    for n in (5, 11, 21, 60):
        u = solve_integral_equation(
            lambda x, t: x * t, lambda x: 1 / (1 + x) - x * (1 - log(2)), (0, 1), n=n, tolerance=1
        )
        found.append(errors(u, lambda x: 1 / (1 + x)).max())
        assert n == 60 or 1 / 3 < u.error_estimate / found[-1] < 3
    assert found == sorted(found, reverse=True)
    assert found[1] < 2e-7
    assert found[-1] < 1e-12


def test_the_residual_matches_adaptive_quadrature():
    u = cosine((0, 3), n=7, tolerance=1)
    residuals = [
        u(x) - 1 - quad(lambda t, x=x: (t - x) * u(t), 0, x)[0] for x in np.linspace(0, 3, 40)
    ]
    assert u.residual == pytest.approx(np.abs(residuals).max(), rel=0.2)


@settings(max_examples=10)
@given(st.integers(-9, 9), st.floats(-1e6, 1e6), st.floats(-2, 2), st.booleans())
def test_any_interval(exponent, offset, rate, volterra):
    length = 10.0**exponent
    a = offset * length

    def truth(x):
        return exp(rate * (x - a) / length)

    def g(x):
        return 1 if volterra else truth(x) - (exp(rate) - 1) / 10

    mu = rate / length / (1 if volterra else 10)
    u = solve_integral_equation(one, g, (a, a + length), volterra=volterra, mu=mu)
    assert errors(u, truth).max() < 1e-7


@pytest.mark.parametrize(
    ("kernel", "g", "truth", "volterra"),
    [
        (lambda x, t: x, lambda x: exp(x) - x * (np.e - 1), exp, False),
        (lambda x, t: t, lambda x: exp(x) - 1, exp, False),
        (lambda x, t: abs(x - t), lambda x: 1 + x - exp(x) + np.e * x, exp, False),
        (lambda x, t: -1 / sqrt(x - t), lambda x: x**2 + 16 / 15 * x**2.5, np.square, True),
        (lambda x, t: log(abs(x - t)), lambda x: 2 - x * log(x) - (1 - x) * log(1 - x), one, False),
        (lambda x, t: cos(400 * t), lambda x: 1 - sin(400) / 400, one, False),
    ],
    ids=["x only", "t only", "kink", "Abel", "logarithm", "oscillating"],
)
def test_awkward_kernels(kernel, g, truth, volterra):
    u = solve_integral_equation(kernel, g, (0, 1), volterra=volterra)
    assert errors(u, truth).max() < 1e-7


@pytest.mark.parametrize("n", [11, 30])
@pytest.mark.parametrize(
    ("kernel", "g", "volterra"),
    [
        (lambda x, t: exp(x - t), lambda x: x * exp(x), True),
        (lambda x, t: x - t, lambda x: np.expm1(x) - x, True),
        (np.minimum, lambda x: np.e * x - np.expm1(x), False),
    ],
)
def test_first_kind(kernel, g, volterra, n):
    u = solve_integral_equation(kernel, g, (0, 1), volterra=volterra, first_kind=True, n=n)
    assert errors(u, exp).max() < 1e-7


@pytest.mark.parametrize(
    ("g", "truth", "options"),
    [
        (lambda x: x - 2 / 3 * x**1.5, lambda x: x, {"nonlinearity": sqrt, "volterra": True}),
        (lambda x: (1 + x) ** 2 - 15, lambda x: (1 + x) ** 2, {"nonlinearity": sqrt, "mu": 10}),
        (lambda x: exp(x) - 5 * x**2, exp, {"nonlinearity": log, "mu": 10, "volterra": True}),
        (
            lambda x: sin(x) ** 2 + 1 - cos(x),
            lambda x: sin(x) ** 2,
            {"nonlinearity": sqrt, "mu": -1, "volterra": True},
        ),
    ],
    ids=["touches the edge", "g is outside", "g leaves", "grazes the edge"],
)
def test_restricted_domains(g, truth, options):
    assert errors(solve_integral_equation(one, g, (0, 1), **options), truth).max() < 1e-7


@pytest.mark.parametrize("derivative", [None, cos])
def test_a_pendulum_matches_an_ode_solver(derivative):
    u = solve_integral_equation(
        lambda x, t: t - x, lambda x: 2, (0, 8), True, nonlinearity=sin, n=35, derivative=derivative
    )
    reference = solve_ivp(
        lambda t, y: [y[1], -sin(y[0])],
        (0, 8),
        [2, 0],
        "DOP853",
        None,
        True,
        rtol=1e-11,
        atol=1e-11,
    )
    assert errors(u, lambda x: reference.sol(x)[0]).max() < 1e-6


@pytest.mark.parametrize(("guess", "root"), [(None, 0.2), (1.0, 0.8), (lambda x: 1 + x, 0.8)])
def test_the_guess_selects_a_root(guess, root):
    u = solve_integral_equation(
        one, lambda x: 0.16, (0, 1), nonlinearity=np.square, initial_guess=guess
    )
    assert u(0.3) == pytest.approx(root, abs=1e-10)


def test_a_fixed_c_is_used_in_the_units_of_x():
    poor, good, automatic = (cosine((0, 3), c=c) for c in (0.3, 6.0, "auto"))
    assert (poor.c, good.c) == (0.3, 6.0)
    assert errors(poor, cos).max() > 30 * errors(good, cos).max()
    assert errors(automatic, cos).max() < 2 * errors(good, cos).max()
    np.testing.assert_allclose(cosine((0, 3), c=automatic.c)(1.0), automatic(1.0), atol=1e-13)


def test_zero_is_a_solution_like_any_other():
    assert solve_integral_equation(np.multiply, lambda x: 0, (0, 1))(0.5) == 0
    u = solve_integral_equation(one, np.negative, (0, 1), volterra=True, nonlinearity=cos)
    assert abs(u(0.5)) < 1e-12


def test_the_result_keeps_shapes_and_pickles():
    u = cosine()
    assert isinstance(u(0.5), float)
    assert u([]).shape == (0,)
    grid = np.linspace(0, 1, 6).reshape(2, 3)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(u))(grid), cos(grid), atol=1e-9)
    with pytest.raises(ValueError, match="must lie in the interval"):
        u([0.5, 1.01])
