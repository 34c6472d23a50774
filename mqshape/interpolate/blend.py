"""Fits with nearby settings, blended by how well each predicts the left-out points around a query.

Real data is seldom equally rough everywhere, so no one c or set of scales is best everywhere.
If every member interpolates, so does the blend.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mqshape.interpolate.expansion import Expansion, in_chunks
from mqshape.interpolate.fit import Solution
from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.geometry import level_counts
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.storage.records import storable

# Blending pays on data whose leave-one-out error is at least this share of its spread.
ROUGH, LEAST_POINTS, MOST_POINTS, MOST_AXES = 0.004, 16, 1200, 5
# A node's errors speak for the distance to this neighbour; the rest set how keenly they are heard.
NEIGHBOUR, LOCAL_POWER, GLOBAL_POWER, SHRINKAGE = 8, 3.0, 5.0, 0.7
LEAST_SHARE = 0.1  # of an even share; members that average less are dropped


@storable("blend")
@dataclass(frozen=True)
class Blend:
    """Member j sees x / stretches[j]. Its errors at the nodes are column j of `squared_errors`."""

    members: tuple[Expansion, ...]
    stretches: np.ndarray
    metric: np.ndarray
    nodes: np.ndarray  # already divided by the metric
    reach: np.ndarray
    squared_errors: np.ndarray
    prior: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            shares, _ = self.shares(self.closeness(part))
            return np.einsum("mj,jmk->mk", shares, self._member_values(part))

        return in_chunks(chunk, points, len(self.nodes))

    def gradients(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            closeness, values = self.closeness(part), self._member_values(part)
            shares, losses = self.shares(closeness)
            slopes = [
                m.gradients(part / s) / s for m, s in zip(self.members, self.stretches, strict=True)
            ]
            total = np.einsum("mj,jmkd->mkd", shares, slopes)
            departures = values - np.einsum("mj,jmk->mk", shares, values)
            for axis, unit in enumerate(self.metric):
                offsets = part[:, axis, None] / unit - self.nodes[:, axis]
                rates = (closeness * offsets / self.reach**2) @ self.squared_errors / losses
                total[..., axis] += (
                    2 * LOCAL_POWER / unit * np.einsum("mj,jmk->mk", shares * rates, departures)
                )
            return total

        return in_chunks(chunk, points, len(self.nodes))

    def closeness(self, points: np.ndarray) -> np.ndarray:
        exponent = cdist(points / self.metric, self.nodes, "sqeuclidean") / self.reach**2
        return np.exp(-np.minimum(exponent, 200))  # the floor spares slow subnormal numbers

    def shares(self, closeness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each member's weight at each query, and the local loss that sets it."""
        losses = closeness @ self.squared_errors + self.prior
        keenness = (losses / losses.min(1, keepdims=True)) ** -LOCAL_POWER
        keenness *= (self.prior / self.prior.min()) ** -GLOBAL_POWER
        return keenness / keenness.sum(1, keepdims=True), losses

    def _member_values(self, points: np.ndarray) -> np.ndarray:
        pairs = zip(self.members, self.stretches, strict=True)
        return np.array([member.values(points / stretch) for member, stretch in pairs])


def blend_around(
    single: Solution, x: np.ndarray, y: np.ndarray, ridge: np.ndarray, others: list[np.ndarray]
) -> Solution:
    """A blend around a multiquadric fit, or that fit if the blend's left-out error is no lower.

    `others` are further kernel lengths, one an axis, that are worth a place.
    """
    (n, dim), left_out, spread = x.shape, np.asarray(single.left_out), y.std(0) + 1e-300
    if not LEAST_POINTS <= n <= MOST_POINTS or _size(left_out / spread) < ROUGH:
        return single
    fits = [(single.surface, np.ones(dim), left_out)]
    for lengths, smoothing in _variations(x, float(single.c), ridge, others):
        if fit := _fit_member(x / lengths, y, smoothing):
            fits.append((fit[0], lengths, fit[1]))
    shares = _blend(x, fits, spread)[1]
    fits = [
        fit
        for fit, share in zip(fits, shares.mean(0), strict=True)
        if share * len(fits) > LEAST_SHARE
    ]
    blend, shares = _blend(x, fits, spread)
    blended = np.einsum("ij,jik->ik", shares, [residuals for *_, residuals in fits])
    if len(fits) < 2 or _size(blended / spread) > 1.02 * _size(left_out / spread):
        return single
    note = f"The surface blends {len(fits)} fits around these settings, by their local errors."
    return replace(single, surface=blend, left_out=blended, notes=(*single.notes, note))


def _size(residuals: np.ndarray) -> float:
    return float(np.sqrt(np.mean(residuals**2)))


def _variations(
    x: np.ndarray, c: float, ridge: np.ndarray, others: list[np.ndarray]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Kernel lengths and smoothing. An exact fit gets only exact companions."""
    dim, spread = x.shape[1], x.std(0)
    lengths = np.full(dim, c)
    for factor in (1 / 3, 2, 4):
        yield lengths * factor, ridge / factor
    yield lengths / 100, 0 * ridge
    if ridge.any():
        yield lengths, 0 * ridge
        yield lengths, 8 * ridge
        yield lengths * 2.5, 3 * ridge
    if dim > 1 and math.prod(level_counts(x)) == len(x):
        # A node left out of a full grid is predicted along its lines, which flatters other scales.
        return
    for other in others:
        yield other, ridge
        yield other / 3, ridge
    if dim > 1:
        yield spread * (lengths / spread).min(), ridge
        for axis in np.eye(dim)[np.argsort(-spread)[:MOST_AXES]]:
            yield lengths * 4**axis, ridge
            yield lengths / 4**axis, ridge


def _fit_member(
    x: np.ndarray, y: np.ndarray, ridge: np.ndarray
) -> tuple[Expansion, np.ndarray] | None:
    n, dim = x.shape
    matrix = MULTIQUADRIC.matrix(x, x, 1.0)
    matrix.ravel()[:: n + 1] += ridge
    system = DefiniteSystem(matrix.copy(), np.full((n, 1), n**-0.5))
    if system.failed:
        return None
    weights = system.weights(y)
    rest = y - matrix @ weights
    if (np.ptp(rest, axis=0) > 1e-8 * np.ptp(y, axis=0) + 1e-14 * np.abs(y).max(0)).any():
        return None
    constant = np.zeros((1, dim), dtype=int), rest.mean(0, keepdims=True)
    expansion = Expansion(MULTIQUADRIC.name, x, 1.0, weights, *constant)
    return expansion, weights / system.inverse_diagonal()[:, None]


def _blend(
    x: np.ndarray, fits: list[tuple[Expansion, np.ndarray, np.ndarray]], spread: np.ndarray
) -> tuple[Blend, np.ndarray]:
    """The blend, and its shares at each node when that node's own errors are left out."""
    members, stretches, residuals = zip(*fits, strict=True)
    metric = x.std(0)
    nodes, errors = x / metric, ((np.array(residuals) / spread) ** 2).mean(2).T + 1e-20
    overall = errors.mean(0)
    prior = SHRINKAGE * NEIGHBOUR * np.median(errors, axis=0).min() * overall / overall.min()
    reach = KDTree(nodes).query(nodes, [NEIGHBOUR + 1])[0][:, 0]
    blend = Blend(members, np.array(stretches), metric, nodes, reach, errors, prior)
    closeness = blend.closeness(x)
    np.fill_diagonal(closeness, 0)
    return blend, blend.shares(closeness)[0]
