"""The likeliest lengths, bends and smoothing: where the descent starts, and what it may move."""

from dataclasses import dataclass, replace

import numpy as np

from mqshape.rbf.geometry import mean_spacing
from mqshape.rbf.kernels import MULTIQUADRIC, kernel_named
from mqshape.solvers.problem import Freedom, Settings
from mqshape.tuning.likelihood import Likelihood, Point, likelier
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block

# The spreads that the prior expects: of log lengths between standardised axes, and of bends.
SCALE_PRIOR, BEND_PRIOR = 1.5, 4.0
FITTED_BEND = 14.0  # the most that a bend may move
STRAIGHT = 40.0  # a length, in ranges of its axis
STEPS = 8


@dataclass(frozen=True)
class Estimate:
    """Settings, with the `blocks` on which they were estimated.

    The `cost` is the likelihood's for one value, and so about the log of an error plus a constant.
    """

    settings: Settings
    blocks: list[Block]
    cost: float = np.inf


def likeliest(
    blocks: list[Block],
    start: Settings,
    free: Freedom,
    afresh: bool = False,
    bendable: np.ndarray | bool = False,
    bar: float = np.inf,
    steps: int = STEPS,
) -> Estimate:
    """`start`, with whatever is `free` at its likeliest, and the `bendable` axes bent.

    A search `afresh` keeps only the proportions of the lengths. One that cannot bring the cost
    below the `bar` is given up.
    """
    dim = len(start.scale)
    axes = np.eye(2 * dim + 1)
    is_moved = np.zeros(len(axes), dtype=bool)
    is_moved[:dim], is_moved[dim:-1], is_moved[-1] = free.scale, bendable, free.smoothing
    directions = axes[:, is_moved]
    if free.c and not free.scale:
        directions = np.column_stack([axes[:dim].sum(0), directions])
    if not directions.size:
        return Estimate(start, blocks)
    likelihood, guesses = _likelihood(blocks, start, free)
    if likelihood.freedom < 1:  # with no more nodes than polynomial terms, all are equally likely
        return Estimate(start, blocks)

    count = likelihood.freedom * likelihood.values[0].shape[1]
    # The Jacobian of the logarithm, which makes its cost comparable with the values' own.
    shift = 0.0
    if start.logarithmic:
        data = blocks[0].data
        shift = np.vstack(likelihood.values).mean() - np.log(data.spread[data.scored]).mean()
    point = _first_point(likelihood, guesses, directions, afresh)
    point = likelihood.descend(point, directions, steps, (bar - shift) * count)
    return Estimate(_settings(likelihood, point, start, free), blocks, point.cost / count + shift)


def _first_point(
    likelihood: Likelihood, guesses: dict[str, np.ndarray], directions: np.ndarray, afresh: bool
) -> Point:
    if not afresh:
        names = ["own", "own, smoothed"]
        if likelihood.kernel is not MULTIQUADRIC:  # its c and smoothing came from another kernel
            names = ["own", "short", "long"]
        distinct = {guesses[name].tobytes(): guesses[name] for name in names}
        point = likelier([likelihood.start_at(one) for one in distinct.values()])
        if np.isfinite(point.cost):
            return point
    quiet, short, long = (likelihood.start_at(guesses[name]) for name in ("quiet", "short", "long"))
    if quiet.cost < min(short.cost, long.cost):
        return quiet
    # A short and a long c, because from one alone a fast oscillation can pass for noise.
    return likelier([likelihood.descend(one, directions, 2) for one in (short, long)])


def _settings(likelihood: Likelihood, point: Point, start: Settings, free: Freedom) -> Settings:
    warp, lengths, smoothing = likelihood.unpacked(point.parameters)
    if warp.turn is not None:
        lengths = np.minimum(lengths, POLICY.most_anisotropy * lengths.min())
    settings = replace(start, warp=warp)
    if free.scale:
        settings = settings.stretched(lengths / settings.lengths)
    elif free.c:
        settings = replace(settings, c=float(lengths[0] / settings.scale[0]))
    if not free.smoothing:
        return settings
    noise = smoothing * point.strength.max() * likelihood.nuggets[0].mean()
    is_felt = noise > POLICY.least_noise**2 and point.parameters[-1] > likelihood.low[-1]
    return replace(settings, smoothing=smoothing * (is_felt or likelihood.noise is not None))


def _likelihood(
    blocks: list[Block], start: Settings, free: Freedom
) -> tuple[Likelihood, dict[str, np.ndarray]]:
    """The likelihood with its prior and bounds, and the parameters at which it may start."""
    kernel, warp, data = kernel_named(start.kernel), start.warp, blocks[0].data
    dim = len(start.scale)
    nodes = [block.warped(warp) / start.scale for block in blocks]
    spacing = min(map(mean_spacing, nodes))
    sides = 2 * np.max([x.max(0) for x in nodes], axis=0)
    short, long = np.array([3 * spacing, max(sides.max() / 3, 5 * spacing)])
    if kernel.compact:
        short, long = 3 * short, 3 * long
    has_fixed_lengths = not (free.scale or free.c)
    if has_fixed_lengths:
        short = long = start.c

    # The kernel's change over a few spacings sets the unit of the smoothing, and its size over the
    # whole block that of the rounding.
    change, largest = 1.0, 1.0
    if not kernel.has_shape:
        distances = np.array([10 * spacing, 2 * sides.max()])
        change, largest = np.abs(kernel.value((distances / short) ** 2))
        change, largest = max(change, 1e-15), max(largest / 100, 1e-3)
    nuggets = [start.variances(block.x, block.nuggets) for block in blocks]
    usual = nuggets[0].mean() or 1
    unit = change / usual
    least = 3e-15 * len(nodes[0]) * largest

    def parameters(lengths: np.ndarray, bends: np.ndarray, smoothing: float) -> np.ndarray:
        if not free.smoothing:
            smoothing = start.smoothing or 1e-300
        return np.concatenate([np.log(lengths), bends, [np.log(smoothing)]])

    spread = data.thinned.warped(warp).std(0) if free.scale else start.scale
    penalty = np.zeros((2 * dim + 1, 2 * dim + 1))
    penalty[:dim, :dim] = (np.eye(dim) - 1 / dim) / SCALE_PRIOR**2
    penalty[dim:-1, dim:-1] = np.eye(dim) / BEND_PRIOR**2

    shortest = min(spacing / 100, short) * (start.scale / spread).min() * spread
    longest = 300 * (sides * start.scale / spread).max() * spread
    if has_fixed_lengths:
        shortest = longest = start.lengths
    if free.scale and warp.turn is None:  # between two levels, a fit can only be taken as straight
        shortest = np.where(data.binary, STRAIGHT * data.extent, shortest)
    bends = np.abs(warp.bends) + FITTED_BEND
    low = parameters(shortest, np.where(np.isnan(warp.pivots), -bends, 0.1), least / usual)
    high = parameters(longest, bends, 1e8 * max(unit, 1))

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
    guesses = {
        "own": (start.c, start.smoothing or 1e-9 * unit),
        "own, smoothed": (start.c, start.smoothing or 1e-3 * unit),  # no step leads there from 0
        "quiet": (2 * short, 1e-8 * unit),
        "short": (short, 1e-3 * unit),
        "long": (long, unit / 10),
    }
    return likelihood, {
        name: parameters(c * start.scale, warp.bends, smoothing).clip(low, high)
        for name, (c, smoothing) in guesses.items()
    }
