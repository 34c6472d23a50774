"""The worst cases of the default Interpolator, on small sets of every awkward kind.

    python benchmarks/tail.py [--cases 1000] [--seed 1] [--worst 10]

A ratio is the RMSE over that of the best of SciPy's cones and thin plate, each with three amounts
of smoothing, chosen knowing the truth. Errors under 0.001 of the values' spread count as that. A
case is overconfident if its RMSE is over five times the RMS of `std(noise=False)`.
"""

import argparse
import itertools
import time
import warnings
from contextlib import suppress
from functools import partial
from multiprocessing import Pool

import numpy as np
from scipy.interpolate import RBFInterpolator
from tail_cases import draw_case
from threadpoolctl import threadpool_limits

import mqshape
from mqshape.rbf.measures import root_mean_square

FLOOR = 1e-3
HEADER = "| Cases | Ratio | Worst | Over 2 | Over 5 | Overconfident | Milliseconds a fit |"


def plain_errors(case):
    sides = np.ptp(case.x, axis=0) + 1e-300
    variances = 1 if case.sigma is None else (case.sigma / case.sigma.min()) ** 2
    for kernel, amount in itertools.product(("linear", "thin_plate_spline"), (1e-9, 1e-3, 0.03)):
        # The thin plate has no solution on nodes that lie in a plane.
        with suppress(ValueError, np.linalg.LinAlgError):
            fit = RBFInterpolator(case.x / sides, case.y, None, amount * variances, kernel)
            yield root_mean_square(fit(case.probes / sides) - case.truth)


def measure(seed, number):
    case = draw_case(seed, number)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        start = time.perf_counter()
        f = mqshape.Interpolator(case.x, case.y, sigma=case.sigma)
        seconds = time.perf_counter() - start
        error = root_mean_square(f(case.probes) - case.truth)
        stated = root_mean_square(f.std(case.probes, noise=False))
        plain = np.nanmin(list(plain_errors(case)))
    error, stated, plain = np.maximum([error, stated, plain], FLOOR * case.truth.std())
    return error / plain, error / stated, seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--worst", type=int, default=0, help="list this many of the worst cases")
    args = parser.parse_args()
    with Pool() as pool:
        results = pool.map(partial(measure, args.seed), range(args.cases), 4)
    ratios, excesses, seconds = np.array(results).T
    print(HEADER)
    print(
        f"| {args.cases:,} | {np.exp(np.log(ratios).mean()):.3f} | {ratios.max():.2g} | "
        f"{(ratios > 2).sum()} | {(ratios > 5).sum()} | {(excesses > 5).sum()} | "
        f"{1000 * seconds.mean():.0f} |"
    )
    for badness in (ratios, excesses):
        for number in np.argsort(-badness)[: args.worst]:
            name = draw_case(args.seed, number).name
            print(f"{name:64}{ratios[number]:8.3g}{excesses[number]:8.3g}")
