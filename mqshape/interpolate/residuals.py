"""What a fit predicts for each row of its data, when that row's point is held out."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.interpolate.interpolator import Interpolator
from mqshape.rbf.threads import core_count


def held_out_predictions(surface: Interpolator, x: np.ndarray) -> np.ndarray:
    """(n, k) for the rows `x` that were fitted. Rows that repeat a point are held out together."""
    fit = surface._fit
    sites, inner = np.full(len(x), -1), fit.inward(x)
    sites[fit.rows] = np.arange(len(fit.x))
    if (merged := sites < 0).any():
        sides = np.ptp(fit.x, axis=0) + 1e-9 * np.abs(fit.x).max(0) + 1e-150
        tree = KDTree(fit.x / sides, balanced_tree=False)
        sites[merged] = tree.query(inner[merged] / sides, workers=core_count())[1]
    predicted = (fit.readings - surface._diagnostics.residuals)[sites]
    return fit.wrap.angles(fit.wrap.points(predicted)) if fit.wrap else predicted
