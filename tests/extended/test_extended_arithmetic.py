import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mqshape.solvers.extended import scalars
from mqshape.solvers.extended.integrals import kernel_integrals
from mqshape.solvers.extended.wide import Wide, factorise, invert_lower, solve_upper

UNIT = 2.0**-106


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workprec(200):
        yield


def exact(numbers):
    return np.frompyfunc(lambda high, low: mpmath.mpf(high) + low, 2, 1)(*numbers.parts)


def draw(seed, *shape):
    """Numbers of either sign that use all their bits."""
    rng = np.random.default_rng(seed)
    return Wide.of(rng.normal(size=shape)) / rng.uniform(0.1, 1, shape)


@given(st.integers(0, 2**32), st.integers(-300, 300))
def test_operations_keep_about_106_bits(seed, exponent):
    a, b = draw(seed, 19) * 2.0**exponent, draw(seed + 1, 19) * 2.0**exponent
    p, q = exact(a), exact(b)
    assert max(abs(exact(a - b) - (p - q)) / (abs(p) + abs(q))) < 4 * UNIT
    assert max(abs(exact(a * b) / (p * q) - 1)) < 8 * UNIT
    assert max(abs(exact(a / b) / (p / q) - 1)) < 16 * UNIT
    assert max(abs(exact((a * a).sqrt()) / abs(p) - 1)) < 16 * UNIT


def test_exponential():
    a = draw(0, 200) * np.geomspace(1e-20, 20, 200)
    for found, power in zip(exact(a.exp()), exact(a), strict=True):
        # A relative error in the power is an absolute one in its logarithm.
        assert abs(found / mpmath.exp(power) - 1) < 8 * UNIT * (1 + abs(power))
    assert Wide.of(np.array([-1e300, -800, 0])).exp().rounded.tolist() == [0, 0, 1]


def test_constants():
    assert abs(mpmath.fsum(scalars.LOG_TWO) - mpmath.log(2)) < UNIT
    assert abs(mpmath.fsum(scalars.ROOT_PI) - mpmath.sqrt(mpmath.pi)) < UNIT


@pytest.mark.parametrize("rows, columns", [(2, 9), (9, 2)])
def test_matrix_product(rows, columns):
    a, b = draw(1, rows, 7), draw(2, 7, columns)
    assert abs(exact(a @ b) - exact(a) @ exact(b)).max() < 1e-29


def test_inverts_a_hilbert_matrix_that_float64_cannot():
    n = 14  # the condition number is 5e19
    lower, pivots = factorise(1.0 / Wide.of(np.add.outer(np.arange(n), np.arange(n)) + 1.0))
    inverse = solve_upper(lower.T, invert_lower(lower) / pivots[:, None])
    truth = np.array((mpmath.hilbert(n) ** -1).tolist())
    assert abs(exact(inverse) / truth - 1).max() < 1e-12


PRIMITIVES = {
    "multiquadric": lambda x: -(x * mpmath.sqrt(1 + x * x) + mpmath.asinh(x)) / 2,
    "inverse_multiquadric": mpmath.asinh,
    "inverse_quadratic": mpmath.atan,
    "gaussian": lambda x: mpmath.sqrt(mpmath.pi) / 2 * mpmath.erf(x),
}


@pytest.mark.parametrize("kernel", PRIMITIVES)
@pytest.mark.parametrize("size", [1e-3, 0.3, 4.0, 1e5])
def test_kernel_integrals_match_closed_forms(kernel, size):
    low, high = Wide.of(np.array([[-1.0], [0.1]]) * size), Wide.of(np.array([[0.7], [2.0]]) * size)
    found = exact(kernel_integrals(kernel, low, high))
    primitive = np.frompyfunc(PRIMITIVES[kernel], 1, 1)
    ends = primitive(exact(high)[:, 0]), primitive(exact(low)[:, 0])
    assert max(abs(found - (ends[0] - ends[1])) / (abs(ends[0]) + abs(ends[1]))) < 1e-30
