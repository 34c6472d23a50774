"""The result of choosing c."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.rbf.threads import single_threaded
from mqshape.search.leave_one_out import LeaveOneOut


@dataclass(frozen=True)
class ShapeChoice:
    """A shape parameter, and how it was found.

    Attributes
    ----------
    c : float
        A length in the units of ``x / scale``.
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
    scale : (d,) array
        What to divide the points and the queries by. It is all ones without `per_input`.
    """

    c: float
    method: str
    kernel: str
    evaluations: int
    notes: tuple[str, ...]
    _cost: LeaveOneOut = field(repr=False, compare=False)
    smoothing: float = 0.0
    scale: np.ndarray = field(default_factory=lambda: np.ones(1), compare=False)

    @property
    def epsilon(self) -> float:
        """1 / c, for SciPy's RBFInterpolator."""
        return 1 / self.c

    @property
    def scipy_options(self) -> dict[str, Any]:
        """The kernel, epsilon and smoothing, as keywords for RBFInterpolator."""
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
