"""Closed-form functions that no model is trained on, and the regret of a c on them."""

import itertools
import warnings
from typing import NamedTuple

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import qmc

SIZES = {1: (10, 25, 70, 160), 2: (30, 80, 200, 400), 3: (64, 216), 4: (256,)}
LARGE_SIZES = {1: (600,), 2: (900,)}
MANY_INPUT_SIZES = {4: (120,), 5: (243,), 6: (150,), 8: (256,)}
LAYOUTS = ("grid", "halton", "random", "clustered")


class Case(NamedTuple):
    name: str
    x: np.ndarray
    y: np.ndarray
    probes: np.ndarray
    truth: np.ndarray
    noise: float | np.ndarray = 0.0  # of a new reading at the probes
    sigma: np.ndarray | None = None  # of the rows, if the fit is told it
    kernel: str = "multiquadric"


def draw_functions(rng, dim):
    """Genz's families and a few other textbook shapes, on the unit cube."""
    a, u = rng.uniform(1, 7, dim) / dim**0.5, rng.uniform(0.15, 0.85, dim)
    return {
        "oscillatory": lambda x: np.cos(6 * u[0] + 2 * x @ a),
        "product-peak": lambda x: np.prod(1 / (a**-2 + (x - u) ** 2), axis=1),
        "corner-peak": lambda x: (1 + x @ a / 3) ** -(dim + 1.0),
        "gaussian": lambda x: np.exp(-(((x - u) * a) ** 2).sum(1)),
        "crease": lambda x: np.exp(-np.abs(x - u) @ a),
        "logarithm": lambda x: np.log(0.3 + x**2 @ a),
        "front": lambda x: np.arctan(2 * (x - u) @ a),
        "quartic": lambda x: ((x - u) ** 2 @ a) ** 2 - x[:, 0],
        "chirp": lambda x: np.sin(x**2 @ a * 2) * np.exp(-x[:, -1]),
        "power": lambda x: ((x - u) ** 2).sum(1) ** (0.4 + u[0]),
        "two-wells": lambda x: sum(
            np.exp(-9 * ((x - v) ** 2).sum(1)) / v[0] for v in (u, 1 - u**2)
        ),
    }


def draw_nodes(rng, layout, n, dim):
    if layout == "grid":
        side = np.linspace(0, 1, round(n ** (1 / dim)))
        return np.array(list(itertools.product(side, repeat=dim)))
    if layout == "halton":
        return qmc.Halton(dim, seed=rng).random(n)
    x = rng.random((n, dim))
    if layout == "clustered":
        x[: n // 2] = 0.8 * x[-4:][rng.integers(4, size=n // 2)] + 0.2 * x[: n // 2]
    return x


def make_cases(seed, sizes=SIZES):
    rng = np.random.default_rng(seed)
    for dim, counts in sizes.items():
        for layout, n in itertools.product(LAYOUTS, counts):
            for name, f in draw_functions(rng, dim).items():
                x = draw_nodes(rng, layout, n, dim)
                probes = x.min(0) + np.ptp(x, axis=0) * rng.random((500, dim))
                yield Case(f"{dim}-D {name} {layout} {len(x)}", x, f(x), probes, f(probes))


def relative_error(case, surface):
    rmse = np.sqrt(np.mean((surface(case.probes) - case.truth) ** 2)) / case.y.std()
    return float(np.clip(np.nan_to_num(rmse, nan=1e6), 1e-9, 1e6))


def scipy_error(case, c):
    try:
        with warnings.catch_warnings(action="ignore"):
            fit = RBFInterpolator(case.x, case.y, kernel=case.kernel, epsilon=1 / c)
    except np.linalg.LinAlgError:
        return 1e6
    return relative_error(case, fit)


def steady_error(case, c):
    """A median over neighbouring c, because near the rounding limit one value is luck."""
    return float(np.median([scipy_error(case, c * nudge) for nudge in (0.9998, 1, 1.0002)]))


def best_error(case):
    spacing = KDTree(case.x).query(case.x, 2)[0][:, 1].mean()
    sweep = np.geomspace(spacing / 20, 20 * pdist(case.x).max(), 60)
    return min(steady_error(case, c) for c in sorted(sweep, key=lambda c: scipy_error(case, c))[:4])
