"""
Step heat through a plate with an insulated wall
================================================

No heat crosses the rim of a round plate. To say so, we put a *ghost node* just outside each node of
the rim, and give the ghosts whatever values make the slope across the rim zero. The heat equation
then holds at every real node, those on the rim too.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu
from scipy.special import jn, jnp_zeros
from scipy.stats import qmc

import mqshape

SPACING, TIME_STEP, STEPS = 0.05, 0.0005, 400

angles = np.linspace(0, 2 * np.pi, round(2 * np.pi / SPACING), endpoint=False)
rim = normals = np.c_[np.cos(angles), np.sin(angles)]
inside = 2 * qmc.Halton(2, seed=0).random(round(4 / SPACING**2)) - 1
plate = np.r_[inside[np.linalg.norm(inside, axis=1) < 1 - SPACING / 2], rim]
nodes, n = np.r_[plate, rim + SPACING * normals], len(plate)

laplacian = mqshape.weight_matrix(nodes, plate, "laplacian")
along_x = mqshape.weight_matrix(nodes, rim, (1, 0))
along_y = mqshape.weight_matrix(nodes, rim, (0, 1))
flux = sparse.diags_array(normals[:, 0]) @ along_x + sparse.diags_array(normals[:, 1]) @ along_y

# The ghosts' values follow from the plate's, since flux @ u = 0.
ghosts = sparse.csr_array(-np.linalg.solve(flux[:, n:].toarray(), flux[:, :n].toarray()))
heat = laplacian[:, :n] + laplacian[:, n:] @ ghosts

# %%
# To check the result, we start from three of the plate's own modes. Each is a Bessel function with
# no slope at the rim, and dies away at a known rate. The steps are Crank and Nicolson's.


def exact(time):
    radius, angle = np.hypot(*plate.T), np.arctan2(plate[:, 1], plate[:, 0])
    total = np.ones(n)
    for order in 0, 1, 3:
        root = jnp_zeros(order, 1)[0]
        total += jn(order, root * radius) * np.cos(order * angle) * np.exp(-(root**2) * time)
    return total


unit = sparse.eye_array(n)
forward, backward = unit + TIME_STEP / 2 * heat, splu((unit - TIME_STEP / 2 * heat).tocsc())
u, times, errors = exact(0), TIME_STEP * np.arange(1, STEPS + 1), []
for time in times:
    u = backward.solve(forward @ u)
    errors.append(np.abs(u - exact(time)).max())
print(f"{n:,} nodes; largest error in {STEPS} steps {max(errors):.0e}")
assert max(errors) < 1e-4

low, high = exact(0).min(), exact(0).max()
figure, (start, end, history) = plt.subplots(1, 3, figsize=(11, 3.3), layout="constrained")
for axes, values, title in (start, exact(0), "at the start"), (end, u, f"at time {times[-1]:g}"):
    shades = axes.tripcolor(*plate.T, values, shading="gouraud", vmin=low, vmax=high)
    axes.plot(*nodes[n:].T, ".", color="grey", markersize=2)
    axes.set(title=f"{title}, with the ghosts", aspect="equal")
figure.colorbar(shades, label="temperature")
history.semilogy(times, errors)
history.set(xlabel="time", ylabel="largest error")
plt.show()
