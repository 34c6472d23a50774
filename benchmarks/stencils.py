"""The errors of weight_matrix, beside fixed rules for c; or with --speed, its time and memory.

    python benchmarks/stencils.py [--rules] [--cases] [--speed]

A ratio is the RMSE over that of r^3 stencils with as many nodes, and a loss is one over 2. For
--speed, install treverhines-rbf to time it too.
"""

import argparse
import itertools
import resource
import subprocess
import sys
import time
import warnings

import numpy as np
from mqshape.predict.assembly import StencilRequest, assemble
from stencil_cases import JOBS, errors, make_cases, polyharmonic

import mqshape
from mqshape.stencils.neighbourhoods import CHOICES
from mqshape.stencils.system import laplacian


def rule(width, step):
    """c of so many stencil radii, and a degree so far from the usual."""

    def choose(near, _):
        each = np.ones(near.degrees.shape)
        return width * each, np.not_equal(CHOICES, step) * each

    def weight_matrix(x, points, derivative=None, *, neighbors):
        dim = x.shape[1]
        operator = laplacian(dim) if derivative == "laplacian" else (derivative or (0,) * dim,)
        return assemble(x, points, StencilRequest(operator, neighbors), choose)

    return weight_matrix


def compare(methods, seed, verbose):
    ratios = {name: [] for name in methods}
    for case in make_cases(seed):
        usual = errors(polyharmonic, case)
        for name, method in methods.items():
            ratios[name].append(found := errors(method, case) / usual)
            if verbose:
                print(f"{case.name:28}{name:18}", *(f"{r:8.2g}" for r in found.max(1)))
    print(f"{'':18}    mean   worst  losses", *(f"{job:>7}" for job in JOBS))
    for name, found in ratios.items():
        logs = np.log(found)
        row = (
            np.exp(logs.mean()),
            np.max(found),
            (logs > np.log(2)).sum(),
            *np.exp(logs.mean((0, 2))),
        )
        print(f"{name:18}" + "".join(f"{number:8.3g}" for number in row), f"of {logs.size}")


def time_one(who, n):
    x = np.random.default_rng(0).random((n, 2))
    if who == "treverhines-rbf":
        from rbf.pde.fd import weight_matrix
    seconds = []
    for _ in range(2):  # the first call also loads or compiles code
        start = time.perf_counter()
        if who == "mqshape":
            mqshape.weight_matrix(x, derivative="laplacian", neighbors=30)
        else:
            weight_matrix(x, x, 30, [[2, 0], [0, 2]])
        seconds.append(time.perf_counter() - start)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{who:16}{n:>10,} nodes: {seconds[0]:.2f} s, then {seconds[1]:.2f} s; {peak:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rules", action="store_true", help="score eight fixed rules too")
    parser.add_argument("--cases", action="store_true", help="each case's worst ratio, by job")
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--time", nargs=2, help=argparse.SUPPRESS)
    parser.add_argument("--seed", type=int, default=11)
    options = parser.parse_args()
    if options.time:
        time_one(options.time[0], int(options.time[1]))
    elif options.speed:
        for run in ("mqshape", "100000"), ("mqshape", "1000000"), ("treverhines-rbf", "100000"):
            subprocess.run([sys.executable, __file__, "--time", *run], check=False)
    else:
        rules = itertools.product((3, 5, 8, 12), (0, 1)) if options.rules else ()
        methods = {f"c {width}, degree +{step}": rule(width, step) for width, step in rules}
        with warnings.catch_warnings(action="ignore"):
            compare({"network": mqshape.weight_matrix} | methods, options.seed, options.cases)
