"""The standard error of a fit: the larger of what holds among the nodes and in the gaps.

Among the nodes it follows their leave-one-out errors. In the gaps, and outside the data, it is
interpolated between anchors. Squared errors are in spreads of the values.
"""

import numpy as np
from scipy.spatial import KDTree

from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.geometry import neighbour_distances
from mqshape.rbf.threads import core_count
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.anchors import anchor_errors, outer_points
from mqshape.tuning.contours import Contours
from mqshape.tuning.levels import Level
from mqshape.tuning.policy import POLICY
from mqshape.tuning.probes import hull_probes, onto_shells
from mqshape.tuning.samples import SAMPLE_POINTS, Data

COVERAGE, BAND = 0.95, 1.96
NEIGHBOURS, SHARED = 14, 0.15  # the second is the weight of the whole set's level
GROWTH = 1.5  # the power of the distance from a node with which the squared error grows
UNTESTED = 2.0  # in spacings: where leave-one-out errors stop speaking
NEAR = 0.7  # of that; closer to a node of a large, even set, they alone speak, which is quicker
ANCHORS, NEAREST_ANCHORS = 600, 6
MANY_QUERIES = 2500  # are worth several threads
MOST_EXCESS = 30  # of the squared leave-one-out error over that carried to the probes
MOST_STRETCH = 30  # an axis that hardly matters still counts, so that far along it is far


