"""Known functions, sampled as people sample: tables, sweeps, tracks, contours and clusters."""

import itertools

import numpy as np
from cases import Case
from scipy.interpolate import LinearNDInterpolator, RBFInterpolator
from scipy.spatial import Delaunay

PROBES = 600


def draw_functions(rng, dim):
    """Each takes points of the unit cube. Steep edges lie on the first axis."""
    a, middle = rng.uniform(1, 4, dim), rng.uniform(0.25, 0.75, dim)
    normal = rng.normal(size=dim)
    normal /= np.linalg.norm(normal)
    offset, power, sharpness = (
        10 ** rng.uniform(-5, -1.5),
        rng.uniform(0.2, 0.6),
        rng.uniform(5, 22),
    )
    rates = np.geomspace(2, 300, 24)
    waves = rng.normal(size=(dim, 24))
    waves *= rates / np.linalg.norm(waves, axis=0)
    phases, heights = rng.uniform(0, 7, 24), rates ** -rng.uniform(0.7, 1.5)

    def rest(x):
        return np.cos(x[:, 1:] @ a[1:] / 2 + 1)

    return {
        "smooth": lambda x: np.sin(x @ a + 1) + np.exp(-x[:, 0] * x[:, -1]),
        "peak": lambda x: 1 / (1 + sharpness * ((x - middle) ** 2).sum(1)),
        "log": lambda x: np.log(x[:, 0] + offset) + 3 * rest(x),
        "power": lambda x: (x[:, 0] + offset) ** power * (2 + rest(x)),
        "saturation": lambda x: x[:, 0] / (x[:, 0] + offset**0.5) * (2 + rest(x)),
        "step": lambda x: np.arctan(sharpness * (x - middle) @ normal),
        "sigmoid": lambda x: 1 / (1 + np.exp(-1.5 * sharpness * (x - middle) @ normal)),
        "crease": lambda x: np.abs((x - middle) @ normal) + 0.3 * np.sin(x @ a),
        "fractal": lambda x: np.cos(x @ waves + phases) @ heights,
    }


def grid(*levels):
    return np.array(list(itertools.product(*levels)), float)


def steps(rng, least, most):
    return np.linspace(0, 1, rng.integers(least, most + 1))


def decades(rng, least, most):
    return (10 ** -rng.uniform(1.5, 5)) ** steps(rng, least, most)


def ragged(rng, count):
    return np.sort(np.r_[0, rng.random(count - 2), 1])


def voyages(rng, count, length):
    """Gently curving tracks across the square."""
    t, parts = np.linspace(0, 1, length), []
    for turn in range(count):
        start, end, bow = *rng.random(2), rng.normal() * 0.1 * rng.integers(2)
        part = np.column_stack([t, np.clip(start + (end - start) * t + bow * t * (1 - t), 0, 1)])
        parts.append(part[:, ::-1] if turn % 2 else part)
    return np.vstack(parts)


def flight_lines(rng, count, length):
    x = grid(np.linspace(0.02, 0.98, count), np.linspace(0, 1, length))
    x[:, 0] += 0.01 * np.sin(9 * x[:, 1] + 70 * x[:, 0])
    return x[:, :: rng.choice([1, -1])]


