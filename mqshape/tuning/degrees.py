"""Which degree of polynomial is worth a trial."""

import numpy as np

from mqshape.rbf.polynomial import monomial_powers, monomials, term_count
from mqshape.tuning.policy import POLICY
from mqshape.tuning.samples import Block
from mqshape.tuning.task import Task
from mqshape.tuning.trial import Trial

HIGHEST, MOST_TERMS = 9, 170
STEADYING = 6  # beyond it, the errors just outside the data outrun their band
ROWS_A_TERM, WINDOWS = 3, 6
DEGREE_CHARGE = 1.2  # each further degree must promise this much less error
CLOSE = 1.1  # times the error of the trial
ROUNDING = 1e-13  # in spreads


def promising_degree(trial: Trial, task: Task) -> int:
    """The one that alone predicts best, by generalised cross-validation.

    An average of kernels gains little from one that leaves them most of the work, except that
    smaller weights have less rounding. So there it must come near the trial's own error; else 0.
    """
    block, settings = trial.sample[0], trial.settings
    n, dim = block.x.shape
    rows = min(len(trial.sample[-1].rows), task.neighbours or n)
    most_terms = max(min(rows / ROWS_A_TERM, MOST_TERMS), min(dim + 1, rows - 1))
    terms = np.array([term_count(dim, degree) for degree in range(HIGHEST + 1)])
    terms = terms[terms <= most_terms]
    nodes, y = block.warped(settings.warp), block.values(settings)
    design = monomials(
        nodes / (np.abs(nodes).max(0) + 1e-300), monomial_powers(dim, len(terms) - 1)
    )
    # Past the row of each term, the triangle holds what the terms before it leave of y.
    triangle = np.asarray(np.linalg.qr(np.hstack([design, y]), mode="r"))
    squares = (triangle[:, terms[-1] :] ** 2).mean(1)
    errors = np.sqrt(np.cumsum(squares[::-1])[::-1][terms] * n) / (n - terms) + ROUNDING
    promises = errors * DEGREE_CHARGE ** np.arange(len(terms))
    degrees = np.arange(len(terms))
    is_useful = errors < CLOSE * trial.error
    if not task.averages:
        is_useful[:] = True
    elif trial.error < POLICY.smooth:
        is_useful |= degrees <= (HIGHEST if dim == 1 else STEADYING)
    degrees = degrees[is_useful & (degrees > settings.degree)]
    if rows < len(trial.sample[-1].rows):
        degrees = degrees[degrees <= _determined(block.data.windows(WINDOWS, rows), trial)]
    for degree in degrees[np.argsort(promises[degrees])]:
        if all(_can_test(one, trial, degree) for one in trial.sample):
            return int(degree)
    return 0


def _determined(neighbourhoods: list[Block], trial: Trial) -> int:
    """The highest degree whose terms all differ on these nodes. Along a curve, few do."""
    degree, dim = 1, len(trial.settings.scale)
    while degree < HIGHEST and all(
        len(one.tail(trial.settings.warp, degree + 1).powers) == term_count(dim, degree + 1)
        for one in neighbourhoods
    ):
        degree += 1
    return degree


def _can_test(block: Block, trial: Trial, degree: int) -> bool:
    """Would a swing of this polynomial between tracks or levels show in held-out errors?

    Not if some of its terms vanish on all the nodes, or on all but one level's.
    """
    warp, dim = trial.settings.warp, block.x.shape[1]
    tail = block.tail(warp, degree)
    is_flat = len(block.tail(warp, 1).powers) <= dim or 2 in block.data.level_counts
    has_all_terms = is_flat or len(tail.powers) == term_count(dim, degree)
    levels = (tail.basis[rows[rows >= 0]] for batch in block.levels for rows in batch.rows)
    return has_all_terms and all(np.linalg.eigvalsh(one.T @ one)[-1] < 1 - 1e-9 for one in levels)
