"""How well `std` says where the surface is wrong, with its network and as the plain formula.

    python benchmarks/bands.py [--seed 21] [--surveys FOLDER] [--speed]

A score is the interval score of the 95% band (its width, plus 40 times any miss) over that of the
best band of one width, chosen knowing the errors. A case over 3 is useless, and one whose band
holds under 80% of new readings is overconfident. Each cell has the score and those two counts.
The formula is also shown widened by whichever one factor suits a row best. Surface cover is that
of `noise=False`, against the true function, on noisy cases. FOLDER holds the tables that
survey_cases.py names.
"""

import argparse
import time
import tracemalloc
import warnings
from multiprocessing import Pool
from pathlib import Path
from unittest import mock

import numpy as np
from cases import Case
from survey_cases import make_surveys
from threadpoolctl import threadpool_limits
from uneven_cases import LARGE_LAYOUTS, PROBES, draw_functions, make_cases

import mqshape

WIDENINGS = (1.0, 1.25, 1.5, 2.0)
# Each takes uniform draws in three columns, and has a range of sizes.
SAMPLINGS = {
    "line": (lambda t: t[:, :1], 40, 1500),
    "square": (lambda t: t[:, :2], 50, 4000),
    "cube": (lambda t: t, 150, 900),
    "coil": (lambda t: 0.5 + 0.45 * np.sin(t[:, :1] * [11, 2, 8] + [1, -1, 0]), 60, 300),
    "sheet": (lambda t: np.c_[t[:, :2], (t[:, 0] + t[:, 1] ** 2) / 2], 60, 400),
}


def scattered_cases(seed):
    """Exact, evenly noisy and unevenly noisy; the probes lie where the data does."""
    rng = np.random.default_rng(seed)
    for layout, (place, least, most) in SAMPLINGS.items():
        for name in draw_functions(rng, 1):
            for reading in ("exact", "noisy", "uneven noise"):
                n = round(least * (most / least) ** rng.random())
                x = place(rng.random((n + PROBES, 3)))
                truth = draw_functions(rng, x.shape[1])[name](x)
                noise = np.full(len(x), truth.std() * 10 ** rng.uniform(-1.7, -0.5))
                noise *= {"exact": 0, "noisy": 1}.get(reading, 0.05 + (x[:, -1] < 0.4))
                y = truth + noise * rng.normal(size=len(x))
                yield Case(
                    f"{layout}, {name}, {reading}", x[:n], y[:n], x[n:], truth[n:], noise[n:]
                )


def interval_score(miss, band):
    return np.mean(2 * band + 40 * np.maximum(miss - band, 0))


def measure(case):
    """The score and cover of the network, then of each widened formula; and the surface's cover."""
    floor, rng = 1e-8 * np.ptp(case.y), np.random.default_rng(0)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        f = mqshape.Interpolator(case.x, case.y)
        error, std, own = f(case.probes) - case.truth, f.std(case.probes), f.std(case.probes, False)
        with mock.patch("mqshape.bands.model.shipped_model", lambda _: lambda x: 0 * x[:, :2]):
            formula = f.std(case.probes)
    miss = np.abs(error + case.noise * rng.normal(size=len(error)))
    even = interval_score(miss, np.quantile(miss, 0.95) + floor)
    bands = [1.96 * one + floor for one in (std, *np.outer(WIDENINGS, formula))]
    cover = np.mean(np.abs(error) <= 1.96 * own) if "nois" in case.name else np.nan
    return [(interval_score(miss, band) / even, np.mean(miss <= band)) for band in bands], cover


def report(title, results):
    (scores, covers), surface = np.array([r[0] for r in results]).T, [r[1] for r in results]
    means = np.exp(np.log(scores).mean(1))
    cells = [
        f"{means[i]:.2f}, {(scores[i] > 3).sum()}, {(covers[i] < 0.8).sum()}"
        for i in (0, 1, 1 + means[1:].argmin())
    ]
    cover = "" if np.isnan(surface).all() else f"{np.nanmean(surface):.2f}"
    print(f"| {title} | {len(results)} | {' | '.join(cells)} | {cover} |", flush=True)


def timed(function, points):
    start = time.perf_counter()
    function(points)
    return time.perf_counter() - start


def speed():
    rng = np.random.default_rng(0)
    print("| Points | Inputs | Values, s | First call, s | `std`, s |")
    for n, dim in (100, 1), (600, 2), (100_000, 2), (1000, 3), (400, 8), (12_000, 10):
        x, queries = rng.random((n, dim)), rng.random((100_000, dim))
        f = mqshape.Interpolator(x, draw_functions(rng, dim)["peak"](x))
        first = timed(f.std, queries[:1])
        values, std = (min(timed(one, queries) for _ in range(3)) for one in (f, f.std))
        print(f"| {n:,} | {dim} | {values:.2f} | {first:.2f} | {std:.2f} |", flush=True)
    x = rng.random((60, 2))
    f = mqshape.Interpolator(x, np.sin(x @ rng.normal(0, 2, (2, 3000))))
    tracemalloc.start()
    f.std(rng.random((1000, 2)))
    peak = tracemalloc.get_traced_memory()[1]
    print(f"3,000 columns of 60 points, 1,000 queries: {peak / 1e6:.0f} MB")


def accuracy(seed, folder):
    kinds = {
        "Scattered, or on a curve or sheet": scattered_cases(seed),
        "Uneven layouts": make_cases(seed),
        "Large uneven layouts": make_cases(seed, LARGE_LAYOUTS),
    }
    if folder:
        kinds["Surveys"] = (Case("survey", *one[2:], 0.0) for one in make_surveys(folder, seed))
    print("| Kind | Cases | Network | Formula | Formula, widened | Surface cover |")
    with Pool() as pool:
        for title, cases in kinds.items():
            report(title, pool.map(measure, list(cases), 1))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=21)
    parser.add_argument("--surveys", type=Path, metavar="FOLDER")
    parser.add_argument("--speed", action="store_true", help="time 100,000 queries instead")
    args = parser.parse_args()
    speed() if args.speed else accuracy(args.seed, args.surveys)
