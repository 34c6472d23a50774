"""From a seed and an index to labelled rows."""

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.error_table import CURVE_KNOTS, ERROR_FLOOR, PATCH_ERROR_FLOOR, ErrorTable
from mqshape.data_gen.problems import ProblemSet, draw_problems
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

Columns = dict[str, np.ndarray]
BOUNDS = float(CURVE_KNOTS[0]), float(CURVE_KNOTS[-1])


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
    """Search for each function's best c, from the lowest point of its stored curve."""
    table = error_table(problems, config)
    curves = table.curves()
    start = CURVE_KNOTS[curves.argmin(1)]
    search = optimise(config.optimiser, table, start, BOUNDS, search_settings(config), rng)
    position, spacing = table.snap(search.position), problems.spacing * problems.scale
    count, (n, dim) = len(start), problems.nodes.shape
    return {
        "dim": np.full(count, dim, dtype=np.int8),
        "n": np.full(count, n, dtype=np.int32),
        "layout": np.full(count, problems.layout),
        "family": problems.family,
        "noise": problems.noise.astype(np.float32),
        "spacing": spacing,
        "c": spacing * np.exp(position),
        "error": search.error,
        "curve": curves.astype(np.float32),
        "features": problems.features,
    }


def label_node_set(config: GenerateConfig, index: int) -> Columns:
    """The rows of one node set, which depend on nothing but the config and its index."""
    rng = np.random.default_rng([config.seed, index])
    columns = label(draw_problems(config, rng), config, rng)
    return {"node_set": np.full(config.functions_per_set, index), **columns}
