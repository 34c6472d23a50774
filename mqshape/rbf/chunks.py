"""Working through many rows in bounded memory."""

from collections.abc import Callable

import numpy as np

from mqshape.rbf.parallel import in_parallel

CHUNK_ENTRIES = 2**18
CACHED_ENTRIES = 2**16  # so many stay in a core's cache


def chunk_slices(count: int, width: int, entries: int = CHUNK_ENTRIES) -> list[slice]:
    """At least one slice of `count` rows, each of which makes `width` numbers."""
    step = max(1, entries // max(width, 1))
    return [slice(start, min(start + step, count)) for start in range(0, max(count, 1), step)]


def in_chunks(
    function: Callable[[np.ndarray], np.ndarray],
    points: np.ndarray,
    width: int,
    threaded: bool = False,
) -> np.ndarray:
    """Apply `function` to a few rows at a time, given that it makes `width` numbers a row."""
    head, *others = chunk_slices(len(points), width)
    first = function(points[head])
    out = np.empty((len(points), *first.shape[1:]))
    out[head] = first

    def fill(rows: slice) -> None:
        out[rows] = function(points[rows])

    list(in_parallel(fill, others) if threaded and len(others) > 2 else map(fill, others))
    return out
