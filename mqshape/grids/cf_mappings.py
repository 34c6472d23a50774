"""A coordinate system from a grid mapping of the CF conventions (their Appendix F), and back.

pyproj does the work. But it passes over some parameters and defaults others, which moves the map.
"""

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pyproj import CRS

NAME, PARALLEL = "grid_mapping_name", "standard_parallel"
LATITUDE, LONGITUDE = "latitude_of_projection_origin", "longitude_of_projection_origin"
SCALE = "scale_factor_at_projection_origin"
FALSE_ORIGIN = ("false_easting", "false_northing")
# Each mapping has one of these names for the parameter, and files often use another.
_SYNONYMS = (
    (LONGITUDE, "longitude_of_central_meridian", "straight_vertical_longitude_from_pole"),
    (SCALE, "scale_factor_at_central_meridian"),
)
_POLAR = "polar_stereographic"
_CONES = ("lambert_conformal_conic", "albers_conical_equal_area")
_CYLINDERS = ("mercator", "lambert_cylindrical_equal_area")
_WITHOUT_LATITUDE = (*_CYLINDERS, "sinusoidal", "geostationary")
_SCALED = (*_CYLINDERS, "oblique_mercator", "transverse_mercator", "stereographic", _POLAR)
_LEAST_RADIUS = 1e5  # metres; the Earth's in kilometres is less
_SAME_PLACE = 1e-7  # degrees; about a centimetre


def from_cf(attributes: dict[str, Any], metres: float = 1.0) -> "CRS":
    """`metres` is the size of the axes' unit, in which CF gives a false origin.

    Raises ValueError if the attributes do not settle one system.
    """
    import pyproj

    try:
        stated = {key: _plain(value) for key, value in attributes.items()}
        stated |= {key: stated.get(key, 0) * metres for key in FALSE_ORIGIN}
        stated = _with_figure(_completed(stated))
        crs = pyproj.CRS.from_cf(stated)
        if stated[NAME] == "oblique_mercator":
            crs = _with_north_up(crs, stated["azimuth_of_central_line"])
        if crs.is_projected:
            _check_complete(stated)
            _check_origin(crs, stated)
    except (pyproj.exceptions.ProjError, KeyError, TypeError, AttributeError) as error:
        raise ValueError("The grid mapping is unknown or incomplete.") from error
    return crs


