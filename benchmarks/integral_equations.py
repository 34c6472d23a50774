"""Errors of solve_integral_equation: Table 12 of Sun et al., then other known solutions.

python benchmarks/integral_equations.py [N ...]
"""

import argparse
import time
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import cos, exp, log, pi, sin, sqrt
from scipy.integrate import quad_vec

from mqshape.equations.solver import solve_integral_equation

PROBES = 1001


class Problem(NamedTuple):
    name: str
    kernel: Callable
    g: Callable
    interval: tuple[float, float]
    solution: Callable
    options: dict


class Row(NamedTuple):
    name: str
    rmse: float
    max_error: float
    paper_rmse: float
    paper_max_error: float
    c: float
    newton_steps: int


TABLE_12 = (
    Problem(
        "1: Fredholm, first kind",
        lambda x, t: exp((x + 1) * t),
        lambda x: (1 - exp(x + 1)) / (x + 1) ** 2 + exp(x + 1) / (x + 1),
        (0, 1),
        lambda x: x,
        {"first_kind": True},
    ),
    Problem(
        "2: Volterra, linear",
        lambda x, t: x - t,
        lambda x: 1,
        (0, 1),
        cos,
        {"volterra": True, "mu": -1},
    ),
    Problem(
        "3: Fredholm, nonlinear",
        lambda x, t: x * t,
        lambda x: 2 - (2 * sqrt(2) - 1) * x / 3 - x**2,
        (0, 1),
        lambda x: 2 - x**2,
        {"nonlinearity": sqrt},
    ),
    Problem(
        "4: Volterra, nonlinear",
        lambda x, t: 1,
        lambda x: 1.5 - exp(-2 * x) / 2,
        (0, 1),
        lambda x: exp(-x),
        {"volterra": True, "mu": -1, "nonlinearity": lambda u: u**2 + u},
    ),
)
# RMSE and maximum error of O-MQRBF, doi:10.3390/fractalfract7060448.
PUBLISHED = ((8.32e-7, 9.44e-6), (3.93e-6, 1.37e-5), (1.18e-7, 5.02e-7), (2.38e-7, 1.89e-6))


def manufactured(name, kernel, solution, interval, **options):
    """The equation with this solution; its g comes from SciPy's adaptive quadrature."""
    outer = options.get("nonlinearity", lambda u: u)
    ends = interval[:1] if options.get("volterra") else interval

    def g(x):
        def integrand(s):
            sides = [(abs(end - x), x + s * (end - x)) for end in ends]
            return sum(length * kernel(x, t) * outer(solution(t)) for length, t in sides)

        integral = options.get("mu", 1) * quad_vec(integrand, 0, 1, epsrel=1e-13, limit=40)[0]
        return integral if options.get("first_kind") else solution(x) - integral

    return Problem(name, kernel, g, interval, solution, options)


def second_kind_problems():
    """F is Fredholm and V is Volterra; a name gives the solution and any nonlinearity."""

    def fredholm(name, kernel, solution, interval, **options):
        return manufactured(f"F {name}", kernel, solution, interval, **options)

    def volterra(name, kernel, solution, interval, **options):
        return manufactured(f"V {name}", kernel, solution, interval, volterra=True, **options)

    return [
        fredholm("exp x", lambda x, t: exp(x * t), exp, (0, 1), mu=-1),
        fredholm("exp 2x", lambda x, t: exp(2 * x - 5 * t / 3), lambda x: exp(2 * x), (0, 1)),
        fredholm("sin x", lambda x, t: x * t, sin, (0, pi / 2), mu=0.25),
        fredholm("cos x", lambda x, t: sin(x + t), cos, (0, pi), mu=0.3),
        fredholm("sin pi x", lambda x, t: abs(x - t), lambda x: sin(pi * x), (0, 1)),
        fredholm("1/(1+x)", lambda x, t: 1 / (1 + x + t), lambda x: 1 / (1 + x), (0, 1)),
        fredholm("1/(1+x^2)", lambda x, t: x + t, lambda x: 1 / (1 + x**2), (0, 1), mu=0.5),
        fredholm("x exp x", lambda x, t: 1 / (1 + (x - t) ** 2), lambda x: x * exp(x), (-1, 1)),
        fredholm("log x", lambda x, t: t / x, log, (1, 2), mu=0.5),
        fredholm("sin x, far", lambda x, t: cos(x - t), sin, (1000, 1002), mu=0.3),
        fredholm("exp x, u^3", lambda x, t: x * t, exp, (0, 1), mu=0.05, nonlinearity=cube),
        fredholm("exp x, log", lambda x, t: x + t, exp, (0, 1), mu=-3, nonlinearity=log),
        fredholm("cos x, exp", lambda x, t: x - t, cos, (0, 1), mu=0.5, nonlinearity=exp),
        volterra("exp x", lambda x, t: 1, exp, (0, 1)),
        volterra("sinh x", lambda x, t: x - t, np.sinh, (0, 2)),
        volterra("exp x^2", lambda x, t: 2 * t, lambda x: exp(x**2), (0, 1)),
        volterra("exp -x^2", lambda x, t: -x * t, lambda x: exp(-(x**2)), (0, 1)),
        volterra("sqrt(1+x)", lambda x, t: exp(x - t), lambda x: sqrt(1 + x), (0, 1)),
        volterra("cos x", lambda x, t: t - x, cos, (0, pi)),
        volterra("tanh x, u^2", lambda x, t: -1, np.tanh, (0, 1), nonlinearity=np.square),
        volterra("log(1+x), exp", lambda x, t: x, np.log1p, (0, 1), nonlinearity=exp),
        volterra(
            "sin^2 x, sqrt", lambda x, t: -1, lambda x: sin(x) ** 2, (0, 1), nonlinearity=sqrt
        ),
        volterra("sin x, sin", lambda x, t: t - x, sin, (0, 2), nonlinearity=sin),
        fredholm("sin 2 pi x", lambda x, t: x * t, lambda x: sin(2 * pi * x), (0, 1)),
        fredholm("cos 2 pi x", lambda x, t: x * t, lambda x: cos(2 * pi * x), (0, 1)),
        fredholm("1/(1+x^2)", lambda x, t: x * t, lambda x: 1 / (1 + x**2), (-1, 1)),
        volterra("tan x, u^2", lambda x, t: 1, np.tan, (0, 1), nonlinearity=np.square),
        volterra("exp -x", lambda x, t: -1, lambda x: exp(-x), (0, 5)),
        volterra("exp x", lambda x, t: 1, exp, (0, 10)),
        volterra("cos x", lambda x, t: t - x, cos, (0, 20)),
        fredholm("1/(1+25x^2)", lambda x, t: x * t, lambda x: 1 / (1 + 25 * x**2), (-1, 1)),
    ]


