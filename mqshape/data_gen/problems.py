"""A node set with its functions: the unit of work that is labelled together."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mqshape.configs.schema import LEARNED_KERNELS, GenerateConfig
from mqshape.configs.tasks import named
from mqshape.data_gen.functions import draw_mixture
from mqshape.data_gen.nodes import draw_index, draw_layout, draw_nodes
from mqshape.data_gen.readings import draw_misreadings
from mqshape.data_gen.sines import draw_functions, draw_noise, log_uniform
from mqshape.fourier.features import describe
from mqshape.fourier.first import features as first
from mqshape.fourier.frequencies import MAX_TONES, frequency_features
from mqshape.fourier.patch_features import describe_patches
from mqshape.fourier.symmetry import without_symmetry
from mqshape.models.model import shipped_model
from mqshape.rbf.cover import build_cover, patch_size
from mqshape.rbf.geometry import neighbour_distances, squared_distances
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel, get_kernel
from mqshape.rbf.tails import patch_degrees
from mqshape.search.evidence import refining_features

PAPER_NODES = 10
PAPER_DECADES = (-3.0, 4.3)  # of the highest frequency, as in the paper's Table 8
PATCHED_SETS = (3000, 100_000)  # the sizes of the data sets whose patches are imitated


@dataclass(frozen=True)
class ProblemSet:
    """Values and truths have one column a function; features and the rest, one row."""

    layout: str
    nodes: np.ndarray
    values: np.ndarray
    probes: np.ndarray
    truth: np.ndarray
    spacing: float
    scale: np.ndarray  # each function's own unit of length, in which the nodes are given
    family: np.ndarray
    noise: np.ndarray
    features: np.ndarray
    degree: int = 0  # of the polynomial tail
    kernel: Kernel = MULTIQUADRIC
    is_guarded: bool = False  # against rounding, as patches are solved


def draw_problems(config: GenerateConfig, rng: np.random.Generator) -> Any:
    """Of the config's task, for its labeller."""
    return named(config.task.problems)(config, rng)


def tilted_problems(config: GenerateConfig, rng: np.random.Generator) -> ProblemSet:
    """General problems for the networks that are shown symmetric values with a tilt."""
    return general_problems(config, rng, is_tilted=config.generation > 2)


def general_problems(
    config: GenerateConfig, rng: np.random.Generator, is_tilted: bool = False
) -> ProblemSet:
    layout, nodes, probes = draw_nodes(rng, 1 + draw_index(config.dimension_shares, rng), config)
    n, count, points = len(nodes), config.functions_per_set, np.vstack([nodes, probes])
    if config.widened:
        kernel = get_kernel(LEARNED_KERNELS[draw_index(config.kernel_shares, rng)])
        family, exact = draw_mixture(rng, points, n, count, config.generation)
        noise = draw_misreadings(rng, exact[:n], config.noisy_share)
        shown = exact[:n] + noise
        if is_tilted:
            shown = without_symmetry(nodes, shown)
        features, spacing = describe(nodes, shown, kernel.name)
    else:
        kernel, (family, exact) = MULTIQUADRIC, draw_functions(rng, points, n, count)
        noise = draw_noise(rng, n, count, config.noisy_share)
        features, spacing = (
            part[0] for part in first.describe(nodes[None], (exact[:n] + noise)[None])
        )
    return ProblemSet(
        layout=layout,
        nodes=nodes,
        values=exact[:n] + noise,
        probes=probes,
        truth=exact[n:],
        spacing=spacing,
        scale=np.ones(count),
        family=family,
        noise=noise.std(0),
        features=features,
        kernel=kernel,
    )


def refinement_problems(config: GenerateConfig, rng: np.random.Generator) -> ProblemSet:
    """General problems, described by leave-one-out evaluations around the shipped model's c."""
    problems = tilted_problems(config, rng)
    predicted = problems.spacing * np.exp(shipped_model()(problems.features))
    evidence = refining_features(problems.nodes, problems.values, predicted, problems.kernel)
    # The trainer measures the label from this feature, so it must use the rows' own spacing.
    evidence[:, 0] = np.log(predicted / problems.spacing)
    return replace(problems, features=evidence)


def paper_problems(config: GenerateConfig, rng: np.random.Generator) -> ProblemSet:
    """Sums of 1 to 10 sines, on ten even nodes over one period of the highest frequency."""
    count = config.functions_per_set
    nodes, probes = np.linspace(0, 1, PAPER_NODES), np.linspace(0, 1, config.probes)
    highest = 10 ** rng.uniform(*PAPER_DECADES, count)
    ratios = np.column_stack([np.ones(count), rng.uniform(0.01, 1, (count, MAX_TONES - 1))])
    used = np.arange(MAX_TONES) < rng.integers(1, MAX_TONES + 1, (count, 1))
    amplitude = rng.uniform(0.04, 20, ratios.shape) * used
    phase = 2 * np.pi * (np.r_[nodes, probes][:, None, None] * ratios + rng.random(ratios.shape))
    exact = (amplitude * np.sin(phase)).sum(2)
    return ProblemSet(
        layout="grid",
        nodes=nodes[:, None],
        values=exact[:PAPER_NODES],
        probes=probes[:, None],
        truth=exact[PAPER_NODES:],
        spacing=nodes[1],
        scale=2 * np.pi / highest,
        family=np.full(count, "tones"),
        noise=np.zeros(count),
        features=np.array(
            [frequency_features(highest[i] * ratios[i, used[i]]) for i in range(count)]
        ),
    )


def patch_problems(config: GenerateConfig, rng: np.random.Generator) -> ProblemSet:
    """One patch from the cover of a larger layout, with a polynomial tail."""
    dim, count = 1 + draw_index(config.dimension_shares, rng), config.functions_per_set
    size = patch_size(round(log_uniform(rng, *PATCHED_SETS)), dim)
    layout, whole = "twins", np.empty((0, dim))
    # The Interpolator merges twins before it makes patches.
    while layout == "twins" or len(whole) < 2 * size:
        layout, whole = draw_layout(rng, dim, int(rng.integers(8, 30 - 4 * dim) * size))
    cover = build_cover(KDTree(whole), whole.min(0), whole.max(0), size)
    patch = rng.integers(len(cover.radii), size=1)
    local, half = cover.local(whole, patch), cover.half_sides[patch] / cover.radii[patch]
    nodes, node_of = np.unique(local[0], axis=0, return_inverse=True)
    probes, n = half * rng.uniform(-1, 1, (config.probes, dim)), len(nodes)
    zoom = max(1.0, 10 ** rng.uniform(-0.7, 1.8))
    # Crowded nodes can resolve detail that is lost across the gaps between them.
    finest = np.median(neighbour_distances(nodes)) * rng.choice([0.7, 2.0, np.inf])
    family, exact = draw_functions(rng, np.vstack([nodes, probes]), n, count, zoom, finest)
    noise = draw_noise(rng, n, count, config.noisy_share)
    level = (exact[:n] + noise)[node_of].mean(0)
    values = exact[:n] + noise - level
    # The functions share one factorisation, so one of them chooses the degree for all.
    degree = patch_degrees(local, values[None, node_of, rng.integers(count), None], half)
    features, spacing = describe_patches(
        local, values[None, node_of], squared_distances(local, local), degree
    )
    return ProblemSet(
        layout=layout,
        nodes=nodes,
        values=values,
        probes=probes,
        truth=exact[n:] - level,
        spacing=spacing[0],
        scale=np.ones(count),
        family=family,
        noise=noise.std(0),
        features=features[0],
        degree=int(degree[0]),
        is_guarded=True,
    )
