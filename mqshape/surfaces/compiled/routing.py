"""Which calls are worth the compiled loop. Loading it takes longer than a small job does."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Any, cast

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.fallback import can_compile
from mqshape.surfaces.compiled.program import Place, Program
from mqshape.surfaces.protocol import Surface

# NumPy takes a few tenths of a second over the first. The second is the mark of a solver's loop.
LARGE_ENTRIES, SINGLE_CALLS = 100_000_000, 100


class Compilable(ABC):
    """A surface that NumPy evaluates by `plain_values`, and the compiled loop by its `steps`.

    The route depends on the call's size alone, so equal calls give equal digits. Only single
    queries change route with time.
    """

    @abstractmethod
    def plain_values(self, points: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def steps(self, program: Program, at: Place) -> Place: ...

    def inner_surfaces(self) -> tuple[Surface, ...]:
        return ()

    def own_entries(self) -> int:
        """The kernel entries that a query takes, beyond those of the inner surfaces."""
        return 0

    def values(self, points: np.ndarray) -> np.ndarray:
        entries, single = self.entries, len(points) == 1
        if entries is not None and (
            next(self._single_calls) >= SINGLE_CALLS
            if single
            else entries * len(points) >= LARGE_ENTRIES
        ):
            return self.compiled_values(points)
        return self.plain_values(points)

    def compiled_values(self, points: np.ndarray) -> np.ndarray:
        if not can_compile():
            return self.plain_values(points)
        if "_program" not in vars(self):
            vars(self)["_program"] = Program(points.shape[1], self.steps)
        values = vars(self)["_program"].run(points, self.entries)
        return self.plain_values(points) if values is None else values

    @cached_property
    def entries(self) -> int | None:
        """None if some inner surface has no steps. The others then choose their own routes."""
        inner = [getattr(one, "entries", None) for one in self.inner_surfaces()]
        return None if None in inner else self.own_entries() + sum(cast(list[int], inner))

    @cached_property
    def _single_calls(self) -> Iterator[int]:
        return count()

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_program", "_single_calls")}


def steps_of(surface: Surface, program: Program, at: Place) -> Place:
    return cast(Compilable, surface).steps(program, at)
