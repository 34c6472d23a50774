"""Telling the caller when two rows that may write a jump were averaged instead."""

import numpy as np

from mqshape.interpolate.fit import Part
from mqshape.notices import counted
from mqshape.rbf.geometry import spread_indices
from mqshape.tuning.sites import Sites

OF_RANGE, OF_NOISE = 0.01, 5.0  # how far a merged row may lie off its site's mean
# Among so few sites an averaged jump is itself taken for noise, so that excuses at most this share
# of the range.
FEW_SITES, MOST_EXCUSED = 20, 0.1
MOST_SITES, FEW_JUMPS = 0.34, 6  # jumps are at most this share of the sites, or this many


def averaged_jumps(
    x: np.ndarray,
    y: np.ndarray,
    sites: Sites,
    parts: tuple[Part, ...],
    given: np.ndarray,
    sigma: np.ndarray | None,
) -> list[str]:
    """A warning, if rows a hair apart were merged though noise cannot explain their difference.

    `y` is what was `given`, less the jumps that were found.
    """
    if sites.of_rows is None:
        return []
    is_moved = (x != sites.x[sites.of_rows]).any(1)
    if not is_moved.any():
        return []
    offsets = np.abs(y - sites.y[sites.of_rows])
    # Noise shows in the fit's misses, or else among rows that repeat a point exactly.
    sample = spread_indices(len(sites.x), 500)
    noise = np.zeros(y.shape[1])
    for part in parts:
        misses = sites.y[sample][:, part.columns] - part.surface.values(sites.x[sample])
        noise[part.columns] = np.median(np.abs(misses), axis=0)
    if len(sites.x) < FEW_SITES:
        noise = np.minimum(noise, MOST_EXCUSED * np.ptp(given, axis=0) / OF_NOISE)
    is_repeat = np.bincount(sites.of_rows) > 1
    is_repeat[sites.of_rows[is_moved]] = False
    if is_repeat.any():
        noise = np.maximum(noise, np.median(offsets[is_repeat[sites.of_rows]], axis=0))
    if sigma is not None:
        noise = np.maximum(noise, sigma[:, None])
    allowed = OF_RANGE * np.ptp(given, axis=0) + OF_NOISE * noise
    rows = np.flatnonzero(is_moved & (offsets > allowed).any(1))
    places = len(np.unique(sites.of_rows[rows]))
    # So many are repeated readings, which were moved apart to suit another program.
    if not places or places > max(MOST_SITES * len(sites.x), FEW_JUMPS):
        return []
    return [
        f"In {counted(places, 'place')}, rows a hair apart have different values, such as row "
        f"{rows[0]} (counted from 0). They were averaged, and not taken for a jump. If the values "
        "do jump there, fit each side by itself."
    ]
