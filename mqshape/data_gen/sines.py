"""Random sums of sines, from a few tones to thousands of harmonics, smooth to rough.

Every family evaluates many functions at once from one table of waves, so that a function costs
a matrix product rather than its own sines. Phases that align make peaks, steps and kinks.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

Family = Callable[[np.random.Generator, np.ndarray, float, int], np.ndarray]
MAX_HARMONICS = 1536


def log_uniform(rng: np.random.Generator, low: float, high: float, size: int | None = None) -> Any:
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def directions(rng: np.random.Generator, count: int, dim: int) -> np.ndarray:
    vectors = rng.normal(size=(count, dim))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _bandwidths(rng: np.random.Generator, nyquist: float, count: int) -> np.ndarray:
    """Mostly a few waves across the domain; sometimes anything that the nodes can resolve."""
    broad = log_uniform(rng, 0.3, nyquist, count)
    return np.where(rng.random(count) < 0.5, broad, log_uniform(rng, 1, min(nyquist, 25), count))


def _amplitudes(
    rng: np.random.Generator, omega: np.ndarray, nyquist: float, count: int
) -> np.ndarray:
    """Gaussian, exponential and power-law spectra: one column for each function."""
    kind = rng.choice(3, count, p=[0.33, 0.42, 0.25])
    ratio = omega[:, None] / (_bandwidths(rng, nyquist, count) * np.array([0.9, 0.6, 0.25])[kind])
    exponent = np.where(kind == 0, ratio**2, ratio)
    rough = kind == 2
    exponent[:, rough] = rng.uniform(0.65, 3, rough.sum()) * np.log1p(ratio[:, rough] ** 2)
    return np.exp(-np.minimum(exponent - exponent.min(0), 60))


def _tones(rng: np.random.Generator, points: np.ndarray, nyquist: float, count: int) -> np.ndarray:
    """One to ten sines."""
    pool = 64
    omega = np.sort(np.r_[_bandwidths(rng, nyquist, pool - 8), log_uniform(rng, 0.05, 1, 8)])
    phase = points @ (directions(rng, pool, points.shape[1]) * omega[:, None]).T
    weights = np.zeros((pool, count), dtype=complex)
    for column in range(count):
        top, terms = rng.integers(pool), min(10, rng.geometric(0.3))
        chosen = np.r_[top, rng.integers(top + 1, size=terms - 1)]
        size = log_uniform(rng, 0.1, 1, terms) * (
            omega[chosen] ** -rng.choice([0.0, 0.0, 1.0, 2.0])
        )
        weights[chosen, column] = size * np.exp(2j * np.pi * rng.random(terms))
    return np.cos(phase) @ weights.real + np.sin(phase) @ weights.imag


def draw_spectra(
    rng: np.random.Generator, dim: int, nyquist: float, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Wave vectors in all directions, and a column of their amplitudes for each function."""
    pool = 64 if dim == 1 else 160
    omega = np.geomspace(0.2, 4 * nyquist, pool) * np.exp(rng.normal(0, 0.02, pool))
    vectors = directions(rng, pool, dim) * omega[:, None]
    size = _amplitudes(rng, omega, nyquist, count) * omega[:, None] ** rng.uniform(0.3, 1, count)
    return vectors, size


def _field(rng: np.random.Generator, points: np.ndarray, nyquist: float, count: int) -> np.ndarray:
    """Sines under one spectrum, with random or aligned phases."""
    dim = points.shape[1]
    vectors, size = draw_spectra(rng, dim, nyquist, count)
    aligned = vectors @ rng.random((dim, count))
    shift = np.where(rng.random(count) < 0.4, aligned, rng.uniform(0, 2 * np.pi, aligned.shape))
    phase = points @ vectors.T
    return np.cos(phase) @ (size * np.cos(shift)) + np.sin(phase) @ (size * np.sin(shift))


def _profiles(
    rng: np.random.Generator, t: np.ndarray, nyquist: float, count: int, raised: bool = False
) -> np.ndarray:
    """Harmonic series in one variable, whose phases align at one place in or near the data."""
    low, length = t.min(), max(np.ptp(t), 0.3)
    base = 2 * np.pi / (length * rng.uniform(2.5, 6))
    order = np.arange(1, int(np.clip(3 * nyquist / base, 64, MAX_HARMONICS)) + 1)
    omega = base * order
    size = _amplitudes(rng, omega, nyquist, count)
    style = rng.choice(4, count, p=[0.5, 0.2, 0.15, 0.15])  # peak, step, skewed, oscillating
    size[:, style == 1] /= order[:, None]
    for column in np.flatnonzero(style == 3):
        carrier = min(int(_bandwidths(rng, 0.7 * nyquist, 1)[0] / base), len(order) + 1)
        size[:, column] = size[np.maximum(np.abs(order - carrier), 1) - 1, column]
    skew = np.select([style == 0, style == 1], [0, np.pi / 2], rng.uniform(0, 2 * np.pi, count))
    inside = rng.random(count) < 0.75
    centre = low + length * np.where(inside, rng.random(count), rng.uniform(-0.7, 1.7, count))
    weights = size * _turns(-base * centre, len(order)).T * np.exp(1j * skew)
    waves = _turns(base * t, len(order)).view(float)
    values = waves @ np.stack([weights.real, -weights.imag], axis=1).reshape(-1, count)
    if raised:
        # Half the first amplitude is the constant term that lets a peak fall to zero.
        values += size[0] / 2 * (style == 0)
    return values / np.abs(values).max(0)


