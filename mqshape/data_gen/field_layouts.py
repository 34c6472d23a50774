"""Node sets from the laboratory and the field: dense along some directions, with wide gaps.

Each layout takes a generator, a rough number of nodes and the sides of the box that they will be
stretched to, and returns points in or near the unit cube.
"""

import numpy as np
from scipy.stats import qmc


def _scatter(rng: np.random.Generator, n: int, dim: int) -> np.ndarray:
    return rng.random((n, dim)) if rng.random() < 0.6 else qmc.Halton(dim, seed=rng).random(n)


def _crowded(rng: np.random.Generator, even: np.ndarray) -> np.ndarray:
    """Numbers from 0 to 1, pressed towards one end or towards a place between."""
    style = rng.random()
    if style < 0.45:
        rate = np.log(10) * rng.uniform(0.5, 6)
        pressed = np.expm1(rate * even) / np.expm1(rate)
    elif style < 0.85:
        pressed = even ** rng.choice([2.0, 3.0, rng.uniform(1.3, 6)])
    else:
        pressed = np.sinh(rng.uniform(3, 9) * (even - rng.uniform(0.2, 0.8)))
        pressed = (pressed - pressed.min()) / np.ptp(pressed)
    return pressed if rng.random() < 0.8 else 1 - pressed


def _levels(rng: np.random.Generator, count: int, even_share: float) -> np.ndarray:
    """The settings of one input: even, crowded, haphazard, or in steps that widen by jumps."""
    even = np.linspace(0, 1, count)
    if rng.random() < even_share:
        return even
    style = rng.random()
    if style < 0.55:
        return _crowded(rng, even)
    if style < 0.75:
        steps = rng.gamma(rng.choice([1.0, 3.0]), size=count - 1)
    elif style < 0.87 and count < 20:
        steps = np.diff(np.cumprod(np.resize(np.roll([2, 2.5, 2], rng.integers(3)), count)))
    else:
        steps = np.sort(rng.choice([1.0, 2, 5, 10, 25, 100][: rng.integers(2, 7)], count - 1))
    return np.r_[0, np.cumsum(steps)] / steps.sum()


def _crossed(levels: list[np.ndarray]) -> np.ndarray:
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*levels, indexing="ij")])


def _level_counts(rng: np.random.Generator, n: float, dim: int) -> np.ndarray:
    shares = np.exp(rng.normal(0, 0.3, dim))
    counts = shares * (n / shares.prod()) ** (1 / dim)
    return np.maximum(np.round(counts), 2).astype(int)


