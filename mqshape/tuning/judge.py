"""Scoring settings by their error where users will ask: between the points.

Leaving out one node measures the error where neighbours are close. So the judge also leaves out
balls of nodes as wide as the gaps, and whole levels of a table. It then carries those errors to
the gaps themselves, in proportion to the variance that the kernel leaves in each place.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mqshape.rbf.holdout import group_errors, left_out_errors
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Freedom, Problem, Settings, Solution, relative_miss
from mqshape.tuning.policy import POLICY
from mqshape.tuning.probes import Groups
from mqshape.tuning.samples import Block

# Errors below the first are all equally good, and a failed solve counts as the second.
LEAST_ERROR, FAILURE = 1e-13, 1e6


@dataclass(frozen=True)
class Evidence:
    """What one block says of some settings. Errors are in spreads, with a column for each of y's."""

    values: np.ndarray  # at the probes, in the units of y
    variance: np.ndarray  # at the probes, for a field of unit strength
    left_out: np.ndarray
    shifts: np.ndarray  # by which smoothing moves the surface off each node
    balls: np.ndarray  # the mean squared error of held-out balls
    levels: np.ndarray  # the same of held-out levels, or of the balls if there are none
    strength: np.ndarray  # of the field, as the likelihood has it
    held_out_strength: np.ndarray  # the same, as the balls have it
    miss: float


def examine(
    block: Block, settings: Settings, probes: np.ndarray | None = None
) -> tuple[Evidence, DenseFit]:
    problem, spread = Problem(block.x, block.y, block.slack, settings, Freedom()), block.data.spread
    fit = DenseFit(problem, steadied=True, tail=block.tail(settings.warp, settings.degree))
    weights = fit.weights / spread

    def held_out(batches: list[Groups]) -> tuple[np.ndarray, np.ndarray]:
        parts = [group_errors(fit.inverse, weights, *batch) for batch in batches]
        errors, variance = (np.concatenate(part) for part in zip(*parts, strict=True))
        return _bounded(errors) ** 2, np.nan_to_num(variance, nan=1.0)[:, None] + 1e-300

    with np.errstate(all="ignore"):
        squares, variance = held_out(block.balls)
        left_out = left_out_errors(weights, fit.inverse.diagonal() * ~fit.tail.essential)
        evidence = Evidence(
            *fit.predict(block.probes if probes is None else probes),
            # Rippa's formula can look good on a system that rounding has wrecked; the miss cannot.
            left_out=_bounded(np.hypot(left_out, fit.miss / spread)),
            shifts=np.abs(fit.shifts) / spread,
            balls=squares.mean(0),
            levels=np.maximum((held_out(block.levels)[0] if block.levels else squares).mean(0), POLICY.level_floor * squares.mean(0)),
            strength=np.abs((weights * fit.values / spread).sum(0))
            / max(len(weights) - len(fit.tail.powers), 1),
            held_out_strength=(squares / variance).mean(0),
            miss=relative_miss(fit.miss.max(0), block.y),
        )
    return evidence, fit


def _bounded(errors: np.ndarray) -> np.ndarray:
    return np.nan_to_num(np.abs(errors), nan=FAILURE).clip(LEAST_ERROR, FAILURE)


@dataclass(frozen=True)
class Trial:
    """`score` is the log of the error to expect. Only a trial on all the data has a `solution`."""

    settings: Settings
    score: float
    evidence: tuple[Evidence, ...]
    left_out: np.ndarray  # these two in spreads, for the columns that are heard
    at_probes: np.ndarray
    solution: Solution | None
    cautious: bool

    @property
    def error(self) -> float:
        """The RMS leave-one-out error."""
        return float(np.sqrt(np.mean(self.left_out**2)))

    @property
    def miss(self) -> float:
        return max(part.miss for part in self.evidence)


def try_settings(
    blocks: list[Block], settings: Settings, cautious: bool = False, rivals: Sequence[Trial] = ()
) -> Trial | None:
    """None if the system is singular. `rivals` are earlier trials on the same blocks."""
    data, evidence, solution = blocks[0].data, [], None
    for block in blocks:
        try:
            found, fit = examine(block, settings)
        except np.linalg.LinAlgError:
            return None
        evidence.append(found)
        solution = fit.solution() if block is data.whole else None
    left_out = np.vstack([part.left_out[:, data.heard] for part in evidence])
    squares = [
        np.mean([part.held_out_strength * part.variance.mean() for part in evidence], axis=0),
        np.mean([part.levels for part in evidence], axis=0),
        np.mean([part.balls for part in evidence], axis=0),
    ]
    errors = np.array(squares)[:, data.heard]
    if settings.smoothing and rivals:
        # More smoothing always lowers the variance. Its bias shows against a rival's error.
        least = np.min([(one.left_out**2).mean(0) for one in rivals], axis=0)
        errors[0] += POLICY.bias * np.maximum((left_out**2).mean(0) - least, 0)
    logs = np.log(_bounded(np.sqrt(errors))).mean(1)
    # A mean of square roots, which one or two isolated nodes cannot decide alone.
    typical = 2 * np.log(np.sqrt(left_out).mean(0)).mean()
    weights = np.array(
        [
            POLICY.weight_of_variance,
            POLICY.weight_of_levels,
            POLICY.weight_of_balls,
            POLICY.weight_of_nodes,
        ]
    )
    score = np.r_[logs, typical] @ weights / weights.sum()
    score += POLICY.warp_charge * settings.warp.bends.any() + POLICY.degree_charge * settings.degree
    at_probes = np.vstack([(part.values / data.spread)[:, data.heard] for part in evidence])
    return Trial(settings, float(score), tuple(evidence), left_out, at_probes, solution, cautious)
