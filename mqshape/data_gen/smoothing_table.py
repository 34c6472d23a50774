"""The true error of a smoothed fit, on a grid of c and smoothing, for many functions at once."""

import numpy as np

from mqshape.configs.tasks import ERROR_FLOOR
from mqshape.data_gen.error_table import FAILED_SOLVE, ErrorTable
from mqshape.data_gen.problems import ProblemSet
from mqshape.models.smoothing_grid import LOG_SMOOTHINGS, SMOOTHING_SHAPES
from mqshape.rbf.smoothed import SmoothedSystem


def smoothing_errors(table: ErrorTable, problems: ProblemSet) -> tuple[np.ndarray, ...]:
    """Each function's best log(c / h), smoothing and error, and its row of all the errors."""
    (n, count), spread = problems.values.shape, problems.values.std(0)
    errors = np.empty((count, len(SMOOTHING_SHAPES), len(LOG_SMOOTHINGS)))
    for place, position in enumerate(SMOOTHING_SHAPES):
        kernel = table.kernel_at(position)
        system = SmoothedSystem(kernel[:n], problems.values)
        for step, fit in enumerate(system.fits(kernel[n:], np.exp(LOG_SMOOTHINGS))):
            fit -= problems.truth
            errors[:, place, step] = np.sqrt(np.einsum("ij,ij->j", fit, fit) / len(fit)) / spread
    rows = np.maximum(np.fmin(errors, FAILED_SOLVE), ERROR_FLOOR).reshape(count, -1)
    place, step = np.divmod(rows.argmin(1), len(LOG_SMOOTHINGS))
    return SMOOTHING_SHAPES[place], np.exp(LOG_SMOOTHINGS[step]), rows.min(1), rows