def design(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """A Latin hypercube or a Sobol sequence, as in a computer experiment."""
    if rng.random() < 0.6:
        return qmc.LatinHypercube(len(sides), scramble=rng.random() < 0.7, seed=rng).random(n)
    return qmc.Sobol(len(sides), seed=rng).random_base2(int(n - 1).bit_length())[:n]


def table(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Every combination of uneven levels, at times without a corner that was out of reach."""
    dim = len(sides)
    levels = [
        _levels(rng, count, even_share=0.55 * (axis > 0))
        for axis, count in enumerate(_level_counts(rng, n, dim))
    ]
    points = _crossed(levels)[:, rng.permutation(dim)]
    if dim > 1 and rng.random() < 0.12:
        return points[points.mean(1) < rng.uniform(0.55, 0.85)]
    return points


def sweeps(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """One input swept finely, at a few settings of the others."""
    dim = len(sides)
    if dim == 1:
        return voids(rng, n, sides)
    wanted = max(3, n ** ((dim - 1) / dim) * rng.uniform(0.15, 0.6))
    settings = _crossed([_levels(rng, m, 0.4) for m in _level_counts(rng, wanted, dim - 1)])
    length = max(3, n // len(settings))
    along = np.tile(_levels(rng, length, 0.75), len(settings))
    if rng.random() < 0.25:
        along = (along + rng.uniform(-0.5, 0.5, len(along)) / length).clip(0, 1)
    return np.column_stack([settings.repeat(length, 0), along])[:, rng.permutation(dim)]


def lines(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """A few densely sampled courses: flown side by side, crossing, wandering, or in rings."""
    dim = len(sides)
    if dim == 1:
        return villages(rng, n, sides)
    count = max(2, round(n**0.5 * rng.uniform(0.15, 0.65)))
    length = max(3, n // count)
    along, style = np.linspace(0, 1, length)[:, None], rng.random()
    start, end = rng.random((2, count, 1, dim))
    if style < 0.3:
        start[:, 0, 1] = (np.arange(count) + rng.choice([0, 0.2]) * rng.normal(size=count)) / count
        end = start.copy()
        start[..., 0], end[..., 0] = 0, 1
        ties = rng.random(count) < rng.choice([0, 0.2])
        start[ties], end[ties] = start[ties, :, ::-1], end[ties, :, ::-1]
    elif style < 0.6:
        across = np.arange(count), 0, rng.integers(dim, size=count)
        start[across], end[across] = 0, 1
    points = start + along * (end - start)
    if 0.7 < style < 0.83:
        heading = np.cumsum(rng.normal(0, 2 * length**-0.5, (count, length)), axis=1)
        heading += rng.uniform(0, 7, (count, 1))
        steps = np.stack([np.cos(heading), np.sin(heading)], axis=-1) / length
        points[..., :2] = 1 - np.abs(1 - np.abs(start[..., :2] + np.cumsum(steps, axis=1)))
    elif style >= 0.83:
        angle = 2 * np.pi * (np.arange(length) / length + rng.random((count, 1)) * rng.integers(2))
        radius = (np.arange(count)[:, None] + rng.uniform(0.3, 1.5)) / (2 * count + 1)
        radius = radius * (1 + rng.uniform(0, 0.2) * np.sin(rng.integers(1, 5) * angle))
        points[..., 0], points[..., 1] = 0.5 + radius * np.cos(angle), 0.5 + radius * np.sin(angle)
    waver = np.sin(rng.uniform(2, 14) * along + rng.uniform(0, 7, (count, 1, dim)))
    points += rng.choice([0, 0, 0.004, 0.012, 0.03]) * waver
    points += rng.choice([0, 0, 0, 0.002]) * rng.normal(size=points.shape)
    return points.reshape(-1, dim)[:, rng.permutation(dim)]


def boreholes(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Many depths under each of a few scattered sites."""
    dim = len(sides)
    if dim == 1:
        return table(rng, n, sides)
    count = max(dim + 1, round(n ** ((dim - 1) / dim) * rng.uniform(0.15, 0.7)))
    length = max(3, n // count)
    reach = rng.uniform(rng.choice([0.4, 1.0]), 1, (count, 1))
    depths = reach * _levels(rng, length, 0.8)
    return np.column_stack([_scatter(rng, count, dim - 1).repeat(length, 0), depths.ravel()])


def mesh(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Scattered nodes refined towards a wall, a corner or a point."""
    dim = len(sides)
    points = _scatter(rng, n, dim)
    if rng.random() < 0.25:
        offsets = points - rng.random(dim)
        return offsets * np.linalg.norm(offsets, axis=1, keepdims=True) ** rng.uniform(0.5, 3)
    for axis in rng.permutation(dim)[: rng.geometric(0.7)]:
        points[:, axis] = _crowded(rng, points[:, axis])
    return points


def villages(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Tight groups, with little or nothing between them."""
    centres = _scatter(rng, int(rng.integers(3, 20)), len(sides))
    width = 10 ** rng.uniform(-2.2, -1.1)
    points = centres[rng.integers(len(centres), size=n)] + width * rng.normal(size=(n, len(sides)))
    loose = rng.random(n) < rng.choice([0, 0.03, 0.1])
    points[loose] = rng.random((loose.sum(), len(sides)))
    return points


def voids(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Scattered or gridded nodes, without a wide ellipse or band."""
    dim = len(sides)
    if rng.random() < 0.3:
        points = _crossed([np.linspace(0, 1, count) for count in _level_counts(rng, n, dim)])
    else:
        points = _scatter(rng, n, dim)
    for _ in range(rng.geometric(0.7)):
        half_axes = rng.uniform(0.04, 0.2, dim) * dim
        if dim > 1 and rng.random() < 0.2:
            half_axes = np.r_[rng.uniform(0.05, 0.18), np.full(dim - 1, np.inf)]
        points = points[(((points - rng.uniform(0.2, 0.8, dim)) / half_axes) ** 2).sum(1) > 1]
    return points
