"""The functions that people try first: polynomials, Gaussian bumps, and even or odd shapes.

Each is written in slow sines of the inputs, and so is a sum of sines. The slowest of those are the
inputs themselves to rounding, which gives an exact polynomial its abrupt end of Fourier terms.
"""

from collections.abc import Callable

import numpy as np

from mqshape.data_gen.series import PROFILES
from mqshape.data_gen.sines import directions, log_uniform

# Takes (n, d) slow sines, which are 0 in the middle of the box, and the most sharpness to use.
Family = Callable[[np.random.Generator, np.ndarray, float], np.ndarray]
ANALYTIC = ("wave", "bell", "pole", "step", "growth", "edge", "packet")


def _polynomial(rng: np.random.Generator, s: np.ndarray, sharpest: float) -> np.ndarray:
    """A few monomials, or a product of linear factors, about the middle or any other place."""
    dim, degree = s.shape[1], min(1 + rng.geometric(0.35), 10)
    s = s + rng.choice([0, 0.5, rng.normal(0, 0.5)]) + rng.normal(0, 0.2, dim) * rng.integers(2)
    s = s * log_uniform(rng, 1, 5)
    if rng.random() < 0.3:
        factors = s @ rng.normal(size=(dim, degree)) + rng.normal(size=degree) * rng.integers(2)
        return factors.prod(1)
    orders = np.r_[degree, rng.integers(1, degree + 1, rng.integers(2 * dim + 2))]
    powers = rng.multinomial(orders, np.full(dim, 1 / dim))
    if rng.random() < 0.3:
        powers = 2 * ((powers + 1) // 2)
    table = np.cumprod(np.r_[[np.ones(s.shape)], [s] * powers.max()], axis=0)
    return rng.normal(size=len(powers)) @ table[powers, :, np.arange(dim)].prod(1)


def _bumps(rng: np.random.Generator, s: np.ndarray, sharpest: float) -> np.ndarray:
    dim, count = s.shape[1], min(rng.geometric(0.45), 6)
    centres = rng.uniform(-0.55, 0.55, (count, 1, dim)) * np.ptp(s, axis=0)
    rates = log_uniform(rng, 1, 0.7 * sharpest) * np.exp(rng.normal(0, 0.3, (count, 1, 1)))
    rates = rates * np.exp(rng.normal(0, rng.choice([0, 0.5]), (count, 1, dim))) / max(1, dim / 3)
    heights = log_uniform(rng, 0.2, 1, count) * rng.choice([-1, 1, 1], count)
    values = heights @ np.exp(-np.minimum((((s - centres) * rates) ** 2).sum(2), 60))
    return values + s @ rng.normal(0, 0.5, dim) * (rng.random() < 0.15)


def _profile(rng: np.random.Generator, t: np.ndarray, sharpest: float, name: str) -> np.ndarray:
    values = PROFILES[name][0](rng, t, log_uniform(rng, 1.2, sharpest))
    return values / (np.abs(values).max() + 1e-300)


def _centred(rng: np.random.Generator, s: np.ndarray, sharpest: float) -> np.ndarray:
    """Even or odd about the middle of the box: round, along one direction, or axis by axis."""
    dim, style = s.shape[1], rng.random()
    name = rng.choice(["wave", "bell", "bell", "pole", "pole", "kink", "step", "packet"])
    stretch = np.exp(rng.normal(0, rng.choice([0, 0, 0.5]), dim))
    seed, odd = rng.integers(2**63), name == "step" or rng.random() < 0.2

    def shape(t: np.ndarray) -> np.ndarray:
        values = _profile(np.random.default_rng(seed), np.r_[t, -t], sharpest, name)
        even_part, odd_part = values[: len(t)] + values[len(t) :], np.subtract(*np.split(values, 2))
        if np.abs(odd_part).max() < 1e-6:
            return even_part * (t if odd else 1)
        return odd_part if odd or np.ptp(even_part) < 1e-6 else even_part

    if style < 0.4 and dim > 1 and not odd:
        return shape(np.sqrt(s**2 @ stretch * min(1, 3 / dim)))
    if style < 0.65:
        direction = directions(rng, 1, dim)[0]
        return shape(s @ (np.sign(direction) / dim**0.5 if rng.random() < 0.5 else direction))
    parts = np.array([shape(axis) for axis in (s * stretch / max(1, dim / 2)).T])
    return parts.prod(0) if style < 0.87 else parts.sum(0)


def _elementary(rng: np.random.Generator, s: np.ndarray, sharpest: float) -> np.ndarray:
    """Sums and products of a few analytic terms of like size, as a formula on one line is."""
    dim, values = s.shape[1], np.zeros(len(s))
    for term in range(rng.integers(2, 4) if dim < 3 else rng.integers(2, 5)):
        direction = np.eye(dim)[term % dim] if rng.random() < 0.65 else directions(rng, 1, dim)[0]
        name = ANALYTIC[rng.choice(len(ANALYTIC), p=[0.42, 0.08, 0.1, 0.03, 0.27, 0.05, 0.05])]
        t = s @ direction + rng.uniform(-0.49, 0.49) * np.ptp(s @ direction)
        part = _profile(rng, t, min(sharpest, rng.choice([5, 5, 20])), name)
        if term and rng.random() < 0.45:
            values = values * (part + rng.choice([0, 0, 1.5]))
        else:
            values = values + part * log_uniform(rng, 0.3, 1)
    return values


FAMILIES: dict[str, tuple[Family, float]] = {
    "polynomial": (_polynomial, 0.2),
    "bumps": (_bumps, 0.26),
    "centred": (_centred, 0.26),
    "elementary": (_elementary, 0.28),
}


def draw_textbook(
    rng: np.random.Generator, unit: np.ndarray, nyquist: float
) -> tuple[str, np.ndarray]:
    """One function's family, and its values at points whose box starts at 0 and has length 1."""
    name = list(FAMILIES)[rng.choice(len(FAMILIES), p=[share for _, share in FAMILIES.values()])]
    slow = 1e-9 if rng.random() < 0.8 else log_uniform(rng, 1e-3, 1.2)
    sines = np.sin(slow * (unit - unit.max(0) / 2)) / slow
    return name, FAMILIES[name][0](rng, sines, float(np.clip(0.8 * nyquist, 3, 16)))
