"""The search: one loop over the table of candidates, and then the verdict on noise.

Each proposal first gets a cheap score, its likelihood. Only one that may still win is judged.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mqshape.solvers.problem import Settings
from mqshape.tuning.candidates import CANDIDATES, CONES, OPENING, Candidate
from mqshape.tuning.charges import fitted_parameters
from mqshape.tuning.likeliest import Estimate, likeliest
from mqshape.tuning.noise import evidence_of_noise, is_surely_noisy
from mqshape.tuning.policy import POLICY
from mqshape.tuning.proposals import Proposal
from mqshape.tuning.samples import Data
from mqshape.tuning.task import MIN_POINTS, Task
from mqshape.tuning.trial import Trial, evidence_on
from mqshape.tuning.trials import CONE, Trials

BACK_OFFS = 6
LAST_STEPS = 3  # of the likelihood, on the whole sample


def opening(data: Data, task: Task) -> Trials:
    """The cautious fit and the likeliest one. They are enough to show loud noise."""
    trials = Trials(data, task)
    _try(trials, CONES)
    if not trials.all:
        raise np.linalg.LinAlgError
    _run(trials, OPENING)
    trials.noise_evidence = evidence_of_noise(trials)
    trials.is_surely_noisy = is_surely_noisy(trials)
    return trials


def complete(trials: Trials) -> Trials:
    _run(trials, CANDIDATES)
    trials.noise_evidence = evidence_of_noise(trials)
    return trials


def backed_off(settings: Settings, task: Task) -> Iterator[Settings]:
    """These settings and, if c is ours to choose, ever shorter ones that rounding spoils less."""
    yield settings
    if task.free.c:
        for steps in range(1, BACK_OFFS):
            yield replace(settings, c=settings.c / POLICY.c_step**steps)


def _run(trials: Trials, table: tuple[Candidate, ...]) -> None:
    for candidate in table:
        for _ in range(candidate.rounds):
            if trials.is_settled or not (candidate.applies(trials) and _try(trials, candidate)):
                break


def _try(trials: Trials, candidate: Candidate) -> bool:
    """Whether the candidate gained enough on what it started from to earn another round."""
    has_gained = False
    for proposal in candidate.propose(trials):
        parent = proposal.parent
        bar = candidate.bar(trials, parent) if parent else np.inf
        estimate = _estimated(trials, proposal, bar)
        if bar < estimate.cost < np.inf:
            continue
        trial = _judged(trials, proposal, estimate)
        if trial and (parent is None or candidate.admits(trial, parent)):
            trials.all.append(trial)
            has_gained |= bool(parent and _is_better(trial, parent))
    return has_gained


def _is_better(trial: Trial, parent: Trial) -> bool:
    gain = parent.score - trial.score
    return gain > POLICY.gain * trial.reducible or trial.fair_error < parent.fair_error / 2


def _estimated(trials: Trials, proposal: Proposal, bar: float) -> Estimate:
    data, sample = trials.data, trials.data.sample
    can_tell_noise = len(data.x) >= MIN_POINTS or data.noise is not None
    free = replace(proposal.free, smoothing=proposal.free.smoothing and can_tell_noise)
    blocks = proposal.blocks or (proposal.parent.estimate.blocks if proposal.parent else sample)
    estimate = likeliest(blocks, proposal.start, free, proposal.afresh, proposal.bendable, bar)
    is_small_part = 2 * len(blocks[0].rows) < len(sample[0].rows)
    # Many lengths need all the rows.
    if free.scale and len(proposal.start.scale) > 2 and is_small_part and estimate.cost < bar:
        settings = likeliest(sample, estimate.settings, free, steps=LAST_STEPS).settings
        return replace(estimate, settings=settings)
    return estimate


def _judged(trials: Trials, proposal: Proposal, estimate: Estimate) -> Trial | None:
    """With the longest c, up to the estimate's, that rounding does not spoil."""
    data, task = trials.data, trials.task
    counts = [fitted_parameters(estimate.settings, start, data) for _, start in trials.starts]
    can_back_off = task.free.c and proposal.name != CONE
    for settings in backed_off(estimate.settings, task):
        evidence = evidence_on(data.sample, settings)
        tried = replace(estimate, settings=settings)
        trial = Trial(proposal.name, tried, data.sample, evidence, min(counts, key=sum))
        if evidence and not (can_back_off and trial.miss > POLICY.exact_miss):
            return trial
    return None
