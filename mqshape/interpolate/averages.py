"""The mean of a fit over a box or a polygon, with its standard error."""

from typing import Any, NamedTuple

import numpy as np
from scipy.stats import qmc

from mqshape.grids.masks import KM_IN_A_DEGREE, well_outside
from mqshape.grids.polygons import check_polygon, triangle_rule, triangles_of
from mqshape.interpolate.fit import Fit
from mqshape.interpolate.gridding import domain_of
from mqshape.interpolate.integrals import integrate_fit
from mqshape.interpolate.joint_errors import JointErrors
from mqshape.rbf.cells import halving_order
from mqshape.rbf.geometry import spread_indices
from mqshape.rbf.threads import single_threaded
from mqshape.surfaces.chart import check_latitudes
from mqshape.surfaces.quadrature import integrate_box

# The error is summed over so many points for each site in the region, within these bounds.
POINTS_A_SITE, FEWEST_POINTS, MOST_POINTS, SITES = 16, 128, 4096, 500
FEWEST_ACROSS, MOST_ACROSS, BUDGET = 8, 200, 250_000  # of the points of a polygon's rule
SITES_A_CUT, MOST_CUTS = 6, 24
SETTLED = 0.1  # of the standard error; the mean is refined until it changes by less


class Average(NamedTuple):
    """The mean over a region. The total is ``mean * size``, and its error is ``std * size``.

    Attributes
    ----------
    mean : float or (k,) array
        Of the surface, for each value column.
    std : float or (k,) array
        Its standard error, against the true mean.
    size : float
        The region's length, area or volume, in the inputs' units. On the sphere, areas are in km².
    """

    mean: Any
    std: Any
    size: float


