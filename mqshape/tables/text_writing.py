"""Write results as delimited text."""

import re
from collections.abc import Iterator

from mqshape.rbf.iso_dates import coarsest_unit, spell_moments
from mqshape.tables.names import protect_cell, protect_name
from mqshape.tables.results import Results

_CHUNK_CELLS = 100_000
_LINE_ENDS = re.compile(r"[\r\n]+")
_SEPARATORS = re.compile(r'[",;|\t]')
_BLANK = re.compile(r"\s")


def text_chunks(results: Results, delimiter: str, header: bool) -> Iterator[str]:
    """Yield the file piece by piece."""
    if header:
        names = delimiter.join(_name(name, delimiter) for name in results.names)
        # gnuplot, GMT and numpy.loadtxt expect the header of such a file to be a comment.
        yield f"# {names}\n" if delimiter == " " else f"{names}\n"
    # One format operation a chunk is several times quicker than DataFrame.to_csv.
    row = delimiter.join(["%s"] * len(results.names)) + "\n"
    units = {position: coarsest_unit(moments) for position, moments in results.moments.items()}
    step = max(1, _CHUNK_CELLS // len(results.names))
    for start in range(0, len(results.numbers), step):
        part = slice(start, start + step)
        columns = results.numbers[part].T.tolist()
        for position, moments in results.moments.items():
            columns[position] = spell_moments(moments[part], units[position])
        columns[:0] = [[_cell(cell, delimiter) for cell in cells[part]] for cells in results.texts]
        cells = [None] * (len(columns) * len(columns[0]))
        for position, column in enumerate(columns):
            cells[position :: len(columns)] = column
        yield row * len(columns[0]) % tuple(cells)


def _name(name: str, delimiter: str) -> str:
    return _quote(protect_name(name), delimiter, always=not name)


def _cell(cell: str, delimiter: str) -> str:
    # Bare, these would begin a comment or a segment, or leave a row a field short.
    unsafe = cell.startswith(("#", "%", "!", "/", ">", "`")) or (not cell and delimiter == " ")
    return _quote(protect_cell(cell), delimiter, always=unsafe)


def _quote(text: str, delimiter: str, always: bool) -> str:
    text = _LINE_ENDS.sub(" ", text)
    if always or _SEPARATORS.search(text) or (delimiter == " " and _BLANK.search(text)):
        return '"' + text.replace('"', '""') + '"'
    return text
