"""Read the polygons of a shapefile, a GeoPackage or GeoJSON, with their attributes."""

from pathlib import Path

from mqshape.storage.atomic import PathLike
from mqshape.tables.decoding import to_utf8
from mqshape.tables.formats import geojson, vectors
from mqshape.tables.formats.features import Layer
from mqshape.tables.options import FileOptions
from mqshape.tables.sources import read_bytes, zip_members


def read_polygons(source: PathLike, layer: str | None, encoding: str | None) -> Layer:
    data, path = read_bytes(source), None if source == "-" else Path(source)
    if kind := vectors.vector_kind(data, zip_members(data)):
        found = vectors.read_layer(
            data, kind, path, FileOptions(layer, encoding), wants_points=False
        )
    elif b"{" in data[:1000] and geojson.is_json(text := to_utf8(data, None)[0]):
        if layer is not None:
            raise ValueError("GeoJSON has no layers. Leave out --layer.")
        found = geojson.geojson_layer(text)
    else:
        raise ValueError("not a file of polygons. Give a shapefile, a GeoPackage or GeoJSON.")
    if not len(found.shapes):
        raise ValueError("the file has no polygons. Check the export that made it.")
    return found
