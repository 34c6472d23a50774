"""Shrink airfoil tables to a few multiquadrics, and see what that costs in error and buys in speed.

    python examples/airfoil_surrogate.py naca4412_cl.csv naca4412_cd.csv --log Re

Each file has a header, the inputs first and the value last; a folder stands for the naca4412_*.csv
and tasopt_cd.csv in it. Every method is fitted twice: without a random fifth of the rows, and
without every second inner level of the first input (whole polars, as a design code meets them).
"""

import argparse
import time
from functools import partial
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator

import mqshape
from mqshape.tables import read_points


def multilinear(x, y):
    """SciPy needs a full grid, so gaps are filled linearly, along the last input first."""
    axes, cells = zip(*(np.unique(column, return_inverse=True) for column in x.T), strict=True)
    shape = [len(axis) for axis in axes]
    if np.prod(shape, dtype=float) > 100 * len(x):
        raise SystemExit("The points are not close to a grid, which multilinear tables need.")
    grid = np.full(shape, np.nan)
    grid[cells] = y
    for index in reversed(range(len(axes))):
        lines = np.moveaxis(grid, index, -1)
        for position in np.ndindex(lines.shape[:-1]):
            line = lines[position]
            if (known := ~np.isnan(line)).any():
                line[:] = np.interp(axes[index], axes[index][known], line[known])
    return RegularGridInterpolator(axes, grid, bounds_error=False, fill_value=None)


def held_out_rows(x):
    fifth = np.random.default_rng(0).permutation(len(x)) < len(x) / 5
    return fifth, np.isin(x[:, 0], np.unique(x[:, 0])[1:-1:2])


def relative_error(found, truth):
    """As in `LeastSquaresSurrogate.relative_error`, a value near zero counts as 5% of the mean."""
    return np.mean(np.abs(found - truth) / np.maximum(np.abs(truth), 0.05 * np.abs(truth).mean()))


def evaluations_a_second(surface, x):
    points = np.random.default_rng(1).uniform(x.min(0), x.max(0), (100_000, x.shape[1]))
    surface(points[:100])
    start, count = time.perf_counter(), 0
    while (elapsed := time.perf_counter() - start) < 0.1:
        count += len(surface(points))
    return count / elapsed


def compare(path, methods, logarithmic):
    table = read_points(path)
    x, y = table.x.copy(), table.y[:, 0]
    for name in logarithmic:
        if name not in table.input_names or x[:, table.input_names.index(name)].min() <= 0:
            raise SystemExit(f"--log needs a positive input; {path} has {table.input_names}.")
    logged = np.isin(table.input_names, logarithmic)
    x[:, logged] = np.log10(x[:, logged])
    print(f"\n{path.name}: {table.value_names[0]} at {len(x)} rows; mean relative error")
    print(f"{'':14}{'rows left out':>15}{'levels left out':>17}{'million a second':>18}")
    for label, fit in methods.items():
        errors = []
        for held in held_out_rows(x):
            surface = fit(x[~held], y[~held])
            errors.append(relative_error(surface(x[held]), y[held]))
        rate = evaluations_a_second(surface, x) / 1e6
        print(f"{label:14}{errors[0]:15.2%}{errors[1]:17.2%}{rate:18.2f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="+", type=Path, help="tables, or a folder of them")
    parser.add_argument("--centres", nargs="+", type=int, default=[10, 25, 50, 100, 200])
    parser.add_argument("--log", nargs="+", default=[], help="inputs to take the logarithm of")
    parser.add_argument("--no-interpolator", action="store_true", help="skip the slowest method")
    arguments = parser.parse_args()
    methods = {
        f"{count} centres": partial(mqshape.LeastSquaresSurrogate, centres=count)
        for count in arguments.centres
    }
    methods["multilinear"] = multilinear
    if not arguments.no_interpolator:
        methods["Interpolator"] = mqshape.Interpolator
    for path in arguments.paths:
        inside = sorted([*path.glob("naca4412_*.csv"), *path.glob("tasopt_cd.csv")])
        for file in inside or [path]:
            try:
                compare(file, methods, arguments.log)
            except (OSError, ValueError) as error:
                raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
