"""Penalised least squares: all the rows are fitted with kernels at only some of them.

The kernels are first combined so that the penalty is a plain sum of squares. The normal equations
are then no worse conditioned than the kernel matrix.
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy.linalg import lapack

from mqshape.rbf.chunks import chunk_slices
from mqshape.rbf.definite import DefiniteSystem
from mqshape.rbf.parallel import streamed
from mqshape.solvers.dense import DenseFit
from mqshape.solvers.problem import Problem, Solution

CHUNK_ENTRIES, BATCHES = 2**21, 8
FIRMEST = 1e-4  # of the largest nugget; the local level then meets rows that have less
JITTER = 1e-13  # keeps the centres' own system definite, however close they lie


def solve_on_centres(problem: Problem, centres: np.ndarray) -> Solution:
    """Leave-one-out errors take each row's leverage as equal."""
    settings, y = problem.settings, problem.y - problem.y.mean(0)
    own = replace(settings, smoothing=JITTER, noise=None)
    fit = DenseFit(
        Problem(problem.x[centres], y[centres], np.ones(len(centres)), own, problem.free), True
    )
    if not isinstance(fit.system, DefiniteSystem):
        raise np.linalg.LinAlgError
    nuggets = settings.variances(problem.x, problem.nuggets)
    problem = replace(problem, nuggets=np.maximum(nuggets, FIRMEST * nuggets.max() or 1))
    terms, gram = len(fit.tail.powers), np.zeros(1)
    batches = chunk_slices(len(y), 1, -(-len(y) // BATCHES))
    with streamed(partial(_gram, fit, problem, y), batches) as parts:
        for done, part in enumerate(parts, 1):
            gram = gram + part
            problem.report("Centres", done, len(batches))

    # The polynomials bear no penalty, so they are eliminated first.
    by_tail = np.linalg.lstsq(gram[:terms, :terms], gram[:terms, terms:], rcond=None)[0]
    gram, size = gram[terms:, terms:] - gram[terms:, :terms] @ by_tail, len(centres)
    factor, penalty = _factorised(gram[:size, :size], settings.smoothing)
    amounts = lapack.dpotrs(factor, gram[:size, size:], lower=1)[0]
    weights, coefficients = fit.system.unwhitened(amounts)
    coefficients += by_tail[:, size:] - by_tail[:, :size] @ amounts
    surface = fit.surface_of(weights, coefficients, problem.y.mean(0))
    inverse_factor = lapack.dtrtri(factor, lower=1, overwrite_c=1)[0]
    trace = float(np.einsum("ij,ij", inverse_factor, inverse_factor))
    leverage = (size + terms - penalty * trace) / len(y)
    left_out = (problem.y - surface.values(problem.x)) / max(1 - leverage, 1 / len(y))
    condition = float((gram[:size, :size].trace() + penalty) * trace)
    note = f"The global level is a least-squares fit on {size:,} centres."
    return Solution(surface, settings.c, settings.degree, left_out, condition, notes=(note,))


def _gram(fit: DenseFit, problem: Problem, y: np.ndarray, batch: slice) -> np.ndarray:
    """Of the weighted columns: the polynomials, the combined kernels, then the values."""
    assert isinstance(fit.system, DefiniteSystem)
    x, y, nuggets, gram = problem.x[batch], y[batch], problem.nuggets[batch], np.zeros(1)
    for rows in chunk_slices(len(x), len(fit.weights), CHUNK_ENTRIES):
        kernels, tails = fit.basis_at(x[rows])
        columns = np.hstack([tails, fit.system.whitened(kernels, tails).T, y[rows]])
        columns /= np.sqrt(nuggets[rows, None])
        gram = gram + columns.T @ columns
    return gram


def _factorised(gram: np.ndarray, penalty: float) -> tuple[np.ndarray, float]:
    """With the least penalty, from this one up, that rounding leaves definite."""
    for floor in np.geomspace(1e-16, 1e-8, 9) * gram.trace() + 1e-300:
        factor, status = lapack.dpotrf(gram + max(penalty, floor) * np.eye(len(gram)), lower=1)
        if not status:
            return factor, max(penalty, floor)
    raise np.linalg.LinAlgError
