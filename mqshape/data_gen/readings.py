"""What measuring does to exact values: noise, rounding and the odd wild reading."""

import numpy as np

from mqshape.data_gen.sines import log_uniform


def draw_misreadings(rng: np.random.Generator, exact: np.ndarray, share: float) -> np.ndarray:
    """What to add to (n, k) values of unit spread, to spoil a share of the columns."""
    errors = np.zeros_like(exact)
    for column in np.flatnonzero(rng.random(exact.shape[1]) < share):
        values, style = exact[:, column], rng.random()
        level = log_uniform(rng, *((1e-7, 3e-3) if rng.random() < 0.35 else (3e-3, 1.5)))
        noise = level * rng.normal(size=len(values))
        if style < 0.2:
            step = min(level * 12**0.5, 0.5)
            rounded = step * np.round(values / step)
            noise = (rounded - values) * (np.ptp(rounded) > 0)
        elif style < 0.32:
            noise *= (values - values.min() + 0.2) / (values.mean() - values.min() + 0.2)
        elif style < 0.42:
            noise = 0.6 * level * rng.standard_t(3, len(values))
        elif style < 0.5:
            noise = 0.5 * level * (np.exp(rng.normal(size=len(values))) - np.exp(0.5))
        elif style < 0.55:
            wild = rng.integers(len(values), size=1 + rng.binomial(len(values), 0.01))
            noise[wild] += log_uniform(rng, 0.3, 5) * rng.normal(size=len(wild))
        errors[:, column] = noise
    return errors
