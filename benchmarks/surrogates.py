"""The surrogates' speed, the design splines' errors, and how near their minima come to the truth.

python benchmarks/surrogates.py [speed] [splines] [minima]
"""

import argparse
import time
import timeit
from functools import partial

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

import mqshape

SPLINES = {
    "A-spline": {"kind": "a"},
    "M-spline": {"kind": "m"},
    "GP, Legendre": {"kind": "gp"},
    "GP, Chebyshev": {"kind": "gp", "polynomial": "chebyshev"},
}


def sasena(points):
    x, y = points.T
    bowl = 2 + 0.01 * (y - x**2) ** 2 + (1 - x) ** 2 + 2 * (2 - y) ** 2
    return bowl + 7 * np.sin(0.5 * x) * np.sin(0.7 * x * y)


def six_hump_camel(points):
    x, y = points.T
    return (4 - 2.1 * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def hartman_3(points):
    rates = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
    wells = np.array(
        [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
    )
    return -np.exp(-(rates * (points[:, None] - wells / 1e4) ** 2).sum(2)) @ [1, 1.2, 3, 3.2]


def grid(axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def speed():
    print("Million evaluations a second, best of 3 calls on 500,000 points")
    for dim, side in ((2, 32), (4, 6)):
        axes = [np.linspace(0, 1, side)] * dim
        x = grid(axes)
        y = np.sin(3 * x).sum(1)
        surfaces = {
            f"{count} centres": mqshape.LeastSquaresSurrogate(x, y, count) for count in (25, 100)
        }
        surfaces["25 cones"] = mqshape.LeastSquaresSurrogate(x, y, 25, c=0)
        surfaces["multilinear"] = RegularGridInterpolator(axes, y.reshape([side] * dim))
        points = np.random.default_rng(0).random((500_000, dim))
        for label, surface in surfaces.items():
            seconds = min(timeit.repeat(partial(surface, points), number=1, repeat=3))
            print(f"  {dim} inputs, {label:14}{len(points) / seconds / 1e6:8.1f}")


def splines():
    print("Sasena's function on [0, 5]^2 from 10 x 10 samples; mean error at 10,000 random points")
    print(f"{'':16}{'of the range':>14}{'of the value':>14}{'fit, ms':>10}")
    x = grid([np.linspace(0, 5, 10)] * 2)
    points = np.random.default_rng(0).uniform(0, 5, (10_000, 2))
    truth = sasena(points)
    for label, options in SPLINES.items():
        start = time.perf_counter()
        spline = mqshape.DesignSpline(x, sasena(x), **options)
        elapsed = time.perf_counter() - start
        errors = np.abs(spline(points) - truth)
        shares = errors.mean() / np.ptp(truth), np.mean(errors / np.abs(truth))
        print(f"  {label:14}{shares[0]:14.2%}{shares[1]:14.2%}{1e3 * elapsed:10.0f}")


def minima():
    print("The true value where each spline is least, from Halton samples")
    for function, bounds, count in (
        (six_hump_camel, [(-2, 2), (-1, 1)], 100),
        (hartman_3, [(0, 1)] * 3, 200),
    ):
        x = qmc.scale(qmc.Halton(len(bounds), scramble=False).random(count), *np.transpose(bounds))
        y = function(x)
        print(f"  {function.__name__}, {count} samples")
        print(f"    {'best sample':16}{y.min():10.5f}")
        surfaces = {label: mqshape.DesignSpline(x, y, **kind) for label, kind in SPLINES.items()}
        for label, surface in {**surfaces, "the function": function}.items():
            found = mqshape.minimize(surface, bounds).x
            print(f"    {label:16}{function(found[None])[0]:10.5f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, splines, minima)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    names = parser.parse_args().parts or parts
    if not set(names) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    for name in names:
        parts[name]()
