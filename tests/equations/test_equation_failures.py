import math
import re

import numpy as np
import pytest
from numpy import exp, pi, sin, sqrt

from mqshape.equations.solver import solve_integral_equation

pytestmark = pytest.mark.filterwarnings("error")


def one(*arguments):
    return 1


def solve(kernel=one, g=one, interval=(0, 1), **options):
    return solve_integral_equation(kernel, g, interval, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kernel": 1.0}, "kernel must be a function"),
        ({"interval": (1, 0)}, "a < b"),
        ({"interval": (0, 1, 2)}, "a < b"),
        ({"interval": (0, np.inf)}, "infinite"),
        ({"interval": (1e15, 1e15 + 1)}, "too short"),
        ({"volterra": "yes"}, "True or False"),
        ({"mu": np.nan}, "mu must be"),
        ({"n": 2}, "from 3 to 150"),
        ({"n": 151}, "from 3 to 150"),
        ({"degree": 10}, "from 0 to 9"),
        ({"c": 0}, "c must be a positive"),
        ({"c": 1e200}, "within a factor"),
        ({"c": "best"}, "auto"),
        ({"first_kind": True, "nonlinearity": sqrt}, "must be linear"),
        ({"first_kind": True, "mu": 0}, "zero everywhere"),
        ({"derivative": sqrt}, "need a nonlinearity"),
        ({"g": math.cos}, "vectorised"),
        ({"g": lambda x: x[:3]}, "one for each point"),
        ({"g": lambda x: 1j * x}, "real numbers"),
        ({"g": lambda x: sqrt(x - 0.5)}, r"g\(.*\) is nan"),
        ({"kernel": lambda x, t: sqrt(x - t)}, r"kernel\(.*\) is nan"),
        ({"kernel": lambda x, t: 1 / (x - t)}, "too singular"),
        ({"nonlinearity": lambda u: u * np.nan}, "nonlinearity is NaN"),
        ({"nonlinearity": sqrt, "initial_guess": -1}, "inside its domain"),
        ({"nonlinearity": sin, "derivative": lambda u: np.nan}, r"derivative\(.*\) is nan"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(ValueError, match=message):
        solve(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"g": lambda x: x},
        {"g": lambda x: x - 0.5},
        {"g": lambda x: x - 0.5, "nonlinearity": lambda u: u, "derivative": one},
        {"kernel": lambda x, t: np.minimum(x, t) - x * t, "mu": 9 * pi**2, "n": 5},
    ],
    ids=["no solution", "many solutions", "linear F", "a mode that n does not resolve"],
)
def test_an_eigenvalue_is_refused(options):
    with pytest.raises(ValueError, match="eigenvalue"):
        solve(**options)


def test_near_an_eigenvalue_is_solved():
    mu = 1 - 1e-6
    assert solve(g=lambda x: x, mu=mu)(0) == pytest.approx(mu / 2 / (1 - mu), rel=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"nonlinearity": np.square}, "did not converge.*no real solution"),
        ({"g": lambda x: sin(80 * x), "mu": 0.5}, "not resolved.*Raise n"),
        ({"volterra": True, "interval": (0, 40), "n": 30}, "grows too much"),
        ({"volterra": True, "interval": (0, 100)}, "grows too much"),
        ({"volterra": True, "first_kind": True}, "vanishes at a"),
        ({"kernel": np.multiply, "first_kind": True}, "no solution"),
        ({"kernel": np.minimum, "first_kind": True}, "no solution"),
    ],
)
def test_no_answer_is_better_than_a_wrong_one(options, message):
    with pytest.raises(RuntimeError, match=message):
        solve(**options)


def test_a_blow_up_is_located():
    with pytest.raises(RuntimeError, match="blow up") as caught:
        solve(interval=(0, 2), volterra=True, nonlinearity=np.square)  # 1 / (1 - x)
    assert float(re.search(r"x = ([\d.]+)", str(caught.value))[1]) == pytest.approx(1, abs=0.1)


def test_an_inaccurate_solution_warns():
    with pytest.warns(UserWarning, match="inaccurate.*Raise n from 5") as caught:
        u = solve(interval=(0, 3), volterra=True, n=5)
    assert u.notes == (str(caught[0].message),)
    assert caught[0].filename == __file__
    assert not solve(interval=(0, 3), volterra=True, n=5, tolerance=0.05).notes


@pytest.mark.parametrize("n", [11, 30])
def test_an_ill_posed_equation_stays_stable_and_says_so(n):
    with pytest.warns(UserWarning, match="ill-posed"):
        u = solve(
            lambda x, t: exp(x * t),
            lambda x: np.expm1(x + 1) / (x + 1),
            first_kind=True,
            n=n,
            tolerance=1e-8,
        )
    x = np.linspace(0, 1, 101)
    assert np.abs(u(x) - exp(x)).max() < 1e-3  # rounding in g is amplified about 1e10 times


def test_many_solutions_warn():
    with pytest.warns(UserWarning, match="not unique"):
        u = solve(np.multiply, lambda x: x / 3, first_kind=True)
    t = (np.arange(1000) + 0.5) / 1000
    assert np.mean(t * u(t)) == pytest.approx(1 / 3, rel=1e-5)
    assert u.error_estimate == np.inf


@pytest.mark.parametrize("jump", [0.21, 0.37, 0.58])
def test_a_jump_away_from_the_diagonal_warns(jump):
    with pytest.warns(UserWarning, match="quadrature"):
        u = solve_integral_equation(lambda x, t: 1.0 * (t < jump), lambda x: 1, (0, 1))
    assert u(0.5) == pytest.approx(1 / (1 - jump), abs=3 * u.error_estimate)
