"""The result of choosing c."""

from dataclasses import dataclass, field
from typing import Any

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.threads import single_threaded
from mqshape.search.leave_one_out import LeaveOneOut


@dataclass(frozen=True)
class ShapeChoice:
    """A shape parameter, and how it was found.

    Attributes
    ----------
    c : float
        A length in the units of x.
    method : str
        The method that gave it, which differs from the one asked for after a fallback.
    kernel : str
        The kernel for which it was chosen.
    evaluations : int
        Systems solved for it. Above 1,100 points, each c tried costs one on each of three patches.
    notes : tuple of str
        The warnings that came with it.
    smoothing : float
        SciPy's smoothing. It is 0 unless ``smoothing="auto"`` was asked for and found noise.
    """

    c: float
    method: str
    kernel: str
    evaluations: int
    notes: tuple[str, ...]
    _cost: LeaveOneOut = field(repr=False, compare=False)
    smoothing: float = 0.0

    @property
    def epsilon(self) -> float:
        """1 / c, for SciPy's RBFInterpolator."""
        return 1 / self.c

    @property
    def scipy_options(self) -> dict[str, Any]:
        """The kernel, epsilon and smoothing, for ``RBFInterpolator(x, y, **scipy_options)``."""
        if self.kernel not in LEARNED_KERNELS:
            raise ValueError(
                f"SciPy has no {self.kernel} kernel. Pass c to mqshape.Interpolator instead."
            )
        return {"kernel": self.kernel, "epsilon": self.epsilon, "smoothing": self.smoothing}

    @property
    def loo_error(self) -> float:
        """The RMS leave-one-out error in the units of y; on patches above 1,100 points."""
        with single_threaded():
            return self._cost.error(self.c)

    @property
    def condition(self) -> float:
        """The condition number of the kernel matrix; of the worst patch above 1,100 points."""
        with single_threaded():
            return self._cost.condition(self.c)
