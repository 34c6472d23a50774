"""
Send displacements to a wing's other mesh, and loads back
=========================================================

A structural solver bends a wing on a coarse mesh, and a flow solver finds the air's forces on a
fine one. ``W`` sends displacements to the fine mesh, and ``W.T`` sends the forces back. Both then
do the same work. The total force and moment are kept too, because ``W`` is exact for linear fields.
"""

import matplotlib.pyplot as plt
import numpy as np

import mqshape

SPAN = 3.0


def wing(around, along):
    """A swept, tapered wing of NACA 0012 sections, with five decimals as in a mesh file."""
    angle, y = np.meshgrid(
        np.linspace(0, 2 * np.pi, around, endpoint=False), np.linspace(0, SPAN, along)
    )
    s = (1 + np.cos(angle)) / 2
    half = 0.6 * (0.2969 * s**0.5 - 0.126 * s - 0.3516 * s**2 + 0.2843 * s**3 - 0.1036 * s**4)
    chord = 1 - 0.15 * y
    places = 0.3 * y + chord * s, y, chord * half * np.sign(np.sin(angle))
    return np.stack(places, axis=-1).reshape(-1, 3).round(5), s.ravel()


def displacement(points):
    """The wing bends up, and twists about its quarter chord."""
    x, y, z = points.T
    twist, behind = -0.1 * y / SPAN, x - (0.25 + 0.2625 * y)
    return np.c_[twist * z, -0.08 * y * z, 0.04 * y**2 - twist * behind]


structure, _ = wing(48, 25)
fluid, chordwise = wing(120, 60)
W = mqshape.weight_matrix(structure, fluid)

moved = W @ displacement(structure)
error = np.abs(moved - displacement(fluid)).max() / np.abs(moved).max()
print(f"The displacements are right to {error:.0e} of the largest")
assert error < 1e-3

# %%
# The lift is greatest near the nose and the root. A little drag comes with it.

lift = np.sqrt(1 - (fluid[:, 1] / SPAN) ** 2) * (1 - chordwise)
forces = np.c_[0.05 * lift, 0 * lift, lift] / lift.sum()
loads = W.T @ forces

totals = {
    "force": (forces.sum(0), loads.sum(0)),
    "moment": (np.cross(fluid, forces).sum(0), np.cross(structure, loads).sum(0)),
}
for name, (sent, received) in totals.items():
    print(f"{name}: {sent.round(6)} is sent, and {received.round(6)} is received")
    assert np.linalg.norm(received - sent) < 1e-8 * np.linalg.norm(sent)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3), layout="constrained")
panels = (
    (left, fluid, moved[:, 2], 3, "upward displacement, on the flow's mesh"),
    (right, structure, loads[:, 2], 14, "lift, on the structure's mesh"),
)
for axes, points, values, size, title in panels:
    upper = points[:, 2] >= 0
    figure.colorbar(axes.scatter(points[upper, 1], points[upper, 0], size, values[upper]))
    axes.set(title=title, xlabel="span", ylabel="chord", aspect="equal")
    axes.invert_yaxis()
plt.show()
