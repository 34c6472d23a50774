"""Stencils, labelled with the c and the degree at which their operator errs least on sums of sines.

A row is one stencil. Its error is the RMS over all phases, and so needs no values to be drawn. The
error has a floor, and large weights are charged for.
"""

from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.labelling import Columns, search_settings
from mqshape.data_gen.nodes import draw_index, draw_layout
from mqshape.data_gen.sines import draw_spectra, log_uniform
from mqshape.data_gen.walked_curves import WalkedCurves
from mqshape.models.stencil_outputs import DEGREE_STEPS, UNIT, widths_at
from mqshape.rbf.polynomial import monomial_powers
from mqshape.stencils.cells import MOST, is_stretched
from mqshape.stencils.choices import NETWORK_GROWTH, RULES, Rule
from mqshape.stencils.features import stencil_features
from mqshape.stencils.neighbourhoods import POOR, Neighbourhoods, top_degree
from mqshape.stencils.nodes import nearest, offsets_to
from mqshape.stencils.request import Operator, is_laplacian, laplacian
from mqshape.stencils.roughening import gains_of, own_shares, sound_weights
from mqshape.stencils.squaring import squared_where

LAYOUTS = ("grid", "jittered", "halton", "random", "graded", "holes", "mesh")
COUNTS = {1: (3, 16), 2: (7, 70), 3: (14, 100)}  # of a stencil's nodes
FUNCTIONS = 24
FINER = 1.2  # than the other problems' functions: nobody refines a mesh for a field that is flat
# Errors are taken over those of a cautious kernel. Log ratios above SAFE cost their square too.
SAFE, CAUTION = -0.5, 0.35
# In Poisson's equation, the odd part of the rows' errors mostly cancels. And a row magnifies its
# error unless its own node has much of the weight.
ODD_SHARE, DOMINANCE = 0.4, 1.5


class Goal(NamedTuple):
    """A gain is a row's sum of absolute weights, over that of the cautious kernel."""

    rules: tuple[Rule, ...]  # the cautious kernel for each order; the walk changes only its c
    floor: float  # a smaller relative error earns nothing
    free_gain: float  # a larger gain multiplies the error, to the `power`
    power: float


NARROW = Rule(c=0.3, cubic=0.0, nugget=0.0, growth=NETWORK_GROWTH)
GOALS = {
    "accurate": Goal((NARROW,) * 3, floor=1e-9, free_gain=4.0, power=0.5),
    "stable": Goal(RULES, floor=1e-6, free_gain=1.0, power=3.0),
}


def label_stencils(
    stencils: tuple[str, KDTree, Neighbourhoods], config: GenerateConfig, rng: np.random.Generator
) -> Columns:
    layout, tree, near = stencils
    dim, count = tree.m, config.functions_per_set
    errors, degrees = _Errors(near, GOALS[config.stencil_goal], rng), near.degrees
    walks = [_walked(errors, choice, config, rng) for choice in degrees.T]
    positions, least = np.transpose([walk.best() for walk in walks], (1, 2, 0))
    best = np.arange(count), least.argmin(1)
    return {
        "dim": np.full(count, dim, dtype=np.int8),
        "n": np.full(count, near.rows.shape[1], dtype=np.int32),
        "layout": np.full(count, layout),
        "family": np.full(
            count, "+".join("".join(map(str, one)) for one in near.stencils.operator)
        ),
        "noise": np.zeros(count, dtype=np.float32),
        "spacing": UNIT * near.radii,
        "c": UNIT * near.radii * np.exp(positions[best]),
        "degree": degrees[best].astype(np.int8),
        "error": least[best],
        "curve": np.hstack([walk.curves() for walk in walks], dtype=np.float32),
        "features": stencil_features(near, tree),
    }


def _walked(
    errors: "_Errors", degrees: np.ndarray, config: GenerateConfig, rng: np.random.Generator
) -> WalkedCurves:
    at_width = cache(partial(errors.at, degrees))  # the knots at either end share one width
    walk = WalkedCurves(lambda position: at_width(float(widths_at(position))), len(degrees))
    if config.search == "sweep":
        walk.sweep()
    else:
        walk.walk(config.optimiser, search_settings(config), errors.count, rng)
    return walk


