"""The errors to expect at points in the gaps and outside the data, from the judge's evidence."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import even_points
from mqshape.rbf.kernels import kernel_named
from mqshape.solvers.problem import Settings
from mqshape.surfaces.protocol import Surface
from mqshape.tuning.judge import examine
from mqshape.tuning.levels import Level
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block, Data

# The share of the outer anchors that lie within each distance of the box, in its sides.
OUTER_SHARES, OUTER_DISTANCES = (0, 0.85, 1), (0.003, 3.0, 1e5)
HELD_END, MOST_AXES, PLAIN_DEGREE = 0.25, 2, 2
# On smooth data the likelihood and held-out balls both overrate the error within the box. Their
# squared errors count as at most these multiples of that carried to the probes.
MOST_STRENGTH, MOST_OF_BALLS = 10, 100
LEVEL_FLOOR = 0.3  # the squared error of levels counts as at least this share of the balls'


@dataclass(frozen=True)
class Evidence:
    """What the judge and the kernel's variance say of some settings, in spreads."""

    values: np.ndarray  # at the points, in the units of y
    variance: np.ndarray  # at the points, for a field of unit strength
    left_out: np.ndarray
    groups: np.ndarray
    strength: np.ndarray  # of the field, as the likelihood has it
    held_out_strength: np.ndarray  # the same, as the balls have it
    noise: np.ndarray  # the variance of a reading


def outer_points(data: Data, count: int) -> np.ndarray:
    """Points beyond each face of the data's box, ever farther off, and a third as many within."""
    dim = data.x.shape[1]
    draws = even_points(count + count // 3, dim + 2)
    unit, side = draws[:, :dim].copy(), (2 * dim * draws[:count, dim]).astype(int)
    beyond = np.exp(np.interp(draws[:count, dim + 1], OUTER_SHARES, np.log(OUTER_DISTANCES)))
    unit[np.arange(count), side // 2] = np.where(side % 2, 1 + beyond, -beyond)
    return data.x.min(0) + data.extent * unit


def anchor_errors(
    block: Block, level: Level, surface: Surface, points: np.ndarray, inside: int
) -> tuple[np.ndarray, Evidence | None]:
    """Squared errors in spreads, at points of which the first few lie `inside` the block's hull.

    They have three sources: the kernel's variance, the errors of held-out groups, and how far the
    rival fits lie from the surface. The evidence of the winning settings comes with them.
    """
    data, actual = block.data, surface.values(points)
    offsets = points - np.clip(points, data.x.min(0), data.x.max(0))
    beyond = np.abs(offsets / data.extent).max(1, keepdims=True)
    # No error much exceeds the spread of the values and the surface's distance from them.
    astray, peak = (np.abs(one - data.y.mean(0)) / data.spread for one in (actual, block.y))
    most = (np.where(beyond > 0, peak.max(0), 1) ** 2 + astray**2) * (1 + beyond.clip(0, 10)) ** 2
    found = [_examined(block, settings, points) for settings in level.settings]
    if (lead := found[0]) is None:
        return most, None

    def apart(rival: Evidence | None) -> np.ndarray:
        if rival is None:
            return 0 * most
        # An exact fit differs from a smoothed one by the noise, which is counted elsewhere.
        squares = ((rival.values - actual) / data.spread) ** 2 - lead.noise * (
            not rival.noise.any()
        )
        return np.clip(squares, 0, most)

    rivals = POLICY.share_of_rivals * np.average([*map(apart, found)], 0, level.weights)
    usual = lead.variance[:inside].mean()
    carried = lead.held_out_strength * usual + 1e-300
    excess = np.inf if block.levels else MOST_OF_BALLS
    overall = (
        POLICY.share_of_variance * np.minimum(lead.strength * usual, MOST_STRENGTH * carried)
        + POLICY.share_of_groups
        * carried
        * np.minimum(lead.groups / (carried + lead.noise), excess)
        + rivals[:inside].mean(0) / 2  # spread over all the gaps, since rivals can cross by chance
    )
    squares = overall * lead.variance[:, None] / usual + rivals / 2
    if (outer := beyond[:, 0] > 0).any():
        carried = _strength_outside(block, level.settings[0]) * lead.variance[outer, None]
        forgone = _forgone(surface, points, offsets, outer, inside) / data.spread
        # Fits that agree among the nodes still part outside.
        others = [level.settings[0].stretched(0.7)]
        if (degree := level.settings[0].degree) > PLAIN_DEGREE:
            # There a high polynomial takes over, whatever c is; its next terms tell its error.
            others.append(replace(level.settings[0], degree=degree + 1))
        parted = [apart(_examined(block, other, points))[outer] for other in others]
        squares[outer] = np.max([squares[outer], carried, *parted], axis=0) + forgone**2
    return np.minimum(squares, most), lead


def _examined(block: Block, settings: Settings, points: np.ndarray) -> Evidence | None:
    degree = max(settings.degree, kernel_named(settings.kernel).min_degree)
    # A polynomial with a term for every node fits any values, and so proves nothing.
    while degree > 0 and block.tail(settings.warp, degree).essential.all():
        degree -= 1
    with suppress(np.linalg.LinAlgError):
        found, fit = examine(block, replace(settings, c=np.median(settings.c), degree=degree))
        (values, variance), unit = fit.predict(points), block.data.spread
        if settings.logarithmic:
            values = found.solution.surface.values(points)
            variance, unit = variance * ((values / unit) ** 2).mean(1) + 1e-300, np.ones_like(unit)
        energy = np.abs((fit.weights / unit * (fit.values / unit)).sum(0))
        strength = energy / max(len(block.x) - len(fit.tail.powers), 1)
        noise = (found.residual_share[:, None] * found.left_out**2).mean(0)
        groups = np.maximum(found.groups, LEVEL_FLOOR * found.balls)
        return Evidence(values, variance, found.left_out, groups, strength, found.strength, noise)
    return None


def _strength_outside(block: Block, settings: Settings) -> np.ndarray:
    """The squared error over the variance, when each end of the main axes is held out in turn."""
    data, squares, variance = block.data, np.zeros(block.y.shape[1]), 1e-300
    for axis in np.argsort(settings.lengths / data.extent)[:MOST_AXES]:
        for places in (block.x[:, axis], -block.x[:, axis]):
            held = places > np.quantile(places, 1 - HELD_END)
            rest = Block(data, block.rows[~held])
            if (
                held.any()
                and len(rest.rows) > 2
                and (one := _examined(rest, settings, block.x[held]))
            ):
                errors = ((one.values - block.y[held]) / data.spread) ** 2
                squares += np.maximum(errors.sum(0) - held.sum() * one.noise, 0)
                variance += one.variance.sum()
    return squares / variance


def _forgone(
    surface: Surface, points: np.ndarray, offsets: np.ndarray, outer: np.ndarray, inside: int
) -> np.ndarray:
    """Where the surface has levelled off, about how much it would have changed had it gone on."""
    steps, usual = offsets[outer], np.abs(surface.gradients(points[:inside])).mean(0)
    here, at_edge = (
        np.abs(np.einsum("mkd,md->mk", surface.gradients(where), steps))
        for where in (points[outer], points[outer] - steps)
    )
    change = at_edge + 0.2 * np.abs(steps) @ usual.T + 1e-300
    return change * np.exp(-100 * np.minimum(here, change) / change)
