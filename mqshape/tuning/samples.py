"""The parts of the data on which settings are tried."""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.caching import cached_property
from mqshape.rbf.cover import PATCH_POINTS
from mqshape.rbf.geometry import (
    bounding_box,
    even_points,
    farthest_first,
    index_scale,
    level_counts,
    nearest_rows,
    spread_indices,
    varying_columns,
    weighted_draws,
)
from mqshape.rbf.holdout import Groups
from mqshape.rbf.tails import Tail
from mqshape.solvers.problem import Settings
from mqshape.solvers.table import global_sites
from mqshape.surfaces.chart import Shells
from mqshape.surfaces.frame import Frame, Warp
from mqshape.tuning.policy import POLICY
from mqshape.tuning.probes import ball_groups, edge_groups, hull_probes, level_groups
from mqshape.tuning.sites import Sites
from mqshape.tuning.warps import evening_warp, no_warp

SAMPLE_POINTS, THINNING_POOL = 1000, 3000
SPARSER = 1.5  # a sample stands for a set if its spacing is at most this many times as wide
WINDOWS, WINDOW_POINTS, SPARE, SUBSAMPLED = 6, 160, 3, 0.42
CROWDED = 0.3  # of the gap at a usual probe
WIDEST_GAPS = 10
PLATEAU = 0.01  # of the spread
PROBES, BALLS, BALLS_A_NODE, MAX_COLUMNS = 96, 500, 4, 16


