"""
From noisy rain gauges to a GeoTIFF
===================================

Many of these 250 gauges were dry, and the wet ones read up to a tenth too high or too low. We
want a map that is never negative, and that is blank where there are no gauges.
This needs the ``geo`` extra. It writes ``gauges.csv`` and ``rain.tif``.
"""

import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import rasterio

import mqshape


def storm(east, north):
    across, up = (east - 450_000) / 20_000, (north - 5_240_000) / 20_000
    return np.maximum(40 * np.exp(-((across - up) ** 2) - up**2 / 3) - 5, 0)


rng = np.random.default_rng(0)
east, north = rng.normal([450_000, 5_240_000], [22_000, 16_000], (250, 2)).T
rain = storm(east, north) * rng.uniform(0.9, 1.1, 250)
gauges = pd.DataFrame({"easting": east, "northing": north, "rain": rain})
gauges.to_csv("gauges.csv", index=False)

# %%
# One command makes the map. The script runs it for you, and reads the map back.
#
# .. code-block:: sh
#
#     mqshape interpolate gauges.csv --limits 0,none --spacing 500 --mask hull \
#         --crs EPSG:32632 --std -o rain.tif --overwrite

arguments = (
    "interpolate gauges.csv --limits 0,none --spacing 500 --mask hull --crs EPSG:32632 "
    "--std -o rain.tif --overwrite"
)
command = [sys.executable, "-m", "mqshape", *arguments.split()]
print(subprocess.check_output(command, stderr=subprocess.STDOUT, text=True))

with rasterio.open("rain.tif") as raster:
    band = raster.read(1)
    centre = band[raster.index(450_000, 5_240_000)]
    print(f"{raster.crs}, with the bands {raster.descriptions}")
print(f"At the storm's centre the map says {centre:.1f} mm, and the truth is 35.")
assert abs(centre - 35) < 3 and np.nanmin(band) >= 0

# %%
# The same fit in Python. The data frame gives the axes their names.

f = mqshape.Interpolator(gauges[["easting", "northing"]], gauges["rain"], limits=(0, None))
f.plot(mask="hull", figure=plt.figure(figsize=(11, 4)))
plt.show()
