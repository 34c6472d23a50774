"""Which value columns are alike enough to share their settings, and so their solves."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import neighbour_distances, varying_columns
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.solvers.problem import Settings
from mqshape.tuning.judge import examine
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Data
from mqshape.tuning.warps import no_warp

MOST_GROUPS, MOST_AXES = 8, 5
NOTABLE = 0.2  # a change in the log error; larger ones count logarithmically


def like_columns(data: Data) -> list[np.ndarray]:
    """The columns of each group, the first column's group first. Constants join that one."""
    varying = np.flatnonzero(varying_columns(data.y))
    group = np.zeros(data.y.shape[1], dtype=int)
    if len(varying) > 1 and len(data.x) > data.x.shape[1] + 1:
        responses = _sensitivities(data)[varying]
        distances = [np.abs(responses - responses[0]).max(1)]
        while len(distances) < MOST_GROUPS:
            nearest = np.min(distances, axis=0)
            if nearest.max() < POLICY.column_likeness * np.log2(len(varying)):
                break
            distances.append(np.abs(responses - responses[nearest.argmax()]).max(1))
        group[varying] = np.argmin(distances, axis=0)
    return [np.flatnonzero(group == number) for number in np.unique(group)]


def _sensitivities(data: Data) -> np.ndarray:
    """For each column, how its error changes with c, smoothing, degree, warp and each scale."""
    blocks, dim = data.sample[:2], data.x.shape[1]
    spacing = neighbour_distances(data.even(blocks[-1].x) / data.extent).mean()
    usual = Settings(MULTIQUADRIC.name, data.even, data.extent, 3 * spacing, 0.0, 0)
    changes = [
        usual,
        usual.stretched(0.01),
        usual.stretched(4.0),
        replace(usual, smoothing=0.01),
        replace(usual, degree=1),
    ]
    if data.even.bends.any():
        changes.append(replace(usual, warp=no_warp(data.x)))
    if dim > 1:
        changes += [usual.stretched(4**axis) for axis in np.eye(dim)[:MOST_AXES]]
    logs = np.zeros((len(changes), data.y.shape[1]))
    for row, settings in zip(logs, changes, strict=True):
        with suppress(np.linalg.LinAlgError):
            errors = np.vstack([examine(one, settings).left_out for one in blocks])
            row[:] = np.log(errors.mean(0))
    return np.arcsinh((logs[1:] - logs[0]).T / NOTABLE)


def of_like_spread(y: np.ndarray, columns: np.ndarray) -> list[np.ndarray]:
    """The same known noise calls for more smoothing in a column that varies less."""
    logs = np.log2(y[:, columns].std(0) + 1e-300)
    octaves = np.round(logs - logs[0]).tolist()
    return [columns[np.equal(octaves, octave)] for octave in dict.fromkeys(octaves)]
