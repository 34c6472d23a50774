"""What the random walk saves in labelling, and what it costs the trained network.

    python benchmarks/walk.py [--labels 128000]

The same problems are labelled by the walk and by a sweep of every knot. A network is trained on
each set of labels, and both are scored on the sweep's held-out curves.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

import mqshape
from mqshape.configs.loading import load_config
from mqshape.data_gen.error_table import CURVE_KNOTS
from mqshape.data_gen.labelling import error_table, search_settings
from mqshape.data_gen.problems import draw_problems
from mqshape.data_gen.walked_curves import WalkedCurves
from mqshape.rbf.threads import single_threaded
from mqshape.training.data import load_training_data
from mqshape.training.scoring import predict_validation, validation_scores
from mqshape.training.trainer import fit_model

FULL = load_config("full")
# Functions on a node set, its sizes, and how many sets to draw.
ROWS = ((1, 200, 400, 60), (64, 30, 100, 60), (64, 300, 600, 30), (64, 600, 1200, 12))


def race(functions, fewest, most, sets):
    config = replace(FULL.generate, functions_per_set=functions, min_nodes=fewest, max_nodes=most)
    rows = []
    for index in range(sets):
        rng, began = np.random.default_rng([5, index]), time.process_time()
        problems = draw_problems(config, rng)
        curves = WalkedCurves(error_table(problems, config).errors_at, functions)
        curves.walk(config.optimiser, search_settings(config), len(problems.nodes), rng)
        walked, visited, seconds = (
            curves.best()[1],
            curves.visited.sum(),
            time.process_time() - began,
        )
        curves.sweep()
        regret = np.log(walked / curves.best()[1]).mean()
        rows.append((visited, regret, seconds, time.process_time() - began))
    visited, regret, walk, sweep = np.mean(rows, axis=0)
    print(
        f"| {functions} | {fewest} to {most} | {visited:.0f} of {len(CURVE_KNOTS)} | "
        f"{np.exp(regret):.3f} | {functions / walk:.0f} | {functions / sweep:.0f} |"
    )


def trained_regrets(labels, folder):
    data = {}
    for search in ("sweep", "walk"):
        keys, began = {"search": search, "max_nodes": 1200, "sets_per_shard": 25}, time.time()
        mqshape.generate(
            folder / search, {"preset": "full", "generate": keys}, labels=labels, seed=5
        )
        rate = labels / (time.time() - began)
        data[search] = load_training_data(str(folder / search), 0, labels)
        settings = replace(FULL.train, model="bp", hidden=(128, 128), batch_size=1024, epochs=4)
        models = [fit_model(data[search], replace(settings, seed=seed)) for seed in range(3)]
        regrets = [
            validation_scores(predict_validation(model, data["sweep"]), data["sweep"])["regret"]
            for model in models
        ]
        spread = f"{np.mean(regrets):.3f} +- {np.std(regrets, ddof=1):.3f}"
        print(f"{search}: {rate:,.0f} labels a second; the network's regret is {spread}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--labels", type=int, default=128_000)
    labels = parser.parse_args().labels
    print("| Functions | Nodes | Factorisations | Error ratio | Labels a second | By sweep |")
    with single_threaded():
        for row in ROWS:
            race(*row)
    with tempfile.TemporaryDirectory() as folder:
        trained_regrets(labels, Path(folder))
