"""GeoTIFF and ESRI ASCII grids, through GDAL. Each node is the centre of a cell."""

from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from mqshape.grids.crs import crs_of
from mqshape.grids.datasets import Layers
from mqshape.grids.nodes import Grid
from mqshape.notices import announce

NO_DATA = -9999.0


def write_geotiff(path: Path, grid: Grid, layers: Layers) -> None:
    crs = crs_of(grid.domain)
    options = {"crs": crs and crs.to_wkt(), "tiled": True, "compress": "deflate", "predictor": 3}
    _write(path, grid, layers, grid.steps, np.nan, driver="GTiff", **options)


def geotiff_holds_crs(grid: Grid) -> bool:
    """Its keys cannot describe some projections, and GDAL then stores none, or another."""
    import rasterio

    if (crs := crs_of(grid.domain)) is None:
        return True
    place = {"crs": crs.to_wkt(), "transform": rasterio.Affine.scale(2, -2)}
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile() as file:
        file.open("GTiff", 1, 1, 1, dtype="uint8", **place).close()
        with file.open() as raster:
            given = rasterio.CRS.from_wkt(crs.to_wkt())
            return bool(raster.crs) and raster.crs.to_dict() == given.to_dict()


def write_auxiliary(path: Path, grid: Grid, _: Layers) -> None:
    """GDAL's file for what a format cannot hold."""
    if crs := crs_of(grid.domain):
        text = f"<PAMDataset>\n  <SRS>{escape(crs.to_wkt())}</SRS>\n</PAMDataset>\n"
        path.write_text(text, encoding="utf-8")


def write_ascii(path: Path, grid: Grid, layers: Layers) -> None:
    """The format has one layer, square cells, and no NaN."""
    code, least = NO_DATA, np.nanmin(layers[0][1])
    while code > least - 1:
        code = 10 * code - 9
    steps = grid.steps[:1] * 2
    _write(path, grid, layers, steps, code, driver="AAIGrid", significant_digits=17)


def write_projection(path: Path, grid: Grid, _: Layers) -> None:
    from pyproj.exceptions import CRSError

    if crs := crs_of(grid.domain):
        try:
            text = crs.to_wkt("WKT1_ESRI")
        except CRSError:
            text = None
        if not text or "sweep x" in crs.to_wkt().lower():  # ESRI's dialect cannot describe these.
            text = crs.to_wkt()
            announce(["The .prj file is in WKT 2, which some programs ignore. Prefer .tif or .nc."])
        path.write_text(text, encoding="utf-8")


def _write(
    path: Path, grid: Grid, layers: Layers, steps: list[float], no_data: float, **options: Any
) -> None:
    import rasterio

    east, north = (grid.axes[axis] for axis in grid.domain.order)
    corner = east[0] - steps[0] / 2, north[-1] + steps[1] / 2
    options |= {
        "transform": rasterio.Affine(steps[0], 0, corner[0], 0, -steps[1], corner[1]),
        "width": len(east),
        "height": len(north),
        "count": len(layers),
    }
    # In memory first, because GDAL only logs a write that fails while it closes a file.
    with rasterio.Env(GDAL_PAM_ENABLED=False), rasterio.MemoryFile(ext=path.suffix) as memory:
        with memory.open(dtype="float64", nodata=no_data, **options) as file:
            for band, (name, values) in enumerate(layers, start=1):
                file.write(grid.as_map(np.where(np.isnan(values), no_data, values))[::-1], band)
                file.set_band_description(band, name)
        path.write_bytes(memory.getbuffer())
