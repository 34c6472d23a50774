"""Text in columns of fixed width, where a blank is a missing value."""

import re
from collections import Counter

import numpy as np

from mqshape.tables.cells import is_number
from mqshape.tables.splitting import is_comment

_CELL = re.compile(rb"[^ ]+")
_PADDING = re.compile(rb"[^ ]  +[^ ]")
_SAMPLE_BYTES = 2**16

Span = tuple[int, int]


def fill_blanks(data: bytes) -> tuple[bytes, list[int]]:
    """Write NaN for each cell that a row lacks, if its other cells line up with the full rows'.

    Also returns the lines that were filled.
    """
    sample = [line for line in data[:_SAMPLE_BYTES].split(b"\n")[:1000] if _is_data(line)]
    if not sample or any(b"\t" in line for line in sample):
        return data, []
    widths = Counter(len(line.split()) for line in sample)
    width = max((count for count in widths if widths[count] > 1), default=0)
    full = [line for line in sample if len(line.split()) == width]
    if 2 * sum(bool(_PADDING.search(line)) for line in full) <= len(full):
        return data, []
    columns = list(zip(*map(_spans, full), strict=True))
    fields = [(min(span[0] for span in one), max(span[1] for span in one)) for one in columns]
    # Cells of one column begin together or end together.
    edges = [[side for side in (0, 1) if len({span[side] for span in one}) == 1] for one in columns]
    if not all(edges):
        return data, []

    def filled(line: bytes) -> bytes:
        cells = [b"NaN"] * width
        for span in _spans(line):
            places = [
                at for at, sides in enumerate(edges) if any(span[s] == fields[at][s] for s in sides)
            ]
            if len(places) != 1:
                return line
            at = places[0]
            if (at and span[0] < fields[at - 1][1]) or (
                at + 1 < width and span[1] > fields[at + 1][0]
            ):
                return line
            cells[at] = line[slice(*span)]
        return b" ".join(cells)

    counts = _cell_counts(data)
    first_full = np.argmax(counts >= width)
    short = np.flatnonzero((counts > 0) & (counts < width)).tolist()
    lines, changed = data.split(b"\n", max(short, default=0) + 1), []
    for number in short:
        line = lines[number]
        is_sizes = number < first_full and b"." not in line  # of the table, above it
        if not is_sizes and _is_data(line) and (full_line := filled(line)) != line:
            lines[number] = full_line
            changed.append(number + 1)
    # Every other line short is a record that runs over two lines.
    is_wrapped = (
        len(changed) > 2 and len(set(np.diff(changed))) == 1 and changed[1] - changed[0] > 1
    )
    return (data, []) if is_wrapped else (b"\n".join(lines), changed)


def _cell_counts(data: bytes) -> np.ndarray:
    text = np.frombuffer(b"\n" + data + b"\n", np.uint8)
    starts = np.flatnonzero((text[1:] > ord(" ")) & (text[:-1] <= ord(" ")))
    return np.diff(np.searchsorted(starts, np.flatnonzero(text == ord("\n"))))


def _spans(line: bytes) -> list[Span]:
    return [found.span() for found in _CELL.finditer(line)]


def _is_data(line: bytes) -> bool:
    cells = line.decode(errors="replace").split()
    numbers = sum(map(is_number, cells))
    return 2 * numbers > len(cells) and b'"' not in line and not is_comment(cells[0])
