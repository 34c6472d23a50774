"""Shapefiles, GeoPackages and FlatGeobuf, through pyogrio. GDAL is shown only a copy in memory."""

import io
import re
import struct
import warnings
import zipfile
from pathlib import Path, PurePosixPath

import numpy as np

from mqshape.extras import require_extra
from mqshape.tables.formats.features import Layer, feature_table
from mqshape.tables.formats.geometries import is_geographic, places_of
from mqshape.tables.formats.sidecars import beside
from mqshape.tables.limits import check_shape
from mqshape.tables.names import unused_name
from mqshape.tables.sources import ZIP_MAGIC, shapefiles_in
from mqshape.tables.table import Table, list_names

_SHAPEFILE = b"\0\0\x27\x0a"
_KINDS = {"shapefile": re.escape(_SHAPEFILE), "GeoPackage": rb"SQLite format 3\0.{52}GP"}
_KINDS["FlatGeobuf file"] = rb"fgb\x03"
_PARTS = (".shx", ".dbf", ".prj", ".cpg")


def vector_kind(data: bytes) -> str | None:
    if data.startswith(ZIP_MAGIC) and shapefiles_in(data):
        return "zipped shapefile"
    return next((kind for kind, magic in _KINDS.items() if re.match(magic, data, re.DOTALL)), None)


def read_vector(
    data: bytes, path: Path | None, layer: str | int | None, encoding: str | None
) -> Table:
    found = read_layer(data, path, layer, encoding, wants_points=True)
    with np.errstate(all="ignore"):
        places, features = places_of(found.shapes)
        check_shape(len(places), len(found.properties) + 3)
        properties = [(key, cells[features]) for key, cells in found.properties]
        table = feature_table(places, properties, features + 1, found.crs, is_geographic(found.crs))
    table.notes += found.notes("--sheet")
    return table


def read_layer(
    data: bytes,
    path: Path | None,
    layer: str | int | None,
    encoding: str | None,
    wants_points: bool,
) -> Layer:
    """The one that is named, or else the first of points, or the first of other shapes."""
    kind = vector_kind(data)
    require_extra("geo", f"Reading a {kind}", "pyogrio", "shapely", "pyproj")
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    if path and beside(path, path.suffix + "-wal"):
        raise ValueError(
            f"the {kind} has edits that are not yet in it. Close the program using it."
        )
    if data.startswith((_SHAPEFILE, ZIP_MAGIC)):
        data = _shapefiles_alone(data, path)
    if not data.startswith(ZIP_MAGIC) or _states_its_encoding(data):
        encoding = None
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # about the name in memory, and measures left out
            return _read(data, layer, encoding, wants_points)
    except (DataSourceError, DataLayerError, ShapelyError, UnicodeError, RuntimeError) as error:
        raise ValueError(
            f"the {kind} is damaged, or holds no features. Copy or export it again; convert a "
            "raster with: gdal_translate FILE raster.tif"
        ) from error


def _shapefiles_alone(data: bytes, path: Path | None) -> bytes:
    """A zip of their parts, with no folders."""
    parts: dict[str, bytes | None] = {}
    if data.startswith(ZIP_MAGIC):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            names = {name.lower(): name for name in archive.namelist()}
            stems = [PurePosixPath(shapes).stem.lower() for shapes in shapefiles_in(data)]
            for shapes in shapefiles_in(data):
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
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, part in parts.items():
            if part and len(part) < _stated_size(name, part):  # GDAL would pass over what is lost
                raise ValueError(
                    f"the shapefile is damaged: its {name[-4:]} is cut short. Copy it."
                )
            if part:
                archive.writestr(name, part)
    return packed.getvalue()


def _states_its_encoding(shapefiles: bytes) -> bool:
    with zipfile.ZipFile(io.BytesIO(shapefiles)) as archive:
        return any(name.endswith(".cpg") for name in archive.namelist())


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


def _read(data: bytes, layer: str | int | None, encoding: str | None, wants_points: bool) -> Layer:
    import pyogrio
    import pyogrio.raw
    import shapely

    kinds = {str(name): kind for name, kind in pyogrio.list_layers(data) if kind}
    if not kinds:
        raise ValueError("the file has no layer of features. Export the features to it.")
    wanted = ["Point"] if wants_points else ["Polygon", "Unknown"]
    name = next(
        (n for one in wanted for n, kind in kinds.items() if one in kind), next(iter(kinds))
    )
    if layer is not None and (len(kinds) > 1 or not wants_points):
        numbered = {str(number): name for number, name in enumerate(kinds, start=1)}
        if (name := str(layer) if str(layer) in kinds else numbered.get(str(layer), "")) == "":
            raise ValueError(f"there is no layer {layer!r}. Choose from {list_names([*kinds])}.")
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
    if crs and "undefined" in crs[:60].lower():  # a GeoPackage's way to have none
        crs = None
    return Layer(shapely.from_wkb(shapes), properties, crs, name, [n for n in kinds if n != name])
