"""The files that lie beside another, and say what it means."""

import re
from pathlib import Path

from mqshape.grids.crs import is_sound, unread_crs
from mqshape.tables.limits import check_bytes
from mqshape.tables.sources import COMPRESSIONS

_WKT = re.compile(r"(?:PROJ|GEOG|GEOD|COMPD_|COMPOUND|LOCAL_|ENG|BOUND)CR?S\s*\[")


def beside(path: Path | None, ending: str) -> bytes | None:
    """The contents of the file with this ending in place of the path's suffix, in either case."""
    if path is None:
        return None
    stems = (path.stem, Path(path.stem).stem) if path.suffix in COMPRESSIONS else (path.stem,)
    for other in (path.with_name(stem + end) for stem in stems for end in (ending, ending.upper())):
        if other.is_file():
            check_bytes(other.stat().st_size)
            return other.read_bytes()
    return None


def read_prj(path: Path | None) -> tuple[str | None, list[str]]:
    """The coordinate system, and notes."""
    if (contents := beside(path, ".prj")) is None:
        return None, []
    wkt = wkt_in(contents)
    return wkt, [] if wkt else [unread_crs("the .prj file")]


def wkt_in(prj: bytes) -> str | None:
    text = prj.decode("utf-8-sig", errors="replace").strip()
    return text if _WKT.match(text) and is_sound(text) else None


def auxiliary(path: Path | None) -> bytes | None:
    """What GDAL keeps about a raster, where its format has no room for it."""
    return beside(path, path.suffix + ".aux.xml") if path else None


def unused_auxiliary(path: Path | None) -> list[str]:
    if not re.search(rb"<(?:Scale|Offset|NoDataValue|GeoTransform|SRS)\b", auxiliary(path) or b""):
        return []
    return [
        "Warning: the scale, offset, place or no-data in the .aux.xml file was not used. To use "
        "it, convert the raster with: gdal_translate FILE raster.tif"
    ]
