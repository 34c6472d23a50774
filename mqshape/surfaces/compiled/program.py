"""A surface as a flat list of steps, which `machine.py` runs for each query.

A step reads and writes places in a scratch array. Its constants lie in two pools, of floats and of
integers. So one compiled function serves every surface, and nothing is compiled for a fit.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mqshape.caching import cached_property
from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.fallback import ran_compiled
from mqshape.rbf.parallel import in_parallel
from mqshape.surfaces.compiled.codes import Op

STEP_WIDTH = 8
THREAD_ENTRIES = 2**22  # a few milliseconds of work


class Place(NamedTuple):
    """Where a point's coordinates, or its values, lie in the scratch array."""

    start: int
    size: int


class Program:
    """`write(program, query)` adds the steps, and returns the place of the values."""

    def __init__(self, dim: int, write: Callable[["Program", Place], Place]) -> None:
        self._steps: list[list[int]] = []
        self._floats, self._integers = [np.zeros(0)], [np.zeros(0, dtype=np.int64)]
        self._used, self._buffer = dim, 0
        self._result = write(self, Place(0, dim))
        self._floats = [np.concatenate(self._floats)]

    def floats(self, *arrays: ArrayLike) -> int:
        """Store constants one after another, and return where they start."""
        start = sum(map(len, self._floats))
        self._floats += [np.asarray(array, dtype=float).ravel() for array in arrays]
        return start

    def integers(self, *arrays: ArrayLike) -> int:
        start = sum(map(len, self._integers))
        self._integers += [np.asarray(array, dtype=np.int64).ravel() for array in arrays]
        return start

    def step(self, op: Op, source: Place, size: int, *arguments: int, buffer: int = 0) -> Place:
        """Add a step that writes `size` numbers, and needs `buffer` more while it runs.

        The first two arguments are where its floats and its integers start.
        """
        target = Place(self._used, size)
        self._used, self._buffer = self._used + size, max(self._buffer, buffer)
        row = [op, *source, *target, *arguments]
        self._steps.append(row + [0] * (STEP_WIDTH - len(row)))
        return target

    def run(self, points: np.ndarray, entries: int) -> np.ndarray | None:
        """(m, k) values, given the kernel `entries` of a query; None if nothing compiles."""
        out, machine = np.empty((len(points), self._result.size)), self._machine
        if not (points.flags.c_contiguous and points.flags.writeable):
            points = points.copy()  # any other kind of array would be compiled for afresh
        if len(points) == 1:
            return out if machine(points, out) else None
        chunks = chunk_slices(len(points), entries, THREAD_ENTRIES)
        ran = in_parallel(lambda rows: machine(points[rows], out[rows]), chunks)
        return out if all(ran) else None

    @cached_property
    def _machine(self) -> Callable[[np.ndarray, np.ndarray], bool]:
        run = partial(ran_compiled, "mqshape.surfaces.compiled.machine", "run")
        constants = np.array(self._steps, np.int64), *self._floats, np.concatenate(self._integers)
        used, size, result = self._used, self._used + self._buffer, self._result.start
        return lambda points, out: run(*constants, np.empty(size), used, result, points, out)
