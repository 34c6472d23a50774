"""
Find the best design from a few runs
====================================

Each run of a simulation is costly. So we run 20 designs, fit a surface, and run the design at
which the surface is least. Then we fit again, five times over.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import qmc

import mqshape


def simulate(designs):
    """The drag of a wing, which is least at a sweep of 28 degrees and a taper of 0.4."""
    sweep, taper = (np.transpose(designs)[0] - 28) / 15, (np.transpose(designs)[1] - 0.4) / 0.3
    return 20 + 5 * np.log1p(sweep**2 + (taper - 0.6 * sweep**2) ** 2)


designs = qmc.scale(qmc.Halton(2, seed=0).random(20), [0, 0.1], [45, 1])
drag = simulate(designs)
print(f"The best of the first runs has a drag of {drag.min():.2f}.")

for _ in range(5):
    f = mqshape.Interpolator(
        pd.DataFrame(designs, columns=["sweep", "taper"]), pd.Series(drag, name="drag")
    )
    best = mqshape.minimize(f).x
    designs, drag = np.vstack([designs, best]), np.append(drag, simulate(best))
    print(f"Sweep {best[0]:.1f}, taper {best[1]:.2f}: drag {drag[-1]:.2f}")
assert drag.min() < 20.02

# %%
# The standard error shows where another run would teach the most.

figure = f.plot(figure=plt.figure(figsize=(11, 4)))
figure.axes[0].plot(*best, "r*", markersize=14, zorder=5)
plt.show()
