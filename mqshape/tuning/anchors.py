"""The errors to expect at points in the gaps and outside the data, from the judge's evidence."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import even_points
from mqshape.rbf.kernels import get_kernel
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.judge import Evidence, examine
from mqshape.tuning.levels import Level
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block, Data

OUTSIDE = (0.003, 4.0)  # how far anchors lie beyond the box, in its sides
# How far the squared errors by the likelihood, and of groups, may exceed that carried to the probes.
MOST_STRENGTH, MOST_EXCESS = 10, 100


def outer_points(data: Data, count: int) -> np.ndarray:
    """Points beyond each face of the data's box, ever farther off, and a third as many within."""
    dim = data.x.shape[1]
    draws = even_points(count + count // 3, dim + 2)
    unit, side = draws[:, :dim].copy(), (2 * dim * draws[:count, dim]).astype(int)
    beyond = OUTSIDE[0] * (OUTSIDE[1] / OUTSIDE[0]) ** draws[:count, dim + 1]
    unit[np.arange(count), side // 2] = np.where(side % 2, 1 + beyond, -beyond)
    return data.x.min(0) + data.extent * unit


def anchor_errors(
    block: Block, level: Level, surface: Surface, points: np.ndarray, inside: int
) -> tuple[np.ndarray, Evidence | None]:
    """Squared errors in spreads, at points of which the first few lie `inside` the block's hull.

    They have three sources: the kernel's variance, the errors of held-out groups, and how far the
    rival fits lie from the surface. The evidence of the winning settings comes with them.
    """
    data, actual, found = block.data, surface.values(points), []
    for settings, weight in zip(level.settings, level.weights, strict=True):
        degree = max(settings.degree, get_kernel(settings.kernel).min_degree)
        tried = replace(settings, c=float(np.median(settings.c)), degree=degree)
        with suppress(np.linalg.LinAlgError):
            found.append((examine(block, tried, points)[0], weight))
    # No error much exceeds the spread of the values and the surface's distance from them.
    beyond = np.abs(points - np.clip(points, data.x.min(0), data.x.max(0))) / data.extent
    astray = (actual - data.y.mean(0)) / data.spread
    most = (1 + astray**2) * (1 + beyond.max(1, keepdims=True)) ** 2
    if not found:
        return most, None
    lead, usual = found[0][0], found[0][0].variance[:inside].mean()
    apart = [np.minimum(((one.values - actual) / data.spread) ** 2, most) for one, _ in found]
    weights = [weight for _, weight in found]
    rivals = POLICY.share_of_rivals * np.average(apart, axis=0, weights=weights)
    # On smooth data both overrate the error: groups, because they leave wider gaps than the real.
    carried = lead.held_out_strength * usual + 1e-300
    groups = carried * np.minimum(lead.levels / (carried + lead.noise), MOST_EXCESS)
    overall = (
        POLICY.share_of_variance * np.minimum(lead.strength * usual, MOST_STRENGTH * carried)
        + POLICY.share_of_groups * groups
    )
    # Half of the disagreement is spread over all the gaps, since rivals can cross by chance.
    overall += rivals[:inside].mean(0) / 2
    return np.minimum(overall * lead.variance[:, None] / usual + rivals / 2, most), lead
