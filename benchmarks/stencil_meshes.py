"""Pairs of meshes of one body, between which to map a field."""

import numpy as np
from scipy.stats import qmc
from stencil_domains import fibonacci, graded, lattice


def ring(count):
    return np.linspace(0, 2 * np.pi, count, endpoint=False)


def torus(around, across, tube=0.35):
    s, t = lattice(ring(around), ring(across)).T
    radius = 0.8 + tube * np.cos(t)
    return np.c_[radius * np.cos(s), radius * np.sin(s), tube * np.sin(t)]


def airfoil(count):
    """NACA 0012, with the nodes crowded at both edges."""
    angles = ring(count)
    x = (1 + np.cos(angles)) / 2
    half = 0.6 * (0.2969 * x**0.5 - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4)
    return np.c_[x, half * np.sign(np.sin(angles))]


def wing(around, along):
    """Swept and tapered."""
    x, z = np.tile(airfoil(around), (along, 1)).T
    y = np.repeat(np.linspace(0, 2, along), around)
    chord = 1 - 0.2 * y
    return np.c_[0.3 * y + chord * x, y, chord * z]


def cube_faces(count):
    x = lattice(*[np.linspace(0, 1, count)] * 3)
    return x[((x == 0) | (x == 1)).any(1)]


def make_meshes(seed):
    """Yields a name, the nodes and the points."""
    rng = np.random.default_rng(seed)

    def some(least):
        return int(rng.integers(least, 1.4 * least))

    def even(least):
        return np.linspace(0, 1, some(least))

    def halton(n, dim=2):
        return qmc.Halton(dim, seed=rng).random(some(n))

    def dome(p):
        return np.c_[p, 0.4 * np.cos(2 * p[:, 0]) * np.sin(1 + 2 * p[:, 1])]

    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    square, axes = lattice(even(30), even(30)), np.array([1, 0.7, 0.5])
    yield "line", np.sort(halton(30, 1), axis=0), even(200)[:, None]
    yield "grid", lattice(even(14), even(14)), square
    yield "Halton, to its rim", halton(300), square
    yield "random", rng.random((some(400), 2)), 0.05 + 0.9 * square
    yield "graded wall", lattice(even(15), graded(some(20), 30)), square
    yield "cells of 20 by 1", lattice(even(8), even(160)), square
    yield "fine to coarse", halton(2000), 0.02 + 0.96 * lattice(even(12), even(12))
    yield "block", lattice(even(7), even(7), even(7)), halton(800, 3)
    yield "block, Halton", halton(600, 3), 0.05 + 0.9 * halton(800, 3)
    yield "airfoil", airfoil(some(60)), airfoil(some(200))
    yield "dome", dome(halton(300)), dome(0.03 + 0.94 * square)
    yield "dome, rounded", dome(lattice(even(20), even(20))).round(3), dome(square)
    yield "ellipsoid", fibonacci(some(500)) * axes, fibonacci(1200) * axes
    yield "ellipsoid, shrunk", fibonacci(some(500)) * axes, 0.995 * fibonacci(1200) * axes
    yield "fine sphere, swollen", fibonacci(some(5000)).round(4), 1.004 * fibonacci(9000)
    yield "torus", torus(some(36), some(14)), torus(61, 23)
    yield "torus, rounded", (torus(some(36), some(14)) @ turn).round(3), torus(61, 23, 0.347) @ turn
    yield "wing", wing(some(50), some(14)), wing(some(70), some(22))
    yield "wing, few sections", wing(some(140), some(6)).round(5), wing(some(60), some(20))
    yield "cube's faces", cube_faces(some(9)), cube_faces(some(16))
    plate = halton(400)
    yield "plate, rounded", (plate @ turn[:2]).round(4), (0.03 + 0.94 * square) @ turn[:2]
