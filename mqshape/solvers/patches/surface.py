"""Evaluating the blend of the patches."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from mqshape.caching import cached_property
from mqshape.rbf.cells import halving_order
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.kernels import get_kernel
from mqshape.rbf.measures import root_mean_square
from mqshape.rbf.parallel import streamed
from mqshape.rbf.polynomial import monomial_powers
from mqshape.solvers.local import LocalSystems, blending_weight, local_values
from mqshape.storage.records import storable
from mqshape.surfaces.compiled.codes import Op
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.compiled.routing import Compilable
from mqshape.surfaces.envelope import ease_step, eased
from mqshape.surfaces.expansion import expansion_shape, kernel_constants

QUERY_CHUNK, CHUNK_ENTRIES, LARGEST_GROUP = 8192, 2**17, 16
SPREAD_NODES = 1000
SEARCH_ENTRIES = 1000  # NumPy finds the patches over a query in the time of this many kernels


@storable("patch-surface")
@dataclass(frozen=True)
class PatchSurface(Compilable):
    """One row a patch, with c in units of its radius. `box` is (2, d): the data's, plus `margin`.

    Beyond the box, queries are drawn smoothly to within one more margin of it.
    """

    kernel: str
    x: np.ndarray
    centres: np.ndarray
    radii: np.ndarray
    members: np.ndarray
    c: np.ndarray
    degrees: np.ndarray
    smoothing: np.ndarray  # multiplies the ridge
    weights: np.ndarray
    coefficients: np.ndarray
    box: np.ndarray
    margin: np.ndarray

    def plain_values(self, points: np.ndarray) -> np.ndarray:
        return self._evaluate(points, slopes=False)[..., 0]

    def own_entries(self) -> int:
        return SEARCH_ENTRIES + 2 ** self.x.shape[1] * self.members.shape[1]

    def steps(self, program: Program, at: Place) -> Place:
        """The patches become the leaves of a tree of boxes, some of which are left empty."""
        count, dim = self.centres.shape
        leaves = 2 ** int(np.ceil(np.log2(count)))
        padded = np.arange(leaves) * count // leaves
        order = halving_order(self.centres[padded])
        patches, present = padded[order], (np.diff(padded, prepend=-1) > 0)[order]
        reach, centres = np.where(present, self.radii[patches], -np.inf), self.centres[patches]
        boxes = [np.stack([centres - reach[:, None], centres + reach[:, None]], axis=1)]
        while len(boxes[0]) > 1:
            pairs = boxes[0].reshape(-1, 2, 2, dim)
            boxes.insert(0, np.stack([pairs[:, :, 0].min(1), pairs[:, :, 1].max(1)], axis=1))
        patches = patches[present]
        pieces = (
            self.centres[patches],
            self.radii[patches],
            1 / self.c[patches] ** 2,
            self._local(patches).mT,
            self.weights[patches].mT,
            np.ones((count, dim)),
            self.coefficients[patches].mT,
        )
        terms = np.hstack([piece.reshape(count, -1) for piece in pieces])
        starts = 4 * dim * leaves + (np.cumsum(present) - 1) * terms.shape[1]
        shape, buffer = expansion_shape(self.members.shape[1], 1, self._powers)
        arguments = (
            program.floats(boxes[0], *boxes, terms),
            program.integers(leaves, starts, shape),
            kernel_constants(program, self.kernel),
        )
        at = ease_step(program, at, self.box[0], self.box[1], self.margin)
        return program.step(Op.PATCHES, at, self.weights.shape[2], *arguments, buffer=buffer + dim)

    def gradients(self, points: np.ndarray) -> np.ndarray:
        return self._evaluate(points, slopes=True)[..., 1:]

    def left_out(self, y: np.ndarray, ridge: np.ndarray) -> np.ndarray:
        """The patches' leave-one-out residuals, blended as their values are."""

        def chunk(patches: np.ndarray) -> tuple[np.ndarray, ...]:
            batch = LocalSystems(self._local(patches), self.members[patches], y)
            system = batch.system(
                get_kernel(self.kernel),
                self.c[patches],
                self.degrees[patches],
                self.smoothing[patches, None] * ridge[batch.members],
            )
            residuals, weights = batch.left_out(*system)
            idle = ~(self.weights[patches].any((1, 2)) | self.coefficients[patches].any((1, 2)))
            residuals[idle] = y[batch.members[idle]]
            return batch.members[weights > 0], residuals[weights > 0], weights[weights > 0, None]

        total, share = np.zeros_like(y), np.zeros((len(y), 1))
        chunks = [np.r_[rows] for rows in chunk_slices(len(self.c), 1, 64)]
        with streamed(chunk, chunks) as results:
            for rows, residuals, weights in results:
                np.add.at(total, rows, weights * residuals)
                np.add.at(share, rows, weights)
        return total / share

    @cached_property
    def spread(self) -> np.ndarray:
        """Of each column's values at the nodes."""
        values = self.plain_values(self.x[spread_indices(len(self.x), SPREAD_NODES)])
        return root_mean_square(values - values.mean(0))

    @cached_property
    def _size_classes(self) -> list[tuple[np.ndarray, KDTree]]:
        """Patches of similar radius share a tree, so that one search radius wastes little."""
        size = np.floor(3 * np.log2(self.radii / self.radii.max()) - 1e-9)
        classes = [np.flatnonzero(size == value) for value in np.unique(size)]
        return [(patches, KDTree(self.centres[patches])) for patches in classes]

    @cached_property
    def _powers(self) -> np.ndarray:
        return monomial_powers(self.x.shape[1], int(self.degrees.max()))

    def _local(self, patches: np.ndarray) -> np.ndarray:
        offsets = self.x.take(self.members[patches], axis=0) - self.centres[patches, None]
        return offsets / self.radii[patches, None, None]

    def _evaluate(self, points: np.ndarray, slopes: bool) -> np.ndarray:
        """(m, k, 1) values, or (m, k, 1 + d) values and gradients."""
        inside, rates = eased(points, self.box[0], self.box[1], self.margin)
        out = np.empty((len(points), self.weights.shape[2], 1 + slopes * points.shape[1]))
        # Neighbouring queries share patches, so chunks follow a tree's order.
        order = KDTree(inside, QUERY_CHUNK // 4, False, balanced_tree=False).indices
        chunks = [order[rows] for rows in chunk_slices(len(order), 1, QUERY_CHUNK) if len(order)]
        with streamed(lambda rows: self._blend(inside[rows], slopes), chunks) as blends:
            for blend, rows in zip(blends, chunks, strict=True):
                out[rows] = blend
        if slopes:
            out[..., 1:] *= rates[:, None]
        return out

    def _blend(self, points: np.ndarray, slopes: bool) -> np.ndarray:
        query, patch, t = self._pairs(points)
        offsets = (points[query] - self.centres[patch]) / self.radii[patch, None]
        local, weight = self._on_patches(offsets, patch, slopes), blending_weight(t)

        def gather(terms: np.ndarray) -> np.ndarray:
            sums = [
                np.bincount(query, column, len(points)) for column in terms.reshape(len(t), -1).T
            ]
            return np.column_stack(sums).reshape(-1, *terms.shape[1:])

        total = gather(weight)[:, None, None]
        if not total.all():
            raise ValueError("Some points lie under no patch; the saved surface is damaged.")
        blend = gather(weight[:, None, None] * local) / total
        if slopes:
            rate = (-20 * (1 - t) ** 3 / self.radii[patch])[:, None] * offsets
            blend[..., 1:] += gather((local[..., :1] - blend[query, :, :1]) * rate[:, None]) / total
        return blend

    def _pairs(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each query with each patch over it, and their distance in radii; sorted by patch."""
        tree, found = KDTree(points, balanced_tree=False, compact_nodes=False), []
        for patches, centres in self._size_classes:
            reach = self.radii[patches].max()
            pairs = tree.sparse_distance_matrix(centres, reach, output_type="ndarray")
            found.append((pairs["i"], patches[pairs["j"]], pairs["v"]))
        query, patch, distance = (np.concatenate(column) for column in zip(*found, strict=True))
        t = distance / self.radii[patch]
        kept = np.flatnonzero(t < 1)
        kept = kept[np.argsort(patch[kept], kind="stable")]
        return query[kept], patch[kept], t[kept]

    def _on_patches(self, offsets: np.ndarray, patch: np.ndarray, slopes: bool) -> np.ndarray:
        """Each pair's local interpolant. Pairs are padded into groups that share a patch."""
        starts = np.flatnonzero(np.diff(patch, prepend=-1))
        rank = np.arange(len(patch)) - np.repeat(starts, np.diff(np.r_[starts, len(patch)]))
        size = int(np.clip(len(patch) / len(starts) / 2, 1, LARGEST_GROUP))
        slot = rank % size
        group, owners = np.cumsum(slot == 0) - 1, patch[slot == 0]
        grouped = np.zeros((len(owners), size, offsets.shape[1]))
        grouped[group, slot] = offsets
        chunks = chunk_slices(len(owners), size * self.members.shape[1], CHUNK_ENTRIES)
        parts = [self._on_groups(grouped[rows], owners[rows], slopes) for rows in chunks]
        return np.concatenate(parts)[group, slot]

    def _on_groups(self, points: np.ndarray, patches: np.ndarray, slopes: bool) -> np.ndarray:
        fits = self._local(patches), (self.weights[patches], self.coefficients[patches])
        kernel = get_kernel(self.kernel)
        found = local_values(kernel, self.c[patches], *fits, self._powers, points, slopes)
        found[..., 1:] /= self.radii[patches, None, None, None]
        return found
