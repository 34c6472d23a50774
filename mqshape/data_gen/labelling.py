"""From a seed and an index to labelled rows."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.error_table import (
    CURVE_KNOTS,
    ERROR_FLOOR,
    FIRST_KNOTS,
    PATCH_ERROR_FLOOR,
    ErrorTable,
)
from mqshape.data_gen.problems import ProblemSet, draw_problems
from mqshape.data_gen.smoothing_table import smoothing_errors
from mqshape.data_gen.walked_curves import WalkedCurves
from mqshape.models.smoothing_grid import SMOOTHING_SHAPES
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

Columns = dict[str, np.ndarray]
Labeller = Callable[[GenerateConfig, np.random.Generator], Columns]  # of one node set
BOUNDS = float(FIRST_KNOTS[0]), float(FIRST_KNOTS[-1])


def curve_knots(config: GenerateConfig) -> np.ndarray:
    """The values of log(c / h) at which a data set stores errors."""
    if config.problems in ("smoothing", "bands"):
        return SMOOTHING_SHAPES if config.problems == "smoothing" else np.zeros(0)
    return CURVE_KNOTS if config.widened else FIRST_KNOTS


def _floor(config: GenerateConfig) -> float:
    return PATCH_ERROR_FLOOR if config.problems == "patch" else ERROR_FLOOR


def error_table(problems: ProblemSet, config: GenerateConfig) -> ErrorTable:
    return ErrorTable(
        problems.nodes,
        problems.values,
        problems.probes,
        problems.truth,
        problems.spacing,
        config.error,
        config.subdivisions,
        problems.degree,
        _floor(config),
        guarded=config.problems == "patch",
        kernel=problems.kernel,
    )


def search_settings(config: GenerateConfig) -> SearchSettings:
    return SearchSettings(
        iterations=config.iterations,
        trials=config.trials,
        step=config.step,
        least_step=0.1 / config.subdivisions,
        target_error=_floor(config),
    )


def label(problems: ProblemSet, config: GenerateConfig, rng: np.random.Generator) -> Columns:
    """Search for each function's best c."""
    n, dim = problems.nodes.shape
    if config.widened and config.generation > 2 and rng.random() < 0.5:
        # Users' rows are often in no order, and in one input that doubles SciPy's rounding errors.
        order = rng.permutation(n)
        problems = replace(problems, nodes=problems.nodes[order], values=problems.values[order])
    table = error_table(problems, config)
    count, spacing = problems.values.shape[1], problems.spacing * problems.scale
    extra: Columns = {}
    if config.kernels != ["multiquadric"]:
        extra["kernel"] = np.full(count, problems.kernel.name)
    if config.problems == "smoothing":
        position, extra["smoothing"], error, curves = smoothing_errors(table, problems)
    elif config.widened:
        walked = WalkedCurves(table.errors_at, count)
        if config.search == "sweep":
            walked.sweep()
        else:
            walked.walk(config.optimiser, search_settings(config), n, rng)
        (position, error), curves = walked.best(), walked.curves()
    else:
        # These labels are finer than the knots: the walk starts at the lowest knot of a sweep.
        curves = table.curves()
        start = FIRST_KNOTS[curves.argmin(1)]
        search = optimise(config.optimiser, table, start, BOUNDS, search_settings(config), rng)
        position, error = table.snap(search.position), search.error
    return {
        "dim": np.full(count, dim, dtype=np.int8),
        "n": np.full(count, n, dtype=np.int32),
        "layout": np.full(count, problems.layout),
        "family": problems.family,
        "noise": problems.noise.astype(np.float32),
        "spacing": spacing,
        "c": spacing * np.exp(position),
        "error": error,
        "curve": curves.astype(np.float32),
        "features": problems.features,
        **extra,
    }


def label_shapes(config: GenerateConfig, rng: np.random.Generator) -> Columns:
    return label(draw_problems(config, rng), config, rng)


def label_node_set(
    config: GenerateConfig, index: int, labeller: Labeller = label_shapes
) -> Columns:
    """The rows of one node set, which depend on nothing but the config and its index."""
    columns = labeller(config, np.random.default_rng([config.seed, index]))
    return {"node_set": np.full(config.functions_per_set, index), **columns}
