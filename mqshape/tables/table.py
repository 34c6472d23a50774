"""A table as found in a file, before its columns are given roles."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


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


@dataclass
class Column:
    """One column. Text in it is a mistake only if the column is then used."""

    number: int  # Counted from 1, as the user counts.
    header: str
    values: Floats  # NaN where a cell is missing or is text.
    text_count: int = 0
    first_text: tuple[int, str] = (0, "")  # Line and content.
    is_index: bool = False  # The file itself marks the column as row labels.

    @property
    def name(self) -> str:
        return self.header or f"column{self.number}"

    @property
    def number_count(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.values)))

    @property
    def is_empty(self) -> bool:
        return not self.text_count and not self.number_count


@dataclass
class Table:
    """Columns of equal length, and the line that each row came from."""

    columns: list[Column]
    lines: Integers
    notes: list[str] = field(default_factory=list)
    gaps: list[int] = field(default_factory=list)  # Empty rows that may stand for a point.


def describe_skipped(lines: list[int] | Integers, what: str) -> str:
    """Say how many lines were skipped and which; `what` has {s} for the plural ending."""
    plural = "s" if len(lines) > 1 else ""
    shown = ", ".join(str(line) for line in lines[:5]) + (", ..." if len(lines) > 5 else "")
    return f"Skipped {len(lines):,} {what.format(s=plural)} (line{plural} {shown})."


def quote(text: str) -> str:
    """Show a piece of a file in a message, short and free of control characters."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def list_names(names: list[str]) -> str:
    """Join names for a message, shortening a long list."""
    shown = [name if name.isprintable() else quote(name) for name in names[:12]]
    return ", ".join(shown) + (f", ... ({len(names)} in all)" if len(names) > 12 else "")
