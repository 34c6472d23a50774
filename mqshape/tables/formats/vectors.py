"""Shapefiles, GeoPackages and FlatGeobuf, through pyogrio. GDAL is shown only a copy in memory."""

import io
import re
import struct
import warnings
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np

from mqshape.extras import require_extra
from mqshape.grids.crs import unread_crs
from mqshape.tables.formats.features import Layer, feature_table
from mqshape.tables.formats.geometries import is_geographic, places_of
from mqshape.tables.formats.sidecars import beside, wkt_in
from mqshape.tables.limits import check_shape
from mqshape.tables.names import unused_name
from mqshape.tables.options import FileOptions
from mqshape.tables.sources import DAMAGE, ZIP_MAGIC, shapefiles_among
from mqshape.tables.table import Table, find_title, list_names

_SHAPEFILE = b"\0\0\x27\x0a"
_KINDS = {"shapefile": re.escape(_SHAPEFILE), "GeoPackage": rb"SQLite format 3\0.{52}GP"}
_KINDS["FlatGeobuf file"] = rb"fgb\x03"
_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def vector_kind(data: bytes, members: list[str]) -> str | None:
    if shapefiles_among(members):
        return "zipped shapefile"
    return next((kind for kind, magic in _KINDS.items() if re.match(magic, data, re.DOTALL)), None)


def read_vector(data: bytes, kind: str, path: Path | None, options: FileOptions) -> Table:
    shapes, fields, crs, notes = read_layer(data, kind, path, options, wants_points=True)
    with np.errstate(all="ignore"):
        places, features = places_of(shapes)
        check_shape(len(places), len(fields) + 3)
        properties = [(key, cells[features]) for key, cells in fields]
        return feature_table(places, properties, features + 1, crs, is_geographic(crs), notes)


def read_layer(
    data: bytes, kind: str, path: Path | None, options: FileOptions, wants_points: bool
) -> Layer:
    """The one that is named, or else the first of points, or the first of other shapes."""
    require_extra("geo", f"Reading a {kind}", "pyogrio", "shapely", "pyproj")
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    if path and beside(path, path.suffix + "-wal"):
        raise ValueError(f"the {kind} has edits that are not yet in it. Close its editor.")
    try:
        parts = _shapefile_parts(data, path) if "shapefile" in kind else {}
        with warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
            warnings.simplefilter("always")  # Most are about the name in memory, or measures.
            found = _read(_zipped(parts) if parts else data, parts, options, wants_points)
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeError, *DAMAGE) as error:
        raise ValueError(
            f"the {kind} is damaged, or holds no features. Copy or export it again; convert a "
            "raster with: gdal_translate FILE raster.tif"
        ) from error
    if not found.crs and any("srs" in str(one.message).lower() for one in caught):
        found.notes.append(unread_crs(f"the {kind}'s coordinate system"))
    return found


def _shapefile_parts(data: bytes, path: Path | None) -> dict[str, bytes]:
    """By names with no folders."""
    parts: dict[str, bytes | None] = {}
    if data.startswith(ZIP_MAGIC):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = {name.lower(): name for name in archive.namelist()}
            shapefiles = shapefiles_among(archive.namelist())
            stems = [PurePosixPath(shapes).stem.lower() for shapes in shapefiles]
            for shapes in shapefiles:
                stem = PurePosixPath(shapes).stem
                if stems.count(stem.lower()) > 1:  # only their folders tell them apart
                    stem = unused_name(shapes[:-4].replace("/", "_"), [key[:-4] for key in parts])
                for suffix in (".shp", *_PARTS):
                    name = names.get(shapes[:-4].lower() + suffix)
                    parts[stem + suffix] = archive.read(name) if name else None
    else:
        parts = {"points.shp": data} | {"points" + end: beside(path, end) for end in _PARTS}
    if any(not part and name.endswith(_PARTS[:2]) for name, part in parts.items()):
        raise ValueError(
            "a shapefile needs its .shx and .dbf files beside it. Copy them too, or zip them all."
        )
    return {name: part for name, part in parts.items() if part}


def _zipped(parts: dict[str, bytes]) -> bytes:
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            if len(part) < _stated_size(name, part):  # GDAL would pass over what is lost
                raise ValueError(f"the shapefile's {name[-4:]} is damaged or cut short. Copy it.")
            # GDAL would refuse the points for the sake of damaged WKT.
            if not name.endswith(".prj") or b"[" not in part or wkt_in(part):
                archive.writestr(name, part)
    return packed.getvalue()


def _decoded(texts: np.ndarray, encoding: str) -> np.ndarray:
    """From Latin-1, which keeps every byte. GDAL knows only some of Python's encodings."""
    try:
        return np.array([one and one.encode("latin-1").decode(encoding) for one in texts], object)
    except (LookupError, UnicodeError):
        raise ValueError(f"its text is not in {encoding}. Correct --encoding.") from None


def _stated_size(name: str, part: bytes) -> int:
    if name.endswith(".dbf"):
        rows, header, width = struct.unpack("<4xIHH", part[:12].ljust(12, b"\xff"))
        return header + rows * width
    return 2 * int.from_bytes(part[24:28]) if name.endswith((".shp", ".shx")) else 0


def _truths(cells: np.ndarray) -> np.ndarray:
    """Beside a gap they come as numbers, and would be taken for measurements."""
    return np.where(np.isnan(cells), "", (cells == 1).astype(str))


def _read(data: bytes, parts: dict[str, bytes], options: FileOptions, wants_points: bool) -> Layer:
    import pyogrio
    import pyogrio.raw
    import shapely

    kinds = {str(name): kind for name, kind in pyogrio.list_layers(data) if kind}
    if not kinds:
        raise ValueError("the file has no layer of features. Export the features to it.")
    wanted, flag = (["Point"], "--sheet") if wants_points else (["Polygon", "Unknown"], "--layer")
    name = next(
        (n for one in wanted for n, kind in kinds.items() if one in kind), next(iter(kinds))
    )
    if options.sheet is not None and (len(kinds) > 1 or not wants_points):
        name = list(kinds)[find_title(list(kinds), options.sheet, "layer", flag)]
    encoding = options.encoding if parts and f"{name}.cpg" not in parts else None  # or its own
    size = pyogrio.read_info(data, layer=name, force_feature_count=True)
    check_shape(size["features"], len(size["fields"]) + 3)
    described, _, shapes, fields = pyogrio.raw.read(
        data, layer=name, encoding=encoding and "ISO-8859-1", datetime_as_string=True
    )
    keys, crs = described["fields"], described["crs"]
    if encoding:
        keys = _decoded(keys, encoding)
        fields = [_decoded(one, encoding) if one.dtype == object else one for one in fields]
    properties = [
        (str(key), _truths(cells) if kind == "bool" else cells)
        for key, kind, cells in zip(keys, described["dtypes"], fields, strict=True)
    ]
    others = [n for n in kinds if n != name]
    notes = [f"Read the layer {name}; {flag} chooses from {list_names(others)}."] if others else []
    # Of ArcInfo's older text GDAL knows some projections, and calls the others local.
    if (prj := parts.get(f"{name}.prj")) and not wkt_in(prj) and (not crs or "LOCAL_CS" in crs):
        crs, notes = None, [*notes, unread_crs("the .prj file")]
    if crs and "undefined" in crs[:60].lower():  # a GeoPackage's way to have none
        crs = None
    return Layer(shapely.from_wkb(shapes), properties, crs, notes)
