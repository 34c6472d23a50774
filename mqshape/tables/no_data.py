"""Numbers and words that stand for no data."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mqshape.tables.cells import NumberStyle
from mqshape.tables.table import Floats, Integers, Table

Codes = Sequence[float | str] | float | str

_HUGE = 0.999999e30  # 1e30, less what single precision may lose.
_NEARLY_HUGE = 1e27
_NINES = [10**n - 1 + tail for n in range(2, 10) for tail in (0, 0.25, 0.9, 0.99, 0.999, 0.9999)]
_OTHER_CODES = [-32768, -32767, 32767, 65535, -(2**31), -(2**31) + 1, 2**31 - 1, -8888, -7777]
_LIKELY_CODES = [sign * n for n in (*_NINES, 1e20, 1e21) for sign in (1, -1)] + _OTHER_CODES
_STATED = re.compile(
    r"(?i)(?<![a-z])((?:null|no[_ -]?data|missing|dummy|fill(?=[_ ]?value))"
    r"(?:[_ ]?(?:data|values?|code|flag)){0,2})"
    r"(?: is| are)?[ \t.:=,;]+(-?\d+\.?\d*(?:e[+-]?\d+)?)(?![\w.])"
)


@dataclass(frozen=True)
class NoData:
    """The codes that the user named, and those that the file `stated`."""

    numbers: tuple[float, ...] = ()
    words: frozenset[str] = frozenset()
    stated: tuple[float, ...] = ()

    @classmethod
    def of(cls, codes: Codes | None, stated: tuple[float, ...] = ()) -> "NoData":
        listed = () if codes is None else np.atleast_1d(np.array(codes, dtype=object))
        parsed = {text: NumberStyle().parse(text) for text in (str(c).strip() for c in listed)}
        numbers = tuple(n for n in parsed.values() if n is not None and not math.isnan(n))
        words = frozenset(t.casefold() for t, n in parsed.items() if n not in numbers)
        return cls(numbers, words, () if "none" in words else stated)

    def empty_words(self, table: Table) -> None:
        """Make missing the cells that hold one of the words, such as ND."""
        if not self.words - {"none"}:
            return
        columns = [column for column in table.columns if column.text_count]
        for column, cells in zip(columns, table.cells(columns), strict=True):
            column.reread(cells, table.lines, self._read_word)

    def _read_word(self, cell: str) -> float | None:
        return math.nan if cell.casefold() in self.words else None

    def named(self, values: Floats) -> NDArray[np.bool_]:
        """Mark the values that equal a named code."""
        return _among(values, self.numbers)

    def declared(self, values: Floats) -> NDArray[np.bool_]:
        return _among(values, self.stated)

    def huge(self, values: Floats) -> NDArray[np.bool_]:
        """Mark magnitudes from 1e30, unless the column lives there, as stars' masses do."""
        size = np.abs(values)
        huge = (size >= _HUGE) & np.isfinite(size)
        if not huge.any() or "none" in self.words:
            return np.zeros_like(huge)
        ordinary = size[size < _HUGE]
        natural = ordinary.max() >= _NEARLY_HUGE if len(ordinary) else np.ptp(size[huge]) > 0
        return huge & (not natural)

    def warnings(self, name: str, values: Floats, lines: Integers) -> list[str]:
        """Point out the usual codes where they lie far from the column's other values."""
        likely = _among(values, _LIKELY_CODES)
        if not likely.any() or likely.all() or "none" in self.words:
            return []
        others, notes = np.unique(values[~likely]), []
        for code in np.unique(values[likely]).tolist():
            if _stands_apart(code, others):
                spelled = f"{code:.12g}" if code in _LIKELY_CODES else str(np.float32(code))
                notes.append(
                    f"Warning: column {name} holds {spelled} (line {lines[values == code][0]}), "
                    "far from its other values. It was read as a number; if it means no data, "
                    f"give --missing {spelled}."
                )
        return notes


def codes_stated_in(preamble: str) -> tuple[float, ...]:
    """As in "# no data = -9999". A plain number there may be a count of the missing values."""
    found = ((name.lower(), float(text)) for name, text in _STATED.findall(preamble))
    return tuple(n for name, n in found if n < 0 or n in _LIKELY_CODES or name.endswith("value"))


def _among(values: Floats, codes: Sequence[float]) -> NDArray[np.bool_]:
    """Match the codes both as typed and as single precision stores them."""
    if not len(codes):
        return np.zeros(len(values), dtype=bool)
    with np.errstate(over="ignore"):
        both = np.unique(np.concatenate([codes, np.array(codes, dtype=np.float32)]))
    return both.take(np.searchsorted(both, values), mode="clip") == values  # isin would sort.


def _stands_apart(code: float, others: Floats) -> bool:
    low, high = float(others[0]), float(others[-1])
    gap = max(low - code, code - high)
    if gap < abs(code) / 10:
        return False
    if code < -900 and low >= code / 10:  # Heights reach far up, but not far down.
        return True
    if abs(code) < 900:  # 99 is a common number.
        return gap > 2 * (high - low)
    return gap > (high - low) / 4 and gap > 2 * np.diff(others).max(initial=0)