def to_cf(crs: "CRS", points: np.ndarray) -> dict[str, Any]:
    """WKT, and CF's own parameters too if they put the (m, 2) points in the same places."""
    wkt = {"crs_wkt": crs.to_wkt(), "spatial_ref": crs.to_wkt()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of lost parameters, which are looked for below
        try:
            stated = {key: value for key, value in crs.to_cf().items() if key not in wkt}
        except KeyError:
            return wkt
        if not crs.is_projected:
            return stated | wkt
        # CF requires an origin, which pyproj leaves out of these two.
        if stated.get(NAME) == _POLAR and PARALLEL in stated:
            stated[LATITUDE] = math.copysign(90, stated[PARALLEL])
        if stated.get(NAME) == "lambert_conformal_conic":
            stated.setdefault(LATITUDE, stated[PARALLEL])
        return stated | wkt if _agrees(stated, crs, points) else wkt


def _plain(value: Any) -> Any:
    """Numbers may come as text, or in single precision."""
    cells = value.replace(",", " ").split() if isinstance(value, str) else np.ravel(value)
    try:
        numbers = [float(str(cell)) for cell in cells]
    except ValueError:
        return value
    return numbers[0] if len(numbers) == 1 else numbers or value


def _completed(stated: dict[str, Any]) -> dict[str, Any]:
    """Spell the parameters in the one way that pyproj reads as CF means it."""
    stated, name = dict(stated), stated[NAME]
    for synonyms in _SYNONYMS:
        if given := [stated[key] for key in synonyms if key in stated]:
            if any(abs(math.remainder(one - given[0], 360)) > 1e-6 for one in given):
                raise ValueError("The grid mapping gives one parameter two values.")
            stated = dict.fromkeys(synonyms, given[0]) | stated
    if name in _CONES:
        parallels = np.ravel(stated[PARALLEL]).tolist()
        if len(parallels) == 1 and name == "lambert_conformal_conic":
            stated.setdefault(LATITUDE, parallels[0])
        if len(parallels) > 2 or stated.get(SCALE, 1) != 1:
            raise ValueError("A cone has one or two parallels, and no scale factor.")
        stated[PARALLEL] = (parallels[0], parallels[-1])  # One that touches counts twice.
    if name in _CYLINDERS and stated.get(PARALLEL):
        stated.pop(SCALE, None)
    if name in ("stereographic", _POLAR) and PARALLEL in stated:
        latitude = stated.get(LATITUDE, stated[PARALLEL])
        if name == _POLAR and latitude == stated[PARALLEL]:  # Then only its sign matters.
            latitude = math.copysign(90, latitude)
        if stated[PARALLEL] < 0 < latitude:
            raise ValueError("The standard parallel lies about the other pole.")
        parallel = math.copysign(stated[PARALLEL], latitude)
        stated |= {NAME: _POLAR, LATITUDE: latitude, PARALLEL: parallel}
    if stated[NAME] == _POLAR and abs(stated[LATITUDE]) != 90:
        raise ValueError("The origin of a polar projection is a pole.")
    return stated


def _with_figure(stated: dict[str, Any]) -> dict[str, Any]:
    """Where the Earth's size is given, pyproj must not put WGS 84's or a datum's in its place."""
    from pyproj import CRS

    radius = stated.get("earth_radius", stated.get("semi_major_axis"))
    if radius is None:
        return stated
    if not radius > _LEAST_RADIUS:
        raise ValueError("The Earth's radius is not in metres.")
    major, minor = (stated.get(key, radius) for key in ("semi_major_axis", "semi_minor_axis"))
    if abs(major - radius) > 1 or not 0.9 < minor / major <= 1:
        raise ValueError("The Earth's radius and axes contradict one another.")
    if not stated.get("inverse_flattening") and "semi_minor_axis" not in stated:
        stated = stated | {"earth_radius": radius}
    if "earth_radius" in stated:
        axes = ("semi_major_axis", "semi_minor_axis", "inverse_flattening")
        stated = {key: value for key, value in stated.items() if key not in axes}
    if "horizontal_datum_name" not in stated:
        return stated
    unnamed = {key: value for key, value in stated.items() if key != "horizontal_datum_name"}
    figures = [CRS.from_cf(one).get_geod() for one in (stated, unnamed)]
    axes_of = [(figure.a, figure.b) for figure in figures if figure]
    return stated if np.allclose(axes_of[0], axes_of[1], rtol=0, atol=1) else unnamed


def _with_north_up(crs: "CRS", azimuth: float) -> "CRS":
    """CF defers to PROJ's omerc, whose y runs north at the centre. pyproj's runs along the line."""
    described = crs.to_json_dict()
    projected = described.get("components", [described])[0]
    for parameter in projected.get("source_crs", projected)["conversion"]["parameters"]:
        if "Skew Grid" in parameter["name"]:
            parameter["value"] = azimuth
    return type(crs).from_json_dict(described)


def _check_complete(stated: dict[str, Any]) -> None:
    """pyproj would take 0 for a missing origin, and 1 for a missing scale."""
    name = stated[NAME]
    lacks_latitude = LATITUDE not in stated and name not in _WITHOUT_LATITUDE
    lacks_scale = name in _SCALED and SCALE not in stated and PARALLEL not in stated
    if LONGITUDE not in stated or lacks_latitude or lacks_scale:
        raise ValueError("The grid mapping is incomplete.")


def _check_origin(crs: "CRS", stated: dict[str, Any]) -> None:
    """By every mapping's definition, its origin lies at the false easting and northing."""
    longitude = stated[LONGITUDE] + stated.get("longitude_of_prime_meridian", 0)
    origin = np.array([[stated[key] for key in FALSE_ORIGIN]])
    if not _same_places(_degrees(crs, origin), np.array([[longitude, stated.get(LATITUDE, 0)]])):
        raise ValueError("The grid mapping's parameters contradict one another.")


def _agrees(stated: dict[str, Any], crs: "CRS", points: np.ndarray) -> bool:
    from pyproj.exceptions import ProjError

    metres = crs.axis_info[0].unit_conversion_factor
    try:
        return _same_places(
            _degrees(crs, points), _degrees(from_cf(stated, metres), points * metres)
        )
    except (ValueError, ProjError):
        return False


def _degrees(crs: "CRS", points: np.ndarray) -> np.ndarray:
    """Longitudes from Greenwich and latitudes, on the system's own datum."""
    from pyproj import Proj

    crs = crs.sub_crs_list[0] if crs.is_compound else crs
    if crs.is_bound and crs.source_crs:  # It carries a shift to WGS 84.
        crs = crs.source_crs
    return np.column_stack(Proj(crs)(points[:, 0].tolist(), points[:, 1].tolist(), inverse=True))


def _same_places(first: np.ndarray, second: np.ndarray) -> bool:
    """A point that is off the map must be so in both."""
    known = np.isfinite(first).all(1)
    if not np.array_equal(known, np.isfinite(second).all(1)):
        return False
    east, north = (first[known] - second[known]).T
    east = ((east + 180) % 360 - 180) * np.cos(np.radians(first[known, 1]))
    return bool((np.hypot(east, north) < _SAME_PLACE).all())
