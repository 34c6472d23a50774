"""Tell the columns that name a row from those that measure something."""

import re

import numpy as np

from mqshape.naming import fold, words_of
from mqshape.tables.cells import is_quantity, is_unit
from mqshape.tables.table import Column, is_whole, map_pair

_THING = (
    r"(?:station|stn|sta|site|well|sample|point|pt|bore(?:hole)?|(?:drill)?hole|bh|dh|specimen"
    r"|record|rec|obs(?:ervation)?|gau?ge|sensor|buoy|plot|core|run|case|trial|subject|serial)"
)
_TRACK = r"(?:line|flight|track|cruise|survey|profile|shot|object|feature|row)"
_SURE = re.compile(
    rf"(?:{_THING}|{_TRACK})(?:id|code|name)|(?:id|code){_THING}|ogcfid|g?[ug]uid|[ogu]id|fiducial"
)
_NUMBERED = re.compile(rf"(?:{_THING}|{_TRACK})(?:no|nr|num|number|#)")
_LIKELY = re.compile(rf"{_THING}|f?id|ident(?:ifier)?|name|code|label|wmo")
_ON_A_MAP = re.compile(_TRACK)
_COUNTER = re.compile(r"index|level_0|id|fid|objectid|row|no\.?|nr\.?|#")
_MESH = re.compile(r"(?:node|cell|elem(?:ent)?|vertex|face)(?:no|nr|num|number|#|id|label|index)?")
_CODE = re.compile(r"(?=.*\d)(?=.*[^\W\d_])\w[\w\-/]*")
_SUFFIXED = re.compile(r"\d+(\D+\d?)")
_ROUND_STEP = 5  # Stations that all lie a multiple of this or more apart are distances.


def is_label(column: Column) -> bool:
    """Whether the column holds words or codes; a mixed one is data with mistakes in it."""
    if column.text_count > 9 * column.number_count and not is_quantity(column.first_text[1]):
        return True
    return column.text_count > column.number_count and _holds_codes(column)


def _holds_codes(column: Column) -> bool:
    """Recognise 0F2, 11R, ABI, but not 12kg, 15kg or <0.5."""
    codes = [cell for cell in column.texts if _CODE.fullmatch(cell)]
    others = [cell for cell in column.texts if not _CODE.fullmatch(cell)]
    if not codes or any(map(is_quantity, others)) or not is_whole(column.numbers):
        return False
    suffixes = {found[1] if (found := _SUFFIXED.fullmatch(cell)) else "" for cell in codes}
    if "" in suffixes:
        return True
    return not all(map(is_unit, suffixes)) and (len(suffixes) > 1 or bool(others))


def find_identifiers(columns: list[Column], first: Column) -> list[Column]:
    """Return those that identify rows, the surest first. `first` is the file's first column."""
    sure = [column for column in columns if _is_sure(column)]
    rest = [c for c in columns if c not in sure]
    return sure + [c for c in rest if _identifies(c, [o for o in rest if o is not c], c is first)]


def _is_sure(column: Column) -> bool:
    name = "".join(words_of(column.header))
    numbered = _NUMBERED.fullmatch(name) and is_whole(column.numbers)
    return bool(column.is_index or numbered or _SURE.fullmatch(name))


def _identifies(column: Column, others: list[Column], leads: bool) -> bool:
    """Judge a name that a coordinate or a value could also have by what stands under it."""
    words = words_of(column.header)
    name, counter = "".join(words), _COUNTER.fullmatch(fold(column.header))
    likely = _LIKELY.fullmatch(name) or "id" in words[:1] + words[-1:]
    if not (likely or counter or _ON_A_MAP.fullmatch(name) or _MESH.fullmatch(name)):
        return False
    numbers = column.numbers
    if name == "fid" and map_pair(others) and len(others) > 2:
        return True  # A fiducial, which counts time along a track and need not be whole.
    if not is_whole(numbers) or (numbers < 0).any():
        return False
    steps = np.diff(np.sort(numbers))
    distinct, counts = bool(steps.all()), bool((np.diff(numbers) == 1).all())
    if counter and ((leads and distinct) or (counts and len(numbers) > 2)):
        return True
    if _MESH.fullmatch(name) and not likely:  # A "cell number" may also be a count of cells.
        return counts or any(column.number < axis.number for axis in map_pair(others))
    if name == "id" and any(fold(other.header) == "od" for other in others):
        return False  # An inner diameter.
    if map_pair(others):
        if len(others) == 2 and column.number > others[-1].number:  # It may be the map's value.
            return bool(likely) and (counts or (distinct and "id" in words))
        return bool(likely or _ON_A_MAP.fullmatch(name))
    if not likely:
        return False
    if "id" not in words and np.gcd.reduce(steps.clip(max=2**53).astype(np.int64)) >= _ROUND_STEP:
        return False
    return distinct or sum(_fixes(column, other) for other in others) > 1


def _fixes(key: Column, other: Column) -> bool:
    """Whether rows with one key agree in the other column, as a station's rows do in place."""
    order = np.argsort(key.values)
    changes = np.diff(np.nan_to_num(other.values[order]).clip(-1e300, 1e300)) != 0
    return bool(changes.any() and not changes[np.diff(key.values[order]) == 0].any())
