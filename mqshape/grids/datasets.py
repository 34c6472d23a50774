"""A grid as an xarray Dataset that follows the CF conventions, and as a NetCDF file."""

import errno
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mqshape.grids.cf_mappings import to_cf
from mqshape.grids.crs import crs_of
from mqshape.grids.nodes import Grid
from mqshape.rbf.dates import as_dates

if TYPE_CHECKING:
    from pyproj import CRS
    from xarray import Dataset

# Each has a name, and a value for each of the grid's points.
Layers = list[tuple[str, np.ndarray]]


def distinct(names: list[str]) -> list[str]:
    """A name that has been used gets underscores after it."""
    found: list[str] = []
    for name in names:
        while name in found:
            name += "_"
        found.append(name)
    return found


def as_dataset(grid: Grid, layers: Layers) -> "Dataset":
    from xarray import Dataset

    domain, crs = grid.domain, crs_of(grid.domain)
    titles = [*domain.names, *(name for name, _ in layers)]
    *names, mapping = distinct([*map(_netcdf_name, titles), "crs"])
    coordinates: dict[str, Any] = {}
    for place, axis in enumerate(domain.order):
        nodes, attributes = grid.axes[axis], {"long_name": titles[axis]}
        if axis in domain.labels.dates:
            nodes, attributes = as_dates(nodes), attributes | {"standard_name": "time"}
        else:
            attributes |= _range(nodes) | (_map_axis(place, crs) if domain.dim > 1 else {})
        coordinates[names[axis]] = (names[axis], nodes, attributes)
    if crs:
        east, north = (grid.axes[axis] for axis in domain.order[:2])
        places = [(x, y) for x in _ends_and_middle(east) for y in _ends_and_middle(north)]
        coordinates[mapping] = ((), 0, to_cf(crs, np.array(places)))
    dimensions = [names[axis] for axis in domain.order[::-1]]
    variables = {
        name: (dimensions, grid.as_map(values), {"long_name": title} | _range(values))
        for name, (title, values) in zip(names[domain.dim :], layers, strict=True)
    }
    dataset = Dataset(variables, coordinates, {"Conventions": "CF-1.8", "source": "mqshape"})
    for name in dimensions:
        dataset[name].encoding["_FillValue"] = None  # CF allows no gaps in an axis
    for name in variables if crs else ():
        dataset[name].attrs["grid_mapping"] = mapping
    return dataset


def write_netcdf(path: Path, grid: Grid, layers: Layers) -> None:
    dataset = as_dataset(grid, layers)
    for variable in dataset.variables.values():
        # Text beyond ASCII would be stored as a type that GMT cannot read, but bytes are not.
        texts = {key: text for key, text in variable.attrs.items() if isinstance(text, str)}
        variable.attrs |= {key: text.encode() for key, text in texts.items() if not text.isascii()}
    # As a coordinate it would be listed with the axes, which misleads GDAL.
    try:
        dataset.reset_coords().to_netcdf(path, engine="netcdf4")
    except RuntimeError as error:  # all that HDF5 says of a full disk
        raise OSError(errno.ENOSPC, f"{error}; the disk may be full") from error


def _ends_and_middle(nodes: np.ndarray) -> np.ndarray:
    return nodes[[0, len(nodes) // 2, -1]]


def _netcdf_name(name: str) -> str:
    return re.sub(r"^\W|[/\x00-\x1f\x7f]", "_", name.strip()[:60].strip()) or "_"


def _range(values: np.ndarray) -> dict[str, Any]:
    """By the range of an axis, GMT tells that the nodes lie on the edges."""
    if np.iscomplexobj(values) or np.isnan(values).all():
        return {}
    return {"actual_range": np.array([np.nanmin(values), np.nanmax(values)])}


def _map_axis(place: int, crs: "CRS | None") -> dict[str, str]:
    if place > 1:
        return {}
    known = [one for one in (crs.cs_to_cf() if crs else []) if one.get("axis") == "XY"[place]]
    described = {key: one[key] for one in known for key in ("standard_name", "units") if key in one}
    if described.get("units") == "1000 metre":  # the spelling that GDAL knows
        described["units"] = "km"
    return {"axis": "XY"[place]} | described
