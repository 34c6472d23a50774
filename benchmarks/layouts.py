"""The default Interpolator between the points of uneven layouts.

    python benchmarks/layouts.py [--seeds 1 2] [--large] [--worst 10]

A ratio is the RMSE over that of the better of linear interpolation and a thin plate, and counts as
at least 0.01. A wild case errs somewhere by half the values' range, and by three times as much as
those do. An overconfident one has under 80% of new readings within 1.96 std. A width is the 95th
percentile of that band over that of the error.
"""

import argparse
import time
import warnings
from multiprocessing import Pool
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits
from uneven_cases import LARGE_LAYOUTS, LAYOUTS, make_cases, untuned_errors

import mqshape

HEADER = "| Cases | Ratio | Worst | Over 2 | Wild | Overconfident | Width | Seconds a fit |"


class Result(NamedTuple):
    name: str
    ratio: float
    wild: bool
    cover: float
    width: float
    seconds: float


def measure(case):
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        untuned, start = untuned_errors(case), time.perf_counter()
        f = mqshape.Interpolator(case.x, case.y)
        seconds = time.perf_counter() - start
        error, band = f(case.probes) - case.truth, 1.96 * f.std(case.probes)
    span = np.ptp(case.y)
    miss = np.abs(error + case.noise * np.random.default_rng(0).normal(size=len(error)))
    wide, far = np.quantile([band, miss], 0.95, axis=1) + 1e-9 * span
    return Result(
        case.name,
        ratio=max(np.linalg.norm(error) / np.linalg.norm(untuned), 0.01),
        wild=np.abs(error).max() > max(span / 2, 3 * np.abs(untuned).max()),
        cover=np.mean(miss <= band + 1e-9 * span),
        width=wide / far,
        seconds=seconds,
    )


def table_row(results):
    ratio, wild, cover, width, seconds = np.array([result[1:] for result in results]).T
    return (
        f"| {len(ratio)} | {np.exp(np.log(ratio).mean()):.3f} | {ratio.max():.3g} | "
        f"{(ratio > 2).sum()} | {wild.sum():.0f} | {(cover < 0.8).sum()} | "
        f"{np.median(width):.2f} | {seconds.mean():.2f} |"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, nargs="+", default=[21, 22, 23])
    parser.add_argument("--large", action="store_true", help="1,000 to 8,000 points a case")
    parser.add_argument("--worst", type=int, default=0, help="list this many of the worst cases")
    args = parser.parse_args()
    layouts = LARGE_LAYOUTS if args.large else LAYOUTS
    with Pool() as pool:
        results = pool.map(measure, [c for s in args.seeds for c in make_cases(s, layouts)], 2)
    print(HEADER, table_row(results), sep="\n")
    for badness in (lambda one: -one.ratio - 1e9 * one.wild, lambda one: one.cover):
        for one in sorted(results, key=badness)[: args.worst]:
            print(
                f"{one.name:40}{one.ratio:8.3g}{one.cover:6.2f}{one.width:8.3g}",
                "wild" * int(one.wild),
            )
