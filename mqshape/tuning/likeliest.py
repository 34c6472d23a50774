"""The likeliest lengths, bends and smoothing: where the search starts, and what it may move."""

from dataclasses import replace

import numpy as np

from mqshape.rbf.geometry import bounding_box, neighbour_distances
from mqshape.rbf.kernels import MULTIQUADRIC, kernel_named
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.likelihood import Likelihood
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block

# The spreads that the prior expects: of log lengths between standardised axes, and of bends.
SCALE_PRIOR, BEND_PRIOR, FITTED_BEND = 1.5, 4.0, 14.0
STRAIGHT = 40.0  # a length, in ranges of its axis


def likeliest(
    blocks: list[Block],
    start: Settings,
    free: Freedom,
    afresh: bool = False,
    bendable: np.ndarray | None = None,
    steps: int = 8,
) -> Settings:
    """`start`, with whatever is `free` at its likeliest, and the `bendable` axes bent if that pays.

    A search `afresh` keeps only the proportions of the lengths.
    """
    likelihood, (own, *others) = _likelihood(blocks, start, free)
    axes, dim = np.eye(len(own)), len(start.scale)
    lengths = axes[:, :dim] if free.scale else axes[:, :dim].sum(1)[:, None][:, : free.c]
    directions = np.hstack([lengths, axes[:, -1:][:, : free.smoothing]])
    # With no more nodes than polynomial terms, all settings are equally likely.
    if not directions.size or likelihood.freedom < 1:
        return start
    points = [] if afresh else [likelihood.start_at(own)]
    if points and free.smoothing and not start.smoothing:  # from 0, no step would find the noise
        points.append(likelihood.start_at(np.r_[own[:-1], others[1][-1]]))
    if not (points and np.isfinite(points[0].cost)):
        # A short and a long c, because from one alone a fast oscillation can pass for noise.
        quiet, *points = map(likelihood.start_at, others)
        if quiet.cost < min(one.cost for one in points):
            points = [quiet]
        else:
            points = [likelihood.descend(one, directions, 2) for one in points]
    elif start.kernel != MULTIQUADRIC.name:  # its c and smoothing came from another kernel
        points += map(likelihood.start_at, others[1:])
    point = min(points, key=lambda one: one.cost)
    point = likelihood.descend(point, directions, steps)
    if bendable is not None:
        directions = np.hstack([directions, axes[:, dim:-1][:, bendable]])
        bent = likelihood.descend(point, directions, steps, POLICY.bend_gain)
        gain, moved = point.cost - bent.cost, np.abs(bent.parameters - point.parameters)[dim:-1]
        if not (gain > POLICY.bend_gain * bendable.sum() * len(point.energy) and moved.max() > 0.1):
            return start
        point = bent
    warp, found, smoothing = likelihood.unpacked(point.parameters)
    if warp.turn is not None:
        found = np.minimum(found, POLICY.most_anisotropy * found.min())
    settings = replace(start, warp=warp)
    if free.scale:
        settings = settings.stretched(found / settings.lengths)
    elif free.c:
        settings = replace(settings, c=float(found[0] / settings.scale[0]))
    noise = smoothing * point.strength.max() * np.mean(likelihood.nuggets[0])
    felt = likelihood.noise is not None or (
        noise > POLICY.least_noise**2 and point.parameters[-1] > likelihood.low[-1]
    )
    return replace(settings, smoothing=float(smoothing * felt)) if free.smoothing else settings


def _likelihood(
    blocks: list[Block], start: Settings, free: Freedom
) -> tuple[Likelihood, list[np.ndarray]]:
    """The likelihood with its prior and bounds; the parameters of `start`, and three others."""
    kernel, warp, data, dim = (
        kernel_named(start.kernel),
        start.warp,
        blocks[0].data,
        len(start.scale),
    )
    nodes = [warp(block.x) / start.scale for block in blocks]
    spacing = min(neighbour_distances(x).mean() for x in nodes)
    size = max(bounding_box(x)[1].max() for x in nodes)
    short, long = np.array([3 * spacing, max(size / 3, 5 * spacing)]) * (1 + 2 * kernel.compact)
    if not (free.scale or free.c):
        short = long = start.c
    nuggets = [replace(start, smoothing=1.0).ridge(block.x, block.nuggets) for block in blocks]
    # The kernel's change over a few spacings sets the scale of the smoothing, and its size over the
    # whole block that of the rounding.
    change, largest = 1.0, 1.0
    if not kernel.has_shape:
        change, largest = np.abs(kernel.value(np.array([10 * spacing, 2 * size]) ** 2 / short**2))
        change, largest = max(change, 1e-15), max(largest / 100, 1e-3)
    usual, least = np.mean(nuggets[0]) or 1, 3e-15 * len(nodes[0]) * largest
    unit = change / usual
    fixed = None if free.smoothing else start.smoothing or 1e-300

    def parameters(lengths: np.ndarray, bends: np.ndarray, smoothing: float) -> np.ndarray:
        return np.r_[np.log(lengths), bends, np.log(fixed or smoothing)]

    spread = warp(data.thinned.x).std(0) if free.scale else start.scale
    widest = max(np.max(bounding_box(warp(block.x))[1] / spread) for block in blocks)
    penalty = np.zeros((2 * dim + 1, 2 * dim + 1))
    penalty[:dim, :dim] = (np.eye(dim) - 1 / dim) / SCALE_PRIOR**2
    penalty[dim:-1, dim:-1] = np.eye(dim) / BEND_PRIOR**2
    bound, pivoted = np.abs(warp.bends) + FITTED_BEND, ~np.isnan(warp.pivots)
    shortest = min(spacing / 100, short) * (start.scale / spread).min()
    low = parameters(shortest * spread, np.where(pivoted, 0.1, -bound), least / usual)
    high = parameters(300 * widest * spread, bound, 1e8 * max(unit, 1))
    if free.scale and warp.turn is None:  # between two levels, a fit can only be taken as straight
        low[:dim] = np.where(data.binary, np.log(STRAIGHT * data.extent), low[:dim])
    if not (free.scale or free.c):
        low[:dim] = high[:dim] = np.log(start.lengths)
    likelihood = Likelihood(
        blocks,
        nuggets,
        [block.values(start) for block in blocks],
        least,
        kernel,
        max(start.degree, kernel.min_degree, 0),
        warp,
        parameters(spread, np.zeros(dim), 1),
        penalty,
        low,
        high,
        data.known_noise if free.smoothing else None,
    )
    starts = (
        (start.c, start.smoothing or 1e-9 * unit),
        (2 * short, 1e-8 * unit),
        (short, 1e-3 * unit),
        (long, unit / 10),
    )
    return likelihood, [
        parameters(c * start.scale, warp.bends, smoothing).clip(low, high)
        for c, smoothing in starts
    ]
