"""Sums of sines with endless harmonics, written in closed form, on straight or warped coordinates.

Any function of a sine is periodic, and so is a Fourier series: 1 / (1 + w^2 sin^2 t) is the one
whose amplitudes fall geometrically, and |sin t| one whose amplitudes fall as a power. Each profile
below takes a slow sine of some coordinate. So a kink or a steep edge is exact at any number of
nodes, where a sum cut short would be smooth at the finest scale.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import erf

from mqshape.data_gen.sines import directions, log_uniform

# Takes the slow sine, which is near zero at the profile's centre, and a sharpness.
Profile = Callable[[np.random.Generator, np.ndarray, float], np.ndarray]


def _pick(rng: np.random.Generator, *options: float) -> float:
    return options[rng.integers(len(options))]


def _wave(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    return np.cos(1.3 * sharpness * s + 7 * rng.random() * (s.min() < 0))


def _bell(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    return np.exp(-np.minimum((0.7 * sharpness * s) ** 2, 60))


def _pole(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    near, style = 1 + (sharpness * s) ** 2, rng.random()
    if style < 0.12:
        return np.log(near)
    if style < 0.22:
        return 1 / np.cosh(np.minimum(np.sqrt(near - 1), 60))
    if style < 0.4 and s.min() < 0:
        return (rng.normal() + sharpness * s) / (near if style < 0.32 else 1 + (near - 1) ** 2)
    return near ** -_pick(rng, 1, 1, 0.5, -0.5, rng.uniform(-1, 3))


def _step(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    t, style = sharpness * (s if s.min() < 0 else s - rng.uniform(0.1, 0.5)), rng.random()
    if style < 0.03:
        return np.sign(t)
    if style < 0.13:
        return np.logaddexp(0, t)
    return (np.tanh if style < 0.62 else np.arctan if style < 0.87 else erf)(t)


def _kink(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    style = rng.random()
    if style < 0.2:
        return np.exp(-0.5 * sharpness * np.abs(s))
    power = _pick(rng, 1, 1, rng.uniform(0.4, 2), rng.uniform(1, 3.8))
    if style < 0.4:
        return np.maximum(s if s.min() < 0 else rng.uniform(0.2, 0.7) - s, 0) ** power
    return np.abs(s) ** power


def _growth(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    """A polynomial in the sine, which has only a few harmonics, or its exponential."""
    style, t = rng.random(), (s if s.min() < 0 else s * s)
    if style < 0.3:
        return np.exp(rng.normal(0, 2) * t)
    polynomial = np.polyval(rng.normal(size=rng.integers(3, 7)), t * rng.uniform(1, 2.5))
    if style < 0.75:
        return polynomial
    exponent = polynomial * rng.uniform(0.5, 3) / (np.ptp(polynomial) + 1e-300)
    return np.exp(np.minimum(exponent, 709.78))  # the most that does not overflow


def _edge(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    """A singularity just beyond the data."""
    beyond = s - s.min() + log_uniform(rng, 0.01, 2)
    return np.log(beyond) if rng.random() < 0.3 else beyond ** _pick(rng, 0.5, -1, rng.normal())


def _packet(rng: np.random.Generator, s: np.ndarray, sharpness: float) -> np.ndarray:
    """Waves that die away or speed up."""
    style = rng.random()
    if style < 0.35:
        return np.sin(sharpness * (s - s.min()) ** 2 + 7 * rng.random())
    if style < 0.5:
        return np.sinc(0.5 * sharpness * s)
    fading = np.exp(-rng.uniform(0.5, 5) * s) if style < 0.7 else _bell(rng, s, sharpness / 2.5)
    return fading * _wave(rng, s, sharpness)


PROFILES: dict[str, tuple[Profile, float]] = {
    "wave": (_wave, 0.17),
    "bell": (_bell, 0.16),
    "pole": (_pole, 0.16),
    "step": (_step, 0.13),
    "kink": (_kink, 0.13),
    "growth": (_growth, 0.12),
    "edge": (_edge, 0.06),
    "packet": (_packet, 0.07),
}
_PROFILE_NAMES, _PROFILE_BORDERS = list(PROFILES), np.cumsum([p for _, p in PROFILES.values()])


def _coordinate(rng: np.random.Generator, unit: np.ndarray, round_share: float) -> np.ndarray:
    """The distance from a plane, a point or a bent surface, or a product of two inputs."""
    dim = unit.shape[1]
    middle = rng.uniform(0.1, 0.9, dim) if rng.random() < 0.8 else rng.uniform(-0.2, 1.2, dim)
    offsets, style = unit - middle * unit.max(0), rng.random()
    if dim == 1:
        return offsets[:, 0] * _pick(rng, -1, 1)
    if rng.random() < round_share:
        stretch = np.exp(rng.normal(0, 0.7 * (style < 0.35), dim))
        return np.sqrt(offsets**2 @ stretch * min(1, 3 / dim))
    direction = directions(rng, 1, dim)[0]
    if style < 0.3:
        direction = np.sign(direction) * (np.abs(direction) >= rng.random() * abs(direction).max())
        direction /= np.linalg.norm(direction)
    if style > 0.92:
        return (unit if style > 0.96 else offsets)[:, rng.permutation(dim)[:2]].prod(1) - 1e-3
    return offsets @ direction + (offsets**2 @ rng.normal(0, 0.7, dim) if style > 0.8 else 0)


def _term(rng: np.random.Generator, unit: np.ndarray, nyquist: float) -> tuple[str, np.ndarray]:
    name = _PROFILE_NAMES[np.searchsorted(_PROFILE_BORDERS[:-1], rng.random())]
    round_share = {"bell": 0.8, "pole": 0.65, "kink": 0.45, "packet": 0.4}.get(name, 0.12)
    slow = log_uniform(rng, 0.002, 1.2)
    sine = np.sin(slow * _coordinate(rng, unit, round_share)) / slow
    # Mostly a few features across the domain; sometimes as fine as the nodes can resolve.
    sharpest = nyquist if rng.random() < 0.25 else min(0.8 * nyquist, 22)
    if name in ("wave", "packet"):
        sharpest *= 0.7
    values = PROFILES[name][0](rng, sine, log_uniform(rng, 1.2, max(sharpest, 3)))
    return name, values / (np.abs(values).max() + 1e-300)


def _terrain(rng: np.random.Generator, unit: np.ndarray, nyquist: float) -> np.ndarray:
    """Ever shorter waves under a power law, everywhere or in one spot."""
    count, dim = int(rng.integers(6, 32)), unit.shape[1]
    omega = np.geomspace(rng.uniform(1, 5), nyquist * log_uniform(rng, 0.7, 12) + 6, count)
    waves = np.cos(unit @ (directions(rng, count, dim).T * omega) + 7 * rng.random(count))
    values = waves @ omega ** -rng.uniform(0.4, 2.2)
    if rng.random() < 0.25:
        values *= _bell(rng, _coordinate(rng, unit, 1.0), log_uniform(rng, 3, 20))
    return values / (np.abs(values).max() + 1e-300)


def warped(rng: np.random.Generator, unit: np.ndarray, node_count: int) -> np.ndarray:
    """Coordinates that run fast at one edge, most often where the nodes are crowded."""
    sides = unit.max(0)
    lean = np.median(unit[:node_count], axis=0) / sides - 0.5
    axis = np.abs(lean).argmax() if rng.random() < 0.6 else rng.integers(len(sides))
    along = unit[:, axis] / sides[axis]
    if rng.random() < (0.85 if lean[axis] > 0.1 else 0.1 if lean[axis] < -0.1 else 0.3):
        along = 1 - along
    offset, power = log_uniform(rng, 1e-6, 0.2), _pick(rng, 0, 0, 0.5, rng.uniform(0.1, 0.8), -1)
    along = np.log(along + offset) if power == 0 else (along + offset ** (1 + power / 2)) ** power
    unit = unit.copy()
    unit[:, axis] = (along - along.min()) / np.ptp(along)
    return unit


def draw_series(
    rng: np.random.Generator, unit: np.ndarray, node_count: int, nyquist: float, warp_share: float
) -> tuple[str, np.ndarray]:
    """One function's family, and its values at points whose box starts at 0 and has length 1."""
    dim, style = unit.shape[1], rng.random()
    if rng.random() < warp_share:
        unit = warped(rng, unit, node_count)
        gentle = _wave(rng, _coordinate(rng, unit, 0.0), log_uniform(rng, 0.7, 4))
        if style < 0.6:
            trend = unit @ (rng.normal(size=dim) + 2 * _pick(rng, -1, 1)) + rng.normal()
            return "warped", trend + rng.normal() * gentle * (trend if style < 0.3 else 1)
        return "warped", _term(rng, unit, min(nyquist, 8))[1] + rng.normal(0, 0.5) * gentle
    if style < 0.09:
        trend = _term(rng, unit, 4)[1] * _pick(rng, 0, log_uniform(rng, 0.3, 30))
        return "terrain", _terrain(rng, unit, nyquist) + trend
    if style < 0.31 and dim > 1:
        # One factor or one term for each input; in many inputs, each is gentler.
        parts = np.array([_term(rng, axis[:, None], nyquist * 2 / dim)[1] for axis in unit.T])
        if style < 0.14:
            return "additive", log_uniform(rng, 0.05, 1, dim) @ parts
        lifts = rng.choice([0, 0, 1.3, 3] if dim < 4 else [0, 1.3, 3, 10], (dim, 1))
        return "separable", (parts + lifts).prod(0)
    name, values = _term(rng, unit, nyquist)
    if style < 0.63:
        return name, values
    if style < 0.73:
        return "modulated", values * (_term(rng, unit, nyquist / 2)[1] + _pick(rng, 0, 1.3, 3))
    for _ in range(min(rng.geometric(0.55), 5)):
        weight = log_uniform(rng, _pick(rng, 0.02, 0.3), 1.5) * _pick(rng, -1, 1)
        if name == "bell" and rng.random() < 0.8:
            other = _bell(rng, _coordinate(rng, unit, 0.9), log_uniform(rng, 2, min(nyquist, 15)))
        else:
            other = _term(rng, unit, nyquist)[1]
        values = values + weight * other
    return "mixed", values