class ErrorModel:
    """Works for every solver. `level` is the one that spans the gaps; `left_out` is the fit's.

    If that level was fitted to `means` over cells, those speak for the gaps.
    """

    def __init__(
        self,
        data: Data,
        surface: Surface,
        level: Level,
        left_out: np.ndarray,
        is_coarse: bool,
        means: Data | None = None,
    ) -> None:
        if (n := len(data.x)) < 3:
            raise ValueError(f"An error estimate needs at least 3 distinct points; there are {n}.")
        self._data, self._warp = data, level.settings[0].warp
        lengths = level.settings[0].lengths / data.extent
        self._metric = data.extent * np.minimum(lengths / lengths.min(), MOST_STRETCH)
        nodes, self._count = self._inner(data.x), min(n - 1, NEIGHBOURS)
        self._tree, self._width = KDTree(nodes, balanced_tree=False), self._count * data.y.shape[1]
        self._squares = (left_out / data.spread) ** 2
        self._gaps = _nearest(self._tree, nodes, 1, skip=1)[0]
        self._spacing = float(np.median(self._gaps)) + 1e-300
        self._noise_share = self._share_of_noise(surface)
        self._shapes = self._shape(self._gaps)
        energy = self._squares / self._shapes
        self._shared = np.median(energy, axis=0) + 1e-4 * energy.mean(0)
        levels = in_chunks(
            lambda part: self._strength(*_nearest(self._tree, part, self._count, skip=1)),
            nodes,
            self._width,
        )
        # How far each residual lies from what its neighbours led one to expect.
        self.surprise = np.sqrt(energy / np.maximum(levels, 1e-300))
        rank = min(1.0, COVERAGE * (n + 1) / n)
        self._factor = (np.quantile(self.surprise, rank, axis=0) / BAND) ** 2
        wide = (
            _nearest(self._tree, self._inner(data.probes), 1)[0].mean() > UNTESTED * self._spacing
        )
        self._is_uneven = float(wide or bool(data.sample[-1].levels) or data.even.bends.any())
        self._contours = Contours.among(self._tree, data.y)
        self._near = NEAR * (n > SAMPLE_POINTS)
        self._place_anchors(surface, level, is_coarse, means)

    def std(self, points: np.ndarray) -> np.ndarray:
        def chunk(part: np.ndarray) -> np.ndarray:
            inner = self._inner(part)
            distances, rows = _nearest(self._tree, inner, self._count)
            distance, strength = distances[:, :1], self._factor * self._strength(distances, rows)
            tested = UNTESTED * self._gaps[rows].mean(1)
            among = strength * self._shape(np.minimum(distance, tested))
            # Leaving out a node is the better guide at the distances it tests, on an even layout.
            reach = distance / np.minimum(tested, UNTESTED * self._spacing)
            untested = np.clip((reach - self._near) / (1 - self._near), self._is_uneven, 1) ** 2
            in_gaps, far = strength * self._noise_share, untested[:, 0] > 0
            in_gaps[far] += untested[far] * self._in_gaps(inner[far], distance[far])
            std = np.sqrt(np.maximum(among, in_gaps)) * self._data.spread
            return np.maximum(std, self._contours.std(inner)) if self._contours else std

        if len(points) <= MANY_QUERIES:
            return in_chunks(chunk, points, self._width)
        # A tree is searched far faster by queries that follow one another closely.
        order, out = (
            halving_order(points / self._data.extent, 256),
            np.empty((len(points), self._squares.shape[1])),
        )
        out[order] = in_chunks(chunk, points[order], 8 * self._width, threaded=True)
        return out

    def _inner(self, points: np.ndarray) -> np.ndarray:
        offsets = self._warp(points) - self._warp(self._data.x[:1])
        return offsets.clip(-1e30 * self._metric, 1e30 * self._metric) / self._metric

    def _share_of_noise(self, surface: Surface) -> np.ndarray:
        """Of each column's squared leave-one-out error, the part that remains at a node."""
        block = self._data.thinned
        shifts = np.abs(block.y - surface.values(block.x)) / self._data.spread
        errors = np.sqrt(self._squares[block.rows])
        return np.minimum(shifts, errors).sum(0) / (errors.sum(0) + 1e-300)

    def _shape(self, distance: np.ndarray) -> np.ndarray:
        """The squared error at this distance from a node, over that at a typical one."""
        growth = (distance / self._spacing) ** GROWTH
        return self._noise_share + (1 - self._noise_share) * growth + 1e-300

    def _strength(self, distances: np.ndarray, rows: np.ndarray) -> np.ndarray:
        weights = _fading(distances, 1.05)
        local = (weights * self._squares[rows]).sum(1) / (weights * self._shapes[rows]).sum(1)
        return (1 - SHARED) * local + SHARED * self._shared

    def _place_anchors(
        self, surface: Surface, level: Level, is_coarse: bool, means: Data | None
    ) -> None:
        data, found = self._data, []
        windows = [] if is_coarse else [one for one in data.sample if one is not data.thinned]
        for block in (data.thinned, *windows):
            spans = block is data.thinned
            inside = hull_probes(block.x, ANCHORS if spans else ANCHORS // 6, data.shells)
            points = inside
            if spans:
                points = np.vstack(
                    [inside, onto_shells(outer_points(data, ANCHORS), block.x, data.shells)]
                )
            squares, lead = anchor_errors(
                means.whole if means else block, level, surface, points, len(inside)
            )
            if lead and not spans:
                # Patches can be far more accurate than one fit to a window.
                gain = self._squares[block.rows].mean(0) / (lead.left_out**2).mean(0)
                squares *= np.minimum(gain, 1)
            if means:
                squares *= (means.spread / data.spread) ** 2
            elif spans and block is not data.whole:
                # The fit has all the nodes along a gap's rim, and the block only a few.
                within = ((points >= data.x.min(0)) & (points <= data.x.max(0))).all(1)
                squares[within] *= POLICY.share_of_thinned
            if lead and block is data.whole:
                # On smooth data, leaving out a node costs far more than being between two.
                carried = lead.held_out_strength * lead.variance[: len(inside)].mean() + lead.noise
                self._factor *= np.minimum(MOST_EXCESS * carried / (lead.left_out**2).mean(0), 1)
            inner = self._inner(points)
            distance = _nearest(self._tree, inner, 1)[0]
            # Where a block lacks the nearest nodes, its errors are not the fit's.
            thin = _nearest(KDTree(self._tree.data[block.rows]), inner, 1)[0][:, 0]
            if spans and block is not data.whole:
                thin[: len(inside)] = np.maximum(thin[: len(inside)], self._thinned_spacing())
            valid = distance[:, 0] > 0.6 * thin
            found.append((inner[valid], distance[valid], squares[valid]))
        inner, distance, squares = (np.concatenate(part) for part in zip(*found, strict=True))
        self._anchor_logs = np.log(squares + 1e-300) - GROWTH * np.log(distance)
        self._anchors = KDTree(self._with_distances(inner, distance))

    def _thinned_spacing(self) -> float:
        return float(np.median(neighbour_distances(self._tree.data[self._data.thinned.rows])))

    def _with_distances(self, inner: np.ndarray, distance: np.ndarray) -> np.ndarray:
        """So that the anchors nearest to a point are about as far from the nodes and the box."""
        low, high = self._tree.mins, self._tree.maxes
        beyond = np.abs(inner - np.clip(inner, low, high)).max(1, keepdims=True)
        logs = np.log(np.hstack([distance + 1e-3 * self._spacing, beyond + 0.3 * self._spacing]))
        return np.hstack([inner / np.linalg.norm(high - low), 0.1 * logs])

    def _in_gaps(self, inner: np.ndarray, distance: np.ndarray) -> np.ndarray:
        places = self._with_distances(inner, distance)
        apart, rows = _nearest(self._anchors, places, NEAREST_ANCHORS)
        weights = _fading(apart, 1.001)
        # A geometric mean, because the errors of neighbouring anchors can differ by decades.
        logs = (weights * self._anchor_logs[rows]).sum(1) / weights.sum(1)
        return np.exp(logs) * distance**GROWTH


def as_usual_readings(data: Data) -> np.ndarray:
    """(n, 1) factors that bring the errors of known noisy readings down to those around them."""
    unit = data.even(data.x) / data.extent
    rows = _nearest(KDTree(unit, balanced_tree=False), unit, min(len(unit), NEIGHBOURS))[1]
    usual = np.maximum(np.median(data.nuggets[rows], axis=1), 1)
    return np.sqrt(usual / np.maximum(data.nuggets, usual))[:, None]


def _nearest(
    tree: KDTree, points: np.ndarray, count: int, skip: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    workers = core_count() if len(points) > MANY_QUERIES else 1
    return tree.query(points, np.arange(count) + 1 + skip, workers=workers)


def _fading(distances: np.ndarray, end: float) -> np.ndarray:
    """(m, j, 1) weights that all but vanish at the last neighbour, so that no jump shows."""
    return (end - (distances / (distances[:, -1:] + 1e-300)) ** 2)[..., None]
