"""Points and weights with which to integrate over a polygon."""

from functools import cache
from typing import Any

import numpy as np
from scipy.special import roots_sh_jacobi

from mqshape.extras import require_extra

MOST_VERTICES = 200_000


def is_geometry(region: Any) -> bool:
    """Told without importing Shapely."""
    return type(region).__module__.startswith("shapely.geometry.")


def check_polygon(polygon: Any) -> None:
    require_extra("geo", "A polygon", "shapely")
    import shapely

    if polygon is None or polygon.is_empty:
        raise ValueError("The polygon is empty. Leave it out.")
    if polygon.geom_type not in ("Polygon", "MultiPolygon"):
        raise ValueError(f"The region is a {polygon.geom_type}. Give a polygon or a multipolygon.")
    if (count := shapely.get_num_coordinates(polygon)) > MOST_VERTICES:
        raise ValueError(
            f"A polygon is limited to {MOST_VERTICES:,} vertices, and this has {count:,}. "
            "Simplify it."
        )
    if not polygon.is_valid:
        raise ValueError(
            f"The polygon is not valid ({shapely.is_valid_reason(polygon)}). Mend it, as with "
            "shapely.make_valid, or Fix geometries in QGIS."
        )


def triangles_of(polygon: Any, east: np.ndarray, north: np.ndarray) -> np.ndarray:
    """(t, 3, 2) corners, of which the last two end each one's shortest side.

    The edges of a grid that covers the polygon run `east` and `north`, and no triangle crosses one.
    """
    import shapely

    cells = shapely.box(east[:-1, None], north[:-1], east[1:, None], north[1:]).ravel()
    pieces = shapely.get_parts(shapely.intersection(polygon, cells) if len(cells) > 1 else polygon)
    pieces = pieces[shapely.area(pieces) > 0]
    rings = shapely.get_coordinates(shapely.constrained_delaunay_triangles(pieces))
    corners = rings.reshape(-1, 4, 2)[:, :3]
    unit = corners / np.ptp(corners, axis=(0, 1))
    opposite = np.linalg.norm(np.roll(unit, 1, axis=1) - np.roll(unit, 2, axis=1), axis=2)
    order = (opposite.argmin(1)[:, None] + np.arange(3)) % 3
    return np.take_along_axis(corners, order[..., None], axis=1)


def triangle_rule(
    triangles: np.ndarray, across: float, level: int
) -> tuple[np.ndarray, np.ndarray]:
    """(m, 2) points and their areas, by Gauss's rules from each apex and along each base.

    At level 0 about `across` points span the polygon. Each further level doubles them both ways.
    """
    apex = triangles[:, 0]
    side, base = triangles[:, 1] - apex, triangles[:, 2] - triangles[:, 1]
    areas = np.abs(side[:, 0] * base[:, 1] - side[:, 1] * base[:, 0]) / 2
    lengths = np.linalg.norm(np.array([side, base]) / np.ptp(triangles, axis=(0, 1)), axis=2).T
    orders = 2 ** (level + np.log2(np.maximum(across * lengths, 1)).round().astype(int))
    points, weights = [], []
    for outward, along in np.unique(orders, axis=0).tolist():
        own = (orders == [outward, along]).all(1)
        (u, of_u), (v, of_v) = _gauss(outward, 1), _gauss(along, 0)
        on_base = side[own, None] + v[:, None] * base[own, None]
        points.append((apex[own, None, None] + u[:, None, None] * on_base[:, None]).reshape(-1, 2))
        weights.append((areas[own, None, None] * np.outer(of_u, of_v)).ravel())
    return np.vstack(points), np.concatenate(weights)


@cache
def _gauss(order: int, power: int) -> tuple[np.ndarray, np.ndarray]:
    """From 0 to 1, for a weight of t^power. The weights sum to 1."""
    places, weights = roots_sh_jacobi(order, power + 1, power + 1)
    return places, weights / weights.sum()
