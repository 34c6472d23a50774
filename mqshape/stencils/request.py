"""What the caller of `weight_matrix` asked for."""

from dataclasses import dataclass

# A sum of partial derivatives of one total order, each given by its order along every axis.
Operator = tuple[tuple[int, ...], ...]

USUAL_NEIGHBOURS = {1: 7, 2: 30, 3: 60}  # by the dimension of what the nodes fill


def identity(dim: int) -> Operator:
    return ((0,) * dim,)


def laplacian(dim: int) -> Operator:
    return tuple(tuple(2 * (axis == other) for other in range(dim)) for axis in range(dim))


def is_laplacian(operator: Operator) -> bool:
    return operator == laplacian(len(operator[0]))


@dataclass(frozen=True)
class StencilRequest:
    """None means "choose it"."""

    operator: Operator
    count: int | None = None
    c: float | None = None
    degree: int | None = None
    stable: bool = True

    @property
    def order(self) -> int:
        return sum(self.operator[0])

    @property
    def least_degree(self) -> int:
        """Polynomials up to this degree must get exact results."""
        return max(self.order, 1 if self.degree is None else self.degree)

    @property
    def may_follow_sheet(self) -> bool:
        """Whether nodes on a sheet may be taken in its tangent planes."""
        return not self.order and self.c is None and self.degree is None

    @property
    def is_for_stepping(self) -> bool:
        """Whether this is a stable derivative, whose degree may be lowered to 2 to keep it so."""
        return self.stable and self.order > 0 and self.least_degree <= 2
