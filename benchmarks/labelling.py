"""Labels a second through `generate`, beside one walk a problem through SciPy, and their quality.

Run: python benchmarks/labelling.py
"""

import argparse
import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import RBFInterpolator

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import ERROR_FLOOR
from mqshape.data_gen.error_table import CURVE_KNOTS, FAILED_SOLVE
from mqshape.data_gen.job import generate
from mqshape.data_gen.labelling import search_settings
from mqshape.data_gen.problems import draw_problems
from mqshape.rbf.threads import single_threaded
from mqshape.search.optimisers import optimise

TARGET_RATE, TARGET_RATIO = 2500, 50
SHARDS_PER_CORE = 4
BOUNDS = CURVE_KNOTS[0], CURVE_KNOTS[-1]
SWEEP_STEP = 0.05  # in log c: a quarter of the labeller's finest step


def redraw(config, node_set):
    return draw_problems(config, np.random.default_rng([config.seed, node_set]))


def scipy_errors(problems, c, functions=slice(None)):
    """The labeller's measure of error, from SciPy's interpolant."""
    values = problems.values[:, functions]
    try:
        fit = RBFInterpolator(problems.nodes, values, kernel="multiquadric", epsilon=1 / c)
    except np.linalg.LinAlgError:
        return np.full(values.shape[1], FAILED_SOLVE)
    miss = fit(problems.probes) - problems.truth[:, functions]
    errors = np.sqrt(np.mean(miss**2, axis=0)) / values.std(0)
    return np.maximum(np.fmin(errors, FAILED_SOLVE), ERROR_FLOOR)


def walk_through_scipy(config, node_set):
    """One improved random walk, on one function of a node set, with a solve for every step."""
    problems, rng = redraw(config, node_set), np.random.default_rng(node_set)
    function = rng.integers(config.functions_per_set)

    def objective(_, positions):
        shapes = problems.spacing * np.exp(positions)
        return np.array([[scipy_errors(problems, c, [function])[0] for c in shapes[0]]])

    # With no curve to start from, it starts mid-range with longer steps, and stops as ours does.
    start, settings = np.array([np.mean(BOUNDS)]), replace(search_settings(config), step=1.0)
    with single_threaded():
        began = time.perf_counter()
        search = optimise("improved-random-walk", objective, start, BOUNDS, settings, rng)
        seconds = time.perf_counter() - began
    return function, search.error[0], search.evaluations[0], seconds


def sweep_through_scipy(config, node_set, labels):
    """Each function's least error in a sweep, whether that is steady, and its label's error."""
    problems = redraw(config, node_set)
    shapes = problems.spacing * np.exp(np.arange(*BOUNDS, SWEEP_STEP))
    with single_threaded():
        sweep = np.array([scipy_errors(problems, c) for c in shapes])
        # Where a nudge to c changes the error, rounding rules, and the sweep's minimum is luck.
        nudged = own_errors(problems, shapes[sweep.argmin(0)] * (1 + 1e-6))
        steady = np.abs(np.log(nudged / sweep.min(0))) < 1e-3
        return sweep.min(0), steady, own_errors(problems, labels)


def own_errors(problems, shapes):
    """Each function's error at its own c."""
    errors = {c: scipy_errors(problems, c) for c in np.unique(shapes)}
    return np.array([errors[c][function] for function, c in enumerate(shapes)])


def sample_node_sets(rows, count):
    """Evenly spaced in order of size, because a few large sets make most of the cost."""
    ordered = rows.groupby("node_set")["n"].first().sort_values(kind="stable").index.to_numpy()
    count = min(count, len(ordered))
    return ordered[((np.arange(count) + 0.5) * len(ordered) / count).astype(int)]


def print_ratios(name, ratios):
    mean, (median, high) = np.exp(np.log(ratios).mean()), np.quantile(ratios, [0.5, 0.95])
    figures = " | ".join(f"{figure:.3f}" for figure in (mean, median, high, ratios.max()))
    print(f"| {name} | {ratios.size:,} | {figures} |")


def main():
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cores", type=int, default=available)
    parser.add_argument("--labels", type=int, help=f"default: {SHARDS_PER_CORE} shards a core")
    parser.add_argument("--sample", type=int, default=80, help="node sets given to SciPy")
    options = parser.parse_args()
    config, cores = GenerateConfig(), options.cores
    size = config.functions_per_set
    labels = options.labels or SHARDS_PER_CORE * cores * size * config.sets_per_shard
    config = replace(config, labels=-(-labels // size) * size)  # whole node sets

    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        generate(config, folder, workers=cores)
        seconds = time.perf_counter() - began
        stored = sum(path.stat().st_size for path in Path(folder).iterdir())
        rows = pd.read_parquet(folder, columns=["node_set", "n", "c", "error"])
    rate = len(rows) / seconds
    print(
        f"generate: {len(rows):,} labels, {rows.n.min()} to {rows.n.max()} nodes (mean "
        f"{rows.n.mean():.0f}), {cores} cores, {seconds:.1f} s with start-up, features and writing"
    )
    print(f"  {rate:,.0f} labels a second (target {TARGET_RATE:,} on two cores)")
    print(
        f"  a billion labels: {1e9 * cores / rate / 3600:,.0f} core-hours, "
        f"{stored / len(rows):,.0f} GB"
    )

    sample = sample_node_sets(rows, options.sample)
    sets = [rows[rows.node_set == node_set] for node_set in sample]
    with ProcessPoolExecutor(cores, multiprocessing.get_context("spawn")) as pool:
        walks = list(pool.map(partial(walk_through_scipy, config), sample))
        shapes = [one.c.to_numpy() for one in sets]
        sweeps = list(pool.map(partial(sweep_through_scipy, config), sample, shapes))
    function, walked, solves, walk_seconds = map(np.array, zip(*walks, strict=True))
    least, steady, at_label = map(np.array, zip(*sweeps, strict=True))

    # SciPy is charged for its walks alone, as if they filled every core without a gap.
    scipy_rate = cores / walk_seconds.mean()
    print(
        f"SciPy: {len(sample)} of those problems (mean {pd.concat(sets).n.mean():.0f} nodes), "
        f"{cores} cores, {solves.mean():.0f} solves a walk"
    )
    print(f"  {scipy_rate:,.1f} labels a second")
    print(f"  generate is {rate / scipy_rate:,.0f} times as fast (target {TARGET_RATIO})")

    print(f"\nError over the least of a sweep through SciPy, in steps of {SWEEP_STEP} in log c:\n")
    print("| | problems | geometric mean | median | 95th percentile | worst |")
    print("|---|---|---|---|---|---|")
    walkers = np.arange(len(sample)), function
    print_ratios("labels, stored error", np.array([one.error for one in sets]) / least)
    print_ratios("labels, solved again by SciPy", at_label / least)
    if steady.any():
        print_ratios("the same, where rounding does not rule", (at_label / least)[steady])
    print_ratios("labels of the problems that SciPy walked", (at_label / least)[walkers])
    print_ratios("one walk through SciPy", walked / least[walkers])


if __name__ == "__main__":
    main()
