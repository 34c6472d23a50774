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


def starting_axes(data: Data, task: Task) -> list[tuple[str, Settings]]:
    """The cautious fit on each set of axes that the layout suggests, with the name of its warp."""
    given = replace(task.given, noise=None)
    warps = {"plain": given.warp}
    if task.bendable.any() and (data.even.bends != given.warp.bends).any():
        warps["evened"] = data.even
    starts = []
    for name, warp in warps.items():
        on_warp = replace(task, given=replace(given, warp=warp))
        starts += [(name, on_warp.cautious(data, scale)) for scale in _scales(data, on_warp)]
    return starts


def _scales(data: Data, task: Task) -> list[np.ndarray]:
    """The axes may share a unit; or else the steps between their levels, or their ranges."""
    given, extent = task.given, data.extent
    if data.is_local or not task.free.scale:
        return [given.scale]
    if data.binary.any():
        return [index_scale(data.x)]
    may_share = not given.warp.bends.any() and extent.max() < UNRELATED * extent.min()
    scales = [given.scale] if may_share else []
    for scale in index_scale(data.x), extent:
        if all(np.ptp(np.log(scale / other)) >= np.log(UNLIKE) for other in scales):
            scales.append(scale)
    return scales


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
