"""From a seed and an index to labelled rows."""

from dataclasses import replace

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import named
from mqshape.data_gen.error_table import CURVE_KNOTS, FIRST_KNOTS, ErrorTable
from mqshape.data_gen.problems import ProblemSet, draw_problems
from mqshape.data_gen.smoothing_table import smoothing_errors
from mqshape.data_gen.walked_curves import WalkedCurves
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

Columns = dict[str, np.ndarray]
BOUNDS = float(FIRST_KNOTS[0]), float(FIRST_KNOTS[-1])


def curve_knots(config: GenerateConfig) -> np.ndarray:
    """The values of log(c / h) at which a data set stores errors."""
    if config.task.knots:
        return named(config.task.knots)
    return CURVE_KNOTS if config.widened else FIRST_KNOTS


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
        config.task.error_floor,
        guarded=problems.is_guarded,
        kernel=problems.kernel,
    )


def search_settings(config: GenerateConfig) -> SearchSettings:
    return SearchSettings(
        iterations=config.iterations,
        trials=config.trials,
        step=config.step,
        least_step=0.1 / config.subdivisions,
        target_error=config.task.error_floor,
    )


def label(problems: ProblemSet, config: GenerateConfig, rng: np.random.Generator) -> Columns:
    """Search for each function's best c."""
    problems = _shuffled(problems, config, rng)
    table = error_table(problems, config)
    n, count = problems.values.shape
    if config.widened:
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
    return _rows(problems, config, position, error, curves)


def label_smoothings(
    problems: ProblemSet, config: GenerateConfig, rng: np.random.Generator
) -> Columns:
    problems = _shuffled(problems, config, rng)
    position, smoothing, error, curves = smoothing_errors(error_table(problems, config), problems)
    return _rows(problems, config, position, error, curves) | {"smoothing": smoothing}


def _shuffled(problems: ProblemSet, config: GenerateConfig, rng: np.random.Generator) -> ProblemSet:
    """Users' rows are often in no order, and in one input that doubles SciPy's rounding errors."""
    if config.widened and config.generation > 2 and rng.random() < 0.5:
        order = rng.permutation(len(problems.nodes))
        return replace(problems, nodes=problems.nodes[order], values=problems.values[order])
    return problems


def _rows(
    problems: ProblemSet,
    config: GenerateConfig,
    position: np.ndarray,
    error: np.ndarray,
    curves: np.ndarray,
) -> Columns:
    (n, dim), count = problems.nodes.shape, len(position)
    spacing = problems.spacing * problems.scale
    columns = {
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
    }
    if config.kernels != ["multiquadric"]:
        columns["kernel"] = np.full(count, problems.kernel.name)
    return columns


def label_node_set(config: GenerateConfig, index: int) -> Columns:
    """The rows of one node set, which depend on nothing but the config and its index."""
    rng = np.random.default_rng([config.seed, index])
    columns = named(config.task.labeller)(draw_problems(config, rng), config, rng)
    return {"node_set": np.full(config.functions_per_set, index), **columns}
