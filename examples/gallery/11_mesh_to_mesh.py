"""
Carry a moving field from one mesh to another
=============================================

One solver holds a field on a mesh that is fine near a wall. Another needs it on an even grid, at
every time step. The weights depend only on the two meshes, so we make them once. Each step is then
one sparse product.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import LinearNDInterpolator

import mqshape

along, across = np.meshgrid(np.linspace(0, 2, 61), np.linspace(0, 1, 56))
mesh = np.c_[along.ravel(), np.expm1(2 * across.ravel()) / np.expm1(2)]
grid = np.stack(np.meshgrid(np.linspace(0, 2, 150), np.linspace(0, 1, 75)), axis=-1)
points, times = grid.reshape(-1, 2), np.linspace(0, 1, 200)


def field(x):
    """A warm spot that drifts along and away from the wall; a column for each time."""
    return np.exp(-20 * ((x[:, :1] - 0.3 - 1.4 * times) ** 2 + (x[:, 1:] - 0.6 * times) ** 2))


mapping = mqshape.weight_matrix(mesh, points)
mapped = mapping @ field(mesh)

# %%
# Linear interpolation on triangles is the usual way to do this.

ours = np.abs(mapped - field(points)).max(0)
linear = np.abs(LinearNDInterpolator(mesh, field(mesh))(points) - field(points)).max(0)
print(f"Largest error {ours.max():.0e}; by linear interpolation {linear.max():.0e}")
assert (ours < linear / 10).all()

figure, (left, right) = plt.subplots(
    1, 2, figsize=(10, 3.2), layout="constrained", width_ratios=[3, 2]
)
left.pcolormesh(*grid.transpose(2, 0, 1), mapped[:, 100].reshape(grid.shape[:2]))
left.plot(*mesh.T, "w.", markersize=1)
left.set(title="the field on the grid at time 0.5, and the first mesh", aspect="equal")
right.semilogy(times, linear, label="linear")
right.semilogy(times, ours, label="weight_matrix")
right.set(xlabel="time", ylabel="largest error")
right.legend()
plt.show()
