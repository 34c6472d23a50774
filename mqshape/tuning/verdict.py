"""From scored trials to the fits that make the surface, and their weights."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from mqshape.solvers.problem import Solution
from mqshape.surfaces.blend import Blend
from mqshape.tuning.judge import Trial
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data

LEAST_WEIGHT = 0.01  # of the winner's; a lighter fit is not worth evaluating
EXACT_MEMBER = 1e-8  # the largest miss of a fit that joins a blend

Ranking = list[tuple[Trial, float]]


def _score(trial: Trial) -> float:
    return trial.score


def smoothing_is_due(trials: list[Trial], beyond_doubt: bool = False) -> bool:
    """Noise moves every point. A gain that comes from a few, as at a kink, must be large."""
    smoothed = [trial for trial in trials if trial.settings.smoothing]
    exact = [trial for trial in trials if not trial.settings.smoothing]
    if not (smoothed and exact):
        return bool(smoothed)
    best = min(smoothed, key=_score)
    gain = min(exact, key=_score).score - best.score
    shift = np.median(np.vstack([part.shifts for part in best.evidence]), axis=0).max()
    if shift > POLICY.noise_shift * (1 + beyond_doubt) * best.error:
        return gain > POLICY.noise_charge
    return gain > POLICY.smoothing_gain and not beyond_doubt


def best_of(trials: list[Trial], may_smooth: bool) -> Trial:
    trials = [trial for trial in trials if trial.settings.kernel == trials[0].settings.kernel]
    if may_smooth:
        due = smoothing_is_due(trials)
        trials = [trial for trial in trials if bool(trial.settings.smoothing) == due]
    return min(trials, key=_score)


def ranked(trials: list[Trial], may_smooth: bool) -> Ranking:
    """The winner, then its rivals, each with its weight. An exact winner has only exact rivals."""
    winner = best_of(trials, may_smooth)
    others = [
        trial
        for trial in sorted(trials, key=_score)
        if trial is not winner and (winner.settings.smoothing or not trial.settings.smoothing)
    ]
    hedge = next((trial for trial in others if trial.cautious), None)
    # Few nodes prove little, so their verdict is less sharp.
    proof = (min(len(winner.left_out), 400) / 100) ** POLICY.n_power
    ranking = [(winner, 1.0)]
    for trial in others:
        sharpness = POLICY.hedge_sharpness if trial is hedge else POLICY.sharpness * proof
        weight = float(np.exp(sharpness * min(winner.score - trial.score, 0.3)))
        room = len(ranking) < POLICY.most_members - 1 and not any(_alike(trial, one) for one, _ in ranking)
        if weight > LEAST_WEIGHT and (trial is hedge or room):
            ranking.append((trial, weight))
    return ranking


def _alike(trial: Trial, better: Trial) -> bool:
    """Would it add nothing to a blend, except weight to an opinion already heard?"""
    apart = np.sqrt(np.mean((trial.at_probes - better.at_probes) ** 2))
    differs = np.sqrt(np.mean((trial.left_out - better.left_out) ** 2))
    return bool(apart < POLICY.alike * np.exp(better.score) and differs < POLICY.alike * better.error)


def blended(data: Data, ranking: Ranking) -> Solution:
    """The winner's solution or, on rough data, a blend of the ranked ones."""
    winner = ranking[0][0]
    members = [
        (trial.solution, weight)
        for trial, weight in ranking
        if trial.solution and (trial is winner or trial.miss < EXACT_MEMBER)
    ]
    first = members[0][0]
    if len(members) < 2 or winner.score < np.log(POLICY.rough):
        return first
    residuals = np.array([solution.left_out for solution, _ in members])
    errors = ((residuals / data.spread)[..., data.heard] ** 2).mean(2).T + 1e-20
    metric = data.x.std(0)
    nodes, neighbour = data.x / metric, min(POLICY.node_neighbour, len(data.x) - 1)
    prior = POLICY.node_prior * np.median(errors, axis=0).min()
    blend = Blend(
        members=tuple(solution.surface for solution, _ in members),
        stretches=np.ones((len(members), len(metric))),
        metric=metric,
        nodes=nodes,
        reach=KDTree(nodes).query(nodes, [neighbour + 1])[0][:, 0],
        squared_errors=errors,
        prior=np.full(len(members), prior),
        weights=np.array([weight for _, weight in members]),
    )
    # A node's own error has no say in the shares that predict it.
    closeness = blend.closeness(data.x)
    np.fill_diagonal(closeness, 0)
    left_out = np.einsum("ij,jik->ik", blend.shares(closeness)[0], residuals)
    note = (
        f"The surface blends {len(members)} fits around these settings, by their held-out errors."
    )
    return replace(first, surface=blend, left_out=left_out, notes=(*first.notes, note))
