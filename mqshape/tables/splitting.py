"""Split text into rows of cells, and find the delimiter that does so."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice

from mqshape.tables import limits
from mqshape.tables.cells import is_number
from mqshape.tables.layout import is_spelled
from mqshape.tables.table import Row, layout_error

WHITESPACE = " "
# A hash also begins spreadsheet errors such as #N/A, which are cells.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|NV\b|DIV/0!|[A-Z]+[!?]|#{2,}[,;\t])#*|%+|!|//|```)")
_INLINE_COMMENT = re.compile(r"\s[#!%]\s.*")
_WORD = re.compile(r'"((?:[^"]|"")*)"(?!\S)|([^ \t\n\xa0]+)')
_SEPARATORS = re.compile(r"[\s,;]+")
_LINES_IN_A_CELL = 20


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_rows(data: bytes, delimiter: str) -> Iterator[Row]:
    """Yield every line as a row; a quoted cell may run over a few lines."""
    return split_stream(io.BytesIO(data), delimiter, 1)


def split_stream(stream: io.BytesIO, delimiter: str, first_line: int) -> Iterator[Row]:
    """Do so from the stream's position, which is left at the end of each row."""
    lines = enumerate(_lines(stream, first_line), start=first_line)
    for number, line in lines:
        if marker := _COMMENT.match(line):
            yield Row(number, _split(line[marker.end() :].strip(), delimiter), comment=True)
            continue
        if '"' in line and delimiter != WHITESPACE:
            while _has_open_quote(line, delimiter):
                following = next(lines, None)
                if following is None or following[0] - number > _LINES_IN_A_CELL:
                    raise layout_error(f'line {number}: a quote (") is never closed. Remove it.')
                line += following[1]
        yield Row(number, _split(line, delimiter), False, line.startswith('"'))


def detect_delimiter(data: bytes, decimal: str | None) -> str:
    """Choose the first delimiter that cuts most of the opening lines into numbers."""
    with_digits = (
        line
        for line in _lines(io.BytesIO(data), 1)
        if re.search(r"\d", line) and not is_comment(line)
    )
    sample = [line[:2000] for line in islice(with_digits, 300)]
    # Commas come late, because they also serve as decimal marks.
    order = "\t;| ," if decimal == "," else "\t;|, "
    widths = {delimiter: _count_widths(sample, delimiter, is_number) for delimiter in order}
    if sample and all(is_spelled(line.strip().strip('"')) for line in sample):
        return "\t"  # One column, whose cells may hold blanks.
    if not any(widths.values()):
        widths = {delimiter: _count_widths(sample, delimiter, is_spelled) for delimiter in order}
    if len(widths["\t"]) > 1 and len(widths[WHITESPACE]) == 1 and _tabs_align(sample):
        return WHITESPACE
    best = max(counts.total() for counts in widths.values())
    return next((d for d in order if widths[d].total() > best / 2), ",")


def _tabs_align(sample: list[str]) -> bool:
    """Whether runs of tabs only line the columns up, rather than mark empty cells."""
    return len({len(line.split()) for line in sample}) == 1


def _count_widths(sample: list[str], delimiter: str, counts: Callable[[str], bool]) -> Counter[int]:
    widths: Counter[int] = Counter()
    for line in sample:
        cells = _split(line, delimiter)
        if delimiter != WHITESPACE and len(cells) < 2:
            continue
        if any(map(counts, cells)) and not any(_runs_on(c, delimiter) for c in cells[:20]):
            widths[len(cells)] += 1
    return widths


def _runs_on(cell: str, delimiter: str) -> bool:
    """Whether a cell is really several numbers, which another delimiter would part."""
    if delimiter in ";|":
        return False
    parts = _SEPARATORS.split(cell)
    if len(parts) < 2 or (is_number(cell) and " " not in cell):
        return False
    return all(is_number(part) for part in parts if part)


def _lines(stream: io.BytesIO, first_line: int) -> Iterator[str]:
    for number, line in enumerate(stream, start=first_line):
        if len(line) > limits.MAX_LINE_BYTES:
            raise ValueError(
                f"line {number} is longer than the limit of {limits.MAX_LINE_BYTES:,} bytes. "
                "Write one point a line."
            )
        yield line.decode()


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == WHITESPACE:
        if '"' not in line:
            return _INLINE_COMMENT.sub("", line).split()
        return [bare or quoted.replace('""', '"') for quoted, bare in _WORD.findall(line)]
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"a quoted cell cannot be read ({error}). Check the quotes.") from None
    return [cell.strip() for cell in cells]


def _has_open_quote(line: str, delimiter: str) -> bool:
    if line.count('"') % 2 == 0:
        return False
    # A quote inside a cell, as in 12" pipe, opens nothing.
    last_opening = rf'(?:^|{re.escape(delimiter)}) *"(?:[^"]|"")*+\Z'
    return re.search(last_opening, line) is not None
