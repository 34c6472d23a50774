"""Evaluating any surface at many points, and on a grid."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mqshape.extras import require_extra
from mqshape.grids.crs import crs_of, parse_crs
from mqshape.grids.datasets import as_dataset
from mqshape.grids.domain import Domain
from mqshape.grids.masks import Mask, far_warnings, make_mask
from mqshape.grids.nodes import lay_out
from mqshape.interpolate.fit import Fit
from mqshape.notices import Report, announce, quiet
from mqshape.rbf.threads import within_quota
from mqshape.surfaces.base import FittedSurface
from mqshape.surfaces.wrap import Wrap

if TYPE_CHECKING:
    from xarray import Dataset

STEP = 200_000  # points between two reports of progress


def domain_of(surface: FittedSurface) -> Domain:
    if isinstance(fit := surface._fit, Fit):
        return Domain(surface.bounds, fit.given_x, surface._labels, fit.chart)
    return Domain(surface.bounds, None, surface._labels)


def value_names(surface: FittedSurface) -> list[str]:
    return surface._labels.value_names(int(np.prod(surface._value_shape)))


def wrap_of(surface: FittedSurface) -> Wrap | None:
    """None unless the values are angles."""
    return fit.wrap if isinstance(fit := surface._fit, Fit) else None


def has_complex_values(surface: FittedSurface) -> bool:
    return isinstance(fit := surface._fit, Fit) and fit.is_complex


def result_names(names: list[str], with_std: bool, with_chance: bool = False) -> list[str]:
    endings = ["", *["_std"] * with_std, *["_chance"] * with_chance]
    return [name + ending for ending in endings for name in names]


def chance_above(surface: Any, points: np.ndarray, level: float) -> np.ndarray:
    """(m, k), of an Interpolator of real values."""
    with within_quota():
        return surface._joint_errors.chance_above(points, level)


def kept_points(mask: Mask | None, points: np.ndarray) -> np.ndarray:
    if mask is None:
        return np.ones(len(points), dtype=bool)
    with within_quota():
        kept = mask(points)
    if not kept.any():
        raise ValueError(
            "`mask` leaves no point. Check its distance, and that the points or the `region` "
            "are in the units of the data."
        )
    return kept


def evaluate(
    surface: Any,
    points: np.ndarray,
    kept: np.ndarray,
    with_std: bool,
    report: Report = quiet,
    noise: bool = True,
    level: float | None = None,
) -> np.ndarray:
    """(m, k) values, then any k standard errors, then any k chances of being over a `level`.

    They are NaN at the points that are not kept.
    """
    functions = [surface, partial(surface.std, noise=noise)] if with_std else [surface]
    if level is not None:
        functions.append(partial(chance_above, surface, level=level))
    rows, found = np.flatnonzero(kept), None
    for start in range(0, len(rows), STEP):
        chosen = rows[start : start + STEP]
        part = np.hstack([one(points[chosen]).reshape(len(chosen), -1) for one in functions])
        if found is None:
            found = np.full((len(points), part.shape[1]), np.nan, part.dtype)
        found[chosen] = part
        if len(rows) > STEP:
            report("Evaluating", start + len(chosen), len(rows))
    assert found is not None
    return found


def grid_dataset(
    surface: FittedSurface, layout: dict[str, Any], mask: Any, with_std: bool, crs: Any, noise: bool
) -> "Dataset":
    require_extra("geo", "A grid", "xarray", "pyproj")
    domain, names = domain_of(surface), result_names(value_names(surface), with_std)
    if crs is not None:
        domain = replace(domain, labels=replace(domain.labels, crs=parse_crs(crs).to_wkt()))
    crs_of(domain)
    grid = lay_out(domain, **layout, columns=len(names))
    points = grid.points()
    kept = kept_points(make_mask(mask, domain), points)
    announce(far_warnings(domain, points) if mask is None else [], depth=2)
    values = evaluate(surface, points, kept, with_std, noise=noise)
    count = len(names) // (1 + with_std)
    columns = [*values.T[:count], *values.T[count:].real]
    return as_dataset(grid, list(zip(names, columns, strict=True)))
