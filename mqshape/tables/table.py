"""A table as found in a file, before its columns are given roles."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mqshape.naming import EAST, NORTH, direction_of, fold
from mqshape.notices import counted

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

TEXT_SAMPLE = 200  # cells of a column
PAST_A_HEADER = "--skip N drops the first N lines, and --names A,B,C names the columns."
MISSING = re.compile(
    r"|[+-]?nan|n/?a|n\.a\.|<na>|null|none|missing|\\n|[.?\u2013\u2014]|-{1,3}|\*+|#{3,}"
    r"|#n/a|#nv|#div/0!|#value!|#ref!|#num!|#null!|#name\?|-?1\.#(?:ind|qnan)0*",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """The trimmed cells of one line of text or one row of a sheet."""

    line: int
    cells: list[str]
    comment: bool = False
    quoted: bool = False  # Whether the first cell was in quotes.

    @property
    def is_emptied(self) -> bool:
        """Whether the row is written out as empty cells, rather than being a blank line."""
        return not self.comment and not any(self.cells) and (len(self.cells) > 1 or self.quoted)


@dataclass(eq=False)
class Column:
    """One column. Text in it is a mistake only if the column is then used."""

    number: int  # Counted from 1, as the user counts.
    header: str
    values: Floats  # NaN where a cell is missing or is text.
    text_count: int = 0
    first_text: tuple[int, str] = (0, "")  # Line and content.
    is_index: bool = False  # The file itself marks the column as row labels.
    is_auxiliary: bool = False  # It describes the place, and is no value unless chosen.
    is_date: bool = False  # The values are days since 1970-01-01 UTC.
    is_derived: bool = False  # The file has no cells for it.
    texts: list[str] = field(default_factory=list)  # The first cells that are text.

    @property
    def name(self) -> str:
        return self.header or f"column{self.number}"

    @property
    def numbers(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def number_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_empty(self) -> bool:
        return not self.text_count and not self.number_count

    def count_text(self, line: int, cells: Sequence[str]) -> None:
        """Account for some cells of text, the first of which is on `line`."""
        if not self.text_count:
            self.first_text = (line, cells[0])
        if self.text_count < TEXT_SAMPLE:
            self.texts.extend(cells[: TEXT_SAMPLE - self.text_count])
        self.text_count += len(cells)

    def reread(
        self, cells: list[str], lines: Integers, parse: Callable[[str], float | None]
    ) -> None:
        """Try `parse` on each cell that has no number yet; what it cannot read stays text."""
        self.values, self.text_count, self.texts = self.values.copy(), 0, []
        for row in np.flatnonzero(np.isnan(self.values)).tolist():
            if (number := parse(cells[row])) is not None:
                self.values[row] = number
            elif not is_missing(cells[row]):
                self.count_text(int(lines[row]), [cells[row]])


@dataclass
class Table:
    """Columns of equal length, and the line that each row came from."""

    columns: list[Column]
    lines: Integers
    notes: list[str] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)  # Empty rows that may stand for a point.
    # Text is rarely needed and is large, so it is read again when it is.
    read_cells: Callable[[list[Column]], list[list[str]]] | None = None
    codes: tuple[float, ...] = ()  # That the file declares to mean no data.
    # What only a raster or a file of features has:
    coordinates: list[Column] = field(default_factory=list)
    is_grid: bool = False
    crs: str | None = None
    mapped: list[Column] = field(default_factory=list)  # Its axes, if not the first coordinates.
    grid_axes: dict[Column, Floats] = field(default_factory=dict)

    def append(self, name: str, values: Floats) -> Column:
        """Add a column that has no cells in the file."""
        self.columns.append(Column(len(self.columns) + 1, name, values, is_derived=True))
        return self.columns[-1]

    def cells(self, columns: list[Column]) -> list[list[str]]:
        """Return the cells of these columns as the file spells them, row for row."""
        own = [column for column in columns if not column.is_derived]
        found = dict(zip(own, self.read_cells(own), strict=True)) if self.read_cells and own else {}
        return [found.get(column) or [""] * len(self.lines) for column in columns]


def is_missing(cell: str) -> bool:
    return MISSING.fullmatch(cell) is not None


def is_whole(values: Floats) -> bool:
    return bool(np.all(np.isfinite(values) & (values == np.round(values))))


def map_pair(columns: list[Column]) -> list[Column]:
    """Return the first columns named as east and as north, or nothing unless there are both."""
    first = {direction_of(column.header): column for column in reversed(columns)}
    return [first[EAST], first[NORTH]] if EAST in first and NORTH in first else []


def find_title(titles: list[str], wanted: str | int, kind: str, flag: str) -> int:
    """The position of a sheet or a layer, by its name or by its number from 1."""
    if isinstance(wanted, str) and fold(wanted) in (folded := list(map(fold, titles))):
        return titles.index(wanted) if wanted in titles else folded.index(fold(wanted))
    if str(wanted).isdecimal() and 1 <= int(wanted) <= len(titles):
        return int(wanted) - 1
    raise ValueError(f"there is no {kind} {wanted!r}. Give {flag} one of: {list_names(titles)}.")


def layout_error(message: str) -> ValueError:
    """For whatever a misread header could have caused."""
    return ValueError(f"{message} {PAST_A_HEADER}")


def describe_lines(lines: list[int] | Integers, noun: str, what: str = "") -> str:
    """As in "2 rows with a gap (lines 3, 8)"."""
    shown = ", ".join(str(line) for line in lines[:5]) + (", ..." if len(lines) > 5 else "")
    label = "lines" if len(lines) > 1 else "line"
    return " ".join(filter(None, [counted(len(lines), noun), what, f"({label} {shown})"]))


def quote(text: str) -> str:
    """Show a piece of a file in a message, short and free of control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def list_names(names: list[str]) -> str:
    """Join names for a message, shortening a long list."""
    shown = [name if name.isprintable() else quote(name) for name in names[:12]]
    return ", ".join(shown) + (f", ... ({len(names)} in all)" if len(names) > 12 else "")
