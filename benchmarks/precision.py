"""Extended precision beside the best that SciPy gives at any c. Needs no data files."""

import argparse
import time
import warnings

import numpy as np
from cases import make_cases
from published import FUNCTIONS
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist
from scipy.stats import gmean

import mqshape


def rmse(surface, probes, truth):
    return float(np.sqrt(np.mean((surface(probes) - truth) ** 2)))


def best_scipy_error(x, y, probes, truth, steps, degree=0):
    """The least error of a sweep over c that knows the truth."""
    spacing, errors = KDTree(x).query(x, 2)[0][:, 1].mean(), []
    for c in np.geomspace(spacing / 20, 20 * pdist(x).max(), steps):
        try:
            with warnings.catch_warnings(action="ignore"):
                surface = RBFInterpolator(x, y, kernel="multiquadric", epsilon=1 / c, degree=degree)
        except np.linalg.LinAlgError:
            continue
        errors.append(rmse(surface, probes, truth))
    return np.nanmin(errors)


def published():
    print("    paper    SciPy    SciPy, any tail  extended  constant tail")
    rows = []
    for name, (function, (low, high), n, paper, _) in FUNCTIONS.items():
        x, probes = np.linspace(low, high, n)[:, None], np.linspace(low, high, 1001)[:, None]
        y, truth = function(x[:, 0]), function(probes[:, 0])
        scipy = best_scipy_error(x, y, probes, truth, 200)
        tails = [best_scipy_error(x, y, probes, truth, 30, degree) for degree in range(4, 17, 4)]
        ours = [
            rmse(mqshape.Interpolator(x, y, precision="extended", degree=degree), probes, truth)
            for degree in ("auto", 0)
        ]
        rows.append([paper, scipy, min(scipy, *tails), *ours])
        print("{}  {:.1e}  {:.1e}  {:15.1e}  {:8.1e}  {:13.1e}".format(name, *rows[-1]))
    print("GM  {:.1e}  {:.1e}  {:15.1e}  {:8.1e}  {:13.1e}".format(*gmean(rows)))


def families():
    ratios = {}
    for case in make_cases(2024, {1: (60,), 2: (144,)}):
        surface = mqshape.Interpolator(case.x, case.y, precision="extended")
        scipy = best_scipy_error(case.x, case.y, case.probes, case.truth, 30)
        dim, family, *_ = case.name.split()
        ratio = rmse(surface, case.probes, case.truth) / scipy
        ratios.setdefault(family, {}).setdefault(dim, []).append(ratio)
    print("RMSE over SciPy's best: geometric mean (worst) of four node layouts")
    for family, by_dim in ratios.items():
        print(f"{family:13}", *(f" {d} {gmean(r):.1e} ({max(r):.1e})" for d, r in by_dim.items()))


def speed():
    rng = np.random.default_rng(0)
    mqshape.Interpolator(np.arange(9), np.arange(9) ** 2, precision="extended").integrate([(0, 1)])
    print("points  inputs  fit (s)  10,000 values (s)  integral (s)")
    for n, dim in ((100, 1), (100, 2), (500, 2), (1000, 3)):
        x, marks = rng.random((n, dim)), [time.perf_counter()]
        surface = mqshape.Interpolator(x, np.cos(3 * x.sum(1)), precision="extended")
        marks.append(time.perf_counter())
        surface(rng.random((10_000, dim)))
        marks.append(time.perf_counter())
        surface.integrate(surface.bounds)
        marks.append(time.perf_counter())
        print("{:6}  {:6}  {:7.2f}  {:17.2f}  {:12.2f}".format(n, dim, *np.diff(marks)))


def libraries():
    """Build and solve one inverse-multiquadric system here and in python-flint, at 106 bits."""
    try:
        import flint
    except ImportError:
        print("Install python-flint to compare with it.")
        return
    from mqshape.solvers.extended import wide
    from mqshape.solvers.extended.basis import kernel_matrix

    def with_flint(x):
        flint.ctx.prec = 106
        points = [[flint.arb(number) for number in row] for row in x]
        steps = ([(a - u, b - v) for u, v in points] for a, b in points)
        matrix = flint.arb_mat([[(p * p + q * q + 1).rsqrt() for p, q in row] for row in steps])
        return float(matrix.solve(flint.arb_mat(x[:, :1].tolist()), algorithm="approx")[0, 0])

    def with_double_double(x):
        points = wide.Wide.of(x)
        lower, pivots = wide.factorise(kernel_matrix("inverse_multiquadric", points, points))
        reduced = wide.solve_lower(lower, points[:, :1]) / pivots[:, None]
        return wide.solve_upper(lower.T, reduced).rounded[0, 0]

    x = 4 * np.random.default_rng(0).random((500, 2))
    for solve in (with_flint, with_double_double):
        solve(x[:5])
        start = time.perf_counter()
        weight = solve(x)
        print(f"{solve.__name__}: {time.perf_counter() - start:.3f} s, first weight {weight:.15g}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (published, families, speed, libraries)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    only = parser.parse_args().only
    for name in [only] if only else parts:
        parts[name]()
        print()
