"""GeoTIFF, through rasterio."""

import uuid
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from mqshape.extras import require_extra
from mqshape.tables.formats.raster import axis_names, check_size, raster_table
from mqshape.tables.formats.sidecars import auxiliary, beside
from mqshape.tables.limits import check_bytes
from mqshape.tables.table import Table

MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def read_geotiff(data: bytes, path: Path | None) -> Table:
    """Read every band at the cells' centres, scaled and offset as the file says."""
    require_extra("geo", "Reading GeoTIFF", "rasterio")
    import rasterio
    from rasterio._err import CPLE_BaseError
    from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError

    # With one driver and a folder of their own in memory, GDAL opens nothing but these bytes.
    folder, sidecars = uuid.uuid4().hex, _sidecars(path)
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"), ExitStack() as stack:
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            stack.enter_context(
                rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="NO", GDAL_PAM_ENABLED="YES")
            )
            file, *_ = [
                stack.enter_context(rasterio.MemoryFile(contents, folder, "raster.tif" + ending))
                for ending, contents in ({"": data} | sidecars).items()
            ]
            return _read(stack.enter_context(file.open(driver="GTiff")))
    except (RasterioError, CRSError, CPLE_BaseError, UnicodeError) as error:
        raise ValueError("the GeoTIFF is damaged or cut short. Copy or export it again.") from error


def _sidecars(path: Path | None) -> dict[str, bytes]:
    """The files that change what a GeoTIFF means. GDAL would pass over a damaged one in silence."""
    found = {".aux.xml": auxiliary(path), ".msk": path and beside(path, path.suffix + ".msk")}
    try:
        ElementTree.fromstring(found[".aux.xml"] or b"<none/>")
    except (ElementTree.ParseError, LookupError, ValueError):
        raise ValueError("its .aux.xml file is damaged. Restore or remove that.") from None
    if not (found[".msk"] or MAGIC[0]).startswith(MAGIC):
        raise ValueError("its .msk file is damaged. Restore or remove that.")
    return {ending: contents for ending, contents in found.items() if contents}


def _read(raster: Any) -> Table:
    check_size((raster.width, raster.height), raster.count + 2)
    rows, columns = raster.block_shapes[0]
    check_bytes(rows * columns * raster.count)
    place = raster.transform
    if place.is_identity or place.is_degenerate:
        raise ValueError(
            "a TIFF image that does not say where its cells lie. Make it a GeoTIFF with "
            "gdal_translate, which takes in a .tfw file or -a_ullr, or with gdalwarp."
        )
    if any("complex" in dtype for dtype in raster.dtypes):
        raise ValueError("the raster holds complex numbers. Export each real part as a band.")

    across, down = np.arange(raster.width)[None, :] + 0.5, np.arange(raster.height)[:, None] + 0.5
    x, y = place.c + place.a * across, place.f + place.e * down
    if place.b or place.d:
        x, y = x + place.b * down, y + place.d * across
    bands = []
    for at, band in enumerate(raster.indexes):
        if raster.colorinterp[at].name != "alpha" or not at:
            cells = raster.read(band, masked=True).astype(np.float64).filled(np.nan)
            name = raster.descriptions[at] or ("z" if raster.count == 1 else f"band{band}")
            bands.append((name, cells * raster.scales[at] + raster.offsets[at]))
    crs = raster.crs.to_wkt() if raster.crs else ""
    is_degrees = bool(crs and raster.crs.is_geographic)  # but not about a rotated pole
    east, north = axis_names(is_degrees and "DERIVINGCONVERSION" not in crs)
    is_picture = raster.colorinterp[0].name in ("red", "palette")
    notes = ["Warning: this raster is a picture; its values are colours."] if is_picture else []
    return raster_table([(east, x), (north, y)], bands, crs or None, notes)
