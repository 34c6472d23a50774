"""Predict c for a table of points, and compare its error with that of Hardy's rule.

    python examples/predict_file.py examples/hills.csv

The file has the inputs first and the value last. Both c are chosen without a fifth of the
rows, handed to SciPy, and judged on those rows.
"""

import argparse

import numpy as np
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.tables import read_points

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("file")
try:
    table = read_points(parser.parse_args().file)
    x, site = np.unique(table.x, axis=0, return_inverse=True)  # SciPy cannot take duplicates
    y = np.bincount(site.ravel(), table.y[:, 0]) / np.bincount(site.ravel())
    print(f"c for all {len(x)} points: {mqshape.predict_shape(x, y):.4g}\n")
except (OSError, ValueError) as error:
    raise SystemExit(str(error)) from None

held = np.random.default_rng(0).permutation(len(x)) < len(x) / 5
print(f"{'':14}{'c':>10}{'RMS error on held-out rows':>30}")
for label, method in (("mqshape", "network"), ("Hardy's rule", "hardy")):
    choice = mqshape.select_shape(x[~held], y[~held], method=method)
    surface = RBFInterpolator(x[~held], y[~held], kernel="multiquadric", epsilon=choice.epsilon)
    error = np.sqrt(np.mean((surface(x[held]) - y[held]) ** 2))
    print(f"{label:14}{choice.c:10.4g}{error:30.3g}")
