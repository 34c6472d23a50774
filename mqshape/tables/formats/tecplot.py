"""Tecplot's text: a header that names the variables, then zones packed by point or by block."""

import math
import re
from array import array
from dataclasses import dataclass, field

import numpy as np

from mqshape.tables.cells import NumberStyle
from mqshape.tables.limits import check_shape
from mqshape.tables.table import Column, Floats, Integers, Table, layout_error, quote

_QUOTED = r""""(?:[^"\\]|\\.){0,300}+"|"[^"]*"|(?<!\w)'[^']*'"""
_KEYWORD = re.compile(
    rf"(?i){_QUOTED}"  # which hides any keyword
    r"|^\s*(?P<first>TITLE(?=\s*=)|ZONE|TEXT|GEOMETRY|CUSTOMLABELS)\b"
    r"|\b(?P<anywhere>(?:VARIABLES|FILETYPE)(?=\s*=)|\w+AUXDATA)"
    r"|\b(?P<later>ZONE)(?=[\s,]+\w+\s*=)"
)
_SETTING = re.compile(rf"(?i)\b((?:AUXDATA\s+)?\w+)\s*=\s*({_QUOTED}|\([^)]*\)|[^\s,]+)")
_NAME = re.compile(rf"{_QUOTED}|[^\s,=]+")
_PACKED = re.compile(r"BLOCK|FE(?:BLOCK|POINT|LINE|TRI|QUAD|TETRA|BRICK|POLY)")
_REMEDY = "Export the values at the nodes, each zone in full, or as CSV."


@dataclass
class _Record:
    kind: str
    line: int
    text: str = ""
    numbers: array = field(default_factory=lambda: array("d"))
    lines: array = field(default_factory=lambda: array("q"))  # of each number

    @property
    def settings(self) -> dict[str, str]:
        return {key.upper(): value.upper() for key, value in _SETTING.findall(self.text)}


def is_tecplot(text: bytes) -> bool:
    """It opens as Tecplot's files do, or has a zone whose lines would be misread as rows."""
    records, opens_so = [_Record("", 0)], True
    lines = (line.strip() for line in text[: 2**16].decode(errors="ignore").split("\n"))
    for line in [line for line in lines if line and not line.startswith("#")][:200]:
        is_keyed = _add_header(records, line, 0) and records[-1].kind not in ("TEXT", "GEOMETRY")
        opens_so = opens_so and is_keyed and not records[0].text.strip()
        has_zone = records[-1].kind == "ZONE" and _SETTING.match(records[-1].text.lstrip(" \t,"))
        if opens_so and (has_zone or any(record.kind == "VARIABLES" for record in records)):
            return True
    zones = [record.settings for record in records if record.kind == "ZONE"]
    if any(record.kind == "VARIABLES" for record in records) and any("I" in z for z in zones):
        return True
    keys = ("F", "DATAPACKING", "ZONETYPE")
    return any(_PACKED.match(zone.get(key, "")) for zone in zones for key in keys)


def read_tecplot(text: bytes) -> Table:
    """Join the nodes of all zones. If those differ in their time, it is the first column."""
    records = _records(text.decode())
    names, *repeated = [_names(r.text) for r in records if r.kind == "VARIABLES"] or [[]]
    if any(again != names for again in repeated):
        raise ValueError(
            "the Tecplot zones have different VARIABLES. Put each kind in its own file."
        )
    zones = [r for r in records if r.kind == "ZONE" or (r.kind == "VARIABLES" and r.numbers)]
    if not zones or not all(zone.numbers for zone in zones):
        raise ValueError("the Tecplot file has a zone with no numbers, or none. Export it again.")
    names = names or [""] * zones[0].lines.count(zones[0].lines[0])
    rows, lines = zip(*(_nodes(zone, len(names)) for zone in zones), strict=True)
    cells, notes = np.vstack(rows), [f"Joined {len(zones):,} zones."] * (len(zones) > 1)
    times = [NumberStyle().parse(zone.settings.get("SOLUTIONTIME", "0")) for zone in zones]
    if len(set(times)) > 1:
        each = np.repeat(np.array(times, dtype=float), [len(one) for one in rows])
        names, cells = ["solution_time", *names], np.column_stack([each, cells])
    columns = [Column(at + 1, name, cells[:, at]) for at, name in enumerate(names)]
    return Table(columns, np.concatenate(lines), notes)


