"""Which points are near enough to the data to be given a value."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, Delaunay, KDTree, QhullError

from mqshape.grids.domain import Domain
from mqshape.rbf.geometry import even_points, varying_columns, within_periods
from mqshape.rbf.threads import core_count
from mqshape.surfaces.chart import RADIUS, TURN, Chart
from mqshape.surfaces.labels import Labels

Mask = Callable[[np.ndarray], np.ndarray]  # from (m, d) points to which of them are kept
HULL_INPUTS, KM_IN_A_DEGREE, ON_THE_EDGE = 4, 111.195, 1e-9
# A point is far from the data if it is some even spacings from it, and also outside its hull or
# deep in a gap, as a share of the data's width.
FAR_SPACINGS, DEEP, MUCH, SAMPLE = 2.0, 0.1, 0.1, 2000
OUTSIDE = 0.1  # of the data's range on an axis


def make_mask(mask: Any, domain: Domain) -> Mask | None:
    if mask is None:
        return None
    if domain.sites is None:
        raise ValueError("A saved surrogate does not keep its data's points; drop `mask`.")
    if isinstance(mask, str) and mask == "hull":
        return within_hull(domain, domain.sites)
    return _within(_checked_distance(mask, domain), domain, domain.sites)


def mask_on_map(mask: Any, domain: Domain) -> Mask | None:
    """By the two axes of the map alone, where further inputs follow from the place."""
    if mask is None or domain.sites is None:
        return make_mask(mask, domain)
    axes, chart = domain.order[:2], None
    sites, periods = domain.sites[:, axes], domain.periods[axes]
    if periods.any():
        chart = Chart.around(sites, periods, (0, 1) if domain.sphere else ())
    is_kept = make_mask(mask, Domain.around(sites, Labels(), chart))
    assert is_kept is not None
    return lambda points: is_kept(points[:, axes])


def far_from_data(domain: Domain, points: np.ndarray) -> np.ndarray:
    if domain.sites is None:
        return np.zeros(len(points), dtype=bool)
    axes = varying_columns(domain.sites)
    nodes, inner = domain.sites, points
    if domain.chart:
        nodes, inner = domain.chart.inward(nodes), domain.chart.inward(points)
    low, sides = nodes.min(0), np.where(varying_columns(nodes), np.ptp(nodes, axis=0), np.inf)
    tree = KDTree((nodes - low) / sides, balanced_tree=False, compact_nodes=False)
    near = FAR_SPACINGS * len(nodes) ** (-1 / max(axes.sum(), 1))
    distances = tree.query((inner - low) / sides, distance_upper_bound=max(near, DEEP))[0]
    far, unsure = np.isinf(distances), np.isfinite(distances) & (distances > near)
    if unsure.any() and axes.sum() < HULL_INPUTS:
        try:
            far[unsure] = ~within_hull(domain, domain.sites)(points[unsure])
        except ValueError:  # the data is a line, and all else is outside it
            far |= unsure
    return far


def well_outside(domain: Domain, points: np.ndarray) -> np.ndarray:
    """Which points lie beyond the data's box, by a margin."""
    points, (low, high) = domain.unwrapped(points), domain.bounds.T
    margin = OUTSIDE * (high - low)
    return ((points < low - margin) | (points > high + margin)).any(1)


def far_warnings(domain: Domain, points: np.ndarray) -> list[str]:
    if len(points) > SAMPLE:
        points = points[(len(points) * even_points(SAMPLE, 1)[:, 0]).astype(int)]
    if (share := far_from_data(domain, points).mean()) <= MUCH:
        return []
    return [
        f"About {share:.0%} of the grid is far from any data, and the surface there is a guess. "
        'Blank it with mask="hull", or give `mask` a distance.'
    ]


def _checked_distance(mask: Any, domain: Domain) -> float:
    in_km = isinstance(mask, str) and mask.endswith("km")
    if in_km and not domain.sphere:
        raise ValueError("A `mask` in km needs `geographic`; give it in the units of the inputs.")
    try:
        distance = float(mask.removesuffix("km") if in_km else mask)
    except (TypeError, ValueError):
        distance = 0.0
    if isinstance(mask, bool) or not 0 < distance < np.inf:
        raise ValueError(
            f'mask must be "hull", or a positive distance from the data; got {mask!r}.'
        )
    return distance / KM_IN_A_DEGREE if in_km else distance


def _within(distance: float, domain: Domain, sites: np.ndarray) -> Mask:
    if domain.chart and domain.sphere:
        place, periods = domain.chart.on_whole_sphere().inward, None
        if distance < TURN / 2:
            distance = 2 * RADIUS * np.sin(distance / (2 * RADIUS))  # the arc's chord
    else:
        periods = domain.periods if domain.chart else None

        def place(points: np.ndarray) -> np.ndarray:
            return points if periods is None else within_periods(points, periods)

    tree = KDTree(place(sites), balanced_tree=False, boxsize=periods)
    reach = distance * (1 + ON_THE_EDGE)
    return lambda points: np.isfinite(
        tree.query(place(points), distance_upper_bound=reach, workers=core_count())[0]
    )


def within_hull(domain: Domain, sites: np.ndarray) -> Mask:
    """On its own map for a region of the sphere. An axis that the data rings has no outside."""
    chart, place = domain.chart, domain.unwrapped
    ringed = (domain.periods > 0) & (np.diff(domain.bounds)[:, 0] >= domain.periods)
    if chart and chart.tangent is not None and not chart.circles:
        place, ringed = chart.inward, np.zeros_like(ringed)
    nodes = place(sites)
    axes = varying_columns(nodes) & ~ringed
    if axes.sum() > HULL_INPUTS:
        raise ValueError(f"A hull takes up to {HULL_INPUTS} inputs; give `mask` a distance.")
    low, sides = nodes[:, axes].min(0), np.ptp(nodes[:, axes], axis=0)

    def unit(points: np.ndarray) -> np.ndarray:
        return (place(points)[:, axes] - low) / sides

    if axes.sum() < 2:
        return lambda points: (np.abs(unit(points) - 0.5) <= 0.5 + ON_THE_EDGE).all(1)
    try:
        hull = ConvexHull(unit(sites))
        cells = Delaunay(hull.points[hull.vertices])
    except QhullError:
        raise ValueError(
            "The points lie on a line or a plane, so their hull is empty; give `mask` a distance."
        ) from None
    return lambda points: cells.find_simplex(unit(points), tol=ON_THE_EDGE) >= 0
