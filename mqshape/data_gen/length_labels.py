"""The best c for each input, by the improved random walk. A row is one input of one function."""

from dataclasses import replace

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.error_table import FAILED_SOLVE
from mqshape.data_gen.labelling import Columns, search_settings
from mqshape.data_gen.unlike_inputs import UnlikeProblems
from mqshape.fourier.lengths import describe_inputs, shares_of
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.rbf.system import DenseSystem, rounding_guard
from mqshape.search.walks import walk_in_space

LENGTH_KNOTS = np.array([-3.5, -2.2, -1.4, -0.8, -0.35, 0, 0.35, 0.8, 1.4, 2.2, 3.5])
FIRST_SHAPES = np.arange(-3, 3.1, 0.75)  # of log c, in sides of the box
FIRST_SMOOTHINGS = np.arange(-25, 1, 5.0)  # their logs, for noisy values
SMOOTHING_PACE = 3.0  # the error changes slowly with the log smoothing, so it takes longer steps
LEAST_STEP = 0.1
DEPARTURE = 0.003  # the charge, in log error, for each squared unit of departure from the formula


def label_lengths(
    problems: UnlikeProblems, config: GenerateConfig, rng: np.random.Generator
) -> Columns:
    (n, dim), count = problems.nodes.shape, config.functions_per_set
    each = [_inputs_of(problems, column, config, rng) for column in range(len(problems.family))]
    return {
        "dim": np.full(count, dim, dtype=np.int8),
        "n": np.full(count, n, dtype=np.int32),
        "layout": np.full(count, problems.layout),
        "family": problems.family.repeat(dim)[:count],
        "noise": problems.noise.repeat(dim)[:count].astype(np.float32),
        **{name: np.concatenate([rows[name] for rows in each])[:count] for name in each[0]},
    }


def _inputs_of(
    problems: UnlikeProblems, column: int, config: GenerateConfig, rng: np.random.Generator
) -> Columns:
    """The walk's unknowns are the logs of each c, and then that of the smoothing over its pace."""
    (n, dim), is_noisy = problems.nodes.shape, problems.noise[column] > 0
    points, y = np.vstack([problems.nodes, problems.probes]), problems.values[:, [column]]
    formula = describe_inputs(problems.nodes, y)

    def error_at(unknowns: np.ndarray) -> float:
        scaled = points / np.exp(unknowns[:dim])
        kernel = MULTIQUADRIC.matrix(scaled, scaled[:n], 1.0)
        smoothing = np.exp(SMOOTHING_PACE * unknowns[dim:]).sum() + rounding_guard(kernel[:n])
        weights = DenseSystem(kernel[:n], np.ones((n, 1)), smoothing).solve(y)[:, 0]
        misses = kernel[n:] @ weights[:n] + weights[n] - problems.truth[:, column]
        error = np.fmin(np.sqrt(np.mean(misses**2)), FAILED_SOLVE)
        return float(np.hypot(error, config.task.error_floor))

    def charged_error(unknowns: np.ndarray) -> float:
        """Or the walk would wander off where a length no longer matters."""
        departure = dim * np.var(unknowns[:dim] - formula.logs)
        return error_at(unknowns) * float(np.exp(DEPARTURE * departure))

    starts = [formula.logs + shape for shape in FIRST_SHAPES]
    if is_noisy:
        logs = FIRST_SMOOTHINGS / SMOOTHING_PACE
        starts = [np.append(start, log) for start in starts[::2] for log in logs]
    settings = replace(search_settings(config), least_step=LEAST_STEP)
    best = walk_in_space(charged_error, min(starts, key=error_at), settings, rng)

    # Only the ratios of the lengths are learned, so the formula takes the walk's overall c.
    origins = formula.logs + shares_of(formula.logs) @ (best[:dim] - formula.logs)
    curves = np.empty((dim, len(LENGTH_KNOTS)))
    for axis, knot in np.ndindex(curves.shape):
        moved = best.copy()
        moved[axis] = origins[axis] + LENGTH_KNOTS[knot]
        curves[axis, knot] = error_at(moved)
    # In many inputs a walk stops short, and a knot may do clearly better.
    least = error_at(best)
    is_beaten = curves.min(1) < 0.98 * least
    labels = np.where(is_beaten, origins + LENGTH_KNOTS[curves.argmin(1)], best[:dim])
    return {
        "spacing": np.exp(origins),
        "c": np.exp(labels),
        "error": np.minimum(curves.min(1), least),
        "curve": curves.astype(np.float32),
        "features": formula.features,
    }
