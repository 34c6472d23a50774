"""Sums of sines whose inputs differ in importance, as those of a table or a simulator do."""

from typing import NamedTuple

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.functions import draw_mixture
from mqshape.data_gen.nodes import draw_index, draw_nodes
from mqshape.data_gen.readings import draw_misreadings
from mqshape.data_gen.sines import log_uniform, standardise
from mqshape.rbf.geometry import bounding_box

# Shares of the functions.
ALIKE, POWER_LAWS, WITH_PLANE = 0.2, 0.2, 0.3
SLOW = 1e-3  # sines of this frequency are all but the inputs themselves


class UnlikeProblems(NamedTuple):
    """In the unit cube. Values and truths have one column a function."""

    layout: str
    nodes: np.ndarray
    values: np.ndarray
    probes: np.ndarray
    truth: np.ndarray
    family: np.ndarray
    noise: np.ndarray


def unlike_problems(config: GenerateConfig, rng: np.random.Generator) -> UnlikeProblems:
    """Enough functions to give `functions_per_set` rows, at one row for each input."""
    dim = max(1 + draw_index(config.dimension_shares, rng), 2)
    layout, nodes, probes = draw_nodes(rng, dim, config)
    low, extent = bounding_box(nodes)
    points, n = ((np.vstack([nodes, probes]) - low) / extent).clip(0, 1), len(nodes)
    drawn = [draw_unlike(rng, points, n) for _ in range(-(-config.functions_per_set // dim))]
    family, exact = np.array([name for name, _ in drawn]), np.array([f for _, f in drawn]).T
    noise = draw_misreadings(rng, exact[:n], config.noisy_share)
    layout = layout.removesuffix("-thin")
    return UnlikeProblems(
        layout, points[:n], exact[:n] + noise, points[n:], exact[n:], family, noise.std(0)
    )


def draw_unlike(
    rng: np.random.Generator, points: np.ndarray, node_count: int
) -> tuple[str, np.ndarray]:
    """A family's name, and values of unit spread at points of the unit cube, nodes first."""
    dim, style = points.shape[1], rng.random()
    if style < ALIKE:
        names, values = draw_mixture(rng, points, node_count, 1, generation=3)
        return str(names[0]), values[:, 0]

    rates = log_uniform(rng, rng.choice([0.03, 0.1, 0.3]), 1, dim)
    is_active = rng.random(dim) >= rng.choice([0, 0, 0.2, 0.5])
    is_active[rates.argmax()] = True
    slow_sines = np.sin(SLOW * points) / SLOW
    if style < ALIKE + POWER_LAWS:
        name, values = "powers", _power_laws(rng, slow_sines[:, is_active], rates[is_active])
    else:
        stretched = (points * rates)[:, is_active]
        names, columns = draw_mixture(rng, stretched, node_count, 1, generation=3)
        name, values = str(names[0]), columns[:, 0]
    values = standardise(values[:, None], node_count)[:, 0]
    if rng.random() < WITH_PLANE:  # an input may matter much, and yet need no short length
        slopes = rng.normal(size=dim) * (rng.random(dim) < 0.6)
        values = values + slow_sines @ slopes * log_uniform(rng, 0.3, 5)
    return name, standardise(values[:, None], node_count)[:, 0]


def _power_laws(rng: np.random.Generator, s: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Products of powers of the inputs, alone, summed or in a ratio, as in a handbook's formula."""
    dim = s.shape[1]
    logs = np.log1p(np.where(rng.random(dim) < 0.5, s, 1 - s) * rates * log_uniform(rng, 1, 30))
    terms = []
    for term in range(rng.integers(1, 4)):
        powers = rng.choice([-2, -1, -0.5, 0.5, 1, 1, 2], dim)
        product = np.exp(logs @ (powers * (rng.random(dim) < (0.5 if term else 1))))
        terms.append(product / product.mean() * log_uniform(rng, 0.2, 1))
    if len(terms) > 1 and rng.random() < 0.4:
        return terms[0] / (sum(terms[1:]) + 0.1)
    return np.sum(terms, axis=0)
