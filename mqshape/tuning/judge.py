"""Scoring settings by their error where users will ask: between the points.

Leaving out one node measures the error where neighbours are close. So the judge also leaves out
balls of nodes as wide as the gaps, and whole levels of a table. The score is the log of the RMS of
those held-out errors.
"""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.caching import cached_property
from mqshape.rbf.holdout import group_errors, left_out_errors
from mqshape.rbf.kernels import MATERN_PRODUCT, kernel_named
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Freedom, Problem, Settings, Solution, relative_miss
from mqshape.surfaces.exponential import Exponential
from mqshape.tuning.policy import POLICY
from mqshape.tuning.probes import Groups
from mqshape.tuning.samples import Block

# Errors below the first are all equally good, and a failed solve counts as the second.
LEAST_ERROR, FAILURE = 1e-13, 1e6
EVERY = slice(None)


@dataclass(frozen=True)
class Evidence:
    """What one block says of some settings. Errors are in spreads, for each value column."""

    solution: Solution
    left_out: np.ndarray
    residual_share: np.ndarray  # of each node's leave-one-out error: 1 minus its leverage
    balls: np.ndarray  # the mean squared error of held-out balls
    groups: np.ndarray  # the same of held-out levels, or of the balls if there are none
    typical: np.ndarray  # their squared mean root error, which a few nodes cannot decide
    strength: np.ndarray  # the balls' squared errors over their variance by the kernel
    miss: float
    overshoot: float  # between the most extreme nodes, as a share of the values' range


def exponentiated(solution: Solution, y: np.ndarray) -> Solution:
    """A solution for log(y) as one for y."""
    assert solution.left_out is not None
    surface = Exponential(solution.surface, np.log(y.max(0)) + 0.5)
    logs = np.minimum(np.log(y) - solution.left_out, surface.ceiling + 1)
    return replace(solution, surface=surface, left_out=y - np.exp(logs))


def examine(
    block: Block, settings: Settings, columns: np.ndarray | slice = EVERY
) -> tuple[Evidence, DenseFit]:
    """Groups, whose cost grows with the columns, are held out for `columns` only."""
    spread, logarithmic = block.data.spread, settings.logarithmic
    y, unit = (np.log(block.y), 1.0) if logarithmic else (block.y, spread)
    problem = Problem(block.x, y, block.nuggets, settings, Freedom())
    fit = DenseFit(problem, steadied=True, tail=block.tail(settings.warp, settings.degree))
    weights, diagonal = fit.weights / unit, fit.inverse.diagonal()

    def in_spreads(
        errors: np.ndarray, rows: np.ndarray | slice, part: np.ndarray | slice
    ) -> np.ndarray:
        if logarithmic:
            errors = np.expm1(-errors) * (block.y / spread)[rows][:, part]
        return _bounded(errors * block.trust[rows])

    def held_out(batches: list[Groups]) -> np.ndarray:
        parts = [group_errors(fit.inverse, weights[:, columns], *batch) for batch in batches]
        errors, variance = (np.concatenate(part) for part in zip(*parts, strict=True))
        rows = np.concatenate([batch.rows[:, : batch.targets].ravel() for batch in batches])
        found = np.zeros((3, weights.shape[1]))
        sizes = in_spreads(errors, rows[rows >= 0], columns)
        found[:2, columns] = (sizes**2).mean(0), np.sqrt(sizes).mean(0) ** 2
        variance = np.nan_to_num(variance, nan=1.0)[:, None] + 1e-300
        found[2, columns] = (_bounded(errors) ** 2 / variance).mean(0)
        return found

    with np.errstate(all="ignore"):
        balls = held_out(block.balls)
        groups = held_out(block.levels) if block.levels else balls
        left_out = left_out_errors(weights, diagonal * ~fit.tail.essential)
        # Rippa's formula can look good on a system that rounding has wrecked; the miss cannot.
        left_out = np.copysign(np.hypot(left_out, fit.miss / unit), left_out)
        solution = exponentiated(fit.solution(), block.y) if logarithmic else fit.solution()
        evidence = Evidence(
            solution,
            in_spreads(left_out, EVERY, EVERY),
            (problem.ridge * diagonal).clip(0, 1),
            balls[0],
            groups[0],
            np.maximum(groups[1], balls[1]),
            balls[2],
            relative_miss(fit.miss.max(0), y),
            _overshoot(block, solution),
        )
    return evidence, fit