class Regions:
    """Averages of an Interpolator. `sphere` is the axes of any longitude and latitude."""

    def __init__(self, surface: Any, sphere: tuple[int, ...]) -> None:
        fit: Fit = surface._fit
        errors: JointErrors = surface._joint_errors
        if fit.wrap:
            raise ValueError("Angles have no average. Fit and average their cosines and sines.")
        self._fit, self._errors = fit, errors
        self._domain, self._sphere = domain_of(surface), sphere
        self.far_regions = 0  # how many of those so far lay mostly well outside the data
        self._sites = fit.given_x[spread_indices(len(fit.x), SITES)]

    @single_threaded()
    def over_box(self, box: np.ndarray) -> Average:
        """Along a side of no length, the mean is that of the slice, and the size is 0."""
        self._check(box.T)
        sides, count = box[:, 1] - box[:, 0], self._points_for(box)
        points = box[:, 0] + sides * qmc.Sobol(len(box), seed=0).random(count)
        weights = self._density(points)
        if weights.sum() == 0:
            raise ValueError("The region is a pole, which has no area. Evaluate the fit there.")
        weights /= weights.sum()
        std = self._std(points, weights, int(np.count_nonzero(sides)))
        mean, size, change = self._box_mean(box)
        magnitude = weights @ np.abs(self._fit.paired(self._fit.values(points)))
        return Average(self._fit.paired(mean[None])[0], np.hypot(std, change * magnitude), size)

    def _box_mean(self, box: np.ndarray) -> tuple[np.ndarray, float, float]:
        """With the size, and the share by which the mean is uncertain."""
        fit, sides = self._fit, box[:, 1] - box[:, 0]
        if sides.all() and not self._sphere:
            integral, change = integrate_fit(fit, box)
            return integral / sides.prod(), float(sides.prod()), change
        if not len(axes := np.flatnonzero(sides)):
            return fit.values(box.T[:1])[0], 0.0, 0.0

        def weighted(on_axes: np.ndarray) -> np.ndarray:
            points = np.tile(box[:, 0], (len(on_axes), 1))
            points[:, axes] = on_axes
            values = np.column_stack([fit.values(points), np.ones(len(points))])
            return self._density(points)[:, None] * values

        graded, tolerance = np.zeros(len(axes), dtype=bool), fit.lead.solver.tolerance
        sums, change = integrate_box(weighted, box[axes], fit.given_x[:, axes], graded, tolerance)
        return sums[:-1] / sums[-1], float(sums[-1] * sides.all()), change

    @single_threaded()
    def over_polygon(self, polygon: Any) -> Average:
        """Its x runs east, and its y north."""
        fit, order = self._fit, self._domain.order
        if len(order) != 2:
            raise ValueError(
                f"A polygon is a region of two inputs, and the fit has {len(order)}. Give a box, "
                "or average `sample` over points of your own."
            )
        check_polygon(polygon)
        box = np.reshape(polygon.bounds, (2, 2)).T[np.argsort(order)]
        self._check(box.T)
        triangles = triangles_of(polygon, *(self._cuts(box, axis) for axis in order))
        triangles = triangles[..., np.argsort(order)]
        nodes_within = len(self._within(box)) * len(fit.x) / len(self._sites)
        across = float(np.clip(np.sqrt(nodes_within), FEWEST_ACROSS, MOST_ACROSS))

        def rule(across: float, level: int) -> tuple[np.ndarray, np.ndarray]:
            points, areas = triangle_rule(triangles, across, level)
            return points, areas * self._density(points)

        def mean_by(points: np.ndarray, areas: np.ndarray) -> np.ndarray:
            return fit.paired(np.average(fit.values(points), axis=0, weights=areas)[None])[0]

        count = self._points_for(box)
        even = _even_sample(*rule(np.sqrt(count), 1), count, np.ptp(fit.given_x, axis=0))
        std = self._std(*even, dim=2)
        level, mean = 0, mean_by(*rule(across, 0))
        while True:
            level += 1
            points, areas = rule(across, level)
            before, mean = mean, mean_by(points, areas)
            change = np.abs(mean - before)
            if (change <= SETTLED * std + 1e-12 * np.abs(mean)).all() or 4 * len(areas) > BUDGET:
                return Average(mean, np.hypot(std, change), float(areas.sum()))

    def chance_above(self, means: np.ndarray, stds: np.ndarray, level: float) -> np.ndarray:
        """That each true mean is over the level, from the (regions, k) results."""
        return self._errors.chance_given(means, stds, level)

    def _std(self, points: np.ndarray, weights: np.ndarray, dim: int) -> np.ndarray:
        self.far_regions += bool(weights @ well_outside(self._domain, points) > 0.5)
        return self._errors.std_of_mean(points, weights, dim)

    def _check(self, corners: np.ndarray) -> None:
        if self._sphere:
            check_latitudes(corners[:, self._sphere[1]])

    def _density(self, points: np.ndarray) -> np.ndarray:
        """The true size of a unit of the inputs."""
        if not self._sphere:
            return np.ones(len(points))
        return KM_IN_A_DEGREE**2 * np.sin(np.radians(90 - np.abs(points[:, self._sphere[1]])))

    def _cuts(self, box: np.ndarray, axis: int) -> np.ndarray:
        """Along an axis: the box's ends, the jumps, and steps that crowd where the sites do."""
        fit, places = self._fit, np.sort(self._within(box)[:, axis])
        count = min(len(places) // SITES_A_CUT, MOST_CUTS)
        cuts = [*box[axis], *places[spread_indices(len(places), count) if count > 1 else []]]
        for jump in fit.jumps:
            cuts += [jump.low, jump.high] if fit.given_axis(jump.axis) == axis else []
        return np.unique(np.clip(cuts, *box[axis]))

    def _within(self, box: np.ndarray) -> np.ndarray:
        """The sites in it. Along a side of no length, all count."""
        chart = self._domain.chart
        sites = chart.unwrapped(self._sites, box) if chart else self._sites
        is_within = (sites >= box[:, 0]) & (sites <= box[:, 1]) | (box[:, 0] == box[:, 1])
        return sites[is_within.all(1)]

    def _points_for(self, box: np.ndarray) -> int:
        wanted = POINTS_A_SITE * len(self._within(box))
        return 2 ** round(np.log2(np.clip(wanted, FEWEST_POINTS, MOST_POINTS)))


def _even_sample(
    points: np.ndarray, areas: np.ndarray, count: int, extent: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `count` of the points, from compact cells of equal area; and their weights."""
    order = halving_order(points / np.where(extent > 0, extent, 1))
    totals = np.cumsum(areas[order])
    drawn = totals.searchsorted(totals[-1] * (np.arange(count) + 0.5) / count)
    rows, times = np.unique(order[drawn], return_counts=True)
    return points[rows], times / count
