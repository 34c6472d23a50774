"""
A look-up table over decades
============================

A table gives the friction factor of a pipe at eight Reynolds numbers, from 4,000 to 100 million,
and at six roughnesses. The ``Interpolator`` finds for itself that such axes need a logarithm.

If the values of your table span decades too, fit ``np.log`` of them, and take ``np.exp`` of the
result. Otherwise the small ones can be far off in proportion.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RegularGridInterpolator

import mqshape


def friction(x):
    """Haaland's formula, which stands in for measurements."""
    reynolds, roughness = x.T
    return (1.8 * np.log10((roughness / 3.7) ** 1.11 + 6.9 / reynolds)) ** -2


levels = np.geomspace(4e3, 1e8, 8), np.geomspace(1e-5, 1e-2, 6)
table = np.array([(reynolds, roughness) for reynolds in levels[0] for roughness in levels[1]])

f = mqshape.Interpolator(table, friction(table))
print("Warps:", f.summary().warp)

# %%
# Now look up three pipes that are not in the table. Queries stay in the table's own units.

on_logs = RegularGridInterpolator([*map(np.log, levels)], friction(table).reshape(8, 6))
reynolds = np.geomspace(4e3, 1e8, 200)
for roughness in (2e-5, 3e-4, 5e-3):
    points = np.column_stack([reynolds, np.full(200, roughness)])
    linear = on_logs(np.log(points))
    ours, theirs = (np.abs(values / friction(points) - 1).max() for values in (f(points), linear))
    print(f"Roughness {roughness:g}: off by at most {ours:.1%}; linear interpolation {theirs:.1%}")
    assert ours < theirs / 2
    plt.semilogx(reynolds, friction(points), color="0.8", linewidth=6)
    plt.semilogx(reynolds, f(points), "C0")
    plt.semilogx(reynolds, linear, "C1--")
plt.legend(["true", "mqshape", "linear, on logarithmic axes"])
plt.xlabel("Reynolds number")
plt.ylabel("friction factor")
plt.show()