def contours(rng, count, length):
    radius, angle = grid(np.linspace(0.1, 0.45, count), np.arange(length) * 2 * np.pi / length).T
    radius = radius * (1 + 0.1 * np.sin(3 * angle + rng.uniform(0, 6)))
    return 0.5 + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def villages(rng, n):
    centres = rng.random((rng.integers(5, 14), 2))
    near = centres[rng.integers(len(centres), size=n)]
    near += rng.uniform(0.01, 0.05) * rng.normal(size=(n, 2))
    return np.abs(np.vstack([near, rng.random((rng.integers(n // 15), 2))]))


def lake(rng, n):
    x = rng.random((n, 2))
    return x[(((x - rng.uniform(0.3, 0.7, 2)) / rng.uniform(0.15, 0.33, 2)) ** 2).sum(1) > 1]


def wells(rng):
    sites, depths = rng.random((rng.integers(8, 22), 2)), steps(rng, 15, 30)
    return np.column_stack([sites.repeat(len(depths), 0), np.tile(depths, len(sites))])


def outage(rng):
    x, start = rng.random(rng.integers(40, 200)), rng.uniform(0.2, 0.5)
    return x[(x < start) | (x > start + rng.uniform(0.1, 0.3))][:, None]


# The second entry says whether the axes are in different units.
LAYOUTS = {
    "log series": (lambda r: decades(r, 10, 45)[:, None], False),
    "outage": (outage, False),
    "log table": (lambda r: grid(decades(r, 6, 15), steps(r, 5, 14)), True),
    "preferred numbers": (
        lambda r: grid(np.array([1, 2, 5, 10, 20, 50, 100, 200, 500]) / 500, steps(r, 5, 12)),
        True,
    ),
    "deck": (
        lambda r: grid(steps(r, 5, 9) ** r.uniform(2, 3.5), ragged(r, 5), steps(r, 3, 7) ** 2),
        True,
    ),
    "polars": (lambda r: grid(ragged(r, r.integers(4, 8)), steps(r, 30, 80)), True),
    "boundary layer": (lambda r: r.random((r.integers(150, 500), 2)) ** [r.uniform(2, 6), 1], True),
    "voyages": (lambda r: voyages(r, r.integers(6, 12), r.integers(35, 65)), False),
    "flight lines": (lambda r: flight_lines(r, r.integers(5, 10), r.integers(40, 70)), False),
    "contours": (lambda r: contours(r, r.integers(3, 6), r.integers(60, 110)), False),
    "villages": (lambda r: villages(r, r.integers(150, 500)), False),
    "lake": (lambda r: lake(r, r.integers(200, 700)), False),
    "wells": (wells, False),
    "stations": (lambda r: r.random((r.integers(20, 200), 2)), False),
}
LARGE_LAYOUTS = {
    "long voyages": (lambda r: voyages(r, r.integers(8, 20), r.integers(120, 400)), False),
    "long flight lines": (
        lambda r: flight_lines(r, r.integers(8, 40), r.integers(130, 250)),
        False,
    ),
    "long polars": (lambda r: grid(ragged(r, r.integers(4, 8)), steps(r, 250, 800)), True),
    "towns": (lambda r: villages(r, r.integers(1000, 5000)), False),
    "wide lake": (lambda r: lake(r, r.integers(1200, 6000)), False),
    "large deck": (
        lambda r: grid(decades(r, 9, 18), steps(r, 10, 18), steps(r, 10, 16) ** 2),
        True,
    ),
}


def make_cases(seed, layouts=LAYOUTS):
    """Every function on every layout; a third each are exact, rounded and noisy."""
    rng = np.random.default_rng(seed)
    for row, (layout, (place, mixed_units)) in enumerate(layouts.items()):
        for column, name in enumerate(draw_functions(rng, 1)):
            x = place(rng)
            dim = x.shape[1]
            probes = rng.uniform(x.min(0), x.max(0), (PROBES, dim))
            if dim > 1:
                probes = probes[Delaunay(x, qhull_options="QJ").find_simplex(probes) >= 0]
            f = draw_functions(rng, dim)[name]
            y, noise = f(x), 0.0
            reading = ("exact", "rounded", "noisy")[(row + column + seed) % 3]
            if reading == "rounded":
                step = np.ptp(y) * 10 ** rng.uniform(-4, -2.5)
                y, noise = step * np.round(y / step), step / 12**0.5
            elif reading == "noisy":
                noise = y.std() * 10 ** rng.uniform(-2, -0.9)
                y = y + noise * rng.normal(size=len(y))
            units = 10 ** rng.uniform(-2, 3, dim if mixed_units else 1)
            yield Case(
                f"{layout}, {name}, {reading}", x * units, y, probes * units, f(probes), noise
            )


def untuned_errors(case):
    """The errors of the better of linear interpolation and a thin plate, on axes of equal range."""
    x, rows = np.unique(case.x, axis=0, return_index=True)
    x, probes, y = x / np.ptp(x, axis=0), case.probes / np.ptp(x, axis=0), case.y[rows]
    plate = RBFInterpolator(x, y, smoothing=1e-12)(probes)
    if x.shape[1] == 1:
        linear = np.interp(probes[:, 0], x[:, 0], y)
    else:
        linear = LinearNDInterpolator(x, y)(probes)
    linear = np.where(np.isnan(linear), plate, linear)
    return min(linear - case.truth, plate - case.truth, key=np.linalg.norm)
