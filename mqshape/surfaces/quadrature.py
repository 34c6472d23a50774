"""The integral of a fitted surface over a box."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.stats import qmc

from mqshape.rbf.chunks import chunk_slices

Values = Callable[[np.ndarray], np.ndarray]
ORDER = {1: 10, 2: 8, 3: 6, 4: 4}
BUDGET, BUDGET_PER_NODE = 400_000, 10


def integrate_box(
    values: Values, box: np.ndarray, nodes: np.ndarray, graded: np.ndarray, tolerance: float
) -> tuple[np.ndarray, float]:
    """Refine until two estimates agree or the budget of points is spent.

    On the axes marked in `graded`, panels crowd where the nodes do.
    Returns the integral, and the last change as a share of the integral of the magnitude.
    """
    dim, level, budget = len(box), 0, BUDGET + BUDGET_PER_NODE * len(nodes)
    rule = partial(_gauss, graded=graded) if dim in ORDER else _sobol
    before, _, count = rule(values, box, nodes, level)
    while True:
        level += 1
        estimate, magnitude, spent = rule(values, box, nodes, level)
        change = float((np.abs(estimate - before) / (magnitude + 1e-300)).max())
        if change < tolerance or spent**2 / count > budget:
            return estimate, change
        before, count = estimate, spent


def _gauss(
    values: Values, box: np.ndarray, nodes: np.ndarray, level: int, graded: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    dim = len(box)
    # The first panels have about one point for each node. In one input they end at the nodes,
    # where a narrow kernel bends most.
    inside = ((nodes >= box[:, 0]) & (nodes <= box[:, 1])).all(1)
    panels = 1 if dim == 1 else int(np.ceil(inside.sum() ** (1 / dim) / ORDER[dim] + 1e-9))
    for _ in range(level):
        panels = max(panels + 1, int(panels * (2 if dim < 3 else 1.5)))
    unit_points, unit_weights = leggauss(ORDER[dim])
    points, weights = [], []
    for (low, high), places, crowded in zip(box, nodes[inside].T, graded, strict=True):
        every = dim == 1 or crowded
        breaks = np.unique(np.r_[low, places if every else _narrow_ends(places, high - low), high])
        marks, count = np.linspace(0, 1, len(breaks)), (len(breaks) - 1) * panels
        if crowded and dim > 1:
            marks, count = (marks + (breaks - low) / (high - low)) / 2, 2 * panels
        edges = np.interp(np.linspace(0, 1, count + 1), marks, breaks)
        half = np.diff(edges)[:, None] / 2
        points.append((edges[:-1, None] + half * (1 + unit_points)).ravel())
        weights.append((half * unit_weights).ravel())
    shape = [len(axis) for axis in points]
    count, sums = int(np.prod(shape)), []
    for rows in chunk_slices(count, 1):
        index = np.unravel_index(np.r_[rows], shape)
        found = values(np.column_stack([axis[i] for axis, i in zip(points, index, strict=True)]))
        weight = np.prod([axis[i] for axis, i in zip(weights, index, strict=True)], axis=0)
        sums.append([weight @ found, weight @ np.abs(found)])
    integral, magnitude = np.sum(sums, axis=0)
    return integral, magnitude, count


def _narrow_ends(places: np.ndarray, side: float) -> np.ndarray:
    """The ends of the data along one axis, if they span under half of the box's side."""
    ends = np.array([places.min(), places.max()]) if len(places) else places
    return ends if len(ends) and np.ptp(ends) < side / 2 else ends[:0]


def _sobol(
    values: Values, box: np.ndarray, nodes: np.ndarray, level: int
) -> tuple[np.ndarray, np.ndarray, int]:
    sides = box[:, 1] - box[:, 0]
    found = values(box[:, 0] + sides * qmc.Sobol(len(box), seed=level).random_base2(13 + level))
    return found.mean(0) * sides.prod(), np.abs(found).mean(0) * sides.prod(), len(found)
