"""
A field over the whole globe
============================

With ``geographic=True``, longitude and latitude are places on a sphere. Stations on either side
of the date line are then neighbours, and each pole is one point. The grid needs the ``geo`` extra.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import mqshape


def anomaly(lon, lat):
    """A wave round the globe, and a warm pool that lies on the date line."""
    lon, lat = np.radians(lon), np.radians(lat)
    pool = 3 * np.exp(-12 * (1 + np.cos(lat) * np.cos(lon)))
    return pool + 4 * np.cos(lat) ** 3 * np.sin(lat) * np.sin(3 * lon) - 0.5


rng = np.random.default_rng(0)
lon, lat = rng.uniform(-180, 180, 300), np.degrees(np.arcsin(rng.uniform(-1, 1, 300)))
stations = pd.DataFrame({"lon": lon, "lat": lat, "anomaly": anomaly(lon, lat)})

f = mqshape.Interpolator(stations[["lon", "lat"]], stations["anomaly"], geographic=True)
grid = f.grid(spacing=2, region=(-180, 180, -90, 90))

worst = float(abs(grid.anomaly - anomaly(grid.lon, grid.lat)).max())
print(f"The largest error on the {grid.anomaly.size:,} nodes is {worst:.3f}.")
assert worst < 0.05
assert np.allclose(grid.anomaly.sel(lon=-180), grid.anomaly.sel(lon=180))

# %%
# The grid is an xarray Dataset, so ``grid.to_netcdf("anomaly.nc")`` would save it. The pool runs
# off one edge of the map and on at the other.

axes = plt.figure(figsize=(9, 4.5)).add_subplot(projection="mollweide")
places = np.radians(grid.lon), np.radians(grid.lat)
mesh = axes.pcolormesh(*places, grid.anomaly, cmap="RdBu_r", vmin=-2.5, vmax=2.5)
axes.plot(np.radians(lon), np.radians(lat), "k.", markersize=2)
axes.set_xticks([])
plt.colorbar(mesh, label="anomaly", shrink=0.7)
plt.show()
