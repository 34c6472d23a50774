"""What held-out errors say of a fit: at each node, around a few hundred sites, and as a whole.

Values and errors are in spreads. Unless its name says otherwise, a field is the logarithm of a mean
square, with a column for each value column. A *strength* is a squared error over its variance.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial.distance import cdist

from mqshape.bands.kriging import Kriging
from mqshape.bands.levels import table_levels
from mqshape.bands.means import Fields, NeighbourMeans, ShepardMeans
from mqshape.bands.sheets import OpenSlopes
from mqshape.bands.spacing import NodeSearch
from mqshape.bands.thinning import thinned_errors
from mqshape.rbf.cells import cell_means
from mqshape.rbf.geometry import farthest_first, spread_indices, varying_columns
from mqshape.rbf.holdout import Groups
from mqshape.rbf.tails import Tail
from mqshape.surfaces.frame import Frame
from mqshape.surfaces.protocol import Surface, rounding_noise
from mqshape.tuning.extrapolation import PLANE_POINTS
from mqshape.tuning.global_level import cells_of, pooled
from mqshape.tuning.levels import Level
from mqshape.tuning.samples import Data

SITES, THINNINGS = 224, 3
WIDTHS = {"close": 6, "usual": 24, "wide": 96}  # the sites over which a mean is taken
BALL_SITES, SLOPE_SITES = (5, 16), 8
MOST_STRETCH = 30  # an axis that hardly matters still counts, so that far along it is far
FARTHEST = 1e6  # in sides of the data's box; all beyond is alike
LEAST_SIGNAL = 0.002  # of a squared leave-one-out error, however much of it seems to be noise


def log(squares: np.ndarray) -> np.ndarray:
    """Errors below the rounding of the values are all alike."""
    return np.log(squares + 1e-30).astype(np.float32)


class Evidence:
    """`spanning` and `finest` are the levels that shape the gaps and the detail."""

    def __init__(
        self,
        data: Data,
        surface: Surface,
        left_out: np.ndarray,
        is_smoothed: bool,
        spanning: Level,
        finest: Level,
    ) -> None:
        self.data, self.surface, self.detail = data, surface, finest.solution.surface
        self.settings = spanning.settings[0]
        self.is_smoothed, self.varies = is_smoothed, varying_columns(data.y)
        self._level, warped = data.y.mean(0), self.settings.warp(data.x)
        sides = np.ptp(warped, axis=0) + 1e-300
        lengths = self.settings.lengths / sides
        metric = sides * np.minimum(lengths / lengths.min(), MOST_STRETCH)
        self.frame = Frame(np.arange(len(sides)), warped.mean(0), metric, self.settings.warp)
        self.nodes = self.frame.inward(data.x)
        self.search = NodeSearch(self.nodes)
        self.around_nodes = self.search.survey(self.nodes)

        fitted = surface.values(data.x)
        self.fitted, errors = self.in_spreads(fitted), np.abs(left_out) / data.spread
        residuals = np.minimum(np.abs(data.y - fitted) / data.spread, errors) * is_smoothed
        self.miss = (((data.y - fitted) / data.spread) ** 2).mean(0) * (not is_smoothed)
        # A residual times its leave-one-out error has the variance of the noise as its mean.
        self.squares, self._noise = errors**2, residuals * errors
        self._known = np.zeros_like(errors[:, :1])
        if data.noise is not None:
            self._as_usual_readings(data.noise / data.spread)

        rows = data.spread_rows(SITES, self.frame) if len(data.x) > SITES else data.whole.rows
        # From coarse to fine, in which order rounding spares the variance.
        order = farthest_first(self.nodes[rows], len(rows))
        self._rows = rows[np.r_[order, np.delete(np.arange(len(rows)), order)]]
        self._cell = cells_of(self.nodes, self._rows)
        self.sites = pooled(data, self._rows, self._cell, fitted)
        self.site_nodes = self.nodes[self._rows]
        # How far the sites lie apart, beyond the nodes' own spacing; 0 if they are all the nodes.
        self.reach = 2 * np.sqrt(((self.nodes - self.site_nodes[self._cell]) ** 2).sum(1).mean())
        self.levels = table_levels(self.sites.x, data.x)
        self.kriging = Kriging(self.sites.whole, self.as_kriged(self.sites.y)[0], self.settings)
        tested = [one.axis for one in self.levels]
        self.open_slopes = OpenSlopes(self.sites.whole, self.settings.warp, self._slopes(), tested)

        self.box = data.x.min(0), data.x.max(0)
        self.share_of_sites = len(self._rows) / len(data.x)
        self.value_range = self.fitted.min(0), self.fitted.max(0)
        self.off_plane = _off_plane(data)
        nudged = rounding_noise(surface, self.sites.x, data.extent)
        self.rounding = ((nudged / data.spread) ** 2).mean(0) + 1e-30
        self.interval = _interval(self.fitted if is_smoothed else self.in_spreads(data.y))
        self._held_out = self.kriging.held_out()
        self._least_variance = 0.3 * (1 - self.share_of_sites) * np.median(self._held_out.variances)
        self._at_nodes = self._measure_nodes()
        self.among_nodes = NeighbourMeans(self.search, self._at_nodes)
        self.among_sites = ShepardMeans(self.site_nodes, self._measure_sites())
        self.overall = self._measure_whole()

    def _as_usual_readings(self, sigma: np.ndarray) -> None:
        """A reading known to be worse than those around it counts as one of them would."""
        nuggets, search = self.data.nuggets[:, None], self.search
        mean, at_least = self.around_nodes[0], np.maximum(nuggets, 1)

        def around(field: np.ndarray) -> np.ndarray:
            return mean @ (mean @ field[search.rows])[search.rows]

        usual = 1 / around(1 / at_least)
        share = np.minimum(usual / at_least, 1)
        # Its own error says little, so those of the better readings around it stand in.
        self.squares, self._noise = (
            share * own + (1 - share) * around(share**2 * own) / around(share)
            for own in (self.squares, self._noise)
        )
        self._known = usual * np.minimum(nuggets, 1) * sigma**2

    def _slopes(self) -> np.ndarray:
        """Their mean square, from each site to its nearest few, in sides of the warped box."""
        sites = self.sites
        unit = sites.whole.warped(replace(self.settings.warp, turn=None)) / sites.extent
        squares = cdist(unit, unit, "sqeuclidean")
        rows = squares.argsort(1)[:, 1 : SLOPE_SITES + 1]
        y = self.fitted[self._rows]
        rises = ((y[rows] - y[:, None]) ** 2).sum((0, 1))
        return rises / np.take_along_axis(squares, rows, 1).sum()

    def at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Kriging's values and variance. That dips at the sites, where a large set's does not."""
        values, variance = self.kriging.at(points)
        return values, variance + self._least_variance

    def within_reach(self, points: np.ndarray) -> np.ndarray:
        reach = FARTHEST * self.data.extent
        return points.clip(self.box[0] - reach, self.box[1] + reach)

    def in_box(self, points: np.ndarray) -> np.ndarray:
        return (points - self.box[0]) / self.data.extent

    def in_spreads(self, values: np.ndarray) -> np.ndarray:
        return (values - self._level) / self.data.spread

    def as_kriged(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray | float]:
        """And the spreads that a unit of those is worth."""
        if not self.settings.logarithmic:
            return self.in_spreads(values), 1.0
        positive = np.maximum(values, 1e-3 * self.data.y.min(0)) / self.data.spread
        return np.log(positive), positive

    def _measure_nodes(self) -> Fields:
        """At the rows of the `search`. Means are taken once, or five times over for a wider one."""
        rows = self.search.rows
        mean, lengths = (one[rows] for one in self.around_nodes)
        squares, noise, y = self.squares[rows], self._noise[rows], self.data.y[rows]
        signal = np.maximum(squares - noise, LEAST_SIGNAL * squares)

        def spread(field: np.ndarray, times: int) -> np.ndarray:
            return spread(mean @ field, times - 1) if times else field

        def detail(times: int) -> np.ndarray:
            """What two high-pass filters leave of the surface."""
            once = self.fitted[rows] - spread(self.fitted[rows], times)
            return log(spread((once - spread(once, times)) ** 2, 2))

        spacing, radius = np.hsplit(mean @ np.log(lengths), 2)
        # From twice the nodes' spacing to that of the sites.
        first, thinned = 2 * np.exp(np.median(spacing)), {}
        for index, step in enumerate(np.geomspace(first, max(self.reach, 4 * first), THINNINGS)):
            errors, apart = thinned_errors(self.search.nodes, self.fitted[rows], step)
            thinned[f"thinned error {index}"] = mean @ log(errors)
            thinned[f"thinned log spacing {index}"] = mean @ apart
        return {
            **thinned,
            "log spacing": spacing,
            "log radius": radius,
            "own error": log(squares + 0.1 * spread(squares, 1)),
            "near error": log(spread(squares, 1)),
            "local error": log(spread(squares, 5)),
            "local noise": log(spread(noise, 5)),
            "near signal": log(spread(signal, 1)),
            "local signal": log(spread(signal, 5)),
            "near detail": detail(1),
            "local detail": detail(4),
            # Readings on a contour line predict one another far too well.
            "share of ties": mean @ (y[mean.indices[1 :: self.search.count]] == y).astype(float),
        }

    def _measure_sites(self) -> Fields:
        order = cdist(self.site_nodes, self.site_nodes).argsort(1, kind="stable")
        ranks = order.argsort(1)
        of_cells, counts = cell_means(self._cell, np.ones(len(self._cell)))

        def mean(field: np.ndarray, width: str, weights: np.ndarray | float = 1.0) -> np.ndarray:
            fading = np.maximum(1 - (ranks / WIDTHS[width]) ** 2, 0) ** 2 * weights
            return fading @ field / fading.sum(1, keepdims=True)

        held, fields = self._held_out, {}
        for width in WIDTHS:
            fields[f"{width} strength"] = log(mean(held.squares / held.variances, width))
            fields[f"{width} error"] = log(mean(of_cells @ self.squares, width, counts))
        for size in BALL_SITES:
            balls = self.kriging.held_out([Groups(order[:, : min(size, len(order) // 3)], 1)])
            fields[f"strength without {size}"] = log(mean(balls.squares / balls.variances, "usual"))
        for axis, _, groups in self.levels:
            rows = groups.rows[groups.rows >= 0].argsort()
            squares, variances = (one[rows] for one in self.kriging.held_out([groups]))
            fields[f"level error {axis}"] = log(mean(squares, "close"))
            fields[f"level strength {axis}"] = log(mean(squares / variances, "usual"))
        noise, known = (mean(of_cells @ one, "usual", counts) for one in (self._noise, self._known))
        y, nearest = self.in_spreads(self.sites.y), self.search.around(self.site_nodes).rows[:, 0]
        # As among the nodes, a site that is known to be far noisier says nothing of the others.
        weights = self.sites.whole.trust[:, 0] ** 4
        return {
            **fields,
            "noise": log(np.maximum(noise, known)),
            "known noise": log(known),
            "site error": log(mean(held.squares, "usual", weights)),
            "log variance": np.log(mean(np.sqrt(held.variances), "close")) * 2,
            "tried variance": log(self.open_slopes.variances[order[:, :SLOPE_SITES]].max(1)),
            "place": self.site_nodes,
            "plain place": self.in_box(self.sites.x),
            "value": y,
            "variation": log(((y[order[:, 1:5]] - y[:, None]) ** 2).mean(1) / 2),
            **{name: field[nearest] for name, field in self._at_nodes.items()},
        }

    def _measure_whole(self) -> Fields:
        block = self.sites.whole
        balls = self.kriging.held_out(block.balls)
        levels = self.kriging.held_out(block.levels) if block.levels else balls
        values, logs = self.fitted[self.search.rows], self._at_nodes["own error"]
        return {
            "error": log(self.squares.mean(0)),
            "typical error": _typical(self.squares),
            "noise": log(self._noise.mean(0)),
            "ball strength": log((balls.squares / balls.variances).mean(0)),
            "typical ball strength": _typical(balls.squares / balls.variances),
            "level strength": log((levels.squares / levels.variances).mean(0)),
            "ball log variance": np.log(balls.variances).mean(0),
            "level log variance": np.log(levels.variances).mean(0),
            # Of the log error on the value, as rain and prices have it.
            "slope": ((values - values.mean(0)) * logs).mean(0) / (values.var(0) + 1e-3),
        }


def _off_plane(data: Data) -> np.ndarray:
    """The share of each column's variance that a plane leaves."""
    rows = spread_indices(len(data.x), PLANE_POINTS)
    basis = Tail((data.x[rows] - data.x[rows].mean(0)) / data.extent, 1).basis
    y = (data.y[rows] - data.y[rows].mean(0)) / data.spread
    return ((y - basis @ (basis.T @ y)) ** 2).mean(0)


def _interval(y: np.ndarray) -> np.ndarray:
    """Between each column's values, if they come in three or more even steps; else about 0."""
    steps = np.diff(np.sort(y, axis=0), axis=0)
    most = steps.max(0) + 1e-300
    least = np.where(steps > 0, steps, most).min(0)
    return least * (least / most) ** 4 * ((steps > 0).sum(0) > 1)


def _typical(squares: np.ndarray) -> np.ndarray:
    """A few large errors cannot decide it."""
    return log(np.sqrt(squares).mean(0) ** 2)
