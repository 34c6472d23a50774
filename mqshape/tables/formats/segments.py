"""GMT's and Geosoft's text, in which marker lines part the points into tracks."""

import re
from dataclasses import dataclass, field

import numpy as np

from mqshape.tables.table import Table, describe_lines

# Not a censored first cell such as ">5,1,2", nor a header such as ">2mm,x,y".
_GMT = re.compile(
    rb"\n>(?:[ \t](?![\d.]+[,;|])[^\n]*|-[A-Z][^\n]*|[A-Za-z][^\n,;|\t]*|[^\s,;|]*[ \t]*)(?=\n|\Z)"
)
_LEVEL = re.compile(rb"[>\s]-Z\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)(?!\S)")
_TRACK = rb"[ \t,]+[A-Z]?\d[\w.:]*[ \t]*"
_SHORT = rb"[LT]\d[\d.:]*[ \t]*"
_GEOSOFT_SIGN = re.compile(
    rb"\A\s*/[ \t=-]|\n[ \t]*(?:(?i:line|tie)" + _TRACK + b"|" + _SHORT + rb")\n\s*[-+.\d*/]"
)
_GEOSOFT = re.compile(
    rb"\n[ \t]*(?:(?i:line|tie|trend|base|test|random|special)"
    + _TRACK
    + b"|"
    + _SHORT
    + rb"|//[ \t]*(?i:flight|date)\b[^\n]*)(?=\n|\Z)"
)
_SLASHES = re.compile(rb"\n[ \t]*/+")
_OPENING_BYTES = 2**16


@dataclass
class Segments:
    """The marker lines of a file, by line number."""

    markers: dict[int, bytes] = field(default_factory=dict)
    has_attributes: bool = False  # As ogr2ogr writes them, in comments.

    def hide(self, data: bytes) -> bytes:
        """Turn the markers into bare comments, so that every line keeps its number."""
        self.has_attributes = data.startswith(b"# @VGMT") and b"\n# @D" in data
        if _GEOSOFT_SIGN.search(b"\n" + data[:_OPENING_BYTES]):
            data = _SLASHES.sub(b"\n#", self._hide(_GEOSOFT, b"\n" + data))[1:]
        if b">" in data:
            data = self._hide(_GMT, b"\n" + data)[1:]
        return data

    def _hide(self, pattern: re.Pattern[bytes], data: bytes) -> bytes:
        line = counted = 0
        for found in pattern.finditer(data):
            line += data.count(b"\n", counted, found.start() + 1)
            counted = found.start() + 1
            self.markers[line] = found[0]
        return pattern.sub(b"\n#", data)

    def annotate(self, table: Table) -> None:
        """Note the markers. Contours of two columns get their -Z levels as a third."""
        if self.has_attributes:
            table.notes.append(
                "Warning: the attributes in the # @D lines were not read. To use them, convert "
                "the file with: ogr2ogr -f GeoJSON points.geojson FILE"
            )
        if not self.markers:
            return
        starts = sorted(self.markers)
        table.notes.append(f"Skipped {describe_lines(starts, 'segment header')}.")
        found = [_LEVEL.search(self.markers[line]) for line in starts]
        if any(found) and len(table.columns) == 2:
            levels = np.array([np.nan] + [float(level[1]) if level else np.nan for level in found])
            name = "level" if table.columns[0].header else ""
            table.append(name, levels[np.searchsorted(starts, table.lines)])
            table.notes.append("Took a third column from -Z in the segment headers.")
