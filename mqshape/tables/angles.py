"""Longitudes and latitudes written as 96.37W or in degrees, minutes and seconds."""

import re
from itertools import pairwise

import numpy as np

from mqshape.naming import EAST, NORTH, direction_of, is_named_in_degrees
from mqshape.rbf.iso_dates import parse_date
from mqshape.tables.table import Column, Table, quote

_PART = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+\-\u2212])? ?{_PART}"
    rf"(?:(?: ?[°º] ?|[d: -]){_PART}(?:(?:['\u2032\u2019] ?|[m: -]){_PART})?)?"
    r" ?(?:[°º'\"\u2032\u2033\u2019\u201d]|'')? ?([NSEW])?"
)
_SEXAGESIMAL = re.compile(r"[+\-\u2212]?\d{1,3}([: ])[0-5]?\d(?:\1[0-5]?\d)?(?:[.,]\d+)?")
_DEGREE_SIGN = re.compile("[°º]")
_HEMISPHERE = re.compile(r"^[NSEW]|[NSEW]$")
_LETTERS = {EAST: {"E", "W"}, NORTH: {"N", "S"}}
_NAMES: dict[str | None, str] = {EAST: "lon", NORTH: "lat"}
_LARGEST = {EAST: 360, NORTH: 90}


def looks_like_angle(cell: str) -> bool:
    return bool(_ANGLE.fullmatch(cell) and (_letter(cell) or _DEGREE_SIGN.search(cell)))


def is_sexagesimal(cell: str) -> bool:
    """As in 30:10:00, which may also be a time."""
    return ":" in cell and "," not in cell and _SEXAGESIMAL.fullmatch(cell) is not None


def read_angles(table: Table) -> None:
    """Turn the columns that plainly hold such angles into signed degrees."""
    found = [column for column in table.columns if any(map(looks_like_angle, column.texts))]
    paired = {EAST, NORTH} <= set(map(_direction, found))
    columns = [column for column in found if _is_plain(column, paired)]
    columns += [column for column in _bare_angles(table.columns) if column not in columns]
    for column, cells in zip(columns, table.cells(columns), strict=True):
        if not column.header:  # The letters say which is which.
            column.header = _NAMES.get(_direction(column), "")
        column.reread(cells, table.lines, _parse)
        if column.number_count:
            table.notes.append(f"Read {column.name} as degrees, with south and west negative.")
    _join_letter_columns(table)


def _bare_angles(columns: list[Column]) -> list[Column]:
    """With no letter or degree sign: by name, or a leading pair that cannot both be times."""
    bare = [
        c
        for c in columns
        if 2 * sum(map(bool, map(_SEXAGESIMAL.fullmatch, c.texts))) > len(c.texts)
    ]
    pair = [column for column in columns[:2] if column in bare and not column.header]
    if len(pair) == 2 and any(parse_date(cell) is None for c in pair for cell in c.texts):
        return pair
    return [column for column in bare if is_named_in_degrees(column.header)]


def _letter(cell: str) -> str:
    return found[0] if (found := _HEMISPHERE.search(cell)) else ""


def _direction(column: Column) -> str | None:
    letters = {_letter(cell) for cell in column.texts if looks_like_angle(cell)} - {""}
    return next((way for way, own in _LETTERS.items() if letters and letters <= own), None)


def _is_plain(column: Column, paired: bool) -> bool:
    """Whether the column holds angles, for 12N may be a force, 5W a power and E7 a label."""
    angles = [cell for cell in column.texts if looks_like_angle(cell)]
    if 2 * len(angles) <= len(column.texts):
        return False
    if all(map(_DEGREE_SIGN.search, angles)):
        return True
    if _direction(column) is None:
        return False
    if direction_of(column.header):
        return True
    return paired and (not column.header or any(cell.count(" ") > 1 for cell in angles))


def _parse(cell: str) -> float | None:
    if not (found := _ANGLE.fullmatch(cell)) or not (
        looks_like_angle(cell) or _SEXAGESIMAL.fullmatch(cell)
    ):
        return None
    before, *spelled, after = found.groups()
    parts = [float(part.replace(",", ".")) for part in spelled if part]
    if (before and after) or any(p >= 60 for p in parts[1:]) or any(p % 1 for p in parts[:-1]):
        return None
    degrees = sum(part / 60**place for place, part in enumerate(parts))
    if _letter(cell) and degrees > _LARGEST[NORTH if _letter(cell) in "NS" else EAST]:
        return None
    return -degrees if (before or after) in ("S", "W", "-", "\u2212") else degrees


def _join_letter_columns(table: Table) -> None:
    """Sign both coordinates where each has its letter in the next column, as in 96.37 W."""
    found = {
        way: (numbers, letters)
        for numbers, letters in pairwise(table.columns)
        for way, own in _LETTERS.items()
        if letters.texts and set(letters.texts) <= own and numbers.number_count
        if np.nanmin(numbers.values) >= 0 and np.nanmax(numbers.values) <= _LARGEST[way]
    }
    if len(found) < 2:
        return
    for way, (numbers, letters) in found.items():
        cells = np.array(table.cells([letters])[0])
        if (odd := ~np.isin(cells, list(_LETTERS[way])) & ~np.isnan(numbers.values)).any():
            raise ValueError(
                f"line {table.lines[odd.argmax()]}, column {letters.name}: "
                f"{quote(str(cells[odd.argmax()]))} is not {' or '.join(sorted(_LETTERS[way]))}. "
                "Give every coordinate its hemisphere."
            )
        numbers.values = np.where(np.isin(cells, ["S", "W"]), -numbers.values, numbers.values)
        table.notes.append(f"Gave {numbers.name} its sign from {letters.name}.")
