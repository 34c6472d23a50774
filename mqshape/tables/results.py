"""A table of results, checked and ready for any writer."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mqshape.rbf.iso_dates import to_moments
from mqshape.tables.names import unused_name
from mqshape.tables.table import Floats

TextColumns = Sequence[tuple[str, Sequence[str]]]

# Not 007, 1E5 or a long serial number, which a number would not give back.
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9]\d{0,14})(?:\.\d+)?(?:e[+-]\d\d)?", re.ASCII)


@dataclass(frozen=True)
class Results:
    """Columns of the user's text, then columns of numbers, of which some may be dates."""

    names: list[str]  # Of all the columns.
    texts: list[Sequence[str]]
    numbers: Floats
    moments: dict[int, NDArray[np.datetime64]]  # By position among the numbers.


def gather(
    names: Sequence[str], array: ArrayLike, dates: Sequence[int], extra: TextColumns
) -> Results:
    """Check that the parts fit together. A text column whose name is taken gets a number."""
    numbers = np.asarray(array, dtype=np.float64)
    if numbers.ndim == 1:
        numbers = numbers[:, None]
    if numbers.ndim != 2 or numbers.shape[1] != len(names) or not len(names):
        raise ValueError(
            f"array must have shape (n, {len(names)}) to match the names, not {numbers.shape}."
        )
    if not all(0 <= position < len(names) for position in dates):
        raise ValueError(f"dates must be positions from 0 to {len(names) - 1}, not {dates}.")
    text_names: list[str] = []
    for name, cells in extra:
        if len(cells) != len(numbers):
            raise ValueError(
                f"the extra column {name!r} must have {len(numbers)} cells, not {len(cells)}."
            )
        text_names.append(unused_name(name, [*text_names, *names]))
    moments = {position: to_moments(numbers[:, position]) for position in dates}
    return Results([*text_names, *names], [cells for _, cells in extra], numbers, moments)


def is_plain_number(cell: str) -> bool:
    """Whether a typed format may store this text as a number."""
    return _PLAIN_NUMBER.fullmatch(cell) is not None
