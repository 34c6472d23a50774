"""Train a model for boreholes alone, and compare it there with the shipped one.

    python examples/own_model.py FOLDER

It needs the `train` extra, and takes about a minute on two cores.
"""

import sys
from pathlib import Path

import mqshape

CONFIG = {
    "generate": {
        "layouts": ["boreholes"],
        "dimension_shares": [0, 0, 1],
        "min_nodes": 60,
        "max_nodes": 90,
        "labels": 160_000,
        "functions_per_set": 64,
        "probes": 128,
        "noisy_share": 0,
    },
    "train": {
        "hidden": [128, 64],
        "optimiser": "muon",
        "learning_rate": 0.01,
        "batch_size": 512,
        "epochs": 8,
        "swarm_iterations": 10,
    },
}

folder = Path(sys.argv[1] if len(sys.argv) > 1 else "boreholes")
mqshape.generate(folder / "data", CONFIG, progress=True)
model = mqshape.train(folder / "data", folder / "run", CONFIG, overwrite=True, progress=True)

scores = model.record["scores"]
print("Error over the least possible, on boreholes that neither model has seen:")
print(f"  this model   {scores['regret']:.3f}")
print(f"  shipped one  {scores['shipped_regret']:.3f}")
print(f'Use it with mqshape.predict_shape(x, y, model="{folder / "run"}").')