@dataclass(frozen=True)
class Data:
    """Distinct sites whose axes all vary. `even` is a warp that spreads them evenly.

    If `noise` is known, it is each column's standard error at a site whose nugget is 1. For a local
    level, settings are tried on windows alone, which are drawn in proportion to the `focus`.
    """

    x: np.ndarray
    y: np.ndarray
    nuggets: np.ndarray
    even: Warp
    noise: np.ndarray | None = None
    focus: np.ndarray | None = None
    metric: Frame | None = None  # in which windows are round, if known
    shells: Shells = ()

    @classmethod
    def on_axes(cls, sites: Sites, axes: np.ndarray, shells: Shells) -> "Data":
        """`shells` are numbered among all the axes of the sites."""
        x, found = sites.x[:, axes], (np.flatnonzero(np.isin(axes, shell)) for shell in shells)
        shells = tuple(tuple(shell.tolist()) for shell in found if len(shell) > 1)
        straight = ~np.isin(np.arange(len(axes)), sum(shells, ()))
        return cls(x, sites.y, sites.nuggets, evening_warp(x, no_warp(x), straight), shells=shells)

    def size_of(self, errors: np.ndarray) -> float:
        """Their RMS in spreads, over the columns that are scored."""
        return float(np.sqrt(np.mean((errors / self.spread)[:, self.scored] ** 2)))

    def subset(self, rows: np.ndarray) -> "Data":
        return self.with_rows(self.x[rows], self.y[rows], self.nuggets[rows])

    def with_rows(self, x: np.ndarray, y: np.ndarray, nuggets: np.ndarray) -> "Data":
        return Data(x, y, nuggets, self.even, self.noise, shells=self.shells)

    @cached_property
    def known_noise(self) -> np.ndarray | None:
        """Its variance in spreads, for the columns that are scored."""
        return None if self.noise is None else (self.noise / self.spread)[self.scored] ** 2

    @cached_property
    def extent(self) -> np.ndarray:
        extent = bounding_box(self.x)[1]
        return np.where(extent > 0, extent, 1.0)  # a single point has none

    @cached_property
    def level_counts(self) -> np.ndarray:
        return np.array(level_counts(self.thinned.x))

    @cached_property
    def is_coarse_table(self) -> bool:
        """Whether some input repeats only a few levels."""
        return bool(self.level_counts.min() < min(POLICY.fewest_levels, len(self.x) / 2))

    @cached_property
    def binary(self) -> np.ndarray:
        """Which axes have only two levels, between which nothing can test a fit."""
        return (self.level_counts == 2) & (len(self.x) > 2 * self.x.shape[1] + 2)

    @cached_property
    def scored(self) -> np.ndarray:
        """The value columns by which settings are scored."""
        varying = np.flatnonzero(varying_columns(self.y))
        return varying[spread_indices(len(varying), MAX_COLUMNS)]

    @cached_property
    def spread(self) -> np.ndarray:
        """Each column's standard deviation, safe from underflow; 1 for a constant."""
        low, extent = bounding_box(self.y)
        unit = np.where(varying_columns(self.y), extent, np.inf)
        return np.where(unit < np.inf, extent * ((self.y - low) / unit).std(0), 1.0)

    @cached_property
    def probes(self) -> np.ndarray:
        return hull_probes(self.x, PROBES, self.shells)

    @cached_property
    def whole(self) -> "Block":
        return Block(self, np.arange(len(self.x)))

    @cached_property
    def thinned(self) -> "Block":
        """Nodes spread evenly over all the data, or the whole of a small set."""
        count = min(global_sites(self.x.shape[1]), SAMPLE_POINTS)
        return self.whole if len(self.x) <= count else Block(self, self.spread_rows(count))

    def spread_rows(self, count: int, metric: Frame | None = None) -> np.ndarray:
        """Each as far as can be from those before it. In many inputs that would pick only corners,
        so there half are drawn evenly."""
        (n, dim), pool = self.x.shape, np.arange(len(self.x))
        if n > (size := max(THINNING_POOL, 3 * count)):
            # An even share of all the rows, and one from each cell of a grid.
            side = int(size ** (1 / dim))
            cells = ((self.x - self.x.min(0)) * (side / self.extent)).astype(int).clip(0, side - 1)
            holders = np.zeros(side**dim, dtype=int)
            holders[cells @ side ** np.arange(dim)] = pool
            pool = np.union1d(holders, spread_indices(n, size // 2))
        x = metric.inward(self.x[pool]) if metric else self.x[pool] / self.extent
        if self.even.bends.any() and not metric:
            x = np.hstack([x, self.even(self.x[pool]) / self.extent])
        far = pool[farthest_first(x, count if dim in PATCH_POINTS else count // 2)]
        others = np.delete(np.arange(n), far)
        return np.union1d(far, others[spread_indices(len(others), count - len(far))])

    def windows(self, count: int, size: int) -> list["Block"]:
        """Neighbourhoods at full density."""
        dim = self.x.shape[1]
        inward = (
            self.metric
            or Frame(np.arange(dim), np.zeros(dim), index_scale(self.even(self.x)), self.even)
        ).inward
        x = inward(self.x)
        rows = weighted_draws(np.ones(len(x)) if self.focus is None else self.focus, SPARE * count)
        # Slightly off the nodes, so that a grid has no ties for the last place.
        centres = x[rows] + 1e-6 * bounding_box(x)[1] * even_points(1, x.shape[1])
        centres[2::3] = inward(self.probes[: len(centres[2::3])])  # some look across the gaps
        found: list[Block] = []
        flat: list[Block] = []
        for centre in centres:
            block = Block(self, nearest_rows(x, centre, size))
            # A plateau says nothing of the settings.
            (found if np.abs(block.standardised).max(initial=0) > PLATEAU else flat).append(block)
            if len(found) == count:
                break
        return [*found, *flat][:count]

    @cached_property
    def subsample(self) -> list["Block"]:
        """About half of the sample, for the likelihood: rows spread widely, and some close by."""
        if self.is_local:
            return self.sample[: len(self.sample) // 2]
        if (size := max(int(SUBSAMPLED * len(self.thinned.rows)), 200)) >= len(self.x):
            return self.sample
        if self.x.shape[1] > 2:
            return [Block(self, self.spread_rows(size))]
        return [Block(self, self.spread_rows(size * 2 // 3)), *self.windows(1, size * 2 // 3)]

    @property
    def is_local(self) -> bool:
        return self.focus is not None

    @cached_property
    def sample(self) -> list["Block"]:
        """The blocks on which settings are judged."""
        if self.focus is not None:
            # A larger set can afford more, which steady the choice where there is detail to fit.
            more = min(len(self.x) // 12_000, 2 * WINDOWS) * bool(np.ptp(self.focus))
            return self.windows(WINDOWS + more, WINDOW_POINTS)
        if len(self.x) <= len(self.thinned.rows) * SPARSER ** self.x.shape[1]:
            return [self.whole if len(self.x) <= SAMPLE_POINTS else self.thinned]
        return [self.thinned, *self.windows(WINDOWS // 2, WINDOW_POINTS)]


@dataclass(frozen=True)
class Block:
    """Some `rows` of the data, with probes between them and groups of them to hold out."""

    data: Data
    rows: np.ndarray
    _warped: dict[bytes, np.ndarray] = field(default_factory=dict)
    _tails: dict[tuple[int, bytes], Tail] = field(default_factory=dict)

    @cached_property
    def x(self) -> np.ndarray:
        return self.data.x[self.rows]

    @cached_property
    def y(self) -> np.ndarray:
        return self.data.y[self.rows]

    @cached_property
    def nuggets(self) -> np.ndarray:
        return self.data.nuggets[self.rows]

    @cached_property
    def trust(self) -> np.ndarray:
        """(n, 1) factors for the nodes' errors, lest those known to be noisiest decide alone."""
        known = self.data.noise is not None
        return 1 / np.sqrt(np.maximum(known * self.nuggets, 1))[:, None]

    @cached_property
    def standardised(self) -> np.ndarray:
        """The columns that are scored, about their mean and in units of their spread."""
        y = self.y[:, self.data.scored]
        return (y - y.mean(0)) / self.data.spread[self.data.scored]

    def values(self, settings: Settings) -> np.ndarray:
        """What the settings are fitted to, in units that suit the likelihood."""
        return np.log(self.y[:, self.data.scored]) if settings.logarithmic else self.standardised

    @cached_property
    def probes(self) -> np.ndarray:
        if len(self.x) == len(self.data.x):
            return self.data.probes
        return hull_probes(self.x, PROBES, self.data.shells)

    @cached_property
    def balls(self) -> list[Groups]:
        count = min(BALLS, BALLS_A_NODE * len(self.rows)) if self is self.data.whole else PROBES
        probes = hull_probes(self.x, max(count, PROBES), self.data.shells)
        return ball_groups(self.x / self.data.extent, probes / self.data.extent)

    @cached_property
    def levels(self) -> list[Groups]:
        return level_groups(self.x, self.probes)

    @cached_property
    def gaps(self) -> np.ndarray:
        """From each probe to its nearest node, in sides of the box."""
        return cdist(self.probes / self.data.extent, self.x / self.data.extent).min(1)

    @cached_property
    def lookouts(self) -> np.ndarray:
        """Where a surface would swing: in the widest gaps, and amid the most extreme values."""
        order = np.argsort(self.y[:, self.data.scored[0]])
        summits = [self.x[rows[:k]].mean(0) for rows in (order, order[::-1]) for k in (2, 3, 4)]
        return np.vstack([self.probes[np.argsort(self.gaps)[-WIDEST_GAPS:]], summits])

    @cached_property
    def plane(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The least-squares plane of the scored columns, at the nodes and at the lookouts; and how
        many times less sure it is at each lookout than at any node, or 1."""
        middle = self.x.mean(0)
        tail = Tail(self.x - middle, 1)
        terms = tail.at(self.lookouts - middle)
        coordinates = tail.basis.T @ self.y[:, self.data.scored]
        doubt = np.linalg.norm(terms, axis=1) / np.linalg.norm(tail.basis, axis=1).max()
        return tail.basis @ coordinates, terms @ coordinates, np.maximum(doubt, 1)[:, None]

    @cached_property
    def edges(self) -> list[Groups]:
        return edge_groups(self.warped(self.data.even) / self.data.extent)

    @cached_property
    def without_crowds(self) -> "Block":
        """One row from each cell of a grid that is far finer than the gaps between the nodes."""
        unit = self.x / self.data.extent
        cells = np.floor((unit - unit.min(0)) / (CROWDED * np.median(self.gaps) + 1e-300))
        return Block(self.data, self.rows[np.sort(np.unique(cells, axis=0, return_index=True)[1])])

    def warped(self, warp: Warp) -> np.ndarray:
        """The nodes, about the middle of their box."""
        if (key := warp.key) not in self._warped:
            x = warp(self.x)
            low, extent = bounding_box(x)
            self._warped[key] = x - (low + extent / 2)
        return self._warped[key]

    def tail(self, warp: Warp, degree: int) -> Tail:
        key = degree, warp.key if degree else b""  # a constant is the same on any axes
        if key not in self._tails:
            self._tails[key] = Tail(self.warped(warp), degree)
        return self._tails[key]
