"""How fast the values change along each input, by a cosine series that learns where to look.

The series is a sum of w_k prod_j cos(k_j arccos x_j), on the data's box. Each w_k has a normal
prior, whose variance over that of the noise is

    v_k = exp(level + sum_j (weight_j [k_j > 0] + decay_j k_j)) / n

Each round keeps the terms with the largest v_k, fits them by ridge regression, and moves the level,
weights and decays toward the greatest marginal likelihood (MacKay, 1992).
"""

from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from mqshape.fourier.cosines import cosines_of
from mqshape.rbf.polynomial import monomial_powers, term_count

TERMS, TERMS_AN_INPUT = 48, 6
MOST_ROUNDS, STEPS = 5, 2
POOL, HIGHEST_ORDER = 1300, 24
FIRST_LEVEL, FIRST_WEIGHT, FIRST_DECAY = 10.0, -0.7, -1.3
SLOWEST_DECAY, LONGEST_STEP, DAMPING = -0.05, 8.0, 0.1
FEWEST = 0.01  # terms, added to each count so that an idle input has a ratio too
PULL = 0.08  # of the weights and decays toward their means, in terms' worth of evidence
LOG_RANGE = 21.0  # of n v_k; the normal equations would not bear more


class Series(NamedTuple):
    """Of values with unit variance. Energies are means over the value columns."""

    orders: np.ndarray  # (terms, d)
    energies: np.ndarray  # each coefficient's expected square
    resolved: np.ndarray  # from 0 for a coefficient that the prior sets, to 1 if the data does
    weights: np.ndarray
    decays: np.ndarray
    noise: float  # its variance


def fit_series(unit: np.ndarray, y: np.ndarray) -> Series:
    """At (n, d) points of the cube from -1 to 1, to (n, k) values of mean 0 and variance 1."""
    (n, dim), columns = unit.shape, y.shape[1]
    pool, pool_covariates = _pool(dim)
    prior = np.r_[FIRST_LEVEL, np.full(dim, FIRST_WEIGHT), np.full(dim, FIRST_DECAY)]
    for _ in range(min(dim + 1, MOST_ROUNDS)):  # more inputs leave more terms to choose among
        kept = _largest(pool_covariates @ prior, TERMS + TERMS_AN_INPUT * dim)
        covariates, waves = pool_covariates[kept], cosines_of(unit.T, pool[kept].T)
        waves -= waves.sum(1, keepdims=True) / n
        gram, moments = waves @ waves.T, waves @ y
        for _ in range(STEPS):
            variances = np.exp((covariates @ prior).clip(-LOG_RANGE, LOG_RANGE)) / n
            coefficients, resolved = _ridge_fit(gram, moments, variances)
            squares = (coefficients**2).sum(1) / columns
            misfit = ((y - waves.T @ coefficients) ** 2).sum() / columns
            noise = (misfit + (squares / variances).sum()) / (n - 1) + 1e-20
            prior = prior + _step(covariates, squares / (noise * variances), resolved, prior)
    energies = squares + noise * variances * (1 - resolved)
    return Series(pool[kept], energies, resolved, prior[1 : dim + 1], prior[dim + 1 :], noise)


@cache
def _pool(dim: int) -> tuple[np.ndarray, np.ndarray]:
    """Wave vectors: all those of low order, and higher ones in one or two inputs. And for each,
    the factors of the level, the weights and the decays."""
    degree = max(k for k in range(HIGHEST_ORDER) if term_count(dim, k) <= POOL)
    vectors = [monomial_powers(dim, degree)[1:]]
    axes = np.eye(dim, dtype=int)
    vectors += [order * axes for order in range(1, HIGHEST_ORDER + 1)]
    pairs = list(combinations(axes, 2))
    most = max(k for k in range(2, HIGHEST_ORDER) if len(pairs) * k * (k - 1) / 2 <= POOL)
    for first, second in product(range(1, most), repeat=2):
        if first + second <= most:
            vectors.append(np.array([first * a + second * b for a, b in pairs]))
    pool = np.unique(np.vstack(vectors), axis=0)
    return pool, np.column_stack([np.ones(len(pool)), pool > 0, pool])


def _largest(scores: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` places. Terms that tie go together, whatever the order of the inputs."""
    bar = np.partition(scores, -count - 1)[-count - 1]
    return np.flatnonzero(scores > bar + 1e-6)


def _ridge_fit(
    gram: np.ndarray, moments: np.ndarray, variances: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, and how far the data resolves each."""
    factor = lapack.dpotrf(gram + np.diag(1 / variances), lower=True)[0]
    inverse = lapack.dtrtri(factor, lower=True)[0]
    resolved = 1 - (inverse**2).sum(0) / variances
    return inverse.T @ (inverse @ moments), resolved.clip(0, 1)


def _step(
    covariates: np.ndarray, found: np.ndarray, expected: np.ndarray, prior: np.ndarray
) -> np.ndarray:
    """At the greatest likelihood, the terms of each covariate have the squares expected of them.
    This is Newton's step toward that, on the logarithm of their ratio."""
    dim = len(prior) // 2
    totals = expected @ covariates + FEWEST
    gradient = totals * np.log((found @ covariates + FEWEST) / totals)
    pull, damped_pull = _pulls(dim)
    curvature = (covariates.T * expected) @ covariates + damped_pull
    step = lapack.dposv(curvature, gradient - pull @ prior)[1]
    step *= LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
    step[-dim:] = np.minimum(step[-dim:], SLOWEST_DECAY - prior[-dim:])
    return step


@cache
def _pulls(dim: int) -> tuple[np.ndarray, np.ndarray]:
    """The curvature of the pull toward the means; and the same with the steps' damping."""
    pull = np.zeros((2 * dim + 1, 2 * dim + 1))
    pull[1:, 1:] = PULL * np.kron(np.eye(2), np.eye(dim) - 1 / dim)
    return pull, pull + DAMPING * np.eye(len(pull))
