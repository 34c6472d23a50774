"""GSLIB (Geo-EAS) text: a title, the number of columns, a line for each name, then rows."""

import re

from mqshape.tables import limits
from mqshape.tables.cells import is_number
from mqshape.tables.table import is_missing

_OPENING = re.compile(rb"[^\n]*\n[ \t]*([1-9]\d{0,3})(?:[ \t][^\n]*)?\n")
_SEPARATORS = re.compile(r"[\s,]+")


def take_names(data: bytes) -> tuple[bytes, list[str]]:
    """Return the text with its preamble as bare comments, and the names; none if not GSLIB."""
    if not (opening := _OPENING.match(data)):
        return data, []
    count = int(opening[1])
    *lines, body = data[opening.end() :].split(b"\n", count)
    names = [" ".join(line.decode().split()) for line in lines]
    if count < 2 or len(names) != count or not all(name and _is_name(name) for name in names):
        return data, []
    first = body[: limits.MAX_LINE_BYTES].decode(errors="ignore").strip().partition("\n")[0].strip()
    for cells in (first.split(), _SEPARATORS.split(first)):
        if len(cells) == count and any(map(is_number, cells)) and not _is_table(names, count):
            return b"#\n" * (count + 2) + body, names
    return data, []


def _is_name(line: str) -> bool:
    first = _SEPARATORS.split(line)[0]
    return not is_number(first) and (first.isalpha() or not is_missing(first))


def _is_table(names: list[str], count: int) -> bool:
    """Whether the lines are rather a header, units or labelled rows below a count of points."""
    rows = [_SEPARATORS.split(name) for name in names]
    return any(map(is_number, rows[-1])) and all(len(row) == count for row in rows)
