"""Node sets on which to step in time, and the fastest growing mode of each equation on them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay, KDTree
from scipy.stats import qmc


class Domain(NamedTuple):
    name: str
    inside: np.ndarray
    wall: np.ndarray
    ghosts: np.ndarray  # one beyond each node of the wall, along its normal
    flow: object = None  # gives a velocity that crosses no wall


def lattice(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def spin(x):
    return 2 * np.pi * np.c_[-x[:, 1], x[:, 0], 0 * x[:, 2:]]


def box(name, *axes, corners="diagonal"):
    x = lattice(*axes)
    low, high = x == x.min(0), x == x.max(0)
    steps = high * [a[-1] - a[-2] for a in axes] - low * [a[1] - a[0] for a in axes]
    on_wall = (low | high).any(1)
    steps = steps[on_wall]
    if corners == "diagonal":
        signs = np.sign(steps)
        lengths = np.linalg.norm(steps, axis=1) / np.linalg.norm(signs, axis=1)
        steps = signs * lengths[:, None]
    return Domain(name, x[~on_wall], x[on_wall], x[on_wall] + steps)


def bent(name, domain, bend):
    return Domain(name, *(bend(part) for part in domain[1:4]))


def circle(radius, step):
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi * radius / step), endpoint=False)
    return np.c_[np.cos(angles), np.sin(angles)]


def fibonacci(n):
    z, angles = 1 - (2 * np.arange(n) + 1) / n, np.arange(n) * np.pi * (3 - 5**0.5)
    return np.c_[np.sqrt(1 - z**2) * np.cos(angles), np.sqrt(1 - z**2) * np.sin(angles), z]


def ball(name, x, step, hole=0.0):
    radii = np.linalg.norm(x, axis=1)
    inside = x[(radii < 1 - step / 2) & (radii > hole + step / 2 * (hole > 0))]
    wall = circle(1, step) if x.shape[1] == 2 else fibonacci(round(4 * np.pi / step**2))
    ghosts = (1 + step) * wall
    if hole:
        rim = circle(hole, step)
        wall, ghosts = np.r_[wall, hole * rim], np.r_[ghosts, (hole - step) * rim]
    return Domain(name, inside, wall, ghosts, spin)


def polar(name, radii, count):
    rim = circle(1, 2 * np.pi / count)
    inside = np.vstack([radius * rim for radius in radii[1:-1]])
    ghosts = np.r_[(2 * radii[0] - radii[1]) * rim, (2 * radii[-1] - radii[-2]) * rim]
    return Domain(name, inside, np.r_[radii[0] * rim, radii[-1] * rim], ghosts, spin)


def smoothed(domain):
    """Like a mesher's triangles: each node is moved to the mean of its neighbours."""
    x, n = np.r_[domain.inside, domain.wall], len(domain.inside)
    for _ in range(4):
        starts, others = Delaunay(x).vertex_neighbor_vertices
        x[:n] = (np.add.reduceat(x[others], starts[:-1]) / np.diff(starts)[:, None])[:n]
    return domain._replace(inside=x[:n])


def graded(n, growth):
    """From 0 to 1; the last step is about `growth` times the first."""
    return (growth ** np.linspace(0, 1, n) - 1) / (growth - 1)


