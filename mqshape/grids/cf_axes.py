"""What the CF conventions say of a NetCDF variable's axes: their units and coordinate system."""

import re
from typing import Any

from mqshape.grids.cf_mappings import NAME, from_cf
from mqshape.grids.crs import WGS84, unread_crs
from mqshape.naming import EAST, NORTH, direction_of, longitude_and_latitude

_DEGREES = {EAST: r"degrees?[_ ]?e(?:ast)?", NORTH: r"degrees?[_ ]?n(?:orth)?"}
_TRUE_NAMES = {"longitude": EAST, "latitude": NORTH}
_GRID_NAMES = {"projection_x_coordinate": EAST, "projection_y_coordinate": NORTH}
_GRID_NAMES |= {"grid_longitude": EAST, "grid_latitude": NORTH}
_GRID_NAMES |= {"projection_x_angular_coordinate": EAST, "projection_y_angular_coordinate": NORTH}
_METRES = {
    r"m|met(?:er|re)s?": 1.0,
    r"km|kilo_?met(?:er|re)s?": 1000.0,
    r"cm|centi_?met(?:er|re)s?": 0.01,
    r"(?:international_)?(?:ft|foot|feet)": 0.3048,
    r"us[_ ]survey[_ ]f(?:oo|ee)t": 1200 / 3937,
}
_RADIANS = {r"rad(?:ians?)?": 1.0, r"micro_?rad(?:ians?)?": 1e-6}
_OBLIQUE = (
    "Warning: CF does not say how an oblique Mercator grid is turned. Its y was taken to run north "
    "at the origin; if it does not, give --crs."
)
_MULTIPLE = re.compile(r"(\d+\.?\d*(?:e[+-]?\d+)?)? *(.*)")


def attribute(variable: Any, key: str, default: str = "") -> str:
    return str(variable.getncattr(key)) if key in variable.ncattrs() else default


def true_direction(variable: Any) -> str | None:
    """If it is marked as a longitude or a latitude."""
    name, units = attribute(variable, "standard_name"), attribute(variable, "units").strip().lower()
    by_units = (way for way, pattern in _DEGREES.items() if re.fullmatch(pattern, units))
    return None if name in _GRID_NAMES else _TRUE_NAMES.get(name) or next(by_units, None)


def direction(variable: Any) -> str | None:
    by_axis = {"X": EAST, "Y": NORTH}.get(attribute(variable, "axis"))
    return true_direction(variable) or by_axis or direction_of(variable.name)


def map_rank(variable: Any) -> int:
    way = direction(variable) or _GRID_NAMES.get(attribute(variable, "standard_name"))
    return (EAST, NORTH, None).index(way)


def is_in_radians(variable: Any) -> bool:
    """For a longitude or a latitude."""
    return bool(true_direction(variable)) and _size(variable, _RADIANS) == 1


def system_of(
    lead: Any, axes: list[Any], variables: dict[str, Any]
) -> tuple[str | None, list[str]]:
    """The system of the first two axes as they are stored, and notes."""
    axes, mapping = axes[:2], _mapping(lead, axes, variables)
    free = [
        a.name
        for a in axes
        if not _size(a, _METRES) and attribute(a, "standard_name") not in _GRID_NAMES
    ]
    named = bool(longitude_and_latitude(free))
    marked = list(map(true_direction, axes)) == [EAST, NORTH]
    unread = [unread_crs("the file's grid_mapping")]
    if mapping is None or len(axes) < 2:
        is_lost = mapping is None and bool(attribute(lead, "grid_mapping").strip())
        return WGS84 if marked and not named else None, unread if is_lost else []
    import pyproj

    stated = {key: mapping.getncattr(key) for key in mapping.ncattrs()}
    wkt = attribute(mapping, "crs_wkt") or attribute(mapping, "spatial_ref")
    try:
        # A satellite's angles count as lengths at its height.
        height = float(stated.get("perspective_point_height", 0))
        sizes = {_size(axis, _METRES) or height * (_size(axis, _RADIANS) or 0) for axis in axes}
        metres = sizes.pop() if len(sizes) == 1 else 0.0
        crs = pyproj.CRS(wkt) if wkt else from_cf(stated, metres or 1)
    except (pyproj.exceptions.CRSError, ValueError):
        return None, unread
    is_oblique = not wkt and stated[NAME] == "oblique_mercator"
    notes = [_OBLIQUE] if is_oblique else []
    is_grids_own = all(axis.name in lead.dimensions for axis in axes)
    is_rotated = crs.is_geographic and crs.is_derived
    if (marked or named) and (crs.is_projected or (is_rotated and not is_grids_own)):
        base = crs.source_crs if is_rotated else crs.geodetic_crs
        return (base.to_wkt() if base else None), []
    units = [attribute(axis, "units").strip() for axis in axes]
    if not crs.is_projected or not any(units):
        return wkt or crs.to_wkt(), notes
    if not metres:
        advice = "so its coordinate system was not used; --crs names the system."
        return None, [f"Warning: the axes are in {units[0]!r:.30} and {units[1]!r:.30}, {advice}"]
    if abs(crs.axis_info[0].unit_conversion_factor / metres - 1) < 1e-9:
        return wkt or crs.to_wkt(), notes
    described = crs.to_json_dict()
    _measure_in(described, metres)
    note = f"The axes are in {units[0]}, and so is the coordinate system of the output."
    return pyproj.CRS.from_json_dict(described).to_wkt(), [*notes, note]


def _mapping(lead: Any, axes: list[Any], variables: dict[str, Any]) -> Any:
    """The attribute is one name, or several as in "utm: x y wgs: lon lat"."""
    first, *rest = re.split(r"(\S+):", attribute(lead, "grid_mapping"))
    own = {axis.name for axis in axes}
    names = [
        name for name, listed in zip(rest[::2], rest[1::2], strict=True) if own & {*listed.split()}
    ]
    return variables.get([*names, *rest[:1], first.strip()][0])


def _size(variable: Any, table: dict[str, float]) -> float | None:
    """Of its unit, which may be a multiple such as "100 km"."""
    found = _MULTIPLE.match(attribute(variable, "units").strip().lower())
    assert found
    sizes = (size for pattern, size in table.items() if re.fullmatch(pattern, found[2]))
    return next((float(found[1] or 1) * size for size in sizes), None)


def _measure_in(described: dict[str, Any], metres: float) -> None:
    """Give a projected system in PROJJSON another unit. It then no longer has its code."""
    described.pop("id", None)
    if inner := described.get("source_crs") or described.get("components", [None])[0]:
        return _measure_in(inner, metres)
    name = {1.0: "metre", 1000.0: "kilometre"}.get(metres, f"{metres:.12g} metre")
    unit = {"type": "LinearUnit", "name": name, "conversion_factor": metres}
    described["name"] += f" ({name})"
    described["coordinate_system"].pop("id", None)
    for axis in described["coordinate_system"]["axis"]:
        axis["unit"] = unit
    for parameter in described["conversion"].get("parameters", []):
        if parameter["unit"] == "metre" and re.search("(?i)easting|northing", parameter["name"]):
            parameter |= {"value": parameter["value"] / metres, "unit": unit}
