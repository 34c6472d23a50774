"""Overlapping tiles, for inputs too many to be covered with balls.

The nodes are halved again and again by planes. Those in a thin band along a plane belong to both
halves, and across the band one half's fit fades into the other's. So the blend interpolates.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import even_points, spread_indices
from mqshape.rbf.parallel import in_parallel, streamed
from mqshape.rbf.polynomial import monomial_powers
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Problem, Solution
from mqshape.storage.records import storable
from mqshape.surfaces.expansion import Expansion
from mqshape.surfaces.frame import Framed
from mqshape.surfaces.sums import smooth_step

TILE_POINTS, BAND = 600, 0.07  # the second is the share of the nodes that a plane's band holds
DIRECTION_POINTS, TILT = 500, 0.1


@storable("planes")
@dataclass(frozen=True)
class Planes:
    """A binary tree in heap order. `normals` x + `offsets` runs from 0 to 1 across each band."""

    normals: np.ndarray
    offsets: np.ndarray

    def shares(self, points: np.ndarray, slopes: bool = False) -> tuple[np.ndarray, ...]:
        """Each query with each tile over it, that tile's share, and the gradient of its log."""
        query, node, share = (
            np.arange(len(points)),
            np.zeros(len(points), int),
            np.ones(len(points)),
        )
        rates = np.zeros((len(points), slopes * points.shape[1]))
        while len(node) and node[0] < len(self.offsets):
            normals = self.normals[node]
            t = (np.einsum("md,md->m", points[query], normals) + self.offsets[node]).clip(0, 1)
            pair, side = np.nonzero(np.column_stack([t < 1, t > 0]))
            t = np.where(side, t[pair], 1 - t[pair])
            query, node, share = (
                query[pair],
                2 * node[pair] + 1 + side,
                share[pair] * smooth_step(t),
            )
            rate = (2 * side - 1) * 30 * (t * (1 - t)) ** 2 / (smooth_step(t) + 1e-300)
            rates = rates[pair] + rate[:, None] * normals[pair, : rates.shape[1]]
        return query, node - len(self.offsets), share, rates


@storable("tile-surface")
@dataclass(frozen=True)
class TileSurface:
    """One row a tile. Its polynomial is about its `centres` row."""

    kernel: str
    c: float
    degree: int
    x: np.ndarray
    planes: Planes
    members: np.ndarray
    centres: np.ndarray
    weights: np.ndarray
    coefficients: np.ndarray

    def values(self, points: np.ndarray) -> np.ndarray:
        return in_chunks(lambda part: self._blend(part, False), points, 1)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return in_chunks(lambda part: self._blend(part, True), points, points.shape[1])

    def _blend(self, points: np.ndarray, slopes: bool) -> np.ndarray:
        query, tile, share, rates = self.planes.shares(points, slopes)
        powers, order = monomial_powers(points.shape[1], self.degree), np.argsort(tile)
        groups = np.split(order, np.flatnonzero(np.diff(tile[order])) + 1) if len(order) else []

        def terms(pairs: np.ndarray) -> np.ndarray:
            index = tile[pairs[0]]
            nodes, local = (
                one - self.centres[index]
                for one in (self.x[self.members[index]], points[query[pairs]])
            )
            fit = Expansion(
                self.kernel, nodes, self.c, self.weights[index], powers, self.coefficients[index]
            )
            values = fit.values(local)
            if not slopes:
                return share[pairs, None] * values
            both = fit.gradients(local) + values[..., None] * rates[pairs, None]
            return share[pairs, None, None] * both

        out = np.zeros((len(points), self.weights.shape[2], *points.shape[1:] * slopes))
        found = in_parallel(terms, groups) if len(points) > 1000 else map(terms, groups)
        for pairs, part in zip(groups, found, strict=True):
            out[query[pairs]] += part
        return out


def solve_tiles(problem: Problem) -> Solution:
    x, settings, dim = problem.nodes, problem.settings, problem.x.shape[1]
    planes, members, shares = _halved(x)
    plain = replace(settings, warp=settings.warp.without_maps(), scale=np.ones(dim))
    plain, ridge = replace(plain, smoothing=1.0, noise=None), problem.ridge
    powers = monomial_powers(dim, settings.degree)

    def solve(rows: np.ndarray) -> Solution:
        part = Problem(x[rows], problem.y[rows], ridge[rows], plain, problem.free)
        return DenseFit(part, steadied=True).solution()

    centres, left_out = np.empty((len(members), dim)), np.zeros_like(problem.y)
    weights = np.empty((*members.shape, problem.y.shape[1]))
    coefficients = np.zeros((len(members), len(powers), problem.y.shape[1]))
    place = {row.tobytes(): index for index, row in enumerate(powers)}
    conditions: list[float] = []
    warnings: tuple[str, ...] = ()
    with streamed(solve, list(members)) as solutions:
        for tile, solution in enumerate(solutions):
            surface = solution.surface
            assert isinstance(surface, Framed) and isinstance(surface.inner, Expansion)
            fit = surface.inner
            centres[tile], weights[tile] = surface.frame.origin, fit.weights
            units = (fit.tail_scale**fit.powers).prod(1)[:, None]
            terms = [place[row.tobytes()] for row in fit.powers]
            coefficients[tile, terms] = fit.coefficients / units
            assert solution.left_out is not None
            left_out[members[tile]] += shares[tile, :, None] * solution.left_out
            conditions.append(solution.condition or 1.0)
            warnings = warnings or solution.warnings
            problem.report("Tiles", tile + 1, len(members))
    fits = members.astype(np.int32), centres, weights, coefficients
    tiles = TileSurface(settings.kernel, float(settings.c), settings.degree, x, planes, *fits)
    note = f"The surface blends {len(members):,} tiles of {members.shape[1]} points."
    return Solution(
        Framed(problem.frame, tiles),
        settings.c,
        settings.degree,
        left_out,
        float(np.median(conditions)),
        notes=(note,),
        warnings=warnings,
    )


def _halved(x: np.ndarray) -> tuple[Planes, np.ndarray, np.ndarray]:
    """The planes, the rows in each tile, and the tile's share at each."""
    members, normals, offsets = np.arange(len(x))[None], [], []
    shares = np.ones(members.shape)
    # A slight tilt parts the nodes that share a level of a table.
    tilt = TILT * (2 * even_points(1, x.shape[1])[0] - 1)
    while (size := members.shape[1]) > TILE_POINTS:
        kept, halves, parts = int(size * (1 + BAND) / 2), [], []
        for rows, share in zip(members, shares, strict=True):
            covariance = np.cov(x[rows[spread_indices(size, DIRECTION_POINTS)]].T)
            spreads, axes = np.linalg.eigh(np.atleast_2d(covariance))
            normal = axes[:, -1] + axes @ tilt * (spreads[-1] > 0)
            places = x[rows] @ normal
            order = np.argsort(places)
            # The band ends at the first node that either half lacks.
            low, high = places[order[[size - kept - 1, kept]]]
            width = max(high - low, 1e-12 * np.ptp(places), 1e-300)
            normals.append(normal / width)
            offsets.append(-low / width)
            halves += [rows[order[:kept]], rows[order[-kept:]]]
            upper = smooth_step(((places - low) / width).clip(0, 1))
            parts += [(share * (1 - upper))[order[:kept]], (share * upper)[order[-kept:]]]
        members, shares = np.array(halves), np.array(parts)
    return Planes(np.reshape(normals, (-1, x.shape[1])), np.array(offsets)), members, shares
