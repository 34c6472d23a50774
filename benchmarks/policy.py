"""What each threshold of the fitting path buys: the same cases, with one switched off at a time.

The cases are a third of those of layouts.py, and a few each of large layouts, smooth even sets,
fast waves, noise, spikes, unlike columns and queries outside the data. A row gives the geometric
mean and the extremes of the error over the default's, and the cases whose band is overconfident.
"""

import argparse
import time
import warnings
from dataclasses import asdict, replace
from functools import partial
from multiprocessing import Pool
from types import SimpleNamespace

import numpy as np
from cases import Case
from cases import make_cases as even_cases
from threadpoolctl import threadpool_limits
from uneven_cases import LARGE_LAYOUTS, make_cases

import mqshape
from mqshape.rbf.geometry import neighbour_distances
from mqshape.tuning import proposals
from mqshape.tuning.policy import POLICY

DEFAULT, CHOOSE = replace(POLICY), proposals.choose_shape
# The value at which each has no effect or, for one that admits a feature, never admits it.
OFF = {
    "spike_surprise": 1e99,
    "edge_spike": 0,
    "uneven": np.inf,
    "column_likeness": np.inf,
    "leeway": 1e99,
    "bend_gain": np.inf,
    "fewest_levels": 0,
    "most_anisotropy": 1e99,
    "exact_miss": 1e-4,
    "c_step": 1.0,
    "notable_optimism": np.inf,
    "wide_ratio": np.inf,
    "unresolved": np.inf,
    "resolved": np.inf,
    "smooth": 1e-99,
    "gain": 0,
    "hopeless": 1e99,
    "sure_of_noise": np.inf,
    "trifling_noise": 0,
    "loud_noise": 0,
    "least_noise": 0,
    "noise_proof": (0, 0),
    "even_noise_odds": 0,
    "fewest_noisy_nodes": 0,
    "error_weights": (1, 0, 0),
    "edge_weight": 0,
    "harmless": 0,
    "overshoot": 1e99,
    "robustness": 0,
    "charge": 0,
    "irreducible": 0,
    "sharpness": 1e3,
    "least_weight": 0,
    "dense_centres": 10**9,
    "network": 3.0,  # no constant: its c is replaced by this many node spacings
}


def awkward_cases(rng):
    for n in (14, 17, 21, 26):
        x, probes = np.arange(n)[:, None], rng.uniform(0, n - 1, (100, 1))
        yield Case("fast wave", x, np.sin(1.75 * x[:, 0]), probes, np.sin(1.75 * probes[:, 0]), 0)
    for n in (60, 200):
        x, probes = rng.random((2, n, 2))
        y, truth = (np.sin(5 * p[:, 0]) * p[:, 1] for p in (x, probes))
        yield Case("spike", x, y + 30 * (np.arange(n) == 0), probes, truth, 0)
        outside = probes + np.array([1, 0])
        yield Case("outside", x, y, outside, np.sin(5 * outside[:, 0]) * outside[:, 1], 0)
        y, truth = (np.column_stack([np.sin(9 * p[:, 0]), p[:, 1] > 0.5]) for p in (x, probes))
        yield Case("columns", x, y, probes, truth, 0)
    x, probes = rng.random((2, 4000, 2))
    yield Case("patches", x, np.exp(x.prod(1)), probes[:300], np.exp(probes[:300].prod(1)), 0)
    for n, rate in ((500, 3), (5000, 3), (5000, 90), (40_000, 90)):
        x, probes = rng.random((n, 2)), rng.random((2000, 2))
        y, truth = (np.sin(rate * p[:, 0] ** 4) * np.cos(3 * p[:, 1]) for p in (x, probes))
        yield Case("noisy", x, y + 0.1 * rng.normal(size=n), probes, truth, 0.1)


CASES = [
    *(case for index, case in enumerate(make_cases(31)) if index % 10 in (0, 4, 8)),
    *list(make_cases(31, LARGE_LAYOUTS))[5::20],
    *list(even_cases(31))[::41],
    *awkward_cases(np.random.default_rng(31)),
]


def by_spacing(multiple, x, *_):
    return SimpleNamespace(c=multiple * neighbour_distances(x).mean())


def measure(job):
    index, changes = job
    vars(POLICY).update(asdict(DEFAULT) | changes)  # it is frozen, but this process is our own
    case = CASES[index]
    proposals.choose_shape = (
        partial(by_spacing, changes["network"]) if "network" in changes else CHOOSE
    )
    with warnings.catch_warnings(action="ignore"):
        start, f = time.perf_counter(), mqshape.Interpolator(case.x, case.y)
        seconds, error, std = (
            time.perf_counter() - start,
            f(case.probes) - case.truth,
            f.std(case.probes),
        )
    floor = 1e-9 * np.ptp(case.y)
    misses = np.abs(error + case.noise * np.random.default_rng(0).normal(size=error.shape))
    size = np.exp(np.log(np.sqrt(np.mean(error**2, axis=0)) + floor).mean())
    return size, np.mean(misses <= 1.96 * std + floor) < 0.8, seconds


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(OFF)}")
    names = parser.parse_args().names or list(OFF)
    if unknown := set(names) - OFF.keys():
        parser.error(f"no such threshold: {', '.join(sorted(unknown))}")
    print("| Switched off | Mean | Worst | Best | Overconfident | Time |")
    print("|---" * 6 + "|")
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:

        def run(changes):
            return np.array(pool.map(measure, [(i, changes) for i in range(len(CASES))], 1)).T

        errors, doubts, seconds = run({})
        print(f"| nothing | 1 | 1 | 1 | {doubts.sum():.0f} of {len(CASES)} | 1 |", flush=True)
        for name in names:
            found = run({name: OFF[name]})
            ratios = found[0] / errors
            print(
                f"| `{name}` | {np.exp(np.log(ratios).mean()):.3f} | {ratios.max():.3g} | "
                f"{ratios.min():.2f} | {found[1].sum():.0f} | "
                f"{found[2].sum() / seconds.sum():.2f} |",
                flush=True,
            )
