"""What a cell holds: a number, a missing value or text."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from mqshape.tables.table import MISSING, Row, is_missing, quote

# Fortran writes D for E, and drops the letter before an exponent of three digits.
_FORTRAN = re.compile(r"([+-]?(?:\d+\.\d*|\.\d+|\d+(?=[dD][+-])))(?:[dD]([+-]?\d+)|([+-]\d{3}))")
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:[,'\u2019\xa0\u202f ]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[.'\u2019\xa0\u202f ]\d{3})+(?:,\d*)?"),
}
# Not NFKC, which would make 102 of ten squared.
_TO_ASCII = {0x2212: "-"} | {0xFEE0 + ord(sign): sign for sign in "0123456789+-.eE"}
_DOTTED_DATE = re.compile(r"\d{1,4}\.\d\d?\.\d{2,4}")
_AMBIGUOUS = re.compile(r"[+\-\u2212]?[1-9]\d{0,2}[.,]\d{3}")
_QUANTITY = re.compile(
    r"(?:[<>~=\u2264\u2265$€£¥'(]+\s*)?[+\-\u2212]?[$€£¥]?[.,]?\d[\d.,\s]*"
    r"(?:[eE][+-]?\d+)?(?:[^\d\s]\D{0,7}\d?|[°±].*)?"
)
_VALUE = re.compile(rf"[^a-cf-z:/]*|.?inf(?:inity)?|.nan|{MISSING.pattern}", re.IGNORECASE)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-%]|°.*|\w+/\w+|[kcmµμn]?(?:m|g|s|l|pa|n|v|w|hz)[23²³]?"
    r"|deg\w*|rad|ft|in|k|min|sec|ppm|ppb|mgal|bar|psi|units?|met(?:er|re)s|feet",
    re.IGNORECASE,
)
WKT_POINT = re.compile(r"(?i)(?:SRID=(\d+);)? *((?:MULTI)?POINT *(?:ZM|Z|M)? *(?:\(.*\)|EMPTY))")


@dataclass(frozen=True)
class NumberStyle:
    """The decimal mark, and whether the other mark is known to group thousands."""

    decimal: str = "."
    grouping: bool = False

    def parse(self, cell: str) -> float | None:
        """Return the number, NaN for a missing value, or None for text."""
        if not cell.isascii():
            cell = cell.translate(_TO_ASCII)
        other = "," if self.decimal == "." else "."
        if other not in cell and "_" not in cell:  # Python reads 1_2 as twelve.
            plain = cell.replace(",", ".")
            try:
                return float(plain)
            except ValueError:
                if fortran := _FORTRAN.fullmatch(plain):
                    return float(f"{fortran[1]}e{fortran[2] or fortran[3]}")
        if (self.grouping or other not in cell) and _GROUPED[self.decimal].fullmatch(cell):
            return float(re.sub(rf"[^\d+\-{self.decimal}]", "", cell).replace(",", "."))
        return math.nan if is_missing(cell) else None


_POINT, _COMMA = NumberStyle(".", grouping=True), NumberStyle(",", grouping=True)


def may_be_value(cell: str) -> bool:
    """A quick test that most text fails, and that every number or missing value passes."""
    return _VALUE.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return not is_missing(cell) and (
        _POINT.parse(cell) is not None or _COMMA.parse(cell) is not None
    )


def is_text(cell: str) -> bool:
    return not is_missing(cell) and not is_number(cell)


def is_quantity(cell: str) -> bool:
    """Whether text is a number in disguise, such as "<0.5" or "12 kg", rather than a label."""
    if _DOTTED_DATE.fullmatch(cell):
        return False
    return is_number(cell) or _QUANTITY.fullmatch(cell[:60]) is not None


def is_wkt(cell: str) -> bool:
    return WKT_POINT.fullmatch(cell) is not None


def is_unit(cell: str) -> bool:
    return _UNIT.fullmatch(cell) is not None


def detect_style(rows: Iterable[Row], decimal: str | None, distrust_points: bool) -> NumberStyle:
    """Settle the decimal mark from cells that can be read in one way only.

    With `distrust_points`, as in files with semicolons, 1.234 alone proves nothing.
    """
    if decimal:
        return NumberStyle(decimal, grouping=True)
    votes = {".": 0, ",": 0}
    grouped = set()
    doubtful = None
    for row in rows:
        for cell in row.cells:
            if ("." not in cell and "," not in cell) or not is_number(cell):
                continue
            if _AMBIGUOUS.fullmatch(cell):
                doubtful = doubtful or (row.line, cell)
                continue
            mark = "," if _POINT.parse(cell) is None else "."
            votes[mark] += 1
            if NumberStyle(mark).parse(cell) is None:
                grouped.add(mark)
    if doubtful and distrust_points and not any(votes.values()):
        raise ValueError(
            f"line {doubtful[0]}: the mark in {quote(doubtful[1])} could be a decimal mark or "
            "group thousands. Give --decimal . or --decimal , to say which is the decimal mark."
        )
    mark = "," if votes[","] > votes["."] else "."
    return NumberStyle(mark, grouping=mark in grouped and not all(votes.values()))
