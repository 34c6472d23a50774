"""Calling the user's functions, and checking what they return."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mqshape.rbf.validation import LARGEST_MAGNITUDE

Function = Callable[..., ArrayLike]


def evaluate(function: Function, name: str, *arguments: np.ndarray) -> np.ndarray:
    """One float for each entry of the 1-D arguments; it may be NaN or infinite."""
    shape = arguments[0].shape
    try:
        with np.errstate(all="ignore"):
            # Copies, because a function may work in place.
            values = np.asarray(function(*(argument.copy() for argument in arguments)))
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} failed when called with {len(arguments)} array(s) ({error}). It must be "
            "vectorised: use NumPy's functions and np.where, or wrap it in np.vectorize."
        ) from error
    if values.dtype.kind not in "biuf":
        raise ValueError(f"{name} must return real numbers; it returned {values.dtype}.")
    if values.shape not in ((), (1,), shape):
        raise ValueError(
            f"{name} must return one number, or one for each point: it was given shape {shape} "
            f"and returned {values.shape}."
        )
    return np.broadcast_to(values, shape).astype(float)


def evaluate_finite(function: Function, name: str, *arguments: np.ndarray) -> np.ndarray:
    values = evaluate(function, name, *arguments)
    bad = ~(np.abs(values) <= LARGEST_MAGNITUDE)
    if bad.any():
        first = bad.argmax()
        where = ", ".join(f"{argument[first]:.9g}" for argument in arguments)
        raise ValueError(
            f"{name}({where}) is {values[first]:g}. It must not be NaN, infinite or beyond "
            f"{LARGEST_MAGNITUDE:g} there: check its formula and the interval."
        )
    return values