def _turns(angle: np.ndarray, count: int) -> np.ndarray:
    """exp(i k angle) for k from 1 to count, from two short tables."""
    step = int(np.sqrt(count)) + 1
    fine = np.exp(1j * angle[:, None] * np.arange(1, step + 1))
    coarse = np.exp(1j * angle[:, None] * np.arange(0, count, step))
    table = (coarse[:, :, None] * fine[:, None, :]).reshape(len(angle), -1)
    return np.ascontiguousarray(table[:, :count])


def _ridge(rng: np.random.Generator, points: np.ndarray, nyquist: float, count: int) -> np.ndarray:
    """A profile along one direction, which is often an axis or a diagonal."""
    direction = directions(rng, 1, points.shape[1])[0]
    if rng.random() < 0.35:
        direction = np.sign(direction) * (
            np.abs(direction) >= rng.random() * np.abs(direction).max()
        )
    return _profiles(rng, points @ direction / np.linalg.norm(direction), nyquist, count)


def _product(
    rng: np.random.Generator, points: np.ndarray, nyquist: float, count: int
) -> np.ndarray:
    """One factor for each axis; a product of sums of sines is again a sum of sines."""
    values = np.ones((len(points), count))
    # Factors that share their random draws make round peaks rather than ridges.
    twin_seed, twins = rng.integers(2**63), int(count * 0.4)
    for axis in points.T:
        factor = _profiles(rng, axis, nyquist, count, raised=True)
        plain = rng.random(count) < 0.3
        omega, shift = _bandwidths(rng, nyquist, plain.sum()), rng.uniform(0, 7, plain.sum())
        factor[:, plain] = np.sin(axis[:, None] * omega * rng.uniform(0.2, 1) + shift)
        if twins:
            mirrored = axis if rng.random() < 0.5 else -axis
            twin_rng = np.random.default_rng(twin_seed)
            factor[:, :twins] = _profiles(twin_rng, mirrored, nyquist, twins, raised=True)
        values *= factor
    return values


# Each family with its share in one input, and in more.
FAMILIES: dict[str, tuple[Family, float, float]] = {
    "tones": (_tones, 0.27, 0.2),
    "field": (_field, 0.15, 0.22),
    "ridge": (_ridge, 0.58, 0.18),
    "product": (_product, 0.0, 0.4),
}


def even_nyquist(extent: np.ndarray, node_count: int) -> float:
    """The highest frequency that an even layout resolves, with the box's longest side as 1."""
    sides = np.sort(extent)[::-1] / extent.max()
    # Axes thinner than the spacing hold no second row of nodes.
    spacing = np.max((np.cumprod(sides) / node_count) ** (1 / np.arange(1, len(sides) + 1)))
    return max(np.pi / spacing, 6.0)


def draw_functions(
    rng: np.random.Generator,
    points: np.ndarray,
    node_count: int,
    count: int,
    zoom: float = 1.0,
    finest: float = np.inf,
) -> tuple[np.ndarray, np.ndarray]:
    """Family names and (points, count) values of functions; the nodes come first in `points`.

    With a zoom above 1, the points see only a small part of each function. `finest` is a
    spacing that the functions may resolve, if an even layout's would be coarser.
    """
    dim, extent = points.shape[1], np.ptp(points, axis=0)
    nyquist = max(even_nyquist(extent, node_count), np.pi / (finest / extent.max()))
    points = (points - points.min(0)) / extent.max()
    if zoom > 1:
        points = points / zoom + rng.random(dim) * (1 - 1 / zoom)
    counts = rng.multinomial(
        count, [one if dim == 1 else more for _, one, more in FAMILIES.values()]
    )
    names = np.repeat(list(FAMILIES), counts)
    values = np.hstack(
        [
            family(rng, points, nyquist, size)
            for (family, *_), size in zip(FAMILIES.values(), counts, strict=True)
            if size
        ]
    )
    values = standardise(values, node_count)
    parts = values.copy()
    for share in (0.35, 0.12):
        weight = log_uniform(rng, 0.03, 1.5, count) * (rng.random(count) < share)
        values += parts[:, rng.permutation(count)] * weight
    return names, standardise(values, node_count) + rng.normal(0, 1.5, count)


def standardise(values: np.ndarray, node_count: int) -> np.ndarray:
    values = values - values[:node_count].mean(0)
    return values / np.maximum(values.std(0), 1e-300)


def draw_noise(rng: np.random.Generator, n: int, count: int, share: float) -> np.ndarray:
    """Noise for a share of the functions, from a seventh digit to a third of the signal."""
    level = log_uniform(rng, 1e-7, 0.3, count) * (rng.random(count) < share)
    return level * rng.normal(size=(n, count))
