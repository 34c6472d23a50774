"""
Choose c for SciPy
==================

SciPy's multiquadric needs an ``epsilon``, which is 1 / c. Here one call predicts it. To see how
good the prediction is, we then try 40 other values against the true function.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.interpolate import RBFInterpolator

import mqshape


def hills(x):
    return np.exp(-20 * ((x - 0.3) ** 2).sum(1)) + 0.5 * np.sin(5 * x[:, 0] + 2 * x[:, 1])


rng = np.random.default_rng(0)
x, points = rng.random((200, 2)), rng.uniform(0.05, 0.95, (2000, 2))

c = mqshape.predict_shape(x, hills(x))
print(f"c = {c:.2f}")

# %%
# The error changes by orders of magnitude with c. The prediction lies in the valley, though here
# it stops short of the very bottom. Hardy's rule of thumb is far up the slope.


def error(c):
    f = RBFInterpolator(x, hills(x), kernel="multiquadric", epsilon=1 / c)
    return np.sqrt(np.mean((f(points) - hills(points)) ** 2))


tried = np.geomspace(0.01, 3, 40)
errors = [error(one) for one in tried]
hardy = mqshape.select_shape(x, hills(x), "hardy").c
ours, theirs = error(c) / min(errors), error(hardy) / min(errors)
print(f"Error over the least of the 40: predicted {ours:.1f}, Hardy's rule {theirs:.0f}")
assert ours < 10 and theirs > 100

plt.loglog(tried, errors, color="0.4", label="40 fits")
plt.loglog(c, error(c), "o", markersize=10, label="predicted, with no fit")
plt.loglog(hardy, error(hardy), "s", label="Hardy's rule")
plt.xlabel("c")
plt.ylabel("RMS error")
plt.legend()
plt.show()
