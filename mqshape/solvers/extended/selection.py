"""Choosing c and the degree of the tail for double-double arithmetic, from the data alone."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mqshape.rbf.geometry import FLAT_EXTENT, diameter, even_points, neighbour_distances
from mqshape.solvers.extended.levels import level_counts
from mqshape.solvers.extended.system import System, WideProblem
from mqshape.solvers.extended.tail import tail_size

HIGHEST_DEGREE = 20
MOST_TERMS = 130
TAIL_SHARE = 0.9
PROBES = 96
# A higher degree extrapolates worse, so each must lower the error by this factor.
DEGREE_PRICE = 1.1
# Errors below this share of the values are all equally good.
NEGLIGIBLE = 1e-17
# At a large c the jitter smooths. Missing the data is free up to ROUNDING times its size, costs
# a factor of ten for every eight digits beyond, and is a last resort past LOOSEST times its range.
ROUNDING, LOOSEST = 1e-15, 1e-7
MISFIT_EXPONENT = 1 / 8


class Rank(NamedTuple):
    """Ordered from best to worst."""

    excess: float  # the misfit over the most allowed, or 1 if it is within that
    error: float
    degree: int


def candidate_degrees(x: np.ndarray) -> list[int]:
    """Degrees whose tails leave some of the data over to test them."""
    most = min(MOST_TERMS, TAIL_SHARE * len(x))
    # On a grid, a polynomial through every level of an axis fits any function of that axis
    # exactly, and seems perfect however much it swings between the levels.
    highest = min([HIGHEST_DEGREE, *(int(TAIL_SHARE * count) - 1 for count in level_counts(x))])
    return [0, *(degree for degree in range(1, highest + 1) if tail_size(x, degree) <= most)]


def estimated_error(system: System, degree: int, power: float, tested: np.ndarray) -> float:
    """The geometric mean of two estimates of the RMSE, as a share of the range of the values.

    Leave-one-out is blind to holes, and at the ends it measures extrapolation. The mean squared
    `power` function covers the whole domain, but trusts the kernel to describe the data.
    """
    spread = np.ptp(system.problem.y, axis=0)
    # A constant column has no error to count.
    shares = 1 / np.where(spread > 0, spread, np.inf) ** 2 / len(spread)
    variance, count = system.process_variance(degree) @ shares, max(tested.sum(), 1)
    with np.errstate(all="ignore"):
        left_out = (system.left_out_residuals(degree)[tested] ** 2).sum(0) @ shares / count
        if tested.any() and (groups := system.problem.groups):
            residuals = np.vstack([system.group_residuals(degree, rows) for rows in groups])
            left_out = np.maximum(left_out, (residuals**2).mean(0) @ shares)
        # Doubt a result that beats what the model expects both at and between the nodes.
        left_out_power = np.abs(1 / system.inverse_diagonal(degree)[tested]).sum() / count
        left_out = np.maximum(left_out, variance * min(power, left_out_power))
        error = float(left_out * variance * power) ** 0.25
    return np.inf if np.isnan(error) else max(error, NEGLIGIBLE)


def best_degree(system: System, degrees: Sequence[int], probes: np.ndarray) -> Rank:
    tail = system.problem.tail
    tested, powers = ~tail.essential_nodes(degrees[0]), system.mean_squared_power(probes)
    allowed = LOOSEST * np.ptp(system.problem.y, axis=0) + ROUNDING
    trials = []
    for degree in degrees:
        misfit = system.jitter * np.abs(system.rough_weights(degree)).max(0)
        price = DEGREE_PRICE**degree * max(1.0, misfit.max() / ROUNDING) ** MISFIT_EXPONENT
        error = estimated_error(system, degree, powers[tail.terms(degree)], tested)
        trials.append(Rank(max(1.0, (misfit / allowed).max()), price * error, degree))
    return min(trials)


def choose(
    problem: WideProblem, c: float | None, start_c: float, degrees: Sequence[int]
) -> tuple[System, int]:
    """The best system and degree, at `c` if it is given."""
    if len(problem.x) == 1 or (c is not None and len(degrees) == 1):
        return System(problem, c or start_c), degrees[0]
    probes = _probes(problem.x)
    if c is not None:
        system = System(problem, c)
        return system, best_degree(system, degrees, probes).degree

    nodes = (problem.x - problem.tail.origin) / problem.scale
    highest = 64 * diameter(nodes)
    lowest = max(neighbour_distances(nodes).min() / 16, 1e-14 * highest)
    system = System(problem, float(np.clip(start_c, lowest, highest)))
    start, best = system.c, best_degree(system, degrees, probes)

    def attempt(c: float) -> Rank:
        nonlocal system, best
        other = System(problem, c)
        trial = best_degree(other, degrees, probes)
        if trial < best:
            system, best = other, trial
        return trial

    # Upwards, amplified rounding makes a hump before the jitter damps it, so only misfit stops us.
    rung, trial = start, best
    while trial.excess == 1 and (rung := 2 * rung) <= highest:
        trial = attempt(rung)
    # Downwards, the error of rough data levels off: stop at two rungs that gain under 2%.
    rung, idle = start, 0
    while idle < 2 and (rung := rung / 2) >= lowest:
        worthwhile = best._replace(error=0.98 * best.error)
        trial = attempt(rung)
        idle = 0 if trial.excess > 1 or trial < worthwhile else idle + 1
    for ratio in (2**0.5, 2**0.25, 2**0.125):
        centre = system.c
        attempt(centre * ratio)
        if system.c == centre:
            attempt(centre / ratio)
    return system, best.degree


def _probes(x: np.ndarray) -> np.ndarray:
    """Even points of the bounding box, moved onto the nodes' line or sheet if they lie on one."""
    low, extent = x.min(0), np.ptp(x, axis=0)
    nodes = (x - low) / np.where(extent > 0, extent, 1.0)
    middle = nodes.mean(0)
    _, widths, axes = np.linalg.svd(nodes - middle, full_matrices=False)
    axes = axes[widths > FLAT_EXTENT * widths[0]]
    return low + extent * (middle + (even_points(PROBES, x.shape[1]) - middle) @ axes.T @ axes)
