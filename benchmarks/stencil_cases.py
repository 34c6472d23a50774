"""Jobs for stencil weights, on nodes and closed-form functions that no model is trained on."""

import itertools
from math import comb, factorial, prod
from typing import NamedTuple

import numpy as np
from cases import draw_functions
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.spatial import KDTree
from scipy.stats import qmc

FAMILIES = ("oscillatory", "product-peak", "corner-peak", "gaussian", "logarithm", "front", "chirp")
SHARPENED = ("oscillatory", "product-peak", "gaussian", "front")  # these come twice as fine too
LAYOUTS = ("halton", "jittered", "random", "graded", "stretched")
# Inputs, nodes and neighbours.
SIZES = (
    (1, 60, 7),
    (2, 400, 15),
    (2, 900, 25),
    (2, 2500, 18),
    (2, 2500, 36),
    (2, 3000, 50),
    (3, 1500, 30),
    (3, 1800, 56),
)
JOBS = ("values", "slope", "poisson")


class Case(NamedTuple):
    name: str
    x: np.ndarray  # those inside come first
    inside: int
    others: np.ndarray
    neighbors: int
    values: np.ndarray  # a column for each function
    truths: tuple[np.ndarray, ...]  # at the others; of the slope; of the Laplacian


def draw_nodes(rng, layout, n, dim):
    """In the unit cube, with a lattice on its faces."""
    counts = np.full(dim, round(n ** (1 / dim)))
    if layout == "stretched" and dim > 1:
        counts[:2] = 1.7 * counts[0], counts[1] / 1.7
    x = np.array(list(itertools.product(*(np.linspace(0, 1, count) for count in counts))))
    on_face, step = ((x == 0) | (x == 1)).any(1), 1 / (counts - 1)
    inside = x[~on_face] + 0.3 * step * rng.uniform(-1, 1, x[~on_face].shape)
    if layout in ("halton", "random"):
        unit = qmc.Halton(dim, seed=rng).random(len(inside))
        inside = step / 2 + (1 - step) * (unit if layout == "halton" else rng.random(unit.shape))
    x = np.r_[inside, x[on_face]]
    return (np.expm1(1.5 * x) / np.expm1(1.5) if layout == "graded" else x), len(inside)


def make_cases(seed):
    rng = np.random.default_rng(seed)
    for (dim, n, k), layout in itertools.product(SIZES, LAYOUTS):
        if dim == 1 and layout in ("random", "stretched"):
            continue  # there, the nearest nodes can leave the r^3 stencils' equations singular
        (x, inside), others = draw_nodes(rng, layout, n, dim), rng.random((600, dim))
        functions = [(draw_functions(rng, dim)[name], 1) for name in FAMILIES]
        functions += [(draw_functions(rng, dim)[name], 2) for name in SHARPENED]

        def f(points, functions=functions):
            return np.column_stack([one(0.5 + zoom * (points - 0.5)) for one, zoom in functions])

        # By Cauchy's integral round a small circle, which is exact to rounding.
        turns = np.exp(2j * np.pi * np.arange(12) / 12)
        rings = [np.array([f(x + 0.01 * t * axis) for t in turns]) for axis in np.eye(dim)]
        slope = np.tensordot(turns**-1, rings[0], 1).real / (12 * 0.01)
        bend = np.tensordot(turns**-2, sum(rings), 1).real / (6 * 0.01**2)
        name = f"{dim}-D {layout} {len(x)} by {k}"
        yield Case(name, x, inside, others, k, f(x), (f(others), slope, bend[:inside]))


def errors(weight_matrix, case):
    """The RMSE of each job and function, over the spread of its values."""
    x, n, values, k = case.x, case.inside, case.values, case.neighbors
    first = (1,) + (0,) * (x.shape[1] - 1)
    laplacian = weight_matrix(x, x[:n], "laplacian", neighbors=k).tocsc()
    source = case.truths[2] - laplacian[:, n:] @ values[n:]
    misses = (
        weight_matrix(x, case.others, None, neighbors=k) @ values - case.truths[0],
        weight_matrix(x, x, first, neighbors=k) @ values - case.truths[1],
        splu(laplacian[:, :n]).solve(source) - values[:n],
    )
    return np.maximum([np.sqrt((miss**2).mean(0)) / values.std(0) for miss in misses], 1e-11)


def polyharmonic(x, points, derivative, *, neighbors, degree=None):
    """The usual choice: r^3, and the highest degree with terms for at most half the nodes."""
    dim, (reach, rows) = x.shape[1], KDTree(x).query(points, neighbors)
    degree = degree or max(2, *(m for m in range(9) if 2 * comb(m + dim, dim) <= neighbors))
    powers = [p for p in itertools.product(range(degree + 1), repeat=dim) if sum(p) <= degree]
    nodes = (x[rows] - points[:, None]) / reach[:, -1:, None]
    r, size = np.linalg.norm(nodes, axis=2), neighbors + len(powers)
    matrix = np.zeros((len(points), size, size))
    matrix[:, :neighbors, :neighbors] = (
        np.linalg.norm(nodes[:, None] - nodes[:, :, None], axis=3) ** 3
    )
    matrix[:, :neighbors, neighbors:] = np.stack([(nodes**p).prod(2) for p in powers], axis=2)
    matrix[:, neighbors:] = matrix.mT[:, neighbors:]
    matrix[:, neighbors:, neighbors:] = -1e-16 * np.eye(len(powers))  # for nodes on a face
    if derivative == "laplacian":
        kernel, orders = 3 * (dim + 1) * r, list(map(tuple, 2 * np.eye(dim, dtype=int)))
    else:
        kernel = -3 * r * (nodes @ derivative) if derivative else r**3
        orders = [derivative or (0,) * dim]
    tail = [[prod(map(factorial, p)) * (p in orders) for p in powers]] * len(points)
    weights = np.linalg.solve(matrix, np.c_[kernel, tail][..., None])[:, :neighbors, 0]
    weights /= reach[:, -1:] ** sum(orders[0])
    starts = np.arange(len(points) + 1) * neighbors
    return sparse.csr_array((weights.ravel(), rows.ravel(), starts), (len(points), len(x)))
