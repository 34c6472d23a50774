"""GeoJSON features, as one document or as a feature a line."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from mqshape.extras import require_extra
from mqshape.grids.crs import WGS84, is_sound, unread_crs
from mqshape.tables.formats.features import Layer, feature_table, not_a_point
from mqshape.tables.limits import check_shape
from mqshape.tables.table import Table

_OPENING = re.compile(rb'[\s\x1e]*(?:\{\s*(?:"[^"\n]*"\s*:|\})|\[\s*[\[{]\s*["\d-])')
_BETWEEN = re.compile(r"[\s\x1e]*")
_CODE = re.compile(r"(?i)(EPSG|ESRI)(?:[:/][\d.]*[:/]|\D{1,30})(\d+)")  # after any version


def is_json(text: bytes) -> bool:
    return _OPENING.match(text) is not None


def read_geojson(text: bytes) -> Table:
    """Make a row of each point: its coordinates, then its feature's properties."""
    first, features = _features_in(text)
    each = [_places(one.get("geometry"), number) for number, one in enumerate(features, start=1)]
    if not any(each):
        raise ValueError("the GeoJSON has no points. Check the export that made it.")
    xyz = np.array([[*place, None][:3] for places in each for place in places], dtype=np.float64)
    rows = np.repeat(np.arange(len(each), dtype=np.int64), [len(places) for places in each])
    return feature_table(
        xyz, _columns([features[row] for row in rows]), rows + 1, *_crs(first, xyz)
    )


def geojson_layer(text: bytes) -> Layer:
    """Features of any shape."""
    require_extra("geo", "Reading polygons", "shapely", "pyproj")
    import shapely

    first, features = _features_in(text)
    shapes = np.empty(len(features), dtype=object)
    for row, feature in enumerate(features):
        try:
            if feature.get("geometry") is not None:
                shapes[row] = shapely.geometry.shape(feature["geometry"])
        except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError):
            raise ValueError(f"feature {row + 1} has a damaged geometry. Correct it.") from None
    crs, _, notes = _crs(first, shapely.get_coordinates(shapes))
    return Layer(shapes, _columns(features), crs, notes)


def _features_in(text: bytes) -> tuple[Any, list[dict[str, Any]]]:
    """The first document, and the features of all."""
    documents = list(_documents(text.decode()))
    return documents[0], [feature for document in documents for feature in _features(document)]


def _columns(features: list[dict[str, Any]]) -> list[tuple[str, np.ndarray]]:
    properties = [own if isinstance(own := one.get("properties"), dict) else {} for one in features]
    keys = list(dict.fromkeys(key for own in properties for key in own))
    check_shape(len(properties), len(keys) + 3)
    return [(key, np.array([_cell(own.get(key)) for own in properties], object)) for key in keys]


def _documents(text: str) -> Iterator[Any]:
    # Whole numbers of any length become floats or infinity, and never overflow later.
    decoder = json.JSONDecoder(parse_int=lambda s: int(s) if len(s) < 300 else float(s))
    end = 0
    while (start := _BETWEEN.match(text, end).end()) < len(text):  # type: ignore[union-attr]
        try:
            document, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            raise ValueError(
                f"line {error.lineno}: the JSON is damaged ({error.msg}). Copy or export it again."
            ) from None
        except RecursionError:
            raise ValueError("the JSON is nested too deeply. Export it as GeoJSON.") from None
        yield document


def _features(document: Any) -> list[dict[str, Any]]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Feature":
        return [document]
    if kind == "FeatureCollection":
        features = document.get("features")
        if isinstance(features, list) and all(isinstance(each, dict) for each in features):
            return features
    elif kind and "coordinates" in document:
        return [{"geometry": document}]
    raise ValueError("JSON that is not GeoJSON features. Export the points as GeoJSON or CSV.")


def _places(geometry: Any, number: int) -> list[list[Any]]:
    if geometry is None:
        return [[None, None]]
    kind = geometry.get("type") if isinstance(geometry, dict) else None
    if kind not in ("Point", "MultiPoint"):
        raise not_a_point(number, str(kind))
    places = geometry.get("coordinates")
    if places == []:
        return [[None, None]]
    places = [places] if kind == "Point" else places
    if not isinstance(places, list) or not all(map(_is_place, places)):
        raise ValueError(f"feature {number} has coordinates that are not numbers. Correct them.")
    return places


def _is_place(place: Any) -> bool:
    return isinstance(place, list) and len(place) > 1 and set(map(type, place)) <= {int, float}


def _cell(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, list | dict) else value


def _crs(document: dict[str, Any], places: np.ndarray) -> tuple[str | None, bool, list[str]]:
    """Return the system, whether it is known to be longitude and latitude, and notes."""
    in_range = not (abs(places[:, :2]) > [360, 90]).any()
    # The standard's is CRS84, though some files are in metres regardless.
    stated = json.dumps(document.get("crs") or "CRS84")[:500]
    if 'CRS84"' in stated:
        return (WGS84, True, []) if in_range else (None, False, [])
    if (found := _CODE.search(stated)) and is_sound(code := f"{found[1].upper()}:{found[2]}"):
        # The register's classic geographic systems are numbered from 4000 to 4999.
        return code, in_range and int(found[2]) // 1000 == 4, []
    return None, False, [unread_crs("the GeoJSON's crs")]
