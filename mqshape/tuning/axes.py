"""The axes on which a search starts, and axes turned to follow the values."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import index_scale, spread_indices
from mqshape.solvers.problem import Settings
from mqshape.tuning.samples import Data
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial

# Scales whose proportions differ by less than the first are tried once. Axes whose ranges differ
# by more than the second do not share a unit.
UNLIKE, UNRELATED = 1.5, 1e4
SLOPES_AN_INPUT, UNCORRELATED = 100, 0.15


def are_alike(first: Settings, second: Settings) -> bool:
    """In their axes."""
    if (
        first.warp.turn is not second.warp.turn
        or np.abs(first.warp.bends - second.warp.bends).max() > 1
    ):
        return False
    return bool(np.ptp(np.log(first.scale / second.scale)) < np.log(UNLIKE))


def starting_axes(data: Data, task: Task) -> list[tuple[str, Settings]]:
    """The cautious fit on each set of axes that the layout suggests, with the name of its warp."""
    given, extent = replace(task.given, noise=None), data.extent
    starts: list[tuple[str, Settings]] = []
    warps = {"plain": given.warp}
    if task.bendable.any() and (data.even.bends != given.warp.bends).any():
        warps["evened"] = data.even
    for name, warp in warps.items():
        scales = [given.scale]
        if task.free.scale and not data.is_local:
            # The axes may share a unit; or else the steps between their levels, or their ranges.
            scales = [index_scale(data.x), extent]
            if data.binary.any():
                scales = scales[:1]
            elif not warp.bends.any() and extent.max() < UNRELATED * extent.min():
                scales = [given.scale, *scales]
        on_warp = replace(task, given=replace(given, warp=warp))
        for settings in (on_warp.cautious(data, scale) for scale in scales):
            if not any(other == name and are_alike(settings, one) for other, one in starts):
                starts.append((name, settings))
    if data.is_local and given.warp.turn is not None:  # fine detail need not share the grain
        upright = replace(given, warp=replace(given.warp, turn=None))
        starts.append(("upright", replace(task, given=upright).cautious(data)))
    return starts


def turned_axes(data: Data, trial: Trial) -> Settings | None:
    """On the eigenvectors of the mean outer product of the gradients, in standardised axes.

    None if the slopes along the trial's own axes are hardly correlated.
    """
    settings, dim, slopes = trial.settings, len(data.extent), []
    warp = replace(settings.warp, turn=None)
    spread = warp(data.thinned.x).std(0) + 1e-300
    for block, evidence in zip(data.sample, trial.evidence, strict=True):
        x = block.x[spread_indices(len(block.x), SLOPES_AN_INPUT * dim)]
        found = evidence.solution.surface.gradients(x) / data.spread[:, None]
        slopes.append((found[:, data.scored] * (spread / warp.slopes(x))[:, None]).reshape(-1, dim))
    stacked = np.vstack(slopes)
    # Steep places count for less.
    stacked /= np.sqrt(np.linalg.norm(stacked, axis=1, keepdims=True)) + 1e-300
    axes = np.linalg.eigh(stacked.T @ stacked)[1][:, ::-1]
    before = np.eye(dim) if settings.warp.turn is None else settings.warp.turn
    along = stacked @ np.linalg.inv(before * spread)
    along /= np.linalg.norm(along, axis=0) + 1e-300
    if np.abs(np.triu(along.T @ along, 1)).max() < UNCORRELATED:
        return None
    # The lengths that the fit so far has along the new axes.
    lengths = 1 / np.linalg.norm((before * spread / settings.lengths[:, None]) @ axes, axis=0)
    warp = replace(warp, turn=axes.T * (size := np.exp(np.log(spread).mean())) / spread)
    return replace(settings, warp=warp, scale=np.ones(dim), c=size).stretched(lengths)
