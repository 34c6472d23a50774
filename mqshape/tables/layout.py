"""Find the header and the first row of data among the opening rows of a file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from mqshape.tables.angles import is_sexagesimal, looks_like_angle
from mqshape.tables.cells import NumberStyle, is_number, is_quantity, is_text, is_unit, is_wkt
from mqshape.tables.dates import looks_like_date
from mqshape.tables.limits import check_shape
from mqshape.tables.names import restore_name
from mqshape.tables.options import FileOptions
from mqshape.tables.table import PAST_A_HEADER, Row, describe_lines, is_missing, layout_error, quote

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 50_000
_RULER = re.compile(r"[-=_+:|]*")


@dataclass
class Layout:
    """Where the data begins and how its rows are shaped."""

    first_line: int
    width: int
    numeric: list[int]  # Positions of the columns that mostly hold numbers.
    header: list[str] = field(default_factory=list)
    has_index: bool = False
    spelled: list[int] = field(default_factory=list)  # Positions of dates and of angles.
    notes: list[str] = field(default_factory=list)


def take_sample(rows: Iterator[Row]) -> list[Row]:
    """Take enough rows to tell the layout, however long the opening comments are."""
    sample, row_count, cell_count = [], 0, 0
    for row in rows:
        check_shape(row.line - _SAMPLE_ROWS, 1)
        if not row.comment:
            check_shape(1, len(row.cells))
        if any(row.cells) or row_count:
            sample.append(row)
        if any(row.cells) and not row.comment:
            row_count += 1
            cell_count += len(row.cells)
        if row_count >= _SAMPLE_ROWS or cell_count >= _SAMPLE_CELLS:
            break
    return sample


def is_spelled(cell: str) -> bool:
    """Whether the cell is a coordinate that is not written as a number."""
    return any(test(cell) for test in (looks_like_date, looks_like_angle, is_sexagesimal, is_wkt))


def find_layout(sample: list[Row], aligned: bool, options: FileOptions) -> Layout:
    """Tell titles, header and units from data. `aligned` means that blanks part the cells."""
    rows = [row for row in sample if any(row.cells) and not row.comment]
    dated = sum(any(map(is_spelled, row.cells)) for row in rows)
    masked = sample
    if dated > sum(any(map(is_number, row.cells)) for row in rows) and 2 * dated >= len(rows):
        # Query points may be dates or angles alone, which then stand in for numbers.
        masked = [r._replace(cells=["7" if is_spelled(c) else c for c in r.cells]) for r in sample]
    layout = _find_layout(masked, aligned, options)
    body = [row for row in rows if row.line >= layout.first_line][:20]
    layout.spelled = [
        position
        for position in range(layout.width)
        if 2 * sum(is_spelled(_at(row, [position])[0]) for row in body) > len(body)
    ]
    layout.numeric = [position for position in layout.numeric if position not in layout.spelled]
    return layout


def named_layout(sample: list[Row], names: list[str]) -> Layout:
    """The layout of a file whose names are known, and whose first row is data."""
    first = next((row for row in sample if any(row.cells) and not row.comment), None)
    if first is None:
        raise ValueError("the file has names but no rows. Check the export that made it.")
    numeric = [at for at, cell in enumerate(first.cells[: len(names)]) if not is_text(cell)]
    return Layout(first.line, len(names), numeric, names)


def _find_layout(sample: list[Row], aligned: bool, options: FileOptions) -> Layout:
    rows = [row for row in sample if any(row.cells) and not row.comment]
    start, layout = _find_data(rows, aligned)
    # Rows between the header and the first sound row are data too, with gaps or mistakes.
    header_at = next((i for i in reversed(range(start)) if _is_header(rows[i], layout)), None)
    if header_at is not None:
        start = header_at + 1
        while _is_ruler(rows[start]) or _is_unit_row(rows[start], layout):
            start += 1
    else:
        while start and _is_flawed_data(rows[start - 1], layout, aligned):
            start -= 1

    header = None
    if header_at is not None:
        header = _skip_units(rows[: header_at + 1])
        if header is rows[header_at]:  # Its names may be in a comment.
            header = _skip_units([r for r in sample if r.line <= header.line and any(r.cells)])
    elif len(rows) > start + 1 and _has_numbers_as_names(rows[start:], layout, options):
        header, start = rows[start], start + 1
    elif aligned and not start and len(rows) > 1 and _is_numbered_title(rows[0], layout):
        start = 1
    layout.first_line = rows[start].line
    if header is None and options.names is None:
        header = _find_loose_header(sample, rows[start:], layout, aligned)

    if header is not None:
        names = _join_units(header.cells) if len(header.cells) > layout.width else header.cells
        layout.header = [""] * layout.has_index + [restore_name(name) for name in names]
        if aligned and len(layout.header) != layout.width:
            header, layout.header = None, []
        layout.width = max(layout.width, len(layout.header))
    if header is not None:
        emptied = (r.line for r in sample if r.is_emptied and r.line > header.line)
        if not start or rows[start - 1].line <= header.line:
            layout.first_line = min([layout.first_line, *emptied])
    above = [row.line for row in rows[:start] if header is None or row.line != header.line]
    if above:
        skipped = describe_lines(above, "title or unit line", "above the data")
        layout.notes.append(f"Skipped {skipped}. {PAST_A_HEADER}")
    return layout


def _find_data(rows: list[Row], aligned: bool) -> tuple[int, Layout]:
    """Find the usual width, the numeric columns, and the first row that fits both."""
    if not rows:
        raise ValueError("the file is empty. Check the export that made it, and any --skip.")
    numbers = [sum(map(is_number, row.cells)) for row in rows]
    # Weighing rows by their numbers keeps a long preamble from outvoting a short table.
    widths: Counter[int] = Counter()
    for row, count in zip(rows, numbers, strict=True):
        widths[len(row.cells)] += count
    width = widths.most_common(1)[0][0]
    usual = [r.cells for r, n in zip(rows, numbers, strict=True) if n and len(r.cells) == width]
    late = usual[len(usual) // 2 :] if len(usual) > 8 else usual
    numeric = [
        position
        for position, cells in enumerate(zip(*usual, strict=True))
        if any(map(is_number, cells))
        and any(
            sum(map(is_number, part)) >= sum(map(is_text, part))
            for part in (cells, cells[-len(late) :])
        )
    ]
    for needed in (len(numeric) // 2 + 1, 1):
        for at, row in enumerate(rows):
            cells = _at(row, numeric)
            if aligned and len(row.cells) != width:
                continue
            if sum(map(is_number, cells)) >= needed and not any(map(is_text, cells)):
                return at, Layout(row.line, width, numeric)
    raise layout_error(
        f"no rows of numbers were found; line {rows[-1].line} reads "
        f"{quote(' '.join(rows[-1].cells))}. If there is data, remove any units from the "
        "numbers or give --delimiter."
    )


def _at(row: Row, positions: list[int]) -> list[str]:
    return [row.cells[p] if p < len(row.cells) else "" for p in positions]


def _is_word(cell: str) -> bool:
    return is_text(cell) and not is_quantity(cell)


def _is_ruler(row: Row) -> bool:
    joined = "".join(row.cells)
    return len(joined) > len(row.cells) and _RULER.fullmatch(joined) is not None


def _is_header(row: Row, layout: Layout) -> bool:
    """Whether the row names the numeric columns; an index and one more may lack a name."""
    cells = _at(row, layout.numeric)
    if _is_ruler(row) or len(row.cells) <= layout.numeric[-1] or any(map(is_number, cells)):
        return False
    return any(map(is_text, cells)) and (
        all(cells[1:]) or sum(map(bool, cells)) >= max(2, len(cells) - 2)
    )


def _is_unit_row(row: Row, layout: Layout) -> bool:
    cells = [cell for cell in _at(row, layout.numeric) if cell]
    return any(map(is_text, cells)) and not any(map(is_number, cells))


def _skip_units(rows: list[Row]) -> Row:
    """Of stacked header rows the lowest holds the names, unless it holds units."""
    header = lowest = rows[-1]
    for upper in reversed(rows[:-1]):
        is_as_wide = len(upper.cells) == len(lowest.cells)
        if not is_as_wide or not _holds_units(header, upper, header is lowest):
            break
        header = upper
    has_all_names = len(set(header.cells) - {""}) >= sum(map(bool, lowest.cells))
    return header if has_all_names else lowest


def _holds_units(row: Row, upper: Row, is_lowest: bool) -> bool:
    """The row above may be prose, and names such as v and time/s look like units."""
    cells = [cell for cell in row.cells if cell]
    units = list(filter(is_unit, cells))
    cannot_be_names = len(set(cells)) < len(cells) or "-" in cells
    if not upper.comment:
        return cannot_be_names or (is_lowest and 2 * len(units) >= len(cells))
    if not units or any(map(is_number, upper.cells)) or (units != cells and not row.comment):
        return False
    is_stacked = is_lowest and row.comment and upper.line + 1 == row.line
    are_plain = 2 * len(units) > len(cells) and max(map(len, units)) > 1
    return cannot_be_names or (is_stacked and are_plain)


def _is_flawed_data(row: Row, layout: Layout, aligned: bool) -> bool:
    """Whether a row just above the first sound one is data, rather than a title or a count."""
    cells = _at(row, layout.numeric)
    numbers = sum(map(is_number, cells))
    if not any(map(is_text, cells)) and not _is_ruler(row):
        return len(row.cells) == layout.width or numbers > 1
    return len(row.cells) == layout.width and numbers >= (len(cells) / 2 if aligned else 1)


def _is_numbered_title(row: Row, layout: Layout) -> bool:
    """Recognise a first line such as "NACA 4412", which splits like a row of data."""
    return layout.numeric[0] == 0 and row.cells[0].isalpha() and _is_word(row.cells[0])


def _has_numbers_as_names(rows: list[Row], layout: Layout, options: FileOptions) -> bool:
    """Recognise headers such as "x,y,2020", pandas' "0,1,2" and the top edge of a matrix."""
    first, cells = rows[0].cells, _at(rows[0], layout.numeric)
    counting = [str(i) for i in range(len(first))]
    if len(first) > 1 and first == ["", *counting[:-1]] and rows[1].cells[0].isdigit():
        return True
    if first == counting and len(first) > 1 and options.names is None:
        if any(cell.lstrip("-").isdigit() for row in rows[1:] for cell in row.cells):
            return False
        role = "column names" if len(first) > 2 else "data"
        layout.notes.append(
            f"Line {rows[0].line} ({', '.join(first[:3])}) could be data or pandas' default "
            f"column names; it was read as {role}. Give --names if it is data, or --skip if not."
        )
        return len(first) > 2
    has_corner = options.matrix and len(first) > 2 and not is_number(first[0])
    if has_corner or (len(first) > 4 and _is_word(first[0])):
        edges = (first[1:], [row.cells[0] for row in rows[1:]])
        if all(map(_is_monotonic, edges)):
            return True
    words = sum(map(_is_word, cells))
    return words > 0 and _is_word(cells[0]) and (words > 1 or all(map(_is_year, cells[1:])))


