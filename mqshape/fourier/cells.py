"""Short series in small cells that cover the nodes, which see the roughest spot wherever it is."""

import math
from functools import cache

import numpy as np

from mqshape.fourier.cosines import cosines

# For each number of inputs, the fewest nodes in a cell, and the terms after each stage of its fit.
PLANS = {
    1: (14, (1, 2, 3, 5, 7, 9, 11)),
    2: (38, (1, 3, 6, 10, 15, 21, 28)),
    3: (72, (1, 4, 10, 20, 35, 45, 56)),
    4: (88, (1, 5, 15, 25, 35, 52, 70)),
    **{dim: (80, (1, dim + 1, 2 * dim + 1, 21, 36, 45, 56)) for dim in range(5, 9)},
}
STAGES, VIEWS = 7, 7
CELL_WIDTH = VIEWS * (STAGES + 3) + 1
FLOOR, JITTER = 1e-11, 1e-9


def describe_cells(x: np.ndarray, y: np.ndarray, spacing: float, beside_gap: int) -> np.ndarray:
    """(k, CELL_WIDTH) features of (n, k) values; zero if the nodes do not fill one cell."""
    (n, dim), k = x.shape, y.shape[1]
    fewest, ends = PLANS[dim]
    features = np.zeros((k, CELL_WIDTH))
    if n < fewest:
        return features
    columns = np.ascontiguousarray(x.T)
    rows, terms = _tiles(columns, fewest), ends[-1]
    cells, size = rows.shape
    local = columns.take(rows, axis=1)
    local -= local.min(2, keepdims=True)
    sides = local.max(2)
    local *= 2 / np.maximum(sides, 1e-10)[..., None]
    stacked = np.empty((terms + k, cells, size))
    # Where a cell has too few levels for a term, the jitter stands in for rounding noise.
    np.add(cosines(local - 1, terms), _jitter(terms, size), out=stacked[:terms])
    stacked[terms:] = y.T.take(rows, axis=1)
    # With the values as its last columns, R alone holds the residual after every term.
    factors = np.linalg.qr(stacked.transpose(1, 2, 0), mode="raw")[0]
    squares = factors[:, terms:] ** 2 * (np.arange(size) <= terms + np.arange(k)[:, None])
    levels = np.empty((cells, k, STAGES + 3))
    levels[..., :STAGES] = np.sqrt(squares @ _left_after(ends, size) + FLOOR**2)
    levels[..., -3] = 1
    levels[..., -2] = (sides.max(0) / spacing + 1e-3)[:, None]
    levels[..., -1] = (sides.min(0) / spacing + 1e-2)[:, None]
    np.log(levels, out=levels)
    pivots = np.log(np.abs(factors.diagonal(0, 1, 2)[:, :terms]) + JITTER)
    levels[..., -3] = pivots.sum(1, keepdims=True) / terms

    roughest, widths = levels[..., STAGES - 1].argmax(0), levels[:, 0, -2]
    ordered = np.sort(levels, axis=0)
    views = [
        ordered[cells // 6],
        levels.sum(0) / cells,
        ordered[-1],
        levels[roughest, np.arange(k)],
        levels[widths.argmax()],
        levels[widths.argmin()],
        levels[(rows == beside_gap).argmax() // size],
    ]
    features[:, :-1], features[:, -1] = np.concatenate(views, axis=1), size / fewest
    return features


def _tiles(columns: np.ndarray, fewest: int) -> np.ndarray:
    """(cells, size) rows of (d, n) nodes, cut into slabs along each axis in turn."""
    dim, n = columns.shape
    if dim == 1:  # these overlap, or a kink between two cells would be seen by neither
        return _runs(n, 2 * n // fewest - 1, fewest)
    rows, sides = np.arange(n)[None], (columns.max(1) + 1e-12).tolist()
    axes = sorted(range(dim), key=sides.__getitem__)
    for done, axis in enumerate(axes):
        count, left = rows.shape[1], [sides[later] for later in axes[done:]]
        # As many slabs as make the cells about square, or fewer.
        wanted = left[0] * (count / fewest / math.prod(left)) ** (1 / len(left))
        slabs = int(min(wanted + 0.3, count / fewest + 0.3 * (len(left) == 1)))
        if slabs > 1:
            # Nodes on one level keep their canonical order, whatever the method of sorting.
            order = np.argsort(columns[axis].take(rows) + rows * (2.0**-35 / n))
            order += count * np.arange(len(rows))[:, None]
            length = max(-(-count // slabs), fewest)
            rows = rows.take(order.take(_runs(count, slabs, length), axis=1)).reshape(-1, length)
    return rows


def _runs(n: int, count: int, length: int) -> np.ndarray:
    """`count` runs of `length` consecutive numbers, spread from 0 to n."""
    return (np.arange(count) * (n - length) // max(count - 1, 1))[:, None] + np.arange(length)


@cache
def _left_after(ends: tuple[int, ...], size: int) -> np.ndarray:
    """Turns the squares of a column of R into the mean square residual after each stage."""
    return (np.arange(size)[:, None] >= ends) / (size - np.array(ends))


@cache
def _jitter(terms: int, size: int) -> np.ndarray:
    return JITTER * np.sin(np.arange(terms * size) ** 2 % 10_007).reshape(terms, 1, size)
