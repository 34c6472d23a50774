"""Small data sets of every awkward kind, each drawn afresh: layout, function, axes and readings."""

import numpy as np
from cases import Case
from cases import draw_functions as textbook_functions
from scipy.stats import qmc
from uneven_cases import draw_functions as uneven_functions
from uneven_cases import grid

INPUTS = (1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 5, 8, 12, 24)
PROBES, BEYOND, MOST_POINTS = 400, 0.025, 350


def lattice(rng, n, dim):
    if dim > 4:
        return rng.integers(4, size=(n, dim)) / 3
    counts = np.maximum(rng.poisson(n ** (1 / dim), dim), 3)
    return grid(*(np.linspace(0, 1, count) for count in counts))[: 2 * MOST_POINTS]


def descent(rng, n, dim):
    """A first design, then a path that closes in on one place."""
    count = int(n * rng.uniform(0.2, 0.6))
    shrinking = np.geomspace(0.15, 10 ** rng.uniform(-8, -2), count)[:, None]
    path = rng.uniform(0.2, 0.8, dim) + shrinking * rng.uniform(-1, 1, (count, dim))
    return np.vstack([rng.random((n - count, dim)), path])


def plots(rng, n, dim):
    """A few readings close together at each site."""
    sites = rng.random((max(n // rng.integers(3, 11), 4), dim))
    width = 10 ** rng.uniform(-4, -1.2)
    return sites[np.arange(n) % len(sites)] + width * rng.uniform(-1, 1, (n, dim))


def transects(rng, n, dim):
    count = max(int(np.sqrt(n) * rng.uniform(0.6, 1.4)), dim + 2)
    line = rng.integers(count, size=n)
    x = rng.random((count, dim))[line]
    x[np.arange(n), rng.integers(min(dim, 3), size=count)[line]] = rng.random(n)
    return x


LAYOUTS = {
    "scatter": lambda rng, n, dim: rng.random((n, dim)),
    "Halton": lambda rng, n, dim: qmc.Halton(dim, seed=rng).random(n),
    "cloud": lambda rng, n, dim: rng.beta(5, 5, (n, dim)),
    "lattice": lattice,
    "descent": descent,
    "plots": plots,
    "transects": transects,
}


def draw_function(rng, dim):
    """A textbook shape of up to three inputs, or of as many mixtures of them all."""
    own = min(dim, int(rng.integers(1, 4)))
    functions = textbook_functions(rng, own) | uneven_functions(rng, own)
    slope = rng.normal(size=own)
    functions["plane"] = lambda u: u @ slope + 0.02 * np.cos(6 * u[:, 0])
    functions["parabola"] = lambda u: (u @ slope - slope.sum() / 2) ** 2 + u[:, 0]
    for name in ("log", "power", "saturation", "logarithm", "corner-peak"):  # poles at the edge
        del functions[name]
    name = rng.choice(list(functions))
    mixing = np.eye(dim)[:, rng.permutation(dim)[:own]]
    if rng.random() < 0.6:
        mixing += rng.normal(size=(dim, own)) * (rng.random((dim, own)) < rng.random())
        mixing /= np.linalg.norm(mixing, axis=0)
    return name, lambda x: functions[name](0.5 + (x - 0.5) @ mixing)


def draw_axes(rng, points):
    kind = rng.choice(["plain", "logarithmic", "plane", "sheet"], p=[0.52, 0.16, 0.16, 0.16])
    if kind == "logarithmic":
        points = np.column_stack([np.exp(rng.uniform(4, 18) * points[:, 0]), points[:, 1:]])
    elif kind == "plane":
        points = np.column_stack([points, points @ rng.uniform(-1, 1, points.shape[1])])
    elif kind == "sheet":
        points = np.column_stack([points, np.cos(2.5 * points[:, -1]) + points[:, 0] ** 3])
    return kind, points * 10 ** rng.uniform(-3, 3, rng.choice([1, points.shape[1]]))


def draw_readings(rng, exact):
    kind = rng.choice(["exact", "rounded", "noisy", "sigma"], p=[0.52, 0.16, 0.16, 0.16])
    size = exact.std() * 10 ** rng.uniform(-2.3, -0.6)
    if kind == "rounded":
        return kind, np.round(exact / (size / 10)) * (size / 10), None
    if kind == "noisy":
        return kind, exact + size * rng.normal(size=len(exact)), None
    if kind == "sigma":
        poor = rng.random(len(exact)) < 0.2
        sigma = size / 3 * np.where(poor, 10 ** rng.uniform(0, 3), 1)
        return kind, exact + sigma * rng.normal(size=len(exact)), sigma
    return kind, exact, None


def draw_case(seed, number):
    rng = np.random.default_rng([seed, number])
    dim, layout = int(rng.choice(INPUTS)), rng.choice(list(LAYOUTS))
    n = int(np.exp(rng.uniform(np.log(dim + 6), np.log(MOST_POINTS))))
    x = LAYOUTS[layout](rng, n, dim)
    x = (x - x.min(0)) / np.maximum(np.ptp(x, axis=0), 1e-12)
    probes = np.ptp(x, axis=0) * rng.uniform(-BEYOND, 1 + BEYOND, (PROBES, dim))
    if layout == "cloud":
        probes = x.mean(0) + x.std(0) * rng.normal(size=probes.shape).clip(-2.4, 2.4)
    shape, function = draw_function(rng, dim)
    axes, points = draw_axes(rng, np.vstack([x, probes]))
    readings, y, sigma = draw_readings(rng, function(x))
    name = f"{number}: {len(x)} x {dim}, {layout}, {shape}, {axes}, {readings}"
    return Case(name, points[: len(x)], y, points[len(x) :], function(probes), sigma=sigma)
