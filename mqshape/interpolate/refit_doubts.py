"""Whether the choices that `refit` kept still suit the data, by the held-out errors."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.interpolate.fit import Fit, Part
from mqshape.interpolate.refitting import AFRESH
from mqshape.rbf.geometry import spread_indices, varying_columns
from mqshape.rbf.measures import root_mean_square

UNSUITED = "The choices of the earlier fit no longer suit the data"
HARMLESS = 5e-4  # of the values' spread
RISE, FALL = 2.0, 3.0  # factors on the error that show data of another kind
RECOVERY = 10.0  # and by which it must fall again, after a warning
RESIZE = 3.0  # on the range of an input
# Neighbours' errors are alike if their signs agree by this much, and by so many standard errors.
ALIKE, SURE, SAMPLE = 0.2, 4.0, 2000


def refit_warnings(earlier: Fit, fit: Fit) -> tuple[str, ...]:
    for before, part in zip(earlier.parts, fit.parts, strict=True):
        if reason := _reason(earlier, before, fit, part):
            return (f"{UNSUITED}: {reason}. {AFRESH}",)
    return ()


def _reason(earlier: Fit, before: Part, fit: Fit, part: Part) -> str:
    if before.body.has_logarithm and not part.body.has_logarithm:
        return "they take a logarithm, and a value is not positive"
    x, old_x = _sites(fit, part), _sites(earlier, before)
    ratios = np.ptp(x, axis=0) / (np.ptp(old_x, axis=0) + 1e-300)
    has_grown = np.isin(old_x[:, 0], x[:, 0]).mean() > 0.5 and ratios.min() >= 1
    if not has_grown and not 1 / RESIZE < ratios.min() <= ratios.max() < RESIZE:
        return "an input's range is far from what it was, as if in other units"
    errors = _held_out(fit, part)
    now, then = root_mean_square(errors), root_mean_square(_held_out(earlier, before))
    if any(text.startswith(UNSUITED) for text in earlier.warnings):
        has_changed = now > then / RECOVERY  # that fit is no standard
    else:
        has_changed = (now > RISE * then) | (FALL * now < then)
    if len(columns := np.flatnonzero(has_changed & (now > HARMLESS))):
        new, old = now[columns[0]], then[columns[0]]
        return f"the held-out error is {new:.2g} of the values' spread, and was {old:.2g}"
    if part.body.smoothing and _are_alike(x, errors[:, now > HARMLESS]):
        return "the surface smooths away real detail"
    return ""


def _sites(fit: Fit, part: Part) -> np.ndarray:
    return fit.x[np.ix_(part.kept(len(fit.x)), part.body.axes)]


def _held_out(fit: Fit, part: Part) -> np.ndarray:
    """In spreads. In a small set, those of the main level will do, and are at hand."""
    kept, errors = part.kept(len(fit.x)), part.body.main.solution.left_out
    if errors is None or part.body.solver.piecewise:
        errors = fit.left_out(part)[kept]
    y = fit.y[np.ix_(kept, part.columns)]
    return errors / np.where(varying_columns(y), root_mean_square(y - y.mean(0)), np.inf)


def _are_alike(x: np.ndarray, errors: np.ndarray) -> bool:
    """Where a fit leaves only noise, neighbours' held-out errors are opposed or unrelated."""
    rows = spread_indices(len(x), SAMPLE)
    if len(rows) < SURE**2:
        return False
    x, signs = x / np.ptp(x, axis=0), np.sign(errors)
    nearest = KDTree(x, balanced_tree=False).query(x[rows], [2, 3, 4])[1]
    likeness = (signs[rows, None] * signs[nearest]).mean((0, 1))
    return bool((likeness > max(ALIKE, SURE / np.sqrt(2 * len(rows)))).any())
