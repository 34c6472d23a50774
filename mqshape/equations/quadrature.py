"""The points at which the equation is imposed or checked, and its integral at each."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.chebyshev import chebpts1
from scipy.special import roots_legendre

from mqshape.equations.callables import evaluate_finite
from mqshape.equations.equation import Equation, Interval
from mqshape.rbf.chunks import chunk_slices

# Every third Chebyshev point is again a Chebyshev point; the others lie between them.
COLLOCATION = slice(1, None, 3)
LEAST_COLLOCATION_POINTS = 32
FIRST_ORDER, LAST_ORDER = 16, 128
MAX_ENTRIES, BLOCK_ENTRIES = 2**24, 2**17
SETTLED, DIVERGENT = 1e-14, 0.02


@dataclass(frozen=True)
class Quadrature:
    """mu times the integral of kernel * v at `points` is `weights @ v(nodes)`.

    Points and nodes are on the standard interval; `g` holds its values at the points.
    """

    equation: Equation
    points: np.ndarray
    nodes: np.ndarray
    weights: np.ndarray
    g: np.ndarray
    doubt: float = 0.0  # about how far off its integral of a function of size 1 may be

    @property
    def collocation_count(self) -> int:
        return len(self.points[COLLOCATION])


def settled_quadratures(equation: Equation, n: int) -> tuple[Quadrature, Quadrature]:
    """A rule that resolves the kernel, and one of twice the order with which to check it."""
    # An even count leaves out the middle as well as the ends, where formulas are often 0 / 0.
    count = max(LEAST_COLLOCATION_POINTS, 2 * int(np.ceil(0.75 * n)))
    x = equation.interval.from_standard(chebpts1(3 * count))
    order = 2 * FIRST_ORDER
    rule, finer = _quadrature(equation, x, FIRST_ORDER), _quadrature(equation, x, order)
    changes = [0.0]
    while True:
        mass, finer_mass = (np.abs(each.weights).sum(1) for each in (rule, finer))
        change = rule.weights @ np.exp(rule.nodes) - finer.weights @ np.exp(finer.nodes)
        changes.append(float(np.abs(change).max()))
        if changes[-1] <= SETTLED * mass.max():
            break
        if order == LAST_ORDER or 2 * finer.weights.size > MAX_ENTRIES:
            # At a jump two rules can agree by luck, so the change before counts too.
            finer = replace(finer, doubt=max(changes[-1], changes[-2] / 2) / np.e)
            break
        order *= 2
        rule, finer = finer, _quadrature(equation, x, order)
    if np.abs(mass - finer_mass).max() > DIVERGENT * mass.max():
        raise ValueError(
            "The integral of the kernel does not settle as the quadrature is refined: the kernel "
            "is too singular or oscillates too fast. Remove the singularity by a substitution, "
            "or shorten the interval."
        )
    return rule, finer


def shortened(rule: Quadrature, share: float) -> Quadrature:
    """A rule for the same equation on the first `share` of its interval."""
    whole = rule.equation.interval
    part = Interval(whole.a, whole.a + share * (whole.b - whole.a))
    equation = replace(rule.equation, interval=part)
    return _quadrature(equation, part.from_standard(rule.points), FIRST_ORDER)


def _quadrature(equation: Equation, x: np.ndarray, order: int) -> Quadrature:
    interval = equation.interval
    t, lengths = _panels(np.concatenate([[interval.a], x, [interval.b]]), order)
    weights = np.zeros((len(x), len(t)))
    for rows in chunk_slices(len(x), len(t), BLOCK_ENTRIES):
        outer, inner = np.broadcast_arrays(x[rows, None], t)
        # A Volterra kernel need not be defined beyond t = x.
        used = inner < outer if equation.volterra else np.full(outer.shape, True)
        values = evaluate_finite(equation.kernel, "kernel", outer[used], inner[used])
        weights[rows][used] = values
    weights *= equation.mu * lengths
    g = evaluate_finite(equation.g, "g", x)
    return Quadrature(equation, interval.to_standard(x), interval.to_standard(t), weights, g)


def _panels(edges: np.ndarray, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre nodes and weights between each pair of edges.

    Every x is an edge, so all rows share their nodes, and a kink or jump at t = x costs nothing.
    The substitution 3s^2 - 2s^3 removes an inverse square root at an edge, as in Abel's kernel.
    """
    roots, weights = roots_legendre(order)
    s = (roots + 1) / 2
    low, high = edges[:-1, None], edges[1:, None]
    nodes = low + (high - low) * s**2 * (3 - 2 * s)
    nodes = np.clip(nodes, np.nextafter(low, high), np.nextafter(high, low))
    return nodes.ravel(), ((high - low) * 3 * s * (1 - s) * weights).ravel()
