"""Single values far from what their neighbours say. Fitted like the rest, they would ring."""

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import index_scale, search_leeway, spread_indices
from mqshape.rbf.holdout import left_out_errors
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.polynomial import monomial_powers, monomials
from mqshape.solvers.local import LocalSystems
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Frame, Framed
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data

MIN_POINTS, NEIGHBOURS = 10, 20
LEAST_SIZE = 0.02  # of the spread; a smaller slip does little harm
# All of a small set are examined. Of a larger one, those that stand out from a rough local fit.
SCREENED_ABOVE, SCREEN_POINTS, STANDS_OUT = 150, 32, 4.0
LOCAL_FITS = (0.001, 0.0), (1.0, 1e-7)  # c, in radii of the neighbourhood, and smoothing
ONE_SIDED = 0.6  # the length of the mean direction to the nearest neighbours
BENDING = 6.0  # in median deviations; the end of a straight run lies at 2
GABRIEL = 0.8
ACCOMPLICES = 2  # other spikes among the neighbours that can be seen past


def find_spikes(data: Data) -> np.ndarray:
    """An (n, k) mask. A second look finds the spikes that the first ones hid."""
    spikes = _one_look(data)
    if 0 < len(calm := np.flatnonzero(~spikes.any(1))) < len(spikes):
        spikes[calm] = _one_look(data.subset(calm))
    return spikes


def _one_look(data: Data) -> np.ndarray:
    (n, dim), spikes = data.x.shape, np.zeros(data.y.shape, dtype=bool)
    if n < max(MIN_POINTS, 2 * dim + 4) or not len(data.scored):
        return spikes
    x = data.even(data.x)
    x = (x - x.min(0)) / (index_scale(x) + 1e-300)
    # A spread that the spikes themselves do not set.
    low, middle, high = np.quantile(data.y[spread_indices(n, 5000)], [0.1, 0.5, 0.9], axis=0)
    y = (data.y - middle) / np.maximum((high - low) / 2.5, 1e-9 * data.spread)
    tree = KDTree(x, SCREEN_POINTS, compact_nodes=False, balanced_tree=False)
    rows = np.arange(n) if n <= SCREENED_ABOVE else _screened(x, y, tree.indices)
    count = min(n, NEIGHBOURS + 2 * dim)

    def examine(part: np.ndarray) -> np.ndarray:
        distances, members = tree.query(x[part], count, eps=search_leeway(x))
        local = (x[members] - x[part, None]) / distances[:, -1, None, None]
        batch = LocalSystems(local, members, y)
        found = _is_extreme(batch) & ~_is_confirmed(batch)
        if (suspected := found.any(1)).any():
            found[suspected] &= _is_surprising(batch.subset(suspected))
        return found

    if len(rows):
        spikes[rows] = in_chunks(examine, rows, count * max(count, y.shape[1])) > 0
    return spikes


