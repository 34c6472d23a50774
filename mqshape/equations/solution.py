"""The result of solving an integral equation."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mqshape.equations.basis import Basis
from mqshape.equations.equation import Interval
from mqshape.rbf.chunks import in_chunks
from mqshape.rbf.threads import within_quota
from mqshape.rbf.validation import as_finite_array


@dataclass(frozen=True, eq=False)
class IntegralSolution:
    """The solution of an integral equation. Call it with points of the interval.

    Attributes
    ----------
    interval : (float, float)
        The ends a and b.
    n : int
        The number of centres.
    c : float
        The shape parameter, in the units of x.
    degree : int
        The degree of the polynomial tail.
    residual : float
        The largest residual between the collocation points, in the units of g.
    error_estimate : float
        An estimate, not a bound, of the largest error. Infinite if the solution is not unique.
    newton_steps : int
        Newton steps of the first solve and of the solve at `c`; 0 for a linear equation.
    notes : tuple of str
        The warnings that came with it.
    """

    interval: tuple[float, float]
    n: int
    c: float
    degree: int
    residual: float
    error_estimate: float
    newton_steps: int
    notes: tuple[str, ...]
    _function: Basis = field(repr=False)

    def __call__(self, points: ArrayLike) -> np.ndarray:
        """The solution at `points`, in their shape. Points outside the interval are refused."""
        x = as_finite_array(points, "points")
        a, b = self.interval
        slack = 1e-9 * (b - a) + 4 * np.spacing(max(abs(a), abs(b)))
        outside = (x < a - slack) | (x > b + slack)
        if outside.any():
            raise ValueError(
                f"points must lie in the interval [{a!r}, {b!r}] on which the equation was "
                f"solved; got {float(x[outside][0])!r}."
            )
        standard = Interval(a, b).to_standard(x.ravel())
        with within_quota(x.size):
            return in_chunks(self._function, standard, self.n).reshape(x.shape)[()]
