"""The regret of each way to choose c, on closed-form functions that no model is trained on.

    python benchmarks/accuracy.py [--cases even|uneven|large|many-inputs] [--kernel NAME] [--all]

Regret is the RMSE of SciPy's interpolant at the chosen c, over the least in a 60-point sweep that
knows the truth. The Interpolator is judged on its own surface, so it can score below 1.
"""

import argparse
import time
import warnings
from collections import defaultdict

import numpy as np
import uneven_cases
from cases import (
    LARGE_SIZES,
    MANY_INPUT_SIZES,
    Case,
    best_error,
    make_cases,
    relative_error,
    steady_error,
)

import mqshape
from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.threads import single_threaded

METHODS = ("rippa", "network", "refined")
EVERY_METHOD = ("hardy", "franke", "single-sine", "paper", *METHODS, "Interpolator")


def exact_uneven_cases(seed):
    """With each axis spanning 1, since one c cannot serve axes in different units."""
    for case in (case for turn in range(3) for case in uneven_cases.make_cases(seed + turn)):
        if not case.noise:
            (x, rows), span = np.unique(case.x, axis=0, return_index=True), np.ptp(case.x, axis=0)
            yield Case(case.name, x / span, case.y[rows], case.probes / span, case.truth)


CASES = {
    "even": make_cases,
    "uneven": exact_uneven_cases,
    "large": lambda seed: list(make_cases(seed, LARGE_SIZES))[::2],
    "many-inputs": lambda seed: make_cases(seed, MANY_INPUT_SIZES),
}


def main(cases, kernel, methods):
    rows, dims = defaultdict(list), []
    for case in (case._replace(kernel=kernel) for case in cases):
        best = best_error(case)
        dims.append(case.x.shape[1])
        for method in methods:
            start = time.perf_counter()
            if method == "Interpolator":
                result, judge = mqshape.Interpolator(case.x, case.y, kernel=kernel), relative_error
            else:
                result = mqshape.select_shape(case.x, case.y, method, kernel=kernel).c
                judge = steady_error
            seconds = time.perf_counter() - start
            rows[method].append((judge(case, result) / best, seconds))
    print(f"{len(dims)} cases\n{'':14}    mean     p95   worst      ms   by inputs")
    for method, row in rows.items():
        regrets, seconds = np.transpose(row)
        means = [np.exp(np.log(regrets[np.equal(dims, dim)]).mean()) for dim in sorted(set(dims))]
        overall = np.exp(np.log(regrets).mean()), *np.quantile(regrets, [0.95, 1])
        print(
            f"{method:14}" + "".join(f"{v:9.3g}" for v in (*overall, 1e3 * seconds.mean(), *means))
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", choices=CASES, default="even")
    parser.add_argument("--kernel", choices=LEARNED_KERNELS, default="multiquadric")
    parser.add_argument("--all", action="store_true", help="the rules and the Interpolator too")
    parser.add_argument("--seed", type=int, default=7)
    options = parser.parse_args()
    with single_threaded(), warnings.catch_warnings(action="ignore"):
        methods = EVERY_METHOD if options.all else METHODS
        main(CASES[options.cases](options.seed), options.kernel, methods)
