"""Fields on the unit square that are known everywhere, and surveys of them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from cases import draw_functions
from scipy.interpolate import RegularGridInterpolator
from scipy.stats import qmc

SIDE = 256


class Survey(NamedTuple):
    name: str
    x: np.ndarray
    y: np.ndarray
    truth: Callable


def random_field(rng, power, corner, stretch=1.0, skew=0.0):
    """Its amplitudes fall as (k^2 + corner^2)^-power. A skew makes it log-normal."""
    east, north = np.meshgrid(*[np.fft.fftfreq(2 * SIDE, 1 / SIDE)] * 2)
    sizes = (east**2 + (stretch * north) ** 2 + corner**2) ** -power
    z = np.fft.ifft2(np.fft.fft2(rng.normal(size=sizes.shape)) * sizes).real[:SIDE, :SIDE]
    z = np.exp(skew * z / z.std()) if skew else z / z.std()
    return RegularGridInterpolator([np.linspace(0, 1, SIDE)] * 2, z)


def draw_kind(rng, number):
    """A name, and a function that draws a field of this kind from a generator."""
    kind = ("rough", "skewed", "smooth", "textbook", "textbook")[number % 5]
    if kind == "textbook":
        name = rng.choice(list(draw_functions(rng, 2)))
        seed = rng.integers(2**31)

        def shifted(day):
            function, shift = draw_functions(np.random.default_rng(seed), 2)[name], day.random(2)
            return lambda x: function(0.85 * x + 0.15 * shift)

        return str(name), shifted
    power = rng.uniform(1, 1.6) if kind == "smooth" else rng.uniform(0.65, 1)
    texture = power, rng.uniform(0.5, 4), rng.choice([1, 1, 2.5])
    skew = rng.uniform(0.4, 1) * (kind == "skewed")
    return kind, lambda day: random_field(day, *texture, skew)


def draw_nodes(rng, n):
    layout = rng.choice(["even", "random", "clusters", "lines"])
    if layout == "even":
        return layout, qmc.Halton(2, seed=rng).random(n)
    x = rng.random((n, 2))
    if layout == "clusters":
        crowd = rng.random((6, 2))[rng.integers(6, size=n)] + 0.07 * rng.normal(size=(n, 2))
        x[n // 6 :] = 1 - np.abs(1 - np.abs(crowd[n // 6 :]))
    if layout == "lines":
        count = max(5, int(n**0.5 / 2))
        x[:, 1] = (rng.integers(count, size=n) + 0.5) / count + 0.003 * rng.normal(size=n)
    return layout, x.clip(0, 1)


def surveys(seed, number, sizes, days=1):
    """Of fields of one kind, on one set of nodes."""
    rng = np.random.default_rng([seed, number])
    name, draw = draw_kind(rng, number)
    layout, x = draw_nodes(rng, round(np.exp(rng.uniform(*np.log(sizes)))))
    noise = rng.choice([0, 0, 0.05, 0.3])
    for _ in range(days):
        truth = draw(rng)
        y = truth(x) + noise * truth(x).std() * rng.normal(size=len(x))
        yield Survey(f"{name}, {len(x)} {layout}, noise {noise}", x, y, truth)
