"""Box integrals of the kernels and monomials, in double-double and in any dimension.

Each kernel is a mixture of Gaussians exp(-t s), whose box integrals are products of one-dimensional
ones. That leaves a single integral over t, on which the trapezoid rule converges geometrically.
"""

import numpy as np

from mqshape.rbf.chunks import chunk_slices
from mqshape.solvers.extended import loops
from mqshape.solvers.extended.basis import power_table
from mqshape.solvers.extended.scalars import ROOT_PI as ROOT_PI_PARTS
from mqshape.solvers.extended.wide import Wide, elementwise

ROOT_PI = Wide(np.array(ROOT_PI_PARTS))
STEP = 7 / 64  # the rule's error is about exp(-pi^2 / STEP)
SATURATED = 9.0  # exp(-z^2) is below 1e-35 from here on
CENTRES_AT_ONCE = 128


def monomial_integrals(low: Wide, high: Wide, powers: np.ndarray) -> Wide:
    """(p,) integrals over the box with the (d,) corners `low` and `high`."""
    highest = powers.max(initial=0) + 1
    table = power_table(high, highest) - power_table(low, highest)
    out = Wide.of(np.ones(len(powers)))
    for axis, raised in enumerate(powers.T + 1):
        out = out * table[raised, axis] / raised
    return out


def kernel_integrals(kernel: str, low: Wide, high: Wide) -> Wide:
    """(n,) integrals, given the box's (n, d) corners as seen from each centre, in units of c."""
    farthest = (np.maximum(low.rounded**2, high.rounded**2)).sum(1).max()
    roots, weights = _mixture(kernel, farthest)
    out = Wide.zeros(low.shape[0])
    for part in chunk_slices(low.shape[0], 1, CENTRES_AT_ONCE):
        # Over the axes so far, the integrals of exp(-t s) and of s exp(-t s).
        plain, weighted = Wide.of(1.0), Wide.of(0.0)
        for axis in range(low.shape[1]):
            upper, lower = _moments(roots, high[part, axis]), _moments(roots, low[part, axis])
            zeroth, second = upper[0] - lower[0], upper[1] - lower[1]
            plain, weighted = plain * zeroth, weighted * zeroth + plain * second
        # sqrt(1 + s) is 1 + s times the inverse multiquadric.
        integrand = -(plain + weighted) if kernel == "multiquadric" else plain
        out[part] = (weights[None] @ integrand)[0]
    return out


def _mixture(kernel: str, farthest: float) -> tuple[Wide, Wide]:
    """Roots of rates t, and weights, whose Gaussians sum to the kernel for s up to `farthest`."""
    if kernel == "gaussian":
        return Wide.of(np.ones(1)), Wide.of(np.ones(1))
    # log t = u - exp(knee - u) runs quickly through the small t, where every Gaussian is flat.
    knee = -np.log1p(min(farthest, 1e300)) - 4
    u = Wide.of(STEP * np.arange(np.floor((knee - 5.5) / STEP), 4.6 / STEP))
    bend = (-u + knee).exp()
    roots = ((u - bend) * 0.5).exp()
    rates = roots * roots
    density = rates if kernel == "inverse_quadratic" else roots / ROOT_PI
    return roots, density * (-rates).exp() * (bend + 1.0) * STEP


def _moments(roots: Wide, ends: Wide) -> tuple[Wide, Wide]:
    """The integrals of exp(-t x^2) and x^2 exp(-t x^2) from 0 to each end, one row for each t."""
    z = roots[:, None] * ends[None]
    beyond = np.abs(z.rounded) > SATURATED
    z[beyond] = SATURATED * np.sign(z.rounded[beyond])
    reach, square = z / roots[:, None], z * z
    edge = reach * (-square).exp()
    series = edge * elementwise(loops.moment_series, square * 2.0)
    return edge + series * square * 2.0, series * reach * reach
