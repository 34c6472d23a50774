"""Whether there is noise, how it varies, and where residuals are more than noise."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d
from scipy.spatial import KDTree
from scipy.special import chdtri, softmax

from mqshape.rbf.cells import halving_order
from mqshape.solvers.problem import Freedom, NoiseField, Problem
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block
from mqshape.tuning.trial import Trial
from mqshape.tuning.trials import Trials

WIDTHS = (8, 16, 32, 64, 128)  # the neighbours over which a variance may be taken
QUIETEST = 1e-10  # of the mean variance
CELL_ROWS, RUN_CELLS, FALSE_ALARM = (4, 32), (1, 8, 64), 0.01
RUN_PAIRS = 129  # over which the noise is taken
MARGIN = 1.4  # for the error in the noise itself


class Noise(NamedTuple):
    """What a search has found of it."""

    evidence: float  # above 0, the data is to be smoothed
    most: float  # in spreads; no fit can predict a reading to within less than its noise

    @classmethod
    def found_by(cls, trials: Trials) -> "Noise":
        is_known = trials.data.noise is not None  # the caller's stands
        return cls(trials.noise_evidence, np.inf if is_known else trials.closest.fair_error)


def evidence_of_noise(trials: Trials) -> float:
    """Above 0, the data is to be smoothed. Repeated readings that differ add to it."""
    data, task = trials.data, trials.task
    if task.is_noisy or not task.free.smoothing:
        return np.inf if task.given.smoothing or task.free.smoothing else -np.inf
    if data.known_noise is not None:
        trifling = POLICY.trifling_noise * min(trial.error for trial in trials.all)
        # Rounding moves a smooth fit so far; only a rough one could be smoothed by less.
        least = max(trifling, POLICY.exact_miss) ** 2
        return np.inf if data.known_noise.max() * data.nuggets.mean() > least else -np.inf
    return _paired_test(trials.all) + np.sqrt(np.sum(data.sample[0].nuggets < 1))


def is_surely_noisy(trials: Trials) -> bool:
    """By the first trials alone. Cones are a fair rival if noise is much of their error."""
    evidence, closest = trials.noise_evidence, trials.closest
    noise = np.median(closest.residual_share[:, None] * closest.left_out**2)
    is_loud = noise > POLICY.loud_noise * np.median(trials.cone.left_out**2)
    is_sure = evidence == np.inf or (is_loud and evidence > POLICY.sure_of_noise)
    return trials.task.free.smoothing and bool(is_sure)


def _paired_test(trials: list[Trial]) -> float:
    """By how many standard errors, beyond the proof asked, smoothing beats every exact fit.

    It is taken at the nodes that smoothing moves. Each node's gain is bounded, and more proof is
    asked if most stay put, lest the few at a kink pass for noise.
    """
    smoothed = [trial for trial in trials if trial.is_smoothed]
    exact = [trial for trial in trials if not trial.settings.smoothing]
    if not (smoothed and exact):
        return -np.inf if exact else np.inf
    best, rival = (min(some, key=lambda one: one.left_out.mean()) for some in (smoothed, exact))
    moved, a, b = best.residual_share, rival.left_out**2, best.left_out**2
    gains = ((a - b) / (a + b + b.mean(0) / 3)).mean(1)
    statistic = moved @ gains / (np.sqrt(moved**2 @ gains**2) + 1e-300)
    return float(statistic - np.interp(np.median(moved), (0, 1), POLICY.noise_proof))


def noise_field(block: Block, trial: Trial) -> NoiseField | None:
    """The variance of a smoothed fit's residuals, as a mean over neighbours; None if it is even.

    Neighbours are taken in place and in fitted value, and at several widths. Each such estimate
    counts by how well it predicts a node's own residual.
    """
    settings, evidence, scored = trial.settings, trial.evidence[0], block.data.scored
    freedom, n = np.maximum(evidence.residual_share, 0.1), len(block.x)
    residuals = evidence.left_out[:, scored] * freedom[:, None]
    squares = (residuals**2 / (residuals**2).mean(0)).mean(1) / block.nuggets
    squares = squares * freedom.sum() / squares.sum() + QUIETEST * freedom
    frame = Problem(block.x, block.y, block.nuggets, settings, Freedom()).frame
    sites, fitted = frame.inward(block.x), evidence.solution.surface.values(block.x)[:, scored[:1]]

    def log_likelihood(variances: np.ndarray) -> float:
        return -float(freedom @ np.log(variances) + (squares / variances).sum()) / 2

    logs, merits = [np.zeros(n)], [log_likelihood(np.ones(n)) + POLICY.even_noise_odds]
    widths = [width for width in WIDTHS if 3 * width < n]
    for places in (sites, fitted):
        near = KDTree(places).query(places, max(widths, default=0) + 1)[1]
        for width in widths:
            rows, fading = near[:, : width + 1], 1 - (np.arange(width + 1) / (width + 1)) ** 2
            total, count = squares[rows] @ fading, freedom[rows] @ fading
            logs.append(np.log(total / count))
            others = (one[rows[:, 1:]] @ fading[1:] for one in (squares, freedom))
            merits.append(log_likelihood(np.divide(*others)))
    variances = np.exp(softmax(np.array(merits) / 2) @ logs)
    if variances.max() < 2 * variances.min():
        return None
    return NoiseField(frame, sites, variances / variances.mean())


def signal_shares(x: np.ndarray, residuals: np.ndarray) -> np.ndarray:
    """Around each row, the share of the (n, k) residuals that noise cannot explain.

    Differences between neighbours give the noise. Means over cells are compared with that, in ever
    longer runs of cells, so that a narrow peak shows as well as a faint, widespread ripple.
    """
    order = halving_order(x, 2)
    r, n = residuals[order], len(order)
    halves = (r[: n - 1 : 2] - r[1::2]) ** 2 / 2
    usual = np.column_stack([median_filter(one, RUN_PAIRS, mode="mirror") for one in halves.T])
    usual /= chdtri(1, 0.5)
    # Counts often tie, and then the median is about 0. Nor is one odd reading a signal.
    mean = uniform_filter1d(halves, RUN_PAIRS, axis=0, mode="mirror")
    noise = np.maximum.reduce([usual, mean / MARGIN, halves / 2]) + 1e-300
    noise = noise[np.minimum(np.arange(n) // 2, len(noise) - 1)]
    shares = np.zeros(n)
    for size in CELL_ROWS:
        starts = np.arange(0, n, size)
        ratios = np.add.reduceat(r, starts) ** 2 / np.add.reduceat(noise, starts)
        for length in RUN_CELLS:
            totals = np.add.reduceat(ratios, np.arange(0, len(ratios), length)).max(1)
            chance = MARGIN * chdtri(length, FALSE_ALARM / len(totals))
            found = 1 - chance / (totals + 1e-300)
            np.maximum(shares, found.repeat(size * length)[:n], out=shares)
    return shares[np.argsort(order)]