def _names(text: str) -> list[str]:
    return [name[1:-1].strip() if name[0] in "\"'" else name for name in _NAME.findall(text)]


def _records(text: str) -> list[_Record]:
    records, parse, total = [_Record("", 0)], NumberStyle().parse, 0
    for number, line in enumerate(text.split("\n"), start=1):
        cells = line.replace(",", " ").split()
        if not cells or cells[0].startswith("#"):
            continue
        record = records[-1]
        is_text = parse(cells[0].rpartition("*")[2]) is None
        if is_text and (_add_header(records, line, number) or not record.numbers):
            continue
        for cell in cells if record.kind in ("ZONE", "VARIABLES") else ():
            repeats, _, spelled = cell.rpartition("*")  # 3*1.5 is three of them
            count = int(repeats) if repeats.isdecimal() and len(repeats) < 12 else 1
            if (value := parse(spelled if count > 1 or repeats == "1" else cell)) is None:
                raise ValueError(f"line {number}: {quote(cell)} is not a number. Correct it.")
            check_shape((total := total + count) // 10, 10)
            record.numbers.extend([value] * count)
            record.lines.extend([number] * count)
    return records


def _add_header(records: list[_Record], text: str, line: int) -> bool:
    """Return whether the text begins any record. It may begin several."""
    text, start = text.rstrip("\\ \t"), 0  # A backslash continues a line.
    for found in _KEYWORD.finditer(text):
        before = text[start : found.start()]
        # An unquoted title may speak of a zone.
        follows_a_quote = before.rstrip(" ,").endswith('"')
        follows_a_record = follows_a_quote or records[-1].kind in ("VARIABLES", "FILETYPE")
        if found.lastgroup and (found.lastgroup != "later" or follows_a_record):
            records[-1].text += " " + before
            records.append(_Record(found[found.lastgroup].upper(), line))
            start = found.end()
    records[-1].text += " " + text[start:]
    return start > 0


def _nodes(zone: _Record, width: int) -> tuple[Floats, Integers]:
    """A row for each node, and its line. The elements that may follow them are not needed."""
    settings = zone.settings if zone.kind == "ZONE" else {}
    numbers, lines = np.frombuffer(zone.numbers), np.frombuffer(zone.lines, dtype=np.int64)
    if "CELLCENTERED" in settings.get("VARLOCATION", ""):
        raise ValueError(f"line {zone.line}: a Tecplot zone with cell-centred values. {_REMEDY}")
    if settings.keys() & {"VARSHARELIST", "PASSIVEVARLIST", "D"}:
        raise ValueError(f"line {zone.line}: a Tecplot zone that omits variables. {_REMEDY}")
    packing = settings.get("DATAPACKING", settings.get("F", ""))
    has_elements = "FE" in packing + settings.get("ZONETYPE", "") or "E" in settings
    sizes = [settings[key] for key in ("NODES", "N") if key in settings][:1]
    sizes = sizes or [settings[key] for key in ("I" if has_elements else "IJK") if key in settings]
    count = len(numbers) // width if not has_elements else 0
    if sizes:
        count = math.prod(int(size) if size.isdecimal() else 0 for size in sizes)
    if (
        not count
        or len(numbers) < count * width
        or (len(numbers) > count * width and not has_elements)
    ):
        raise layout_error(
            f"line {zone.line}: the Tecplot zone has {len(numbers):,} numbers, which are not "
            f"{count:,} nodes of {width} variables. Correct its size, or export it again."
        )
    numbers, lines = numbers[: count * width], lines[: count * width]
    if "BLOCK" in packing:
        return numbers.reshape(width, count).T, lines[:count]
    # Tecplot's versions differ in their default, so the lines must show it.
    if "POINT" not in packing and (np.unique(lines, return_counts=True)[1] != width).any():
        raise ValueError(
            f"line {zone.line}: the Tecplot zone does not say how it is packed. Add "
            "DATAPACKING=POINT or DATAPACKING=BLOCK to it."
        )
    return numbers.reshape(count, width), lines[::width]
