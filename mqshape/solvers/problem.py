"""What every solver takes and returns. Stored records' fields are part of the file format."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.geometry import bounding_box, nearest_sites
from mqshape.rbf.kernels import Kernel, kernel_named
from mqshape.storage.records import storable
from mqshape.surfaces.frame import Frame, Warp
from mqshape.surfaces.protocol import Surface

Report = Callable[[str, int, int], None]
# Past the first condition number, rounding shapes a fit. Past this share of the values' range, its
# miss of its own equations spoils it.
ROUNDING_CONDITION, SPOILT_MISS = 1e15, 1e-5


@storable("noise-field")
@dataclass(frozen=True)
class NoiseField:
    """The variance of the noise over its mean. A point takes that of the nearest of the `sites`."""

    frame: Frame
    sites: np.ndarray  # in the frame
    variances: np.ndarray

    def __call__(self, x: np.ndarray) -> np.ndarray:
        return self.variances[nearest_sites(self.sites, self.frame.inward(x))]


@storable("settings")
@dataclass(frozen=True)
class Settings:
    """The kernel sees warp(x) / (scale c). `smoothing` multiplies each site's nugget.

    A nugget is a site's noise variance over that of a usual reading. `noise` varies it further.
    A `logarithmic` fit is to the
    logarithm of the values, and is not a solver's concern.
    """

    kernel: str
    warp: Warp
    scale: np.ndarray
    c: float | np.ndarray
    smoothing: float
    degree: int
    noise: NoiseField | None = None
    logarithmic: bool = False

    def variances(self, x: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        """Of the noise at these sites, over that of a usual reading."""
        return nuggets * self.noise(x) if self.noise else nuggets

    def ridge(self, x: np.ndarray, nuggets: np.ndarray) -> np.ndarray:
        """What is added to the kernel matrix's diagonal at these sites."""
        return self.smoothing * (self.variances(x, nuggets) if self.smoothing else nuggets)

    @property
    def least_degree(self) -> int:
        """The lowest with which the kernel is a covariance, and the level is free."""
        return max(kernel_named(self.kernel).min_degree, 0)

    @property
    def lengths(self) -> np.ndarray:
        return self.scale * (np.median(self.c) if np.ndim(self.c) else self.c)

    @property
    def upright_scale(self) -> np.ndarray:
        """The `scale` along the inputs' own axes, which a turn mixes."""
        if self.warp.turn is None:
            return self.scale
        scale = 1 / np.linalg.norm(self.warp.turn / self.scale[:, None], axis=0)
        return scale / np.exp(np.log(scale).mean())

    def stretched(self, factors: float | np.ndarray) -> Self:
        """With longer lengths. The scale keeps its geometric mean, and c takes the rest."""
        common = float(np.exp(np.log(factors).mean()))
        scale = self.scale * (factors / common) if np.size(factors) > 1 else self.scale
        return replace(self, scale=scale, c=self.c * common)


@dataclass(frozen=True)
class Freedom:
    """What the caller left open. A solver may adapt these to its own needs."""

    c: bool = False
    scale: bool = False
    smoothing: bool = False
    degree: bool = False
    blend: bool = False

    @property
    def anything(self) -> bool:
        return self.c or self.scale or self.smoothing or self.degree


class Residual(NamedTuple):
    """For each column: a `unit` in which errors matter, and the global level's rounding."""

    unit: np.ndarray
    rounding: np.ndarray


@dataclass(frozen=True)
class Problem:
    """Distinct (n, d) sites whose axes all vary, in the caller's units, with (n, k) values."""

    x: np.ndarray
    y: np.ndarray
    nuggets: np.ndarray
    settings: Settings
    free: Freedom
    neighbours: int | None = None
    report: Report = lambda *_: None
    shells: int = 0  # how many circles and spheres the sites and the queries lie on
    residual_of: Residual | None = None  # if a global level, which spans the gaps, has left `y`

    @property
    def kernel(self) -> Kernel:
        return kernel_named(self.settings.kernel)

    @cached_property
    def ridge(self) -> np.ndarray:
        return self.settings.ridge(self.x, self.nuggets)

    @cached_property
    def _box(self) -> tuple[np.ndarray, np.ndarray]:
        return bounding_box(self.x if self.settings.warp.is_plain else self.settings.warp(self.x))

    @property
    def half_sides(self) -> np.ndarray:
        """Of the box that holds the nodes."""
        return self._box[1] / 2 / self.settings.scale

    @cached_property
    def frame(self) -> Frame:
        warp, (low, extent) = None if self.settings.warp.is_plain else self.settings.warp, self._box
        return Frame(np.arange(self.x.shape[1]), low + extent / 2, self.settings.scale, warp)

    @cached_property
    def nodes(self) -> np.ndarray:
        return self.frame.inward(self.x)


@storable("solution")
@dataclass(frozen=True)
class Solution:
    """`surface` takes the problem's coordinates.

    Where `left_out` is None, `deferred_left_out` works it out when it is first needed.
    """

    surface: Surface
    c: float | np.ndarray
    degree: int
    left_out: np.ndarray | None
    condition: float | None
    nonzero_share: float = 1.0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def relative_miss(miss: np.ndarray, y: np.ndarray) -> float:
    """The worst column's miss, over its range."""
    shares = miss / (y.max(0) - y.min(0) + 1e-9 * np.abs(y).max(0) + 1e-300)
    return float(shares.max()) if np.isfinite(shares).all() else np.inf


def rounding_warnings(miss: float) -> tuple[str, ...]:
    if miss < SPOILT_MISS:
        return ()
    return (
        f"Rounding makes the surface miss its own data by {miss:.1g} of the values' range. Choose "
        "a smaller `c`, or add `smoothing`.",
    )
