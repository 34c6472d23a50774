"""
Totals over districts, and the chance of a flood
================================================

Ninety gauges measured a storm. How much rain fell on each district, and where was it over 32 mm?
The storm is a made one, so the answers can be checked. This needs the ``geo`` extra.
"""

import matplotlib.pyplot as plt
import numpy as np
import shapely
from shapely.plotting import plot_polygon

import mqshape

rng = np.random.default_rng(3)
waves, phases = rng.normal(size=(2, 200)) * np.geomspace(0.04, 3, 200), rng.uniform(0, 7, 200)


def storm(points):
    """In mm, at points in km."""
    return 30 * np.exp(np.cos(points @ waves + phases) @ np.geomspace(0.08, 0.003, 200))


gauges = 50 * rng.random((90, 2))
f = mqshape.Interpolator(gauges, storm(gauges) + rng.normal(size=90), limits=(0, None))

cells = shapely.voronoi_polygons(shapely.multipoints(rng.uniform(5, 45, (6, 2))))
districts = shapely.intersection(shapely.get_parts(cells), shapely.box(0, 0, 50, 50))

# %%
# A millimetre on a square kilometre is a thousand cubic metres, so these totals are in millions.
# From files, ``mqshape interpolate gauges.csv --over districts.gpkg`` gives the same rows.

means, stds, sizes = np.transpose([f.average(district) for district in districts])
totals, errors = means * sizes / 1000, stds * sizes / 1000

grid = np.stack(np.meshgrid(*[np.arange(0.25, 50, 0.5)] * 2), axis=-1)
inside = [shapely.contains_xy(one, grid[..., 0], grid[..., 1]) for one in districts]
truths = np.array([storm(grid[rows]).mean() for rows in inside]) * sizes / 1000
for name, total, error, truth in zip("ABCDEF", totals, errors, truths, strict=True):
    print(f"{name}: {total:5.2f} +- {error:.2f}, and in truth {truth:5.2f}")
assert (np.abs(totals - truths) < 3 * errors).all()

# %%
# The chance is the share of samples that are over the level. ``--above 32`` maps it too.

chance = (f.sample(grid, 300, seed=0) > 32).mean(axis=0)

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.5), layout="constrained")
left.errorbar(list("ABCDEF"), totals, 1.96 * errors, fmt="o", capsize=6, label="fit, 95%")
left.plot(list("ABCDEF"), truths, "x", label="truth", zorder=3)
left.set(xlabel="district", ylabel="rain, million m³", title="Totals")
left.legend()
image = right.imshow(chance, origin="lower", extent=(0, 50, 0, 50), cmap="Blues", vmin=0, vmax=1)
right.contour(grid[..., 0], grid[..., 1], storm(grid), [32], colors="tab:red", linewidths=0.8)
for name, district in zip("ABCDEF", districts, strict=True):
    plot_polygon(district, right, add_points=False, facecolor="none", edgecolor="grey")
    right.annotate(name, district.centroid.coords[0], size=14, color="tab:orange")
right.plot(*gauges.T, "k.", markersize=3)
right.set(xlabel="km", ylabel="km", title="The chance of over 32 mm, and the true line")
figure.colorbar(image)
plt.show()
