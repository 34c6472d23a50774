"""Arrays of double-double numbers, with the little linear algebra that interpolation needs."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from mqshape.solvers.extended import loops

Operand: TypeAlias = "Wide | np.ndarray | float"


class Wide:
    """An array whose `parts` are its high and low floats, stacked on a first axis of length 2."""

    __array_ufunc__ = None  # NumPy must not take one for a sequence of objects

    def __init__(self, parts: np.ndarray) -> None:
        # The compiled loops check no bounds, and a saved surface can be damaged.
        if len(parts) != 2 or parts.dtype != np.float64:
            raise ValueError(f"Expected two float64 parts; got {len(parts)} of {parts.dtype}.")
        self.parts = parts

    @staticmethod
    def of(value: Operand) -> "Wide":
        if isinstance(value, Wide):
            return value
        out = Wide.zeros(*np.shape(value))
        out.parts[0] = value
        return out

    @staticmethod
    def zeros(*shape: int) -> "Wide":
        return Wide(np.zeros((2, *shape)))

    @property
    def rounded(self) -> np.ndarray:
        """The nearest float64 numbers, as a view."""
        return self.parts[0]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.parts.shape[1:]

    @property
    def T(self) -> "Wide":
        return Wide(self.parts.swapaxes(1, 2))

    def __getitem__(self, index: Any) -> "Wide":
        return Wide(self.parts[(slice(None), *np.index_exp[index])])

    def __setitem__(self, index: Any, value: Operand) -> None:
        self.parts[0][index], self.parts[1][index] = Wide.of(value).parts

    def __neg__(self) -> "Wide":
        return Wide(-self.parts)

    def __add__(self, other: Operand) -> "Wide":
        return elementwise(loops.sums, self, other)

    def __sub__(self, other: Operand) -> "Wide":
        return self + -other

    def __mul__(self, other: Operand) -> "Wide":
        return elementwise(loops.products, self, other)

    def __truediv__(self, other: Operand) -> "Wide":
        return elementwise(loops.quotients, self, other)

    def __rtruediv__(self, other: Operand) -> "Wide":
        return elementwise(loops.quotients, other, self)

    def __matmul__(self, other: Operand) -> "Wide":
        right = Wide.of(other)
        if self.shape[1] != right.shape[0]:
            raise ValueError(f"Cannot multiply shapes {self.shape} and {right.shape}.")
        if right.shape[1] < min(self.shape[0], 32):  # keep the vectorised axis long
            return (right.T @ self.T).T
        out = Wide.zeros(self.shape[0], right.shape[1])
        loops.add_matrix_product(_packed(self.parts), _packed(right.parts), out.parts)
        return out

    def sqrt(self) -> "Wide":
        return elementwise(loops.square_roots, self)

    def exp(self) -> "Wide":
        return elementwise(loops.exponentials, self)

    def diagonal(self) -> "Wide":
        return Wide(self.parts.diagonal(axis1=1, axis2=2).copy())


def _packed(parts: np.ndarray) -> np.ndarray:
    """Numba compiles a loop again for each layout, and for read-only arrays."""
    return parts if parts.flags.c_contiguous and parts.flags.writeable else parts.copy()


def elementwise(loop: Callable[..., None], *operands: Operand) -> Wide:
    """Apply one of the flat `loops` to operands that broadcast together."""
    arrays = [Wide.of(operand) for operand in operands]
    shape = np.broadcast_shapes(*(array.shape for array in arrays))
    flat = []
    for array in arrays:
        parts = array.parts
        if array.shape != shape:
            parts = np.empty((2, *shape))
            parts[0], parts[1] = array.parts
        flat.append(_packed(parts).reshape(2, -1))
    out = np.empty((2, *shape))
    loop(*flat, out.reshape(2, -1))
    return Wide(out)


def squared_distances(a: Wide, b: Wide) -> Wide:
    """(n, m) squared distances between (n, d) and (m, d) points."""
    if a.shape[1] != b.shape[1]:
        raise ValueError(f"Points of shapes {a.shape} and {b.shape} have no distances.")
    out = Wide.zeros(a.shape[0], b.shape[0])
    loops.add_squared_distances(_packed(a.T.parts), _packed(b.T.parts), out.parts)
    return out


def factorise(matrix: Wide) -> tuple[Wide, Wide]:
    """The unit triangle L and the diagonal D of a symmetric matrix L D L^T."""
    work, lower = Wide(matrix.parts.copy()), Wide.zeros(*matrix.shape)
    loops.eliminate(work.parts, lower.parts)
    return lower, work.diagonal()


def solve_lower(lower: Wide, right: Wide) -> Wide:
    out = right.parts.copy()
    loops.substitute(_packed(lower.parts), out, False)
    return Wide(out)


def solve_upper(upper: Wide, right: Wide) -> Wide:
    return solve_lower(upper[::-1, ::-1], right[::-1])[::-1]


def invert_lower(lower: Wide) -> Wide:
    out = Wide.of(np.eye(lower.shape[0]))
    loops.substitute(_packed(lower.parts), out.parts, True)
    return out
