"""
Find the deepest of several dips
================================

Running the design at which the surface is least can get stuck in a shallow dip. *Expected
improvement* also values the places about which little is known. It is the mean gain over the best
run so far, if the truth is normally distributed about the surface with its standard error.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import norm, qmc

import mqshape


def simulate(designs):
    """Forrester's function of each input, summed. Of its four dips, the deepest is -12.04."""
    return ((6 * designs - 2) ** 2 * np.sin(12 * designs - 4)).sum(-1)


rng = np.random.default_rng(0)
designs = qmc.Halton(2, seed=0).random(10)
costs = simulate(designs)

for _ in range(25):
    f = mqshape.Interpolator(designs, costs)
    candidates = rng.random((4000, 2))
    # Running a design again would tell us nothing new, so a reading's noise is left out.
    gain, std = costs.min() - f(candidates), f.std(candidates, noise=False)
    expected = gain * norm.cdf(gain / std) + std * norm.pdf(gain / std)
    best = candidates[expected.argmax()]
    designs, costs = np.vstack([designs, best]), np.append(costs, simulate(best))

print(f"The least cost of the first 10 runs is {costs[:10].min():.2f}.")
print(f"After 25 more it is {costs.min():.2f}, at {designs[costs.argmin()].round(2)}.")
assert costs.min() < -11.5

# %%
# The runs gather in the deepest dip, and the others look where little was known.

figure = mqshape.Interpolator(designs, costs).plot(figure=plt.figure(figsize=(11, 4)))
figure.axes[0].plot(*designs[costs.argmin()], "r*", markersize=14, zorder=5)
plt.show()
