"""
Fill the holes in a raster
==========================

We cut holes in a terrain model that Matplotlib ships, and fill them from the cells that are left.
For a raster in a file this is one command, ``mqshape interpolate holes.tif -o filled.tif``.
"""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import cbook
from scipy.interpolate import griddata

import mqshape

terrain = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][100:220, 100:260]
rows, columns = np.indices(terrain.shape)
holes = np.zeros(terrain.shape, dtype=bool)
for row, column, radius in np.random.default_rng(0).uniform([8, 8, 2], [112, 152, 7], (30, 3)):
    holes |= np.hypot(rows - row, columns - column) < radius

known, wanted = np.argwhere(~holes), np.argwhere(holes)
f = mqshape.Interpolator(known, terrain[~holes])
filled = terrain.astype(float)
filled[holes] = f(wanted)

# %%
# Since we know what was cut out, we can measure the result.

ours, linear = (
    np.sqrt(np.mean((guess - terrain[holes]) ** 2))
    for guess in (filled[holes], griddata(known, terrain[~holes], wanted))
)
print(f"RMS error in the holes: {ours:.0f} m; by linear interpolation {linear:.0f} m")
assert ours < linear

figure, panels = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
pictures = {"with holes": np.where(holes, np.nan, terrain), "filled": filled}
for axes, (title, picture) in zip(panels, pictures.items(), strict=True):
    image = axes.imshow(picture, vmin=terrain.min(), vmax=terrain.max())
    axes.set_title(title)
figure.colorbar(image, label="height, m")
plt.show()
