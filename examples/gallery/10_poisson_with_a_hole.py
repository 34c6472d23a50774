"""
Solve Poisson's equation with no mesh
=====================================

A round plate has a round hole off its centre. We know its temperature u on both rims, and the heat
that is put in everywhere, which gives the Laplacian of u. ``weight_matrix`` turns the Laplacian
into a sparse matrix, and SciPy solves the equations. Nothing is stepped in time, so
``stable=False`` may spend larger weights on more digits.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import spsolve
from scipy.stats import qmc

import mqshape

HOLE, RADIUS, STEP = np.array([0.3, 0.1]), 0.25, 0.03


def circle(radius):
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi * radius / STEP), endpoint=False)
    return radius * np.c_[np.cos(angles), np.sin(angles)]


inside = 2 * qmc.Halton(2, seed=0).random(round(4 / STEP**2)) - 1
inside = inside[np.linalg.norm(inside, axis=1) < 1 - STEP / 2]
inside = inside[np.linalg.norm(inside - HOLE, axis=1) > RADIUS + STEP / 2]
rims = np.r_[circle(1), HOLE + circle(RADIUS)]
nodes, n = np.r_[inside, rims], len(inside)

# %%
# To check the result, we take a u with a closed form. The logarithm adds nothing to its Laplacian.

waves = np.sin(3 * nodes[:, 0]) * np.cos(4 * nodes[:, 1])
exact = waves - np.log(np.linalg.norm(nodes - HOLE, axis=1))
source = -25 * waves[:n]

laplacian = mqshape.weight_matrix(nodes, inside, "laplacian", stable=False)
u = exact.copy()  # known on the rims
u[:n] = spsolve(laplacian[:, :n], source - laplacian[:, n:] @ u[n:])
print(f"{len(nodes):,} nodes; largest error {np.abs(u - exact).max():.0e}")
assert np.abs(u - exact).max() < 1e-4

figure, panels = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
for axes, values, title in zip(panels, (u, np.abs(u - exact)), ("u", "error"), strict=True):
    figure.colorbar(axes.scatter(*nodes.T, 14, values, linewidths=0))
    axes.set(title=title, aspect="equal")
plt.show()
