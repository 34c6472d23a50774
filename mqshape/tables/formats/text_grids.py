"""ESRI's and Surfer's text grids.

They are parsed here because GDAL reads a mistyped cell as zero.
"""

import io
import math
import re
from array import array
from contextlib import suppress
from pathlib import Path

import numpy as np

from mqshape.tables.cells import NumberStyle
from mqshape.tables.formats.raster import axis_names, check_size, raster_table
from mqshape.tables.formats.sidecars import read_prj
from mqshape.tables.table import Floats, Integers, Table, quote

_ESRI_KEYS = rb"n(?:cols|rows)|[xy]ll(?:corner|cent(?:er|re))|cellsize|d[xy]|nodata(?:_value)?"
_ESRI_LINE = re.compile(rb"\s*(" + _ESRI_KEYS + rb")[ \t]+(\S+)[ \t]*\n", re.IGNORECASE)
_ESRI_NO_DATA = -9999.0  # The format's default.
_SURFER = re.compile(rb"\s*DSAA\s")
_SURFER_HEADER = re.compile(rb"\s*DSAA" + rb"\s+(\S+)" * 8)
_SURFER_BLANK = 1.7014e38


def is_esri(text: bytes) -> bool:
    return bool({"ncols", "nrows"} & _esri_header(text)[0].keys())


def is_surfer(text: bytes) -> bool:
    return _SURFER.match(text) is not None


def read_esri(text: bytes, path: Path | None) -> Table:
    """Read the cells at their centres, with the coordinate system of the .prj beside `path`."""
    spelled, start = _esri_header(text)

    def field(*keys: str) -> float:
        if key := next((key for key in keys if key in spelled), None):
            return _header_number(spelled[key], key)
        raise ValueError(f"the ESRI grid's header has no {keys[0]}. Add it, or export it again.")

    shape = _shape(field("nrows"), field("ncols"))
    axes = []
    for axis, count in zip("xy", shape[::-1], strict=True):
        step = field("cellsize", f"d{axis}")
        first = field(f"{axis}llcorner", f"{axis}llcenter", f"{axis}llcentre")
        first += step / 2 if f"{axis}llcorner" in spelled else 0
        _check_extent(first, first + step * count)
        axes.append(first + step * np.arange(count))
    cells, lines = _read_cells(text, start, shape)
    code = _number(spelled.get("nodata_value", spelled.get("nodata", b"%r" % _ESRI_NO_DATA)))
    if code is None:
        raise ValueError("the ESRI grid's NODATA_value is not a number. Correct it.")
    with np.errstate(over="ignore"):
        # Writers spell a single-precision code with different numbers of digits.
        cells[(cells == code) | (cells == float(np.float32(code)))] = np.nan

    crs, notes = read_prj(path)
    east, north = axis_names(geographic=bool(crs and crs.startswith("GEO")))
    coordinates = [(east, axes[0][None, :]), (north, axes[1][::-1, None])]
    return raster_table(coordinates, [("z", cells)], crs, notes, lines)


def read_surfer(text: bytes, path: Path | None) -> Table:
    """Read the nodes, whose rows run from south to north."""
    if not (header := _SURFER_HEADER.match(text)):
        raise ValueError("the Surfer grid's header is cut short. Copy or export it again.")
    keys = ("nx", "ny", "xlo", "xhi", "ylo", "yhi")
    nx, ny, west, east, south, north = map(_header_number, header.groups(), keys)
    shape = _shape(ny, nx)
    _check_extent(west, east, shape[1])
    _check_extent(south, north, shape[0])
    cells, lines = _read_cells(text, header.end(), shape)
    cells[cells >= _SURFER_BLANK] = np.nan
    x, y = np.linspace(west, east, shape[1]), np.linspace(south, north, shape[0])
    crs, notes = read_prj(path)
    return raster_table([("x", x[None, :]), ("y", y[:, None])], [("z", cells)], crs, notes, lines)


def _esri_header(text: bytes) -> tuple[dict[str, bytes], int]:
    fields, end = {}, 0
    while found := _ESRI_LINE.match(text, end):
        fields[found[1].decode().lower()], end = found[2], found.end()
    return fields, end


def _number(word: bytes) -> float | None:
    return NumberStyle().parse(word.decode().replace(",", "."))


def _header_number(word: bytes, key: str) -> float:
    number = _number(word)
    if number is None or not math.isfinite(number):
        raise ValueError(f"the grid's {key} is {quote(word.decode())}, not a number. Correct it.")
    return number


def _shape(rows: float, columns: float) -> tuple[int, int]:
    if rows % 1 or columns % 1:
        raise ValueError("the grid's counts of rows and columns are not whole. Correct them.")
    check_size((int(columns), int(rows)), 3)
    return int(rows), int(columns)


def _check_extent(low: float, high: float, count: int = 2) -> None:
    if not math.isfinite(high - low) or (high <= low and count > 1):
        raise ValueError("the grid's header gives its cells no positive size. Correct it.")


def _read_cells(text: bytes, start: int, shape: tuple[int, int]) -> tuple[Floats, Integers]:
    """Return the cells and the line of each; a row may run over several lines."""
    stream, first_line = io.BytesIO(text), text.count(b"\n", 0, start) + 1
    stream.seek(start)
    cells, counts, size = array("d"), array("q"), math.prod(shape)
    for line, content in enumerate(stream, start=first_line):
        words = content.split(None, size)
        counts.append(len(words))
        if len(cells) + len(words) > size:
            raise ValueError(
                f"line {line} goes past the {size:,} cells that the header promises. "
                "Correct the header, or export the grid again."
            )
        cells.extend(_numbers(words, line, plain=b"_" not in content))
    if len(cells) < size:
        raise ValueError(
            f"the grid has {len(cells):,} cells where its header promises {size:,}. "
            "Copy or export it again."
        )
    lines = np.repeat(first_line + np.arange(len(counts), dtype=np.int64), counts)
    return np.array(cells).reshape(shape), lines


def _numbers(words: list[bytes], line: int, plain: bool) -> list[float]:
    if plain:
        with suppress(ValueError):
            return list(map(float, words))
    numbers = []
    for word in words:
        if (number := _number(word)) is None:
            raise ValueError(f"line {line}: {quote(word.decode())} is not a number. Correct it.")
        numbers.append(number)
    return numbers
