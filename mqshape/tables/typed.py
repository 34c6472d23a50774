"""Make a table of columns that come as arrays."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mqshape.tables.cells import NumberStyle
from mqshape.tables.table import Column, Table

_NOTHING = ("None", "nan", "NaT", "<NA>")


def typed_table(named: Sequence[tuple[str, Any]]) -> Table:
    """Take numbers as they are, and read any other cell as its text would be read."""
    lines = np.arange(1, len(named[0][1]) + 1 if named else 1, dtype=np.int64)
    columns = []
    for number, (name, values) in enumerate(named, start=1):
        if values.ndim != 1 or values.dtype.kind == "c":
            raise ValueError(
                f"column {name or number} holds complex numbers or arrays. "
                "Save each real part as a column of its own."
            )
        if values.dtype.kind in "iuf":
            columns.append(Column(number, name, values.astype(np.float64)))
        else:
            columns.append(Column(number, name, np.full(len(values), np.nan)))
            columns[-1].reread(_spell(values), lines, NumberStyle().parse)
    return Table(
        columns, lines, read_cells=lambda chosen: [_spell(named[c.number - 1][1]) for c in chosen]
    )


def _spell(values: Any) -> list[str]:
    cells = (str(value).strip() for value in values)
    return ["" if cell in _NOTHING else cell for cell in cells]
