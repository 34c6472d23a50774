"""Opening a saved surface."""

from importlib import import_module
from math import prod
from typing import Any

import numpy as np

from mqshape.interpolate.file_shapes import SHAPES
from mqshape.storage.archive import read_archive, reporting_damage
from mqshape.storage.atomic import PathLike
from mqshape.storage.records import rebuild
from mqshape.storage.shapes import check_shapes, fits
from mqshape.surfaces.base import FORMAT_VERSION, FittedSurface
from mqshape.surfaces.labels import Labels

# Each surface's tag in a file, with its module under mqshape and its class.
SURFACES = {
    "interpolator": ("interpolate.interpolator", "Interpolator"),
    "least-squares": ("surrogates.least_squares", "LeastSquaresSurrogate"),
    "design-spline": ("surrogates.splines", "DesignSpline"),
}


def load(path: PathLike) -> FittedSurface:
    """Open a surface that its `save` method wrote. It gives the same values as it did."""
    header, arrays = read_archive(path, "surface", FORMAT_VERSION)
    with reporting_damage(path, "surface"):
        module, name = SURFACES[header["surface"]]
        kind = getattr(import_module(f"mqshape.{module}"), name)
        columns = {key: tuple(header.get(key, ())) for key in ("inputs", "values", "dates")}
        labels = Labels(**columns, crs=header.get("crs"))
        state = rebuild(header["state"], arrays)
        check_state(state, labels)
        surface = kind._restore(state, labels)
        with np.errstate(all="ignore"):
            if not np.isfinite(surface(surface.bounds.mean(1)[None])).all():
                raise ValueError("it has no value in the middle of its data")
    return surface


def check_state(state: Any, labels: Labels) -> None:
    bounds, value_shape, fit = state
    sizes, count = {"d": len(bounds)}, prod(value_shape)
    named = len(labels.inputs) in (0, len(bounds)) and len(labels.values) in (0, count)
    if not (named and fits(bounds, "d 2", sizes) and fits(labels.dates, "* < d", sizes)):
        raise ValueError("its names and bounds do not fit together")
    sizes["k"] = count * (2 if getattr(fit, "is_paired", False) else 1)
    check_shapes(fit, SHAPES, sizes | {"s": len(getattr(fit, "x", ()))})