def make_domains(seed):
    rng = np.random.default_rng(seed)

    def even(least=15, most=25):
        return np.linspace(0, 1, rng.integers(least, most))

    def cosine(*counts):
        return (1 - np.cos(np.pi * even(*counts))) / 2

    def walls(strength):
        return 0.5 + np.tanh(strength * (2 * even() - 1)) / (2 * np.tanh(strength))

    def halton(dim, step):
        return 2 * qmc.Halton(dim, seed=rng).random(round((2 / step) ** dim)) - 1

    def jittered(name, domain, share):
        steps = KDTree(domain.inside).query(domain.inside, 2)[0][:, 1:]
        moves = share * steps * rng.uniform(-1, 1, domain.inside.shape)
        return domain._replace(name=name, inside=domain.inside + moves)

    step, angle = rng.uniform(0.08, 0.11), rng.uniform(0, np.pi)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    cells = step * lattice(*[np.arange(-25, 26)] * 2)
    spiral = np.arange(np.pi / step**2) + 0.5
    sunflower = np.sqrt(spiral / len(spiral)) * np.exp(1j * spiral * np.pi * (3 - 5**0.5))
    yield ball("disc, square cells", cells @ turn, step)
    yield ball("disc, triangles", cells @ [[1, 0], [0.5, 0.75**0.5]] @ turn, step)
    yield ball("disc, sunflower", np.c_[sunflower.real, sunflower.imag], step)
    yield ball("disc, jittered", cells + step * rng.uniform(-0.35, 0.35, cells.shape), step)
    yield ball("disc, Halton", halton(2, step), step)
    yield ball("disc, random", rng.uniform(-1, 1, (round(4 / step**2), 2)), step)
    yield smoothed(ball("disc, meshed", halton(2, step), step))
    yield ball("ring, Halton", halton(2, step), step, hole=0.35)
    yield polar("ring, polar", 0.4 + 0.6 * even(8, 13), rng.integers(30, 50))
    yield polar("ring, wall layer", 0.4 + 0.6 * graded(13, rng.uniform(4, 15)), 36)
    yield box("rectangle", even(), even())
    yield box("cells of 3 by 1", even(10, 14), even(28, 42))
    yield box("cells of 8 by 1", even(8, 10), even(55, 75), corners="lattice")
    for growth in rng.uniform(2, 4), rng.uniform(5, 12), rng.uniform(15, 40), rng.uniform(50, 150):
        yield box("graded wall", even(), graded(len(even()), growth))
    yield box("graded corner", *(graded(len(even()), rng.uniform(4, 20)) for _ in range(2)))
    yield box("channel", 2 * even(), walls(rng.uniform(1, 2.2)), corners="lattice")
    yield box("cavity", walls(rng.uniform(1, 2)), walls(rng.uniform(1, 2)))
    yield box("cosine", cosine(), cosine())
    yield box("cosine by even", cosine(), even(), corners="lattice")
    yield jittered("box, jittered", box("", even(), even()), 0.3)
    yield jittered("graded, jittered", box("", even(), graded(22, rng.uniform(4, 20))), 0.25)
    yield bent("graded, turned", box("", even(), graded(22, 10)), lambda x: (x @ turn).round(5))
    yield bent("wavy", box("", even(), even()), lambda x: x + 0.05 * np.sin(6 * x[:, ::-1]))
    yield box("strip", 10 * even(60, 80), 0.5 * even(4, 7))
    yield box("line", even(30, 60))
    yield box("line, graded", graded(40, rng.uniform(5, 50)))
    yield jittered("line, jittered", box("", even(30, 60)), 0.3)
    yield box("block", even(7, 10), even(7, 10), even(7, 10))
    yield box("block, graded", even(7, 9), even(7, 9), graded(10, rng.uniform(3, 12)))
    yield box("slab", even(10, 13), even(10, 13), 0.1 * even(4, 6))
    yield ball("ball, Halton", halton(3, 0.22), 0.22)


def growth_rates(weight_matrix, domain):
    """The largest real part of an eigenvalue, for each equation. It is infinite on a refusal."""
    x = np.r_[domain.inside, domain.wall]
    n, axes = len(x), np.eye(x.shape[1], dtype=int)

    def along(nodes, points, directions):
        slopes = [weight_matrix(nodes, points, tuple(axis)).toarray() for axis in axes]
        return np.einsum("ma,amn->mn", directions, slopes)

    def fixed():
        return weight_matrix(x, domain.inside, "laplacian").toarray()[:, : len(domain.inside)]

    def insulated():
        nodes = np.r_[x, domain.ghosts]
        heat = weight_matrix(nodes, x, "laplacian").toarray()
        flux = along(nodes, domain.wall, domain.ghosts - domain.wall)
        return heat[:, :n] - heat[:, n:] @ np.linalg.solve(flux[:, n:], flux[:, :n])

    def flow():
        return -along(x, x, domain.flow(x))

    rates = {}
    for equation in (fixed, insulated, flow) if domain.flow else (fixed, insulated):
        try:
            rates[equation.__name__] = np.linalg.eigvals(equation()).real.max()
        except ValueError:
            rates[equation.__name__] = np.inf
    return rates
