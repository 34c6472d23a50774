"""Writing a grid in the format that its file name asks for."""

import re
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from mqshape.extras import require_extra
from mqshape.grids.crs import crs_of
from mqshape.grids.datasets import Layers, distinct, write_netcdf
from mqshape.grids.nodes import Grid
from mqshape.grids.rasters import (
    geotiff_holds_crs,
    write_ascii,
    write_auxiliary,
    write_geotiff,
    write_projection,
)
from mqshape.grids.vtk import write_image_data, write_legacy
from mqshape.storage.atomic import atomic_path, check_creatable

Writer = Callable[[Path, Grid, Layers], None]
EVEN = 1e-3  # of a step; as far as a node may lie from where a regular grid has it


@dataclass(frozen=True)
class Format:
    name: str
    write: Writer
    modules: tuple[str, ...] = ()
    fewest_inputs: int = 1
    most_inputs: int = 32
    regular: bool = True


GEOTIFF = Format("GeoTIFF", write_geotiff, ("rasterio", "pyproj"), 2, 2)
ASCII = Format("An ESRI grid", write_ascii, ("rasterio", "pyproj"), 2, 2)
FORMATS = {
    ".tif": GEOTIFF,
    ".tiff": GEOTIFF,
    ".asc": ASCII,
    ".nc": Format("NetCDF", write_netcdf, ("xarray", "netCDF4", "pyproj"), regular=False),
    ".vtk": Format("VTK", write_legacy, most_inputs=3),
    ".vti": Format("VTK", write_image_data, most_inputs=3),
}


def is_grid_file(path: str | None) -> bool:
    return path is not None and Path(path).suffix.lower() in FORMATS


def check_format(path: Path, overwrite: bool) -> None:
    """What can be refused before anything is read."""
    kind = FORMATS[path.suffix.lower()]
    require_extra("geo", f"Writing {path.suffix}", *kind.modules)
    check_creatable(path, overwrite)


def check_grid_file(path: Path, grid: Grid, names: Sequence[str], overwrite: bool) -> list[Path]:
    """Refuse now what `write_grid` could not write. Returns the files that it will touch."""
    kind, dim = FORMATS[path.suffix.lower()], grid.domain.dim
    if not kind.fewest_inputs <= dim <= kind.most_inputs:
        allowed = f"{'up to ' * (kind.fewest_inputs < kind.most_inputs)}{kind.most_inputs}"
        raise ValueError(
            f"{kind.name} holds {allowed} inputs, and there are {dim}: "
            f"{', '.join(grid.domain.names)}. Choose others with --inputs, or write .nc or .csv."
        )
    if kind.regular and not all(map(_is_even, grid.axes)):
        raise ValueError(f"{kind.name} needs evenly spaced nodes. Give --spacing, or write .nc.")
    if kind.fewest_inputs > 1 and not all(grid.steps):
        raise ValueError(f"{kind.name} needs two distinct nodes or more on each axis.")
    if kind is ASCII and np.ptp(grid.steps) * max(grid.shape) > EVEN * min(grid.steps):
        raise ValueError(
            f"An ESRI grid has square cells, and these are {grid.steps[0]:g} by {grid.steps[1]:g}. "
            "Give one --spacing that divides the region, or write .tif."
        )
    if kind.modules or grid.domain.labels.crs:
        crs_of(grid.domain)
    paths = [path]
    if kind is ASCII:
        paths = [
            name for one in _ascii_paths(path, names) for name in (one, one.with_suffix(".prj"))
        ]
    if kind is GEOTIFF:
        paths += _geotiff_sidecars(path)
    return [check_creatable(one, overwrite) for one in paths]


def write_grid(path: Path, grid: Grid, layers: Layers, overwrite: bool) -> list[Path]:
    """Returns the files written, none of which appears until all are complete."""
    kind, stale = FORMATS[path.suffix.lower()], []
    jobs: list[tuple[Path, Writer, Layers]] = [(path, kind.write, layers)]
    if kind is ASCII:
        paths = _ascii_paths(path, [name for name, _ in layers])
        jobs = [(one, write_ascii, [layer]) for one, layer in zip(paths, layers, strict=True)]
        stale = [one.with_suffix(".prj") for one in paths]
        if crs_of(grid.domain):
            jobs, stale = jobs + [(one, write_projection, []) for one in stale], []
    if kind is GEOTIFF:
        stale = _geotiff_sidecars(path)
        if not geotiff_holds_crs(grid):
            jobs.append((stale.pop(), write_auxiliary, []))
    with ExitStack() as stack:
        for destination, write, content in jobs:
            write(stack.enter_context(atomic_path(destination, overwrite)), grid, content)
    for one in stale if overwrite else ():
        one.unlink(missing_ok=True)  # It describes the old grid.
    return [job[0] for job in jobs]


def _geotiff_sidecars(path: Path) -> list[Path]:
    return [path.with_name(path.name + ending) for ending in (".ovr", ".msk", ".aux.xml")]


def _is_even(nodes: np.ndarray) -> bool:
    even = np.linspace(nodes[0], nodes[-1], len(nodes))
    return bool(np.abs(nodes - even).max() <= 50 * EVEN * np.ptp(nodes) / len(nodes))


def _ascii_paths(path: Path, names: Sequence[str]) -> list[Path]:
    """The format has one layer, so each further one gets a file named after it."""
    endings = distinct([re.sub(r"\W+", "_", name)[:40].strip("_").lower() for name in names[1:]])
    return [path, *(path.with_stem(f"{path.stem}_{ending}") for ending in endings)]
