"""
Carry a wave once round a periodic box
======================================

A steady wind blows along the diagonal of a box whose opposite sides are joined. After one unit of
time, whatever it carries is back where it began. With ``period``, stencils reach across the sides,
so there is no boundary to treat.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.integrate import solve_ivp

import mqshape

cells = np.indices((70, 70)).reshape(2, -1).T
nodes = (cells + np.random.default_rng(0).uniform(0.3, 0.7, cells.shape)) / 70  # one in each cell
along_x = mqshape.weight_matrix(nodes, derivative=(1, 0), period=[1, 1])
along_y = mqshape.weight_matrix(nodes, derivative=(0, 1), period=[1, 1])
wind = -(along_x + along_y)


def exact(time):
    """A packet of waves, which starts in the middle."""
    x, y = 2 * np.pi * (nodes - time).T
    return np.exp(-2 - np.cos(x) - np.cos(y)) * np.cos(2 * (x + y))


times = [0, 0.4, 1]
steps = solve_ivp(lambda _, u: wind @ u, (0, 1), exact(0), t_eval=times, rtol=1e-7, atol=1e-9)
start, midway, end = steps.y.T
errors = np.abs(end - start)
print(f"After one round, the largest error is {errors.max():.0e}, for a height of 1")
assert np.abs(midway - exact(0.4)).max() < 5e-3 and errors.max() < 5e-3

figure, panels = plt.subplots(1, 3, figsize=(11, 3.2), layout="constrained")
titles = "at time 0.4", "at time 1, after one round", "error at time 1"
for axes, values, title in zip(panels, (midway, end, errors), titles, strict=True):
    figure.colorbar(axes.tripcolor(*nodes.T, values, shading="gouraud"))
    axes.set(title=title, aspect="equal")
plt.show()
