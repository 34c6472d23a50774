"""The errors of some settings where users will ask: between the points, and just beyond them.

Leaving out one node (Rippa, 1999) measures the error where neighbours are close. So balls of nodes
as wide as the gaps are left out too, and whole levels of a table, and the nodes at each edge.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.holdout import Groups, group_errors, left_out_errors
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Freedom, Problem, Settings, Solution, relative_miss
from mqshape.surfaces.exponential import Exponential
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block

# Errors below the first are all equally good, and a failed solve counts as the second.
LEAST_ERROR, FAILURE = 1e-13, 1e6
EVERY = slice(None)


@dataclass(frozen=True)
class Evidence:
    """What one block says of some settings. Errors are in spreads, with a column for each value
    column; those of groups only for the columns that are scored."""

    solution: Solution
    left_out: np.ndarray
    residual_share: np.ndarray  # of each node's leave-one-out error: 1 minus its leverage
    balls: np.ndarray
    levels: np.ndarray  # the balls' again, if the nodes have no levels
    edges: np.ndarray
    miss: float
    # How far the surface leaves the values' range where no node holds it, as a share of that range.
    # Held-out errors cannot tell a plateau from a tall peak, nor see far off a curve of nodes.
    overshoot: float


def exponentiated(solution: Solution, y: np.ndarray) -> Solution:
    """A solution for log(y) as one for y."""
    assert solution.left_out is not None
    surface = Exponential(solution.surface, np.log(y.max(0)) + 0.5)
    logs = np.minimum(np.log(y) - solution.left_out, surface.ceiling + 1)
    return replace(solution, surface=surface, left_out=y - np.exp(logs))


def _overshoot(surface: Surface, block: Block) -> float:
    found = surface.values(block.lookouts)[:, block.data.scored]
    y = block.y[:, block.data.scored]
    least_range = LEAST_ERROR * np.abs(y.max(0)) + 1e-300
    shares = _beyond_range(found, y) / (np.ptp(y, axis=0) + least_range)
    if block.data.is_coarse_table:  # a steep plane would hide a swing between two levels
        plane, at_lookouts, leverage = block.plane
        rest = y - plane
        off_plane = _beyond_range((found - at_lookouts) / leverage, rest)
        flat = POLICY.harmless * np.ptp(y, axis=0) + least_range
        shares = np.maximum(shares, off_plane / (np.ptp(rest, axis=0) + flat))
    return float(np.fmin(shares, FAILURE).mean())


def _beyond_range(found: np.ndarray, y: np.ndarray) -> np.ndarray:
    return np.abs(found - found.clip(y.min(0), y.max(0))).max(0)


def examine(block: Block, settings: Settings) -> Evidence:
    spread, scored = block.data.spread, block.data.scored
    y, unit = (np.log(block.y), 1.0) if settings.logarithmic else (block.y, spread)
    problem = Problem(block.x, y, block.nuggets, settings, Freedom())
    fit = DenseFit(problem, steadied=True, tail=block.tail(settings.warp, settings.degree))
    weights, diagonal = fit.weights / unit, fit.inverse.diagonal()

    def sizes(
        errors: np.ndarray, rows: np.ndarray | slice, columns: np.ndarray | slice
    ) -> np.ndarray:
        if settings.logarithmic:
            errors = np.expm1(-errors) * (block.y / spread)[rows][:, columns]
        return np.fmin(np.abs(errors * block.trust[rows]), FAILURE).clip(LEAST_ERROR)

    def held_out(batches: list[Groups]) -> np.ndarray:
        errors, _, rows = group_errors(fit.inverse, weights[:, scored], batches)
        return sizes(errors, rows, scored)

    with np.errstate(all="ignore"):
        left_out = left_out_errors(weights, diagonal * ~fit.tail.essential)
        # Rippa's formula can look good on a system that rounding has wrecked; the miss cannot.
        left_out = np.copysign(np.hypot(left_out, fit.miss / unit), left_out)
        balls = held_out(block.balls)
        solution = fit.solution()
        if settings.logarithmic:
            solution = exponentiated(solution, block.y)
        return Evidence(
            solution,
            sizes(left_out, EVERY, EVERY),
            (problem.ridge * diagonal).clip(0, 1),
            balls,
            held_out(block.levels) if block.levels else balls,
            held_out(block.edges),
            relative_miss(fit.miss.max(0), y),
            _overshoot(solution.surface, block),
        )