def draw_stencils(
    config: GenerateConfig, rng: np.random.Generator
) -> tuple[str, KDTree, Neighbourhoods]:
    """In a box of length 1. Half lie by the boundary, where they are one-sided."""
    dim = 1 + draw_index(config.dimension_shares, rng)
    rows, order = config.functions_per_set, rng.choice(3, p=[0.3, 0.25, 0.45])
    powers = [tuple(one.tolist()) for one in monomial_powers(dim, 2) if one.sum() == order]
    operator: Operator = (powers[rng.integers(len(powers))],)
    operator = laplacian(dim) if order == 2 and rng.random() < 0.75 else operator
    while True:
        count = round(log_uniform(rng, *COUNTS[dim]))
        most = max(min(config.max_nodes, 300**dim), 5 * count)
        layout, x = _draw_nodes(rng, dim, round(log_uniform(rng, 4 * count, most)), config)
        if len(x) < 2 * count:
            continue
        tree, picks = KDTree(x), rng.integers(len(x), size=8 * rows)
        around = x[tree.query(x[picks], count)[1]]
        lean = np.linalg.norm(around.mean(1) - x[picks], axis=1) / around.std(1).sum(1)
        points = x[np.r_[picks[np.argsort(-lean)[: 2 * (rows // 2) : 2]], picks[: (rows + 1) // 2]]]
        if order == 0 or rng.random() < 0.15:  # between the nodes, or a little outside
            others = x[tree.query(points, [rng.integers(2, min(count, 4 * dim) + 1)])[1][:, 0]]
            points = points + rng.uniform(-0.6, 0.6, points.shape) * np.abs(others - points).max(
                1, keepdims=True
            )
        near = _neighbourhoods(tree, points, count, operator)
        if near.sizes[:, max(order, 1)].max() < POOR:
            return layout, tree, near


def _neighbourhoods(
    tree: KDTree, points: np.ndarray, count: int, operator: Operator
) -> Neighbourhoods:
    """With square cells where the mesh is stretched, as the network is shown them."""
    dim, rows = tree.m, nearest(tree, points, count)
    rows, maps = squared_where(is_stretched(tree, rows, dim, MOST), tree, points, rows, dim)
    offsets = offsets_to(tree, rows, points)
    return Neighbourhoods.of(rows, offsets, operator, top_degree(dim, count), maps)


def _draw_nodes(
    rng: np.random.Generator, dim: int, n: int, config: GenerateConfig
) -> tuple[str, np.ndarray]:
    layout, x = draw_layout(rng, dim, n, 2, config.layouts or LAYOUTS)
    if len(x) < 2 or not np.ptp(x, axis=0).all():
        return layout, x[:0]
    if rng.random() < 0.25 and dim > 1:
        layout, x = layout + "-stretched", x * log_uniform(rng, 0.1, 1, dim)
    sides = np.ptp(x, axis=0)
    x, style = 2 * (x - x.min(0)) / sides - 1, rng.random()
    rim = 1 - rng.uniform(0.7, 1.5) * len(x) ** (-1 / dim)  # a mesh has nodes on its boundary
    if style < 0.35:
        x = np.where(np.abs(x) > rim, np.sign(x), x)
    elif style < 0.7:
        reach = np.linalg.norm(x, axis=1, keepdims=True)
        x = (x / np.where(reach > rim, reach + 1e-300, 1))[reach[:, 0] < 2 - rim]
    return layout, np.unique(x * sides / (2 * sides.max()), axis=0)


class _Errors:
    """For each stencil, a geometric mean over the functions of its error over a cautious one's.

    That is then charged for what the weights amplify.
    """

    def __init__(self, near: Neighbourhoods, goal: Goal, rng: np.random.Generator) -> None:
        self._stencils, (_, self.count, dim) = near.stencils, near.stencils.nodes.shape
        nodes, operator = near.stencils.unmapped_nodes, near.stencils.operator
        spacing = 2 * np.median(near.radii) / self.count ** (1 / dim)
        vectors, amplitudes = draw_spectra(rng, dim, max(1 / spacing, 4), FUNCTIONS)
        local = FINER * vectors * near.radii[:, None, None]
        self._waves = np.exp(1j * (nodes @ local.mT))
        self._exact = sum(((1j * local) ** np.array(one)).prod(2) for one in operator)
        self._powers = amplitudes**2 / (amplitudes**2).sum(0)
        self._floor = goal.floor**2 * np.abs(self._exact) ** 2 @ self._powers + 1e-30
        self._in_equation = is_laplacian(operator) & ~nodes[:, 0].any(1)
        self._goal, self._rule = goal, goal.rules[near.stencils.order]
        cautious = self._weights(near.degrees[:, DEGREE_STEPS.index(0)], self._rule.c)
        self._cautious_errors, self._cautious_gains = self._log_errors(cautious), gains_of(cautious)

    def at(self, degrees: np.ndarray, width: float) -> np.ndarray:
        weights = self._weights(degrees, width)
        ratios = self._log_errors(weights) - self._cautious_errors
        costs = (ratios + CAUTION * np.clip(ratios - SAFE, 0, 4) ** 2).mean(1)
        gains = gains_of(weights) / self._cautious_gains
        costs += self._goal.power * np.log(np.maximum(gains / self._goal.free_gain, 1))
        shares = np.where(self._in_equation, own_shares(weights), 1)
        costs -= DOMINANCE * np.log(shares.clip(0.05))
        return np.exp(costs)

    def _weights(self, degrees: np.ndarray, width: float) -> np.ndarray:
        return sound_weights(self._stencils, replace(self._rule, c=width).kernels(degrees))

    def _log_errors(self, weights: np.ndarray) -> np.ndarray:
        misses = (weights[:, None] @ self._waves.view(float))[:, 0].view(complex) - self._exact
        odd = np.where(self._in_equation, ODD_SHARE, 1)[:, None] * misses.imag
        return 0.5 * np.log((misses.real**2 + odd**2) @ self._powers + self._floor)