def _is_year(cell: str) -> bool:
    return re.fullmatch(r"(19|20)\d\d", cell) is not None


def _is_monotonic(cells: list[str]) -> bool:
    numbers = [NumberStyle().parse(cell.replace(",", ".")) for cell in cells]
    known = [number for number in numbers if number is not None]
    pairs = list(pairwise(known))
    return len(known) == len(cells) and (
        all(a < b for a, b in pairs) or all(a > b for a, b in pairs)
    )


def _find_loose_header(
    sample: list[Row], data: list[Row], layout: Layout, aligned: bool
) -> Row | None:
    """Look just above the data for a header in a comment, or for R's, one field short."""
    above = [r for r in sample if r.line < layout.first_line and any(r.cells) and not _is_ruler(r)]
    if not above or any(map(is_number, above[-1].cells)):
        return None
    row = above[-1]
    count = len(row.cells)
    if row.comment:
        row = _skip_units([one for one in above if one.comment])
        return row if layout.width in (count, len(_join_units(row.cells))) else None
    if count + 1 == layout.width == len(data[0].cells) and (count > 1 or data[0].quoted):
        labels = [r.cells[0] for r in data if len(r.cells) == layout.width]
        if len(set(labels)) == len(labels) and all(c.isdigit() or is_text(c) for c in labels):
            layout.has_index = True
            return row
    if not aligned and sum(not is_missing(cell) for cell in row.cells) > 1:
        if count >= layout.width:
            return row
        full = next(r for r in data if len(r.cells) == layout.width)
        raise layout_error(
            f"line {row.line} has {count} names but line {full.line} has {layout.width} "
            "fields. Name every column, or begin a title with #. Numbers with decimal commas "
            "need quotes or semicolons between them."
        )
    return None


def _join_units(cells: list[str]) -> list[str]:
    """Mend names such as "depth (m)" and "T (K) @ t=0", which splitting at blanks has cut up."""
    names: list[str] = []
    for cell in cells:
        last = names[-1] if names else ""
        is_setting = last.endswith("@") or (" @ " in last and "=" in cell)
        if names and (cell.startswith(("(", "[", "@")) or is_setting):
            names[-1] += " " + cell
        else:
            names.append(cell)
    return names
