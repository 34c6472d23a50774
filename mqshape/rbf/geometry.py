"""Where the nodes lie: their order, spacing, extent and true number of dimensions."""

from functools import cache

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.threads import core_count

# Extents below this share of the largest are rounding, not geometry.
FLAT_EXTENT = 1e-9
# Nodes whose correlation matrix has an eigenvalue below this lie along a slanted line or sheet.
SLANT_EIGENVALUE = 0.04
NEARNESS = 1.7  # the power of a node's squared distance that counts against it
SPACING_NODES = 64
JITTER = 1e-4  # of an axis's range
STRAY_DISTANCE = 20  # in sides of the box that holds all but the outer 2% on each axis


@cache
def even_points(count: int, dim: int) -> np.ndarray:
    """Fixed, evenly spread points of the unit cube that line up with no grid (Kronecker)."""
    root = 2.0
    for _ in range(60):
        root = (1 + root) ** (1 / (dim + 1))
    points = (0.5 + np.arange(1, count + 1)[:, None] * root ** -np.arange(1.0, dim + 1)) % 1
    points.flags.writeable = False
    return points


def bounding_box(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The least corner and the side lengths of (..., n, d) points."""
    # NumPy reduces a long last axis far faster than a long first one.
    columns = np.ascontiguousarray(np.swapaxes(points, -1, -2))
    low = columns.min(-1)
    return low, columns.max(-1) - low


def within_periods(points: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """From 0 up to each input's period. A period of 0 leaves its input alone."""
    lengths = np.where(periods > 0, periods, 1)
    # Twice, since a tiny negative number first rounds up to the period itself.
    return np.where(periods > 0, points % lengths % lengths, points)


def varying_columns(array: np.ndarray) -> np.ndarray:
    """Which columns vary by more than their own rounding."""
    low, extent = bounding_box(array)
    return extent > 4 * np.spacing(np.abs(low))


def snapped(unit: np.ndarray, bits: int) -> np.ndarray:
    """Numbers of order 1 without their last bits, which depend on the caller's units.

    Nearly singular systems amplify those bits, so results would otherwise change with the units.
    """
    return np.round(unit * 2.0**bits) / 2.0**bits


def group_sites(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sort the rows in a way that ignores their given order and their units.

    Returns the sorting permutation, and where in it each distinct location starts.
    """
    low, extent = bounding_box(x)
    slant = even_points(1, x.shape[1])[0] / np.where(extent > 0, extent, 1.0)
    key = np.zeros(len(x))
    for column, start, weight in zip(x.T, low, slant, strict=True):
        key += (column - start) * weight
    order = np.argsort(key)
    if np.diff(key[order]).all():
        return order, np.arange(len(x))
    order = np.lexsort((*x.T, key))
    return order, np.flatnonzero(np.r_[True, np.diff(x[order], axis=0).any(1)])


def distinct_sites(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The locations in canonical order, each once, with the mean of its (n, k) values."""
    order, starts = group_sites(x)
    if len(starts) == len(x):
        return x.take(order, axis=0), y.take(order, axis=0)
    counts = np.diff(np.r_[starts, len(x)])
    return x[order[starts]], np.add.reduceat(y[order], starts) / counts[:, None]


def intrinsic_coordinates(x: np.ndarray) -> np.ndarray:
    """Move the nodes, keeping their distances, so that they fill their bounding box.

    Constant columns go; a slanted line or sheet is turned onto the axes and loses its empty ones.
    """
    low, extent = bounding_box(x)
    x, varying = x - low, varying_columns(x)
    if not varying.all():
        x = x[:, varying if varying.any() else extent == extent.max()]
    if x.shape[1] == 1:
        return x
    size = extent.max()
    centred = (x - np.ones(len(x)) @ x / len(x)) / size
    covariance = centred.T @ centred
    spread = np.sqrt(covariance.diagonal())
    if np.linalg.eigvalsh(covariance / np.outer(spread, spread))[0] > SLANT_EIGENVALUE:
        return x
    axes = np.linalg.eigh(covariance)[1]
    resolution = max(FLAT_EXTENT, 16 * np.spacing(np.abs(low).max()) / size)
    widths = bounding_box(centred @ axes)[1]
    axes = axes[:, widths >= min(resolution, widths.max())]
    # A square sheet has no principal axes of its own, so a slight fixed bias picks them.
    generic = even_points(1, x.shape[1])[0]
    biased = covariance + np.diag(1e-5 * covariance.trace() * generic)
    axes = axes @ np.linalg.eigh(axes.T @ biased @ axes)[1][:, ::-1]
    return centred @ (axes * np.where(generic @ axes < 0, -size, size))


def neighbour_distances(x: np.ndarray) -> np.ndarray:
    """Each node's distance to its nearest other node."""
    return KDTree(x, balanced_tree=False).query(x, 2)[0][:, 1]


def mean_spacing(x: np.ndarray) -> float:
    """The mean of `neighbour_distances` over some of the nodes, which for a few needs no tree."""
    squares = cdist(x[spread_indices(len(x), SPACING_NODES)], x, "sqeuclidean")
    return float(np.sqrt(np.partition(squares, 1)[:, 1]).mean())


def diameter(x: np.ndarray) -> float:
    """The largest distance between two nodes."""
    radius = np.linalg.norm(x - x.mean(0), axis=1)
    known = np.linalg.norm(x - x[radius.argmax()], axis=1).max()
    # Only nodes this far out can be the end of a longer chord.
    outer = x[radius + radius.max() >= known * (1 - 1e-12)]
    chunks = chunk_slices(len(outer), len(outer), 2**22)
    return max(float(cdist(outer[rows], outer).max()) for rows in chunks)


def level_starts(column: np.ndarray) -> np.ndarray:
    """The distinct coordinates, less those that only a solver's tolerance parts from the last."""
    values = np.unique(column)
    steps = values[1:] - values[:-1]
    wide = steps > JITTER * (values[-1] - values[0])
    if wide.all():
        return values
    starts, ends = values[np.append(True, wide)], values[np.append(wide, True)]
    tight = (ends - starts).max() < 0.01 * steps[wide].min(initial=np.inf)
    return starts if tight and len(starts) > 2 else values


def level_counts(x: np.ndarray) -> list[int]:
    """How many levels the nodes have on each axis."""
    return [len(level_starts(column)) for column in x.T]


def index_scale(x: np.ndarray) -> np.ndarray:
    """A length for each axis, in which a table's few levels lie as close as its other points."""
    levels = level_counts(x[spread_indices(len(x), 50_000)])
    counts, left = np.empty(len(levels)), float(len(x))
    for done, axis in enumerate(np.argsort(levels)):
        counts[axis] = min(levels[axis], left ** (1 / (len(levels) - done)))
        left /= counts[axis]
    return bounding_box(x)[1] / np.maximum(counts - 1, 1)


def stray_rows(x: np.ndarray) -> np.ndarray:
    """Which nodes lie far beyond the box of nearly all the others, as a mistyped one does."""
    n = len(x)
    if n < 12:
        return np.zeros(n, dtype=bool)
    few = 1 + n // 50
    low, high = np.partition(x, (few, n - 1 - few), axis=0)[[few, n - 1 - few]]
    # An axis on which nearly all agree has no width of its own, and takes the largest.
    reach = STRAY_DISTANCE * np.where(high > low, high - low, (high - low).max() or np.inf)
    far = (x < low - reach) | (x > high + reach)
    for axis in np.flatnonzero(far.any(0)):
        # On an axis that spans decades, each of the last few values dwarfs all before it.
        sizes = np.abs(x[:, axis])
        if 0 < 100 * np.median(sizes) < (top := max(-low[axis], high[axis])):
            far[:, axis] &= sizes / top > top / np.median(sizes)
    return far.any(1)


def spread_indices(n: int, most: int) -> np.ndarray:
    """At most `most` evenly spaced row numbers, the first and last among them."""
    return np.arange(n) if n <= most else np.arange(most) * (n - 1) // (most - 1)


def weighted_draws(weights: np.ndarray, count: int) -> np.ndarray:
    """Row numbers in proportion to the weights, spread evenly from the first draw on."""
    totals = np.cumsum(weights)
    return totals.searchsorted(totals[-1] * even_points(count, 1)[:, 0])


def windows(x: np.ndarray, size: int, count: int) -> list[np.ndarray]:
    """The rows of `count` neighbourhoods of `size` nodes each, or all rows if that is no more."""
    if len(x) <= size:
        return [np.arange(len(x))]
    # Centres sit slightly off the nodes, so that a grid has no ties for the last place.
    nudge = 1e-6 * bounding_box(x)[1] * even_points(1, x.shape[1])[0]
    centres = x[(len(x) * even_points(count, 1)[:, 0]).astype(int)] + nudge
    return [nearest_rows(x, centre, size) for centre in centres]


def nearest_rows(x: np.ndarray, centre: np.ndarray, size: int) -> np.ndarray:
    return np.sort(np.argpartition(cdist(centre[None], x, "sqeuclidean")[0], size)[:size])


def search_leeway(points: np.ndarray) -> float:
    """By what share a neighbour found may be too far. In many inputs, exact searches crawl."""
    return 4.0 * (points.shape[1] > 4 and len(points) > 10_000)


def nearest_sites(sites: np.ndarray, points: np.ndarray) -> np.ndarray:
    workers = core_count() if len(points) > 10_000 else 1
    return KDTree(sites).query(points, eps=search_leeway(points), workers=workers)[1]


def farthest_first(x: np.ndarray, count: int) -> np.ndarray:
    """The rows of `count` nodes, each as far as can be from those taken before it."""
    columns, gaps, rows = np.ascontiguousarray(x.T), np.full(len(x), np.inf), [0]
    for _ in range(min(count, len(x)) - 1):
        np.minimum(gaps, ((columns - columns[:, rows[-1], None]) ** 2).sum(0), out=gaps)
        rows.append(int(gaps.argmax()))
    return np.array(list(dict.fromkeys(rows)))


def squared_distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Between the points of each (sets, m, d) and (sets, n, d) pair."""
    a, b = (np.ascontiguousarray(points.transpose(2, 0, 1)) for points in (a, b))
    total = a[0, :, :, None] - b[0, :, None]
    total *= total
    for axis in range(1, len(a)):
        difference = a[axis, :, :, None] - b[axis, :, None]
        difference *= difference
        total += difference
    return total


def most_telling(held: np.ndarray, offered: np.ndarray, count: int) -> np.ndarray:
    """Greedily, for each (sets, n, d) set, the offered nodes far from those held, yet near 0."""
    gaps, cells = squared_distances(offered, held).min(2), np.arange(len(held))
    discount = (offered**2).sum(2) ** NEARNESS + 1e-300
    chosen = np.empty((len(held), count), dtype=int)
    for place in range(count):
        chosen[:, place] = best = (gaps / discount).argmax(1)
        np.minimum(gaps, ((offered - offered[cells, best, None]) ** 2).sum(2), out=gaps)
    return chosen
