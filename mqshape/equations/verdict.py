"""Estimating a solution's error, and deciding whether it may be returned."""

from typing import NamedTuple

import numpy as np

from mqshape.equations.basis import Basis
from mqshape.equations.collocation import Fit, checked_residual, largest, residual_of
from mqshape.equations.correction import Correction, magnitude
from mqshape.equations.first_kind import has_null_space, truncation_error
from mqshape.equations.quadrature import Quadrature

# A relative error, and a relative residual, beyond which an answer means nothing.
USELESS, UNSATISFIED = 0.1, 0.01
AMPLIFIED = 1e3


class Verdict(NamedTuple):
    residual: float
    error: float
    notes: tuple[str, ...]


def judge(
    fit: Fit, basis: Basis, rule: Quadrature, finer: Quadrature, advice: str, tolerance: float
) -> Verdict:
    """Raise for a useless solution, and leave a note on an inaccurate one."""
    residual = checked_residual(fit.function, finer)
    if residual == np.inf:
        raise RuntimeError(
            "The solution is not resolved: its approximation leaves the domain of the "
            f"nonlinearity, which is NaN or infinite there. {advice}"
        )
    if rule.equation.ill_posed:
        return _judge_ill_posed(fit, basis, rule, residual, advice, tolerance)
    error, size = _error(fit, finer), magnitude(fit.function)
    if not rule.equation.first_kind:
        # A solution of zero is still measured against something.
        size = max(size, 1e-8 * largest(rule.g))
        error = max(error, finer.doubt * size)
    if error <= tolerance * size:
        return Verdict(residual, error, ())
    figures = f"its error is about {error:.1e} in values up to {size:.1e} (residual {residual:.1e})"
    cause = _cause(fit, rule, finer, residual, error, advice)
    if error > USELESS * size:
        raise RuntimeError(f"The solution is not resolved: {figures}. {cause}")
    return Verdict(residual, error, (f"The solution is inaccurate: {figures}. {cause}",))


def _error(fit: Fit, rule: Quadrature) -> float:
    size = rule.collocation_count
    if rule.equation.first_kind:
        # Inverting an integral amplifies rounding error by a power of the degree.
        size = min(size, fit.terms + fit.terms // 2 + 6)
    return Correction(rule, fit.function, size).error(fit.function)


def _cause(
    fit: Fit, rule: Quadrature, finer: Quadrature, residual: float, error: float, advice: str
) -> str:
    equation = rule.equation
    disagreement = largest(residual_of(fit.function, rule) - residual_of(fit.function, finer))
    if disagreement > residual / 2 or finer.doubt * magnitude(fit.function) >= error:
        return (
            "The quadrature or rounding limits it: the kernel may be singular, or have a kink "
            "away from t = x, or the solution may grow too much over the interval."
        )
    if equation.first_kind:
        return (
            "A first-kind Volterra equation has no solution, or no smooth one, unless g is "
            f"smooth and vanishes at a as fast as the integral does. {advice}"
        )
    if error > AMPLIFIED * residual:
        reason = "solutions grow fast" if equation.volterra else "mu is near an eigenvalue"
        return f"The equation amplifies errors, as it does when {reason}. {advice}"
    if equation.nonlinearity is not None:
        return f"It may be rough, or Newton's method may have found a false root. {advice}"
    return advice


def _judge_ill_posed(
    fit: Fit, basis: Basis, rule: Quadrature, residual: float, advice: str, tolerance: float
) -> Verdict:
    misfit, degenerate = residual / (largest(rule.g) or 1.0), has_null_space(rule)
    if misfit > (min(tolerance, UNSATISFIED) if degenerate else UNSATISFIED):
        raise RuntimeError(
            f"The equation has no solution that could be found: the residual is {misfit:.1e} of "
            "the size of g, which may be outside the range of the kernel. Check g."
            + ("" if degenerate else f" {advice}")
        )
    if degenerate:
        note = (
            "The solution is not unique: the kernel maps some smooth functions to zero, and any "
            "of them can be added. This is a smooth one of the solutions."
        )
        return Verdict(residual, np.inf, (note,))
    size = magnitude(fit.function)
    error = max(truncation_error(rule, fit, basis), misfit * size)
    if error <= tolerance * size:
        return Verdict(residual, error, ())
    figures = (
        f"its error may be {error:.1e} in values up to {size:.1e} (residual {residual:.1e}). A "
        "first-kind Fredholm equation is ill-posed"
    )
    if fit.terms < basis.tail.shape[1] - 1:
        advice = "The precision of g limits it, so more centres will not help."
    if error > USELESS * size:
        raise RuntimeError(
            f"The solution is not resolved: {figures}, and this one may have no solution that is "
            f"smooth. {advice}"
        )
    return Verdict(residual, error, (f"The solution is inaccurate: {figures}. {advice}",))