def _overshoot(block: Block, solution: Solution) -> float:
    """Held-out errors cannot tell a plateau from a tall peak; this breaks the tie."""
    column = block.data.scored[0] if len(block.data.scored) else 0
    y, order = block.y[:, column], np.argsort(block.y[:, column])
    points = [block.x[rows[:k]].mean(0) for rows in (order, order[::-1]) for k in (2, 3, 4)]
    found = solution.surface.values(np.array(points))[:, column]
    return float(np.abs(found - found.clip(y.min(), y.max())).max() / (np.ptp(y) + 1e-300))


def _bounded(errors: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.abs(errors), nan=FAILURE).clip(LEAST_ERROR, FAILURE)


@dataclass(frozen=True)
class Trial:
    """Settings with their evidence. Arrays are in spreads, for the columns that are scored."""

    name: str  # of the candidate, which may be tried with several settings
    settings: Settings
    evidence: tuple[Evidence, ...]
    left_out: np.ndarray
    residual_share: np.ndarray
    squares: np.ndarray  # the mean squared held-out error
    typical: np.ndarray
    charge: float = 0.0

    @cached_property
    def error(self) -> float:
        """The RMS leave-one-out error."""
        return float(np.sqrt(np.mean(self.left_out**2)))

    @cached_property
    def noise(self) -> np.ndarray:
        """The variance of a reading, as these settings have it."""
        return (self.residual_share[:, None] * self.left_out**2).mean(0)

    @property
    def miss(self) -> float:
        return max(one.miss for one in self.evidence)

    @property
    def is_smoothed(self) -> bool:
        """By more than it takes to steady the rounding."""
        return bool(self.noise.max() > POLICY.least_noise**2)

    @cached_property
    def carriers(self) -> float:
        """Over about how many nodes the error is spread."""
        squares = (self.left_out**2).sum(1)
        return float(squares.sum() ** 2 / (squares**2).sum())

    @cached_property
    def reducible(self) -> float:
        """The share of the squared error that a better fit might remove."""
        return float(1 - POLICY.irreducible * min(np.mean(self.noise / self.squares), 1))

    @cached_property
    def score(self) -> float:
        """Each freedom that the data has shaped flatters the errors, and is charged for."""
        settings, kernel = self.settings, kernel_named(self.settings.kernel)
        warp, degree = settings.warp, settings.degree - max(kernel.min_degree, 0)
        freedoms = warp.bends.any(), warp.turn is not None, settings.logarithmic, settings.noise
        charges = self.charge + POLICY.charge * (sum(map(bool, freedoms)) + degree)
        # Axes can be made to suit errors that only a few nodes carry.
        if self.name in ("turned", "bent", MATERN_PRODUCT.name) or warp.turn is not None:
            charges += self.error / (self.error + POLICY.unresolved) / self.carriers * 2
        charges += min(max(one.overshoot for one in self.evidence), 1)
        logs = np.log([np.sqrt(self.squares), self.typical]).mean(1)
        return float(logs @ [1 - POLICY.robustness, POLICY.robustness] + self.reducible * charges)


def try_settings(blocks: list[Block], settings: Settings, name: str = "") -> Trial | None:
    """None if the system is singular."""
    scored = blocks[0].data.scored
    try:
        found = tuple(examine(block, settings, scored)[0] for block in blocks)
    except np.linalg.LinAlgError:
        return None
    errors = [((one.left_out**2).mean(0), one.balls, one.groups) for one in found]
    squares = np.average(np.mean(errors, axis=0), 0, POLICY.error_weights)[scored]
    typical = np.mean([one.typical[scored] ** 0.5 for one in found], axis=0) ** 2
    if (known := blocks[0].data.known_noise) is not None:  # or a fit would gain by denying it
        least = known * np.median(blocks[0].nuggets.clip(0, 1)) / 2
        squares, typical = np.maximum(squares, least), np.maximum(typical, np.sqrt(least) / 2)
    left_out = np.vstack([one.left_out[:, scored] for one in found])
    shares = np.concatenate([one.residual_share for one in found])
    return Trial(name, settings, found, left_out, shares, squares, typical)


def best_of(trials: list[Trial]) -> Trial:
    return min(trials, key=lambda trial: trial.score)
