"""The candidates of a fit: one table, at every size and in any number of inputs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from mqshape.tuning import conditions as when
from mqshape.tuning import proposals as propose
from mqshape.tuning.policy import POLICY
from mqshape.tuning.trial import Trial
from mqshape.tuning.trials import Trials

USUAL_ERROR = 0.635  # the log of the RMS of normal errors, over their geometric mean
TIE = 1.02  # RMS errors within this factor are alike


@dataclass(frozen=True)
class Candidate:
    name: str
    applies: Callable[[Trials], bool]
    propose: Callable[[Trials], Iterable[propose.Proposal]]
    # Given its parent, the cost of the likelihood above which it is not worth judging.
    bar: Callable[[Trials, Trial], float] = lambda trials, parent: np.inf
    rounds: int = 1  # the most times that it is tried, while it gains
    admits: Callable[[Trial, Trial], bool] = lambda trial, parent: True


def _far_likelier(trials: Trials, parent: Trial) -> float:
    rows = sum(len(block.rows) for block in parent.estimate.blocks)
    return parent.estimate.cost - POLICY.bend_gain * trials.bendable.sum() / rows


def _as_likely(trials: Trials, parent: Trial) -> float:
    """The parent's cost, and an allowance for what the likelihood does not see.

    It foretells the usual error at a node, but the score also counts the gaps and the worst nodes.
    A fit that is less likely may still win back about half of what those cost the best one.
    """
    usual_error = np.log(parent.left_out).mean() + USUAL_ERROR
    scored_error = trials.best.score - trials.best.optimism
    return parent.estimate.cost + max(scored_error - usual_error, 0) / 2


def _within_reach(trials: Trials, parent: Trial) -> float:
    return _as_likely(trials, parent) + POLICY.hopeless * trials.best.reducible


def _is_noise(trial: Trial, parent: Trial) -> bool:
    """What a handful of nodes carry is a real feature. And if the RMS error grows, the noise was
    taken from the values themselves, which biases the fit towards the small ones."""
    is_spread = trial.effective_nodes >= POLICY.fewest_noisy_nodes
    return trial.is_smoothed and is_spread and trial.error < TIE * parent.error


CONES = Candidate("cones", when.always, propose.cones)
OPENING = (
    Candidate("likeliest", when.always, propose.likeliest),
    Candidate("without crowds", when.has_crowds, propose.without_crowds),
    Candidate("isotropic", when.has_few_rows, propose.isotropic),
)
CANDIDATES = (
    Candidate("logarithm", when.spans_decades, propose.logarithm, _within_reach),
    Candidate("noise", when.may_have_noise, propose.uneven_noise, rounds=3, admits=_is_noise),
    Candidate("turn", when.can_turn, propose.turned, _as_likely, rounds=4),
    Candidate("bends", when.can_bend, propose.bent, _far_likelier),
    Candidate("product", when.is_rough_and_dense, propose.product, _within_reach),
    Candidate("cubic", when.errs_in_gaps, propose.cubic, _within_reach),
    Candidate("even cubic", when.errs_between_levels, propose.even_cubic),
    Candidate("exponential", when.may_be_rougher, propose.exponential, _within_reach),
    Candidate("exact", when.may_be_exact, propose.exact),
    Candidate("predicted", when.suits_the_network, propose.predicted),
    Candidate("longer c", when.is_flat, propose.longer_c, rounds=3),
    Candidate("degree", when.degree_is_open, propose.higher_degree, rounds=3),
)
