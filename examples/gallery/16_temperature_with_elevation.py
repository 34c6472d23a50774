"""
Temperature from stations and an elevation raster
=================================================

Sixty stations cannot show every valley, but temperature follows height, and height is known
everywhere. So height becomes a third input, and a raster of it gives the map its grid. The data is
made. This needs the ``geo`` extra. It writes ``stations.csv`` and two GeoTIFFs.
"""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import rasterio

import mqshape

rng = np.random.default_rng(0)
waves, phases = rng.normal(size=(2, 150)) * np.geomspace(5e-5, 1e-3, 150), rng.uniform(0, 7, 150)
corner = np.array([600_000, 5_200_000])


def height(points):
    return 900 + np.cos(points @ waves + phases) @ np.geomspace(160, 8, 150)


def temperature(points):
    """It falls by 6.5 degrees a kilometre, and gently to the north."""
    return 18 - 0.0065 * height(points) - 4e-5 * (points[..., 1] - corner[1])


centres = corner + np.stack(np.meshgrid(*[np.arange(250, 60_000, 500)] * 2), axis=-1)[::-1]
ground = np.where(height(centres) > 100, height(centres), np.nan)  # the lakes are left empty
place = rasterio.Affine(500, 0, corner[0], 0, -500, corner[1] + 60_000)
options = {"crs": "EPSG:32632", "transform": place, "dtype": "float64", "nodata": np.nan}
with rasterio.open("elevation.tif", "w", "GTiff", 120, 120, 1, **options) as raster:
    raster.write(ground, 1)

sites = rng.choice(centres[np.isfinite(ground)], 60, replace=False)
readings = temperature(sites) + 0.3 * rng.normal(size=60)
columns = {"easting": sites[:, 0], "northing": sites[:, 1], "height": height(sites)}
pd.DataFrame(columns | {"temperature": readings}).to_csv("stations.csv", index=False)

# %%
# One command makes the map. The script runs it for you.
#
# .. code-block:: sh
#
#     mqshape interpolate stations.csv --at elevation.tif -o temperature.tif --overwrite

arguments = "interpolate stations.csv --at elevation.tif -o temperature.tif --overwrite"
command = [sys.executable, "-m", "mqshape", *arguments.split()]
print(subprocess.check_output(command, stderr=subprocess.STDOUT, text=True))
with rasterio.open("temperature.tif") as raster:
    with_height = raster.read(1)

# %%
# Beside it, the map from the two coordinates alone.

without = np.where(np.isnan(ground), np.nan, mqshape.Interpolator(sites, readings)(centres))
errors = [np.nanmean((one - temperature(centres)) ** 2) ** 0.5 for one in (without, with_height)]
assert errors[1] < errors[0] / 4

figure, axes = plt.subplots(1, 2, figsize=(10, 4.5), layout="constrained")
scale = {"vmin": np.nanmin(with_height), "vmax": np.nanmax(with_height), "cmap": "coolwarm"}
titles = "Without height", "With height"
for axis, title, values, error in zip(axes, titles, (without, with_height), errors, strict=True):
    image = axis.imshow(values, extent=(0, 60, 0, 60), **scale)
    axis.plot(*(sites - corner).T / 1000, "k.", markersize=4)
    axis.set(xlabel="km", ylabel="km", title=f"{title}: an error of {error:.2f} °C")
figure.colorbar(image, ax=axes, label="°C")
plt.show()
