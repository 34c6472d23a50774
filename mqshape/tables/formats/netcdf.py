"""NetCDF that follows the CF conventions, through netCDF4."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from mqshape.extras import require_extra
from mqshape.grids.cf_axes import attribute, direction, is_in_radians, map_rank, system_of
from mqshape.naming import EAST, NORTH, fold
from mqshape.rbf.iso_dates import DAY, EPOCH
from mqshape.tables.formats.raster import check_size, raster_table
from mqshape.tables.table import Floats, Table, list_names

MAGIC = (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF\r\n\x1a\n")
_PADDING = 2**16
_REAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")


def read_netcdf(data: bytes, wanted: Sequence[str]) -> Table:
    """Read a variable, with its coordinates and the other variables of its shape.

    It is the first that `wanted` names, or else the first with the most dimensions.
    """
    require_extra("geo", "Reading NetCDF", "netCDF4", "pyproj")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # About attributes that are then not used.
            return _open_and_read(data, [fold(name) for name in wanted])
    except (OSError, RuntimeError, LookupError, TypeError, AttributeError, UnicodeError) as error:
        raise ValueError(
            "the NetCDF file is damaged, or is another kind of HDF5. Copy or export it again."
        ) from error


def _open_and_read(data: bytes, wanted: list[str]) -> Table:
    import netCDF4

    def read(padding: bytes) -> Table:
        with netCDF4.Dataset("memory", memory=data + padding) as dataset:
            return _read(dataset.variables, wanted)

    try:
        return read(b"")
    except PermissionError:
        # The library reads a header in pieces, which may run past the end of a small file.
        # If what is padded on changes the numbers, the file is cut short.
        tables = [read(filler * _PADDING) for filler in (b"\0", b"\1")]
        if len({b"".join(c.values.tobytes() for c in table.columns) for table in tables}) > 1:
            raise
        return tables[0]


def _read(variables: dict[str, Any], wanted: list[str]) -> Table:
    if {"x_range", "spacing", "dimension"} <= variables.keys():
        raise ValueError("a grid in GMT 3's layout. Convert it with gmt grdconvert.")
    numeric = {n: v for n, v in variables.items() if _dimensions(v) and _is_numeric(v)}
    helpers = {
        name
        for variable in variables.values()
        for key in ("coordinates", "bounds", "climatology")
        for name in attribute(variable, key).split()
    }
    fields = [v for n, v in numeric.items() if n not in helpers and n not in v.dimensions]
    if not fields:
        raise ValueError(
            "the file has no variable of numbers outside its groups. If it is NetCDF, flatten "
            "it with ncks -G :; if it is other HDF5, export the data as CSV."
        )
    named = [field for field in fields if fold(field.name) in wanted]
    lead = max(named or fields, key=lambda field: len(_dimensions(field)))
    dimensions = _dimensions(lead)
    sizes = dict(zip(lead.dimensions, lead.shape, strict=True))
    bands = [field for field in fields if set(_dimensions(field)) == set(dimensions)]
    axes, spare = _coordinates(lead, numeric)
    check_size([sizes[name] for name in dimensions[::-1]], len(bands + axes + spare))

    coordinates = [(axis.name, _load(axis, dimensions)) for axis in axes]
    placed = {name for axis in axes for name in axis.dimensions}
    if len(dimensions) > 1 and (bare := [name for name in dimensions if name not in placed]):
        raise ValueError(
            f"{lead.name} has no coordinates along {list_names(bare)}. Add them, as with "
            "xarray's assign_coords, or choose another variable with --values."
        )
    loaded = [(band.name, _load(band, dimensions)) for band in bands]
    table = raster_table(coordinates, loaded, *system_of(lead, axes, variables))
    filled = np.any([~np.isnan(cells) for _, cells in loaded], axis=0)
    for variable in spare:
        cells = np.broadcast_to(_load(variable, dimensions), filled.shape)[filled]
        table.append(variable.name, cells).is_auxiliary = True
    for column, variable in zip(table.columns, axes + bands + spare, strict=True):
        column.is_date = _time_scale(variable) is not None
        column.is_auxiliary |= column.is_date
    if len(dimensions) == 1 and (not axes or axes[0].name in ("index", "row")):
        table.coordinates = []  # A plain table, as pandas writes it.
    if others := [field.name for field in fields if field not in bands]:
        table.notes.append(f"Variables of another shape: {list_names(others)}; --values chooses.")
    return table


def _is_numeric(variable: Any) -> bool:
    return isinstance(variable.datatype, np.dtype) and variable.datatype.kind in "iuf"


def _dimensions(variable: Any) -> list[str]:
    """A dimension of length one, such as a single time, is no axis."""
    return [n for n, size in zip(variable.dimensions, variable.shape, strict=True) if size != 1]


def _coordinates(lead: Any, numeric: dict[str, Any]) -> tuple[list[Any], list[Any]]:
    """Return the variables that place the cells, east first, and those that only could."""
    dimensions = _dimensions(lead)
    names = dict.fromkeys([*dimensions[::-1], *attribute(lead, "coordinates").split()])
    found = [numeric[name] for name in names if name in numeric]
    found = [variable for variable in found if set(_dimensions(variable)) <= set(dimensions)]
    axes = [variable for variable in found if variable.name in dimensions]
    if not {EAST, NORTH} <= set(map(direction, axes)):
        # Stations and curved grids have their places in variables of their own.
        places = [v for v in found if v not in axes and direction(v)]
        covered = {name for variable in places for name in variable.dimensions}
        axes = places + [axis for axis in axes if axis.name not in covered]
    covered = {name for axis in axes for name in axis.dimensions}
    axes += [variable for variable in found if not set(_dimensions(variable)) <= covered]
    axes.sort(key=map_rank)
    return axes, [variable for variable in found if variable not in axes]


def _load(variable: Any, dimensions: list[str]) -> Floats:
    """Return the unpacked values, with NaN for no data and an axis for each dimension."""
    own = _dimensions(variable)
    values = np.ma.filled(np.ma.asarray(variable[...]).astype(np.float64), np.nan).squeeze()
    values = values.transpose([own.index(name) for name in dimensions if name in own])
    values = np.expand_dims(values, [at for at, name in enumerate(dimensions) if name not in own])
    if scale := _time_scale(variable):
        origin, units_a_day = scale
        return origin + values / units_a_day
    return np.degrees(values) if is_in_radians(variable) else values


def _time_scale(variable: Any) -> tuple[float, float] | None:
    """Return the origin as our days and the units in a day, if these are real dates."""
    import netCDF4

    units, calendar = attribute(variable, "units"), attribute(variable, "calendar", "standard")
    if " since " not in units or calendar.lower() not in _REAL_CALENDARS:
        return None
    nano = units.startswith("nanoseconds")  # As xarray may write; cftime stops at microseconds.
    try:
        epoch, next_day = np.asarray(
            netCDF4.date2num(
                [moment.replace(tzinfo=None) for moment in (EPOCH, EPOCH + DAY)],
                units.replace("nanoseconds", "microseconds"),
                calendar.lower(),
            )
        ).tolist()
    except ValueError:
        return None
    units_a_day = round(next_day - epoch)
    return -epoch / units_a_day, units_a_day * (1000 if nano else 1)
