"""One c for each centre, by the three rules that Wang, Gong and Wang (2020) compare."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.geometry import neighbour_distances
from mqshape.rbf.validation import one_of, positive_number, validate_bounds, validate_data

VARIABLE_RULES = ("nearest", "kitayama", "density")
MAX_POINTS = 10_000


def variable_shape(
    x: ArrayLike, rule: str, *, bounds: ArrayLike | None = None, volume: float = 2.0
) -> np.ndarray:
    """One c for each of up to 10,000 distinct points, to pass to ``Interpolator(c=...)``.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
    rule : str
        "nearest": the distance to the nearest other point. "kitayama": the distance to the
        farthest, over ``sqrt(d) (n - 1)^(1/d)``. "density": the side of a cube whose volume is
        inversely proportional to the density of points there.
    bounds : (d, 2) array_like, optional
        For "density": the domain, whose longest side counts as 1. By default the data's box.
    volume : float
        For "density": the cubes' total volume, in that unit.
    """
    points = validate_data(x, x, min_points=2)[0]
    rule, (n, dim) = one_of(rule, "rule", VARIABLE_RULES), points.shape
    if n > MAX_POINTS:
        raise ValueError(f"One c a centre is limited to {MAX_POINTS:,} points; got {n:,}.")
    nearest = neighbour_distances(points)
    if not nearest.all():
        raise ValueError(
            "x repeats a point; merge the duplicates, or pass the rule to Interpolator."
        )
    if rule == "nearest":
        return nearest
    distances = (cdist(points[rows], points) for rows in chunk_slices(n, n))
    if rule == "kitayama":
        farthest = np.concatenate([block.max(1) for block in distances])
        return farthest / (np.sqrt(dim) * (n - 1) ** (1 / dim))
    box = points.T if bounds is None else validate_bounds(bounds, dim)
    size = positive_number(np.ptp(box, axis=1).max(), "The longest side of bounds")
    room = 1 / np.concatenate([np.exp(-(n**2) * block / size).sum(1) for block in distances])
    return size * (positive_number(volume, "volume") * room / room.sum()) ** (1 / dim)
