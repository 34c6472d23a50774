"""Node sets like those that people have, with the points at which their error is measured."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy.spatial import ConvexHull, QhullError
from scipy.stats import qmc

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen import field_layouts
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


# Each layout with its share of the node sets, in the first generation of problems and the second.
LAYOUTS: dict[str, tuple[Layout, float, float]] = {
    "grid": (_grid, 0.19, 0.15),
    "jittered": (_jittered, 0.08, 0.04),
    "halton": (_halton, 0.17, 0.13),
    "random": (_random, 0.22, 0.17),
    "graded": (_graded, 0.07, 0.03),
    "clustered": (_clustered, 0.09, 0.04),
    "tracks": (_tracks, 0.06, 0.02),
    "holes": (_holes, 0.09, 0.03),
    "twins": (_twins, 0.03, 0.015),
    "design": (field_layouts.design, 0, 0.025),
    "table": (field_layouts.table, 0, 0.1),
    "sweeps": (field_layouts.sweeps, 0, 0.045),
    "lines": (field_layouts.lines, 0, 0.07),
    "boreholes": (field_layouts.boreholes, 0, 0.03),
    "mesh": (field_layouts.mesh, 0, 0.04),
    "villages": (field_layouts.villages, 0, 0.03),
    "voids": (field_layouts.voids, 0, 0.035),
}
EVEN_LAYOUTS = ("grid", "jittered", "halton", "random", "design")
EVEN_BOOST = 1.4  # of their shares, in the third generation
HULL_SHARE, HULL_DIM = 0.75, 4


def draw_index(shares: tuple[float, ...], rng: np.random.Generator) -> int:
    return int(rng.choice(len(shares), p=np.array(shares) / sum(shares)))


def draw_layout(
    rng: np.random.Generator, dim: int, n: int, generation: int = 1, names: tuple[str, ...] = ()
) -> tuple[str, np.ndarray]:
    """A layout's name, from `names` if any, and about n nodes in a cube or a thinner box."""
    names = names or tuple(LAYOUTS)
    shares = np.array([LAYOUTS[name][min(generation, 2)] for name in names])
    if generation > 2:
        shares *= np.where(np.isin(names, EVEN_LAYOUTS), EVEN_BOOST, 1)
    name = str(rng.choice(names, p=shares / shares.sum()))
    sides = np.ones(dim)
    shape = rng.random() * generation  # thin boxes are rarer in each
    if shape < 0.25:
        sides[1:] = 10 ** -rng.uniform(0, 0.6 if shape > 0.08 else 2.5, dim - 1)
    sides = rng.permutation(sides)
    return name, LAYOUTS[name][0](rng, n, sides) * sides


def draw_nodes(
    rng: np.random.Generator, dim: int, config: GenerateConfig
) -> tuple[str, np.ndarray, np.ndarray]:
    """A layout's name, its nodes in canonical order, and the probes at which errors count."""
    first, fewest, most = config.generation == 1, config.min_nodes, config.max_nodes
    least = min(max(fewest, 2**dim + 1 if first else 2 * dim + 1), most)
    for _ in range(10_000):
        n = round(np.exp(rng.uniform(np.log(least), np.log(most))))
        if rng.random() > _size_weight(n, dim, config):
            continue
        name, nodes = draw_layout(rng, dim, n, config.generation, config.layouts)
        if len(nodes) < fewest:
            continue
        nodes = distinct_sites(nodes, nodes)[0]
        extent = bounding_box(nodes)[1]
        if fewest <= len(nodes) <= min(most, most if first else 2 * n) and extent.min() > 1e-4:
            if first:
                probes = box_probes(rng, nodes, config.probes)
            else:
                inside = name not in EVEN_LAYOUTS and rng.random() < HULL_SHARE
                count = int(np.clip(len(nodes), config.probes, 3 * config.probes))
                probes = (hull_probes if inside else box_probes)(rng, nodes, count)
            return name + ("-thin" if extent.min() < 0.2 * extent.max() else ""), nodes, probes
    raise ValueError(f"No layout has {fewest} to {most} nodes; widen that range.")


def _size_weight(n: int, dim: int, config: GenerateConfig) -> float:
    """Sparse sets in many inputs teach little, and large sets cost the cube of their size."""
    if config.generation == 1:
        return min(n / (6 * dim**2), min(1.0, (170 / n) ** 1.2) * min(1.0, (400 / n) ** 2.2))
    common, large = max(300, config.min_nodes), max(1200, config.min_nodes)
    return min(n / (12 * dim), min(1.0, (common / n) ** 1.5) * min(1.0, (large / n) ** 2.5))


def box_probes(rng: np.random.Generator, nodes: np.ndarray, count: int) -> np.ndarray:
    low, extent = bounding_box(nodes)
    return low + extent * qmc.Halton(nodes.shape[1], seed=rng).random(count)


def hull_probes(rng: np.random.Generator, nodes: np.ndarray, count: int) -> np.ndarray:
    """People ask between their tracks and clusters, and seldom in the empty corners of the box."""
    probes = box_probes(rng, nodes, 3 * count)
    if 1 < nodes.shape[1] <= HULL_DIM:
        with suppress(QhullError):  # the nodes lie in a plane
            faces = np.unique(ConvexHull(nodes).equations, axis=0)
            inside = (probes @ faces[:, :-1].T + faces[:, -1]).max(1) <= 0
            if inside.sum() >= count // 3:
                probes = probes[inside]
    return probes[:count]
