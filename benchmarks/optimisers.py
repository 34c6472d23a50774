"""The six optimisers on the same generated problems: error reached, evaluations and time.

    python benchmarks/optimisers.py [--problems 1000]

Every evaluation is a solve of its own. All start from Rippa's c and have 20 iterations. The
error is over the least that a 300-point sweep or any of them found.
"""

import argparse
import time
import warnings
from collections import defaultdict

import numpy as np

import mqshape
from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.labelling import BOUNDS, error_table
from mqshape.data_gen.problems import draw_problems
from mqshape.rbf.threads import single_threaded
from mqshape.search.optimisers import OPTIMISERS, optimise
from mqshape.search.state import SearchSettings

CONFIG = GenerateConfig(functions_per_set=1, max_nodes=40, probes=64, error="max", generation=1)


def race(problems, rng):
    """Each optimiser's search and seconds on one problem, and the error table that they used."""
    table = error_table(problems, CONFIG)
    rippa = mqshape.select_shape(problems.nodes, problems.values, "rippa").c
    start, results = np.log([rippa / problems.spacing]), {}

    def objective(_, positions):
        return np.array([[table.errors_at(position)[0] for position in positions[0]]])

    for name in OPTIMISERS:
        began = time.process_time()
        search = optimise(name, objective, start, BOUNDS, SearchSettings(), rng)
        results[name] = search, time.process_time() - began
    return results, table, start[0]


def main(count):
    rows = defaultdict(list)
    for index in range(count):
        rng = np.random.default_rng([4, index])
        results, table, start = race(draw_problems(CONFIG, rng), rng)
        swept = min(table.errors_at(position)[0] for position in np.linspace(*BOUNDS, 300))
        least = min(swept, *(search.error[0] for search, _ in results.values()))
        rows["start (Rippa)"].append((table.errors_at(np.clip(start, *BOUNDS))[0] / least, 0, 0))
        for name, (search, seconds) in results.items():
            rows[name].append((search.error[0] / least, search.evaluations[0], seconds))
    print(f"{'':22}{'geo-mean':>9}{'p95':>8}{'evaluations':>13}{'ms':>7}")
    for name, row in rows.items():
        ratios, evaluations, seconds = np.transpose(row)
        print(
            f"{name:22}{np.exp(np.log(ratios).mean()):9.3f}{np.quantile(ratios, 0.95):8.2f}"
            f"{evaluations.mean():13.0f}{1e3 * seconds.mean():7.1f}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--problems", type=int, default=1000)
    with single_threaded(), warnings.catch_warnings(action="ignore"):
        main(parser.parse_args().problems)
