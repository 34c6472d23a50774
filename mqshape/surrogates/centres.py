"""Choosing evenly spread data points as centres."""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.rbf.geometry import even_points
from mqshape.rbf.validation import whole_number

MOST_CENTRES = 1000


def centre_layouts(sites: np.ndarray, centres: int | Sequence[int]) -> list[np.ndarray]:
    """One or two sets of rows of the distinct, scaled `sites`: so many in all, or along each axis.

    The first is even in distance. The second counts each input's distinct values as equal steps,
    which suits a table whose Reynolds numbers double from one level to the next.
    """
    ranks = np.column_stack([np.unique(column, return_inverse=True)[1] for column in sites.T])
    levels = ranks.max(0) + 1
    # The slight stretch breaks the ties of a grid, which rounding would otherwise settle.
    stretch = 1 + 1e-6 * even_points(1, sites.shape[1])[0]
    spaces = stretch * (sites + 1) / 2, stretch * ranks / np.maximum(levels - 1, 1)
    given = np.asarray(centres, dtype=object).tolist()
    if isinstance(given, list):
        counts = _counts_per_axis(given, levels)
        _check_enough(prod(counts), len(sites))
        ticks = [np.linspace(0, 1, count) if count > 1 else [0.5] for count in counts]
        targets = np.array(list(product(*ticks)))
        layouts = [_nearest_unused(space, targets) for space in spaces]
    else:
        count = whole_number(given, "centres", 1, MOST_CENTRES)
        _check_enough(count, len(sites))
        layouts = [_farthest_first(space, count) for space in spaces]
    return layouts[:1] if set(layouts[0]) == set(layouts[1]) else layouts


def _counts_per_axis(centres: Sequence[int], levels: np.ndarray) -> list[int]:
    if len(centres) != len(levels):
        raise ValueError(
            f"centres has {len(centres)} counts but x has {len(levels)} inputs; give one count "
            "for each input, or one number in all."
        )
    counts = [whole_number(count, "each count in centres", 1) for count in centres]
    for axis, (count, most) in enumerate(zip(counts, levels, strict=True)):
        if count > most:
            raise ValueError(
                f"centres asks for {count} along input {axis + 1}, which takes only {most} "
                f"distinct value(s); ask for at most {most} there."
            )
    whole_number(prod(counts), "the product of the counts in centres", 1, MOST_CENTRES)
    return counts


def _check_enough(count: int, available: int) -> None:
    if count > available:
        raise ValueError(
            f"{count} centres need as many distinct points, and x has {available}; ask for fewer."
        )


def _farthest_first(positions: np.ndarray, count: int) -> np.ndarray:
    """Start in the middle, then keep taking the point farthest from those taken."""
    rows = [int(_squared_distances(positions, np.full(positions.shape[1], 0.5)).argmin())]
    gaps = np.full(len(positions), np.inf)
    while len(rows) < count:
        np.minimum(gaps, _squared_distances(positions, positions[rows[-1]]), out=gaps)
        rows.append(int(gaps.argmax()))
    return np.array(rows)


def _nearest_unused(positions: np.ndarray, targets: np.ndarray) -> np.ndarray:
    rows: list[int] = []
    for target in targets:
        gaps = _squared_distances(positions, target)
        gaps[rows] = np.inf
        rows.append(int(gaps.argmin()))
    return np.array(rows)


def _squared_distances(positions: np.ndarray, target: np.ndarray) -> np.ndarray:
    return cdist(target[None], positions, "sqeuclidean")[0]
