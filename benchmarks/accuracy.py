"""The regret of each way to choose c, on closed-form functions that no model is trained on.

    python benchmarks/accuracy.py [--seed 7]

Regret is the RMSE of SciPy's multiquadric at the chosen c, over the least in a 60-point sweep
that knows the truth. The Interpolator is judged on its own surface, so it can score below 1.
"""

import argparse
import time
import warnings
from collections import defaultdict

import numpy as np
from cases import best_error, make_cases, relative_error, steady_error

import mqshape
from mqshape.rbf.threads import single_threaded

METHODS = ("hardy", "franke", "single-sine", "paper", "rippa", "network", "refined", "Interpolator")


def main(seed):
    rows, dims = defaultdict(list), []
    for case in make_cases(seed):
        best = best_error(case)
        dims.append(case.x.shape[1])
        for method in METHODS:
            start = time.perf_counter()
            if method == "Interpolator":
                result, judge = mqshape.Interpolator(case.x, case.y), relative_error
            else:
                result, judge = mqshape.select_shape(case.x, case.y, method).c, steady_error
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
    parser.add_argument("--seed", type=int, default=7)
    with single_threaded(), warnings.catch_warnings(action="ignore"):
        main(parser.parse_args().seed)