def first_kind_problems():
    def problem(name, kernel, solution, interval):
        volterra = name.startswith("V")
        return manufactured(name, kernel, solution, interval, first_kind=True, volterra=volterra)

    return [
        problem("V sin x; k = exp(x-t)", lambda x, t: exp(x - t), sin, (0, 1)),
        problem("V exp x; k = x-t", lambda x, t: x - t, exp, (0, 2)),
        problem("V 1/(1+x); k = (x-t)^2", lambda x, t: (x - t) ** 2, lambda x: 1 / (1 + x), (0, 1)),
        problem("F exp x; k = exp xt", lambda x, t: exp(x * t), exp, (0, 1)),
        problem("F cos x; k = 1/(1+x+t)", lambda x, t: 1 / (1 + x + t), cos, (0, 1)),
        problem("F sin x; k = exp(x cos t)", lambda x, t: exp(x * cos(t)), sin, (0, pi)),
        problem("F exp x; k = min(x, t)", np.minimum, exp, (0, 1)),
        problem("F exp x; k = hypot(x, t)", np.hypot, exp, (0, 1)),
    ]


def cube(u):
    return u**3


def measure(problem, **options):
    """The solution, and its errors at equally spaced points."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # they stay in the solution's notes
        u = solve_integral_equation(
            problem.kernel, problem.g, problem.interval, **problem.options, **options
        )
    x = np.linspace(*problem.interval, PROBES)
    return u, np.abs(u(x) - problem.solution(x))


def table_12(degree="auto"):
    """One Row for each equation, with 11 centres and the automatic c.

    The default tail holds the solutions of 1 and 3 exactly; degree=0 leaves only a constant.
    """
    rows = []
    for problem, published in zip(TABLE_12, PUBLISHED, strict=True):
        u, errors = measure(problem, n=11, degree=degree)
        ours = float(sqrt(np.mean(errors**2))), float(errors.max())
        rows.append(Row(problem.name, *ours, *published, u.c, u.newton_steps))
    return rows


def print_errors(title, problems, sizes):
    print(f"\n{title}: maximum error (* came with a warning)")
    print(f"{'':42}" + "".join(f"{f'n={n}':>9} " for n in sizes))
    seconds = dict.fromkeys(sizes, 0.0)
    for problem in problems:
        line = "{} on [{:.4g}, {:.4g}]".format(problem.name, *problem.interval).ljust(42)
        for n in sizes:
            start = time.process_time()
            try:
                u, errors = measure(problem, n=n)
                line += f"{errors.max():9.1e}{'*' if u.notes else ' '}"
            except RuntimeError:
                line += f"{'refused':>9} "
            seconds[n] += time.process_time() - start
        print(line)
    print(
        f"{'mean CPU seconds':42}" + "".join(f"{seconds[n] / len(problems):9.3f} " for n in sizes)
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[5, 11, 15, 21, 41, 61])
    sizes = parser.parse_args().sizes
    for degree in ("auto", 0):
        print(f"\nTable 12, 11 centres, degree={degree}")
        print(f"{'':26}{'RMSE':>10}{'paper':>10}{'max':>10}{'paper':>10}{'c':>8}{'Newton':>8}")
        for row in table_12(degree):
            print(
                f"{row.name:26}{row.rmse:10.2e}{row.paper_rmse:10.2e}{row.max_error:10.2e}"
                f"{row.paper_max_error:10.2e}{row.c:8.3g}{row.newton_steps:8}"
            )
    print_errors("Second kind", second_kind_problems(), sizes)
    print_errors("First kind", first_kind_problems(), sizes)


if __name__ == "__main__":
    main()
