"""
Train a model of your own
=========================

This runs the whole pipeline in small: it generates labelled problems on boreholes, trains a
network on them, and predicts c for new boreholes. It needs the ``train`` extra.
"""

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RBFInterpolator

import mqshape

config = {
    "generate": {
        "labels": 32_000,
        "layouts": ["boreholes"],
        "dimension_shares": [0, 0, 1],  # three inputs only
        "min_nodes": 60,
        "max_nodes": 90,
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
with TemporaryDirectory() as name:  # name a lasting folder to keep the data and the model
    mqshape.generate(Path(name, "data"), config)
    model = mqshape.train(Path(name, "data"), Path(name, "run"), config)

# %%
# Regret is the error at the predicted c over that at the best c found, so 1 is perfect. It is
# measured on boreholes that were kept out of training. So few labels may not beat the shipped
# network, which had a hundred times as many; raise ``labels`` for real use.

scores = model.record["scores"]
print(f"Regret {scores['regret']:.2f}; the shipped network's {scores['shipped_regret']:.2f}")
assert scores["regret"] < 2

# %%
# Pass the model to ``predict_shape``. Here are twelve new boreholes, with seven samples in each.


def grade(x):
    return 1 / (1 + 3 * ((x - 0.4) ** 2).sum(1))


rng = np.random.default_rng(0)
x = np.array([(*site, depth) for site in rng.random((12, 2)) for depth in np.linspace(0, 1, 7)])
points = rng.uniform(x.min(0), x.max(0), (1000, 3))


def error(c):
    f = RBFInterpolator(x, grade(x), kernel="multiquadric", epsilon=1 / c)
    return np.sqrt(np.mean((f(points) - grade(points)) ** 2))


tried = np.geomspace(0.03, 4, 40)
plt.loglog(tried, [error(c) for c in tried], color="0.4")
for label, one, marker in (("your model", model, "o"), ("the shipped one", None, "s")):
    c = mqshape.predict_shape(x, grade(x), model=one)
    plt.loglog(c, error(c), marker, markersize=9, label=label)
plt.xlabel("c")
plt.ylabel("RMS error")
plt.legend()
plt.show()
