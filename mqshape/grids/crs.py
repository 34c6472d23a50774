"""The coordinate system that a grid is labelled with. The data is never reprojected."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mqshape.extras import MissingExtraError, require_extra
from mqshape.grids.domain import Domain
from mqshape.naming import longitude_and_latitude

if TYPE_CHECKING:
    from pyproj import CRS

WGS84 = "EPSG:4326"


def parse_crs(crs: Any) -> "CRS":
    require_extra("geo", "A coordinate system", "pyproj")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        found = CRS.from_user_input(crs)
    except CRSError:
        raise ValueError(
            f"crs must be a code such as EPSG:32633, a PROJ string or WKT; {crs!r:.80} is unknown."
        ) from None
    if found.is_geocentric or len(found.axis_info) < 2:
        raise ValueError(f"crs must have axes that run east and north, and {found.name} does not.")
    return found


def is_sound(crs: str) -> bool:
    """Without the extra there is no telling, and no map to label."""
    try:
        parse_crs(crs)
    except MissingExtraError:
        return True
    except ValueError:
        return False
    return True


def unread_crs(what: str) -> str:
    return f"Warning: {what} is not understood, and was not used; --crs names the data's system."


def differ(first: str | None, second: str | None) -> bool:
    """Whether both are known, and are not the same."""
    if not first or not second or first == second:
        return False
    return not parse_crs(first).equals(parse_crs(second), ignore_axis_order=True)


def reprojected(points: np.ndarray, source: Any, target: Any) -> np.ndarray:
    """(m, 2) points, east and then north."""
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    source, target = parse_crs(source), parse_crs(target)
    try:
        transformer = Transformer.from_crs(source, target, always_xy=True)
        return np.column_stack(transformer.transform(points[:, 0], points[:, 1], errcheck=True))
    except ProjError:
        raise ValueError(
            f"Not all of it can be taken from {source.name} to the data's {target.name}. Check "
            "both systems, or crop it to the data."
        ) from None


def in_degrees(domain: Domain) -> bool:
    """Whether the map's two axes could be a longitude and a latitude."""
    return domain.dim > 1 and bool(
        (np.abs(domain.bounds[domain.order[:2]]).max(1) <= [540, 90]).all()
    )


def is_longitude_and_latitude(domain: Domain) -> bool:
    return bool(domain.sphere or (longitude_and_latitude(domain.names) and in_degrees(domain)))


def crs_of(domain: Domain) -> "CRS | None":
    """The one that was given, if it suits the coordinates; for degrees, WGS 84 by default."""
    degrees = is_longitude_and_latitude(domain)
    if domain.labels.crs is None:
        return parse_crs(WGS84) if degrees else None
    crs = parse_crs(domain.labels.crs)
    if domain.dim < 2:
        raise ValueError("A coordinate system needs two inputs or more; drop `crs`.")
    if (crs.is_projected and degrees) or (crs.is_geographic and not in_degrees(domain)):
        names = " and ".join(domain.names[axis] for axis in domain.order[:2])
        raise ValueError(
            f"{crs.name} is {'not ' * degrees}in degrees, but {names} are{' not' * (not degrees)}. "
            "Give `crs` the system that the points are in, since they are not reprojected."
        )
    return crs
