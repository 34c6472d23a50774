"""Node sets like those that people have, with the points at which their error is measured."""

from collections.abc import Callable

import numpy as np
from scipy.stats import qmc

from mqshape.rbf.geometry import bounding_box, distinct_sites

Layout = Callable[[np.random.Generator, int, np.ndarray], np.ndarray]


def _axis_counts(n: int, sides: np.ndarray) -> np.ndarray:
    """Nodes per axis for about square cells: at least two each, and at most n in all if it can."""
    counts = np.full(len(sides), 2)
    while True:
        axis = np.argmax(sides / (counts - 1))
        if counts.prod() // counts[axis] * (counts[axis] + 1) > n:
            return counts
        counts[axis] += 1


def _lattice(rng: np.random.Generator, n: int, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    style = rng.random()
    if style < 0.6 and np.ptp(sides) == 0:
        counts = np.full(len(sides), max(2, int((n + 0.5) ** (1 / len(sides)))))
    else:
        counts = _axis_counts(n, sides * np.exp(rng.normal(0, 0.5 * (style > 0.8), len(sides))))
    axes = np.meshgrid(*(np.linspace(0, 1, count) for count in counts), indexing="ij")
    return np.column_stack([axis.ravel() for axis in axes]), counts


def _grid(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    return _lattice(rng, n, sides)[0]


def _jittered(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    points, counts = _lattice(rng, n, sides)
    return points + rng.uniform(0.05, 0.5) * rng.uniform(-1, 1, points.shape) / (counts - 1)


def _halton(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    return qmc.Halton(len(sides), scramble=rng.random() < 0.8, seed=rng).random(n)


def _random(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    return rng.random((n, len(sides)))


def _graded(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Crowded towards the whole boundary, like Chebyshev points, or towards one corner."""
    points = (_grid, _halton, _random)[rng.integers(3)](rng, n, sides)
    if rng.random() < 0.6:
        return (1 - np.cos(np.pi * points)) / 2
    rate = rng.uniform(0.5, 4, len(sides))
    return np.expm1(rate * points) / np.expm1(rate)


def _clustered(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    count = rng.integers(2, 13)
    centres, widths = rng.random((count, len(sides))), rng.uniform(0.02, 0.15, (count, 1))
    member = rng.integers(count, size=n)
    points = centres[member] + widths[member] * rng.normal(size=(n, len(sides)))
    loose = rng.random(n) < rng.uniform(0, 0.5)
    points[loose] = _random(rng, loose.sum(), sides)
    return 1 - np.abs(1 - np.abs(points))


def _tracks(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Dense along a few wavering lines, which run side by side or cross."""
    dim = len(sides)
    if dim == 1:
        return _clustered(rng, n, sides)
    count = max(2, int(n ** ((dim - 1) / dim) * rng.uniform(0.2, 0.7)))
    track, along = np.arange(n) % count, (np.arange(n) // count / ((n - 1) // count or 1))[:, None]
    start, end = _halton(rng, count, sides), rng.random((count, dim))
    if rng.random() < 0.6:
        end = start.copy()
    axis = rng.integers(dim, size=count) * (rng.random() < 0.4)
    start[np.arange(count), axis], end[np.arange(count), axis] = 0, 1
    waver = np.sin(rng.uniform(2, 9) * along + rng.uniform(0, 2 * np.pi, (count, dim))[track])
    return start[track] + along * (end - start)[track] + rng.choice([0, 0.01, 0.04]) * waver


def _holes(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """Round holes, a round outline, or a grid with scattered nodes missing."""
    dim, style = len(sides), rng.random()
    points = (_grid, _halton, _random)[rng.integers(3) * (style > 0.2)](rng, n, sides)
    if style < 0.2:
        keep = rng.random(len(points)) > rng.uniform(0.05, 0.5)
    elif style < 0.4:
        keep = np.linalg.norm(points - 0.5, axis=1) < 0.5 + 0.05 * (dim - 2)
    else:
        keep = np.ones(len(points), dtype=bool)
        for centre in rng.uniform(0.1, 0.9, (rng.integers(1, 4), dim)):
            keep &= np.linalg.norm(points - centre, axis=1) > rng.uniform(0.04, 0.13) * dim
    return points[keep]


def _twins(rng: np.random.Generator, n: int, sides: np.ndarray) -> np.ndarray:
    """A few nodes all but repeat others, as when a station is surveyed twice."""
    repeats = int(rng.integers(1, max(2, n // 8)))
    points = (_grid, _halton, _random)[rng.integers(3)](rng, n - repeats, sides)
    copied = points[rng.integers(len(points), size=repeats)]
    return np.vstack([points, copied + 10 ** rng.uniform(-10, -3) * rng.normal(size=copied.shape)])


# Each layout with its share of the node sets.
LAYOUTS: dict[str, tuple[Layout, float]] = {
    "grid": (_grid, 0.19),
    "jittered": (_jittered, 0.08),
    "halton": (_halton, 0.17),
    "random": (_random, 0.22),
    "graded": (_graded, 0.07),
    "clustered": (_clustered, 0.09),
    "tracks": (_tracks, 0.06),
    "holes": (_holes, 0.09),
    "twins": (_twins, 0.03),
}


def draw_layout(rng: np.random.Generator, dim: int, n: int) -> tuple[str, np.ndarray]:
    """A layout's name and about n nodes, in a cube or in a thinner box."""
    name = str(rng.choice(list(LAYOUTS), p=[share for _, share in LAYOUTS.values()]))
    sides = np.ones(dim)
    shape = rng.random()
    if shape < 0.25:
        sides[1:] = 10 ** -rng.uniform(0, 0.6 if shape > 0.08 else 2.5, dim - 1)
    sides = rng.permutation(sides)
    return name, LAYOUTS[name][0](rng, n, sides) * sides


def draw_nodes(
    rng: np.random.Generator, dim: int, min_nodes: int, max_nodes: int, probe_count: int
) -> tuple[str, np.ndarray, np.ndarray]:
    """A layout's name, its nodes in canonical order, and probes that fill their box."""
    # Sparse sets in many inputs teach little, and large sets cost the cube of their size.
    least = min(max(min_nodes, 2**dim + 1), max_nodes)
    for _ in range(10_000):
        n = round(np.exp(rng.uniform(np.log(least), np.log(max_nodes))))
        affordable = min(1.0, (170 / n) ** 1.2) * min(1.0, (400 / n) ** 2.2)
        if rng.random() > min(n / (6 * dim**2), affordable):
            continue
        name, nodes = draw_layout(rng, dim, n)
        if len(nodes) < min_nodes:
            continue
        nodes = distinct_sites(nodes, nodes)[0]
        low, extent = bounding_box(nodes)
        if min_nodes <= len(nodes) <= max_nodes and extent.min() > 1e-4:
            probes = low + extent * qmc.Halton(dim, seed=rng).random(probe_count)
            return name + ("-thin" if extent.min() < 0.2 * extent.max() else ""), nodes, probes
    raise ValueError(f"No layout has {min_nodes} to {max_nodes} nodes; widen that range.")
