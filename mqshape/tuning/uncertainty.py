"""The standard error of a fit: the larger of what holds among the nodes and in the gaps.

Among the nodes it follows their leave-one-out errors. In the gaps, and outside the data, it
follows anchors: points where the judge's held-out errors have been carried over.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import even_points
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.threads import core_count
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.judge import examine
from mqshape.tuning.levels import Level
from mqshape.tuning.policy import POLICY
from mqshape.tuning.probes import hull_probes
from mqshape.tuning.samples import Block, Data

COVERAGE, BAND = 0.95, 1.96
NEIGHBOURS, SHARED = 14, 0.15  # the second is the weight of the whole set's level
GROWTH = 1.5  # the power of the distance from a node with which the squared error grows
UNTESTED = 2.0  # in spacings: where leave-one-out errors stop speaking
ANCHORS, NEAREST_ANCHORS = 600, 5
OUTSIDE = (0.003, 4.0)  # how far anchors lie beyond the box, in its sides


class ErrorModel:
    """Works for every solver. `level` is the one that spans the gaps, and `left_out` the fit's."""

    def __init__(
        self,
        data: Data,
        surface: Surface,
        level: Level,
        is_coarse: bool,
        left_out: np.ndarray,
        scatter: np.ndarray | float,
    ) -> None:
        if (n := len(data.x)) < 3:
            raise ValueError(f"An error estimate needs at least 3 distinct points; there are {n}.")
        self._data, self._surface, self._level = data, surface, level
        self._scatter = scatter / data.spread**2
        # An axis that hardly matters still counts a little, so that far along it is far.
        lengths = level.settings[0].lengths / data.extent
        self._metric = data.extent * np.minimum(lengths / lengths.min(), 30)
        self._tree, self._count = (
            KDTree(self._inner(data.x), balanced_tree=False),
            min(n - 1, NEIGHBOURS),
        )
        self._squares = (left_out / data.spread) ** 2
        self._gaps = self._tree.query(self._tree.data, [2], workers=core_count())[0][:, 0]
        self._spacing = float(np.median(self._gaps)) + 1e-300
        self._noise_share = self._share_of_noise()
        self._shapes = self._shape(self._gaps[:, None])
        energy = self._squares / self._shapes
        self._shared = np.median(energy, axis=0) + 1e-4 * energy.mean(0)
        levels = in_chunks(
            lambda part: self._strength(*self._near(part, 1)), self._tree.data, self._width
        )
        # How far each residual lies from what its neighbours led one to expect.
        self.surprise = np.sqrt(energy / np.maximum(levels, 1e-300))
        rank = min(1.0, COVERAGE * (n + 1) / n)
        self._factor = (np.quantile(self.surprise, rank, axis=0) / BAND) ** 2
        self._place_anchors(is_coarse)

    def std(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            inner = self._inner(part)
            distances, rows = self._near(inner, 0)
            distance, tested = distances[:, :1], UNTESTED * self._gaps[rows].mean(1, keepdims=True)
            strength = self._factor * self._strength(distances, rows)
            among = strength * self._shape(np.minimum(distance, tested))
            in_gaps = self._in_gaps(inner, distance) + strength * self._noise_share
            return np.sqrt(np.maximum(among, in_gaps) + self._scatter) * self._data.spread

        return in_chunks(chunk, points, self._width)

    def between(self) -> np.ndarray:
        """Each column's RMS error over the data's hull."""
        errors = self.std(hull_probes(self._data.x, ANCHORS)) / self._data.spread
        return np.sqrt(np.mean(errors**2, axis=0)) * self._data.spread

    @property
    def _width(self) -> int:
        return self._count * self._data.y.shape[1] // 4

    def _inner(self, points: np.ndarray) -> np.ndarray:
        warp = self._level.settings[0].warp
        return ((warp(points) - warp(self._data.x[:1])) / self._metric).clip(-1e100, 1e100)

    def _near(self, inner: np.ndarray, skip: int) -> tuple[np.ndarray, np.ndarray]:
        return self._tree.query(
            inner,
            np.arange(self._count) + 1 + skip,
            workers=core_count() if len(inner) > 1000 else 1,
        )

    def _share_of_noise(self) -> np.ndarray:
        """Of each column's squared leave-one-out error, the part that remains at a node."""
        data = self._data
        rows = data.thinned.rows
        shifts = np.abs(data.y[rows] - self._surface.values(data.x[rows])) / data.spread
        errors = np.sqrt(self._squares[rows])
        return (np.minimum(shifts, errors).sum(0) / (errors.sum(0) + 1e-300)).clip(0, 1)

    def _shape(self, distance: np.ndarray) -> np.ndarray:
        """The squared error at this distance from a node, over that at a typical one."""
        return (
            self._noise_share
            + (1 - self._noise_share) * (distance / self._spacing) ** GROWTH
            + 1e-300
        )

    def _strength(self, distances: np.ndarray, rows: np.ndarray) -> np.ndarray:
        weights = (1.05 - (distances / distances[:, -1:]) ** 2)[..., None]
        local = (weights * self._squares[rows]).sum(1) / (weights * self._shapes[rows]).sum(1)
        return (1 - SHARED) * local + SHARED * self._shared

    def _place_anchors(self, is_coarse: bool) -> None:
        data, found = self._data, []
        windows = [] if is_coarse else [one for one in data.sample if one is not data.thinned]
        for block in (data.thinned, *windows):
            inside = hull_probes(block.x, ANCHORS // (1 if block is data.thinned else 6))
            points = np.vstack([inside, _outer_points(data)]) if block is data.thinned else inside
            inner = self._inner(points)
            distance = self._tree.query(inner)[0]
            squares = self._anchor_errors(block, points, len(inside), block is not data.thinned)
            # Where a block lacks the nearest nodes, its errors are not the fit's.
            valid = distance > 0.6 * KDTree(self._tree.data[block.rows]).query(inner)[0]
            found.append((inner[valid], distance[valid, None], squares[valid]))
        inner, distance, squares = (np.concatenate(part) for part in zip(*found, strict=True))
        self._anchor_logs = np.log(squares + 1e-300) - GROWTH * np.log(distance)
        self._anchors = KDTree(self._with_distance(inner, distance))

    def _anchor_errors(
        self, block: Block, points: np.ndarray, inside: int, window: bool
    ) -> np.ndarray:
        """Squared errors at points, of which the first few lie `inside` the block's hull."""
        data, level = self._data, self._level
        actual, found = self._surface.values(points), []
        for settings, weight in zip(level.settings, level.weights, strict=True):
            degree = max(settings.degree, get_kernel(settings.kernel).min_degree)
            with suppress(np.linalg.LinAlgError):
                tried = replace(settings, c=float(np.median(settings.c)), degree=degree)
                found.append((examine(block, tried, points)[0], weight))
        # No fit is worse than the spread of the values, together with its distance from them.
        astray = (actual - data.y.mean(0)) / data.spread
        beyond = np.abs(points - np.clip(points, data.x.min(0), data.x.max(0))) / data.extent
        most = (1 + astray**2) * (1 + beyond.max(1, keepdims=True)) ** 2
        if not found:
            return most
        lead, variance = found[0][0], found[0][0].variance[:, None]
        rivals = sum(
            weight * np.minimum(((one.values - actual) / data.spread) ** 2, most)
            for one, weight in found
        )
        rivals = POLICY.share_of_rivals * rivals / sum(weight for _, weight in found)
        groups = np.maximum(lead.levels - self._noise_share * self._squares.mean(0), 0)
        overall = POLICY.share_of_groups * groups + 0.7 * rivals[:inside].mean(0)
        squares = (
            variance
            * (POLICY.share_of_variance * lead.strength + overall / variance[:inside].mean())
            + 0.3 * rivals
        )
        if window:
            # Patches can be far more accurate than one fit to a window.
            gain = self._squares[block.rows].mean(0) / (lead.left_out**2).mean(0)
            squares *= np.minimum(gain, 1)
        return np.minimum(squares, most)

    def _with_distance(self, inner: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """So that the anchors nearest to a point are also about as far from the data."""
        low, high = self._tree.mins, self._tree.maxes
        beyond = np.abs(inner - np.clip(inner, low, high)).max(1, keepdims=True)
        logs = np.log(np.hstack([distance + 1e-3 * self._spacing, beyond + 0.3 * self._spacing]))
        return np.hstack([inner / np.linalg.norm(high - low), 0.1 * logs])

    def _in_gaps(self, inner: np.ndarray, distance: np.ndarray) -> np.ndarray:
        apart, rows = self._anchors.query(
            self._with_distance(inner, distance),
            NEAREST_ANCHORS + 1,
            workers=core_count() if len(inner) > 1000 else 1,
        )
        weights = (1.001 - (apart / (apart[:, -1:] + 1e-300)) ** 2)[..., None]
        # A geometric mean, because the errors of neighbouring anchors can differ by decades.
        logs = (weights * self._anchor_logs[rows]).sum(1) / weights.sum(1)
        return POLICY.anchor_gain * np.exp(logs) * distance**GROWTH


def _outer_points(data: Data) -> np.ndarray:
    """Points all over the data's box, and beyond each of its faces at ever greater distances."""
    dim = data.x.shape[1]
    draws = even_points(ANCHORS + ANCHORS // 3, dim + 2)
    unit, side = draws[:, :dim].copy(), (2 * dim * draws[:ANCHORS, dim]).astype(int)
    beyond = OUTSIDE[0] * (OUTSIDE[1] / OUTSIDE[0]) ** draws[:ANCHORS, dim + 1]
    unit[np.arange(ANCHORS), side // 2] = np.where(side % 2, 1 + beyond, -beyond)
    return data.x.min(0) + data.extent * unit
