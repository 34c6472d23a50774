"""Sums of sines whose inputs differ in importance, as those of a table or a simulator do."""

from dataclasses import replace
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
# The share of node sets with inputs that span decades, and the most decades.
OVER_DECADES, MOST_DECADES = 0.3, 3.0
EVEN_IN_LOGS = ("table", "sweeps", "design", "halton")
ON_LEVELS = 0.4  # of the node sets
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
    spans_decades = rng.random() < OVER_DECADES
    layouts = config.layouts or (EVEN_IN_LOGS if spans_decades else ())
    layout, nodes, probes = draw_nodes(rng, dim, replace(config, layouts=layouts))
    if rng.random() < ON_LEVELS:
        probes = _on_levels(probes, nodes)
    low, extent = bounding_box(nodes)
    points, n = ((np.vstack([nodes, probes]) - low) / extent).clip(0, 1), len(nodes)
    drawn = [draw_unlike(rng, points, n) for _ in range(-(-config.functions_per_set // dim))]
    family, exact = np.array([name for name, _ in drawn]), np.array([f for _, f in drawn]).T
    noise = draw_misreadings(rng, exact[:n], config.noisy_share)
    layout = layout.removesuffix("-thin")
    if spans_decades:
        layout, points = f"{layout}-decades", _over_decades(rng, points)
    return UnlikeProblems(
        layout, points[:n], exact[:n] + noise, points[n:], exact[n:], family, noise.std(0)
    )


def _on_levels(probes: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """A table is often read along its finest input, at the tabulated levels of the others."""
    levels, probes = [np.unique(column) for column in nodes.T], probes.copy()
    finest = np.argmax([len(one) for one in levels])
    for axis, own in enumerate(levels):
        if axis != finest and 3 * len(own) <= len(nodes):
            low, extent = own[0], own[-1] - own[0]
            ranks = (probes[:, axis] - low) / extent * len(own)
            probes[:, axis] = own[ranks.astype(int).clip(0, len(own) - 1)]
    return probes


def _over_decades(rng: np.random.Generator, logs: np.ndarray) -> np.ndarray:
    """The same points, if some of their inputs were logarithms of what the user passes.

    People crowd their levels where the values change fast, and ask most often there too.
    """
    dim = logs.shape[1]
    chosen = rng.permutation(dim)[: 1 + rng.binomial(dim - 1, 0.25)]
    rates = np.log(10) * rng.uniform(0.7, MOST_DECADES, len(chosen))
    points = logs.copy()
    points[:, chosen] = np.expm1(rates * logs[:, chosen]) / np.expm1(rates)
    return points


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