def _screened(x: np.ndarray, y: np.ndarray, order: np.ndarray) -> np.ndarray:
    """The rows far from a low polynomial through a run of the tree's order, which lie together."""
    (n, dim), size = x.shape, SCREEN_POINTS + 2 * x.shape[1]
    starts = np.minimum(np.arange(0, n, size), max(n - size, 0))
    runs, powers = (
        order[starts[:, None] + np.arange(min(size, n))],
        monomial_powers(dim, 1 + (dim < 3)),
    )

    def misses(rows: np.ndarray) -> np.ndarray:
        local = x[rows] - x[rows[:, size // 2, None]]
        design = monomials(local / np.abs(local).max((1, 2), keepdims=True), powers)
        # The ridge keeps a node that lies apart from fitting itself.
        gram = design.mT @ design + 0.02 * np.eye(len(powers))
        values = y[rows] - y[rows].mean(1, keepdims=True)
        return np.abs(values - design @ np.linalg.solve(gram, design.mT @ values))

    # Plain noise seldom passes this, so that few rows need a closer look.
    usual = np.median(misses(runs[spread_indices(len(runs), 50)]), axis=(0, 1))
    least = np.maximum(2 * STANDS_OUT * usual, LEAST_SIZE / 2)

    def stands_out(rows: np.ndarray) -> np.ndarray:
        found = misses(rows)
        middle = np.partition(found, size // 2, axis=1)[:, size // 2, None]
        return (found > np.maximum(STANDS_OUT * middle, least)).any(2)

    return np.unique(runs[in_chunks(stands_out, runs, size * max(len(powers), y.shape[1])) > 0])


def _is_extreme(batch: LocalSystems) -> np.ndarray:
    """Whether the first node lies beyond its nearest neighbours, other spikes apart."""
    nearest = batch.values[:, 1 : 1 + _nearest_count(batch) + ACCOMPLICES]
    own = batch.values[:, :1]
    return np.minimum((nearest >= own).sum(1), (nearest <= own).sum(1)) <= ACCOMPLICES


def _nearest_count(batch: LocalSystems) -> int:
    dim = batch.local.shape[2]
    return 2 * dim + 2 * (dim > 1)


def _is_surprising(batch: LocalSystems) -> np.ndarray:
    """Whether each system's first node, alone, holds far more of the fit's energy than the rest.

    A cone suits rough and noisy data. A smoother kernel sees smaller slips in smooth data.
    """
    count, size, _ = batch.local.shape
    found, first = np.zeros((count, batch.values.shape[2]), dtype=bool), np.zeros(count, dtype=int)
    for c, ridge in LOCAL_FITS:
        settings = np.full(count, c), np.ones(count, dtype=int), np.full(1, ridge)
        inverse, weights = batch.inverse(*batch.system(MULTIQUADRIC, *settings))
        witnesses = np.tile(np.arange(size) > 0, (count, 1))
        for removed in range(1 + ACCOMPLICES * (size > NEIGHBOURS)):
            slip = left_out_errors(weights[:, :1], inverse[:, :1, 0], 0.0)[:, 0]
            rest_inverse, rest = _without(inverse, weights, first)
            misses = left_out_errors(rest, rest_inverse.diagonal(0, 1, 2), 0.0)
            bar = (POLICY.spike_surprise * (1 + removed)) ** 2
            usual = np.abs((rest * batch.values).sum(1)) / (size - removed - 2)
            # With noise, two close nodes hold much energy too, but their misses are of usual size.
            large = slip**2 > np.maximum(LEAST_SIZE**2, bar / 4 * np.median(misses**2, axis=1))
            surprising = large & (slip * weights[:, 0] > bar * usual)
            if surprising.any():
                found |= surprising & _breaks_the_trend(batch, witnesses)
            worst = np.where(witnesses, (rest * misses).max(2), -np.inf).argmax(1)
            witnesses[np.arange(count), worst] = False
            inverse, weights = _without(inverse, weights, worst)
    return found


def _is_confirmed(batch: LocalSystems) -> np.ndarray:
    """Whether a node next to the first one agrees with it. Typos seldom do, but two codes for
    missing data can: so a vast leap takes a second such neighbour."""
    own, others = batch.values[:, :1], batch.values[:, 1:]
    leap = np.abs(own - np.median(others, axis=1, keepdims=True))
    agrees, squared = np.abs(others - own) < leap / 2, batch.squared
    # Gabriel's neighbours: no third node lies well within the ball that has the two as its poles.
    adjacent = (squared[:, :1] + squared).min(2) > GABRIEL * squared[:, 0]
    enough = agrees.sum(1) > (leap[:, 0] > POLICY.edge_spike)
    return enough & (agrees & adjacent[:, 1:, None]).any(1)


def _breaks_the_trend(batch: LocalSystems, witnesses: np.ndarray) -> np.ndarray:
    """A steep front surprises too, but its values lie between those on either side.

    With witnesses to one side only, a steep edge looks like a spike, so the leap must be vast,
    and past every neighbour.
    """
    dim = batch.local.shape[2]
    nearest = np.argsort(~witnesses, axis=1, kind="stable")[:, : witnesses[0].sum(), None]
    offsets = np.take_along_axis(batch.local, nearest[:, : 6 * dim if dim > 1 else 2], 1)
    values = np.take_along_axis(batch.values, nearest[:, : _nearest_count(batch)], 1)
    directions = offsets / np.linalg.norm(offsets, axis=2, keepdims=True)
    one_sided = np.linalg.norm(directions.mean(1), axis=1, keepdims=True) > ONE_SIDED
    own, around = batch.values[:, 0], batch.values[:, 1:]
    vast = np.abs(own - around.mean(1)) > POLICY.edge_spike * np.ptp(around, axis=1)
    # On the way to a pole or a real peak, the values already bend sharply towards it.
    middle = np.median(around, axis=1, keepdims=True)
    towards = (np.sign(own[:, None] - middle) * (values - middle)).max(1)
    abrupt = towards <= BENDING * np.median(np.abs(around - middle), axis=1)
    extreme = (own > values.max(1)) | (own < values.min(1))
    plain = extreme & abrupt & (around.shape[1] >= NEIGHBOURS)  # a few points prove little
    return np.where(one_sided, vast & abrupt, vast | plain)


def _without(
    inverse: np.ndarray, weights: np.ndarray, nodes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The inverses and weights once one node is taken out of each system: a change of rank one."""
    systems = np.arange(len(nodes))
    column = inverse[systems, nodes]
    step = left_out_errors(column[:, None], column[systems, nodes, None], 0.0).mT
    inverse, weights = (
        inverse - step * column[:, None],
        weights - step * weights[systems, nodes, None],
    )
    weights[systems, nodes] = 0
    return inverse, weights


def bumps(data: Data, rows: np.ndarray, heights: np.ndarray) -> Surface:
    """A smooth bump at each of these rows, which ends at the nearest other node."""
    warp = data.even if data.even.bends.any() else None
    frame = Frame(
        np.arange(data.x.shape[1]), data.even(data.x).min(0), index_scale(data.even(data.x)), warp
    )
    nodes = frame.inward(data.x)
    tree, leeway = KDTree(nodes, balanced_tree=False), search_leeway(nodes)
    radii = tree.query(nodes[rows], [2], eps=leeway)[0][:, 0] / (1 + leeway)
    no_tail = monomial_powers(nodes.shape[1], -1), heights[:0]
    return Framed(frame, Expansion("wendland-3-1", nodes[rows], radii, heights, *no_tail))
