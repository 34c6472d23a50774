"""
Solve an integral equation
==========================

A pendulum is let go at an angle of 2 radians, too wide for a sine wave to describe. Its angle f
at time x obeys the nonlinear Volterra equation f(x) = 2 - ∫ (x - t) sin f(t) dt, where t runs
from 0 to x.
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.special import ellipj, ellipk

import mqshape

angle = mqshape.solve_integral_equation(
    lambda x, t: x - t, lambda x: 2, (0, 8), volterra=True, mu=-1, nonlinearity=np.sin, n=41
)

# %%
# This equation has a closed form in elliptic functions, against which we can check.

time, m = np.linspace(0, 8, 400), np.sin(1) ** 2
exact = 2 * np.arcsin(np.sqrt(m) * ellipj(ellipk(m) - time, m)[0])
worst = np.abs(angle(time) - exact).max()
print(f"Largest error {worst:.0e}; the solver's own estimate {angle.error_estimate:.0e}")
assert worst < 1e-5

plt.plot(time, exact, color="0.8", linewidth=6, label="exact")
plt.plot(time, angle(time), label="41 multiquadrics")
plt.plot(time, 2 * np.cos(time), "--", label="small-angle formula")
plt.xlabel("time")
plt.ylabel("angle, radians")
plt.legend()
plt.show()
