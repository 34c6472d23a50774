"""The public ways to choose c."""

from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from mqshape.models.model import ShapeModel
from mqshape.notices import announce
from mqshape.predict.advice import advised_shape
from mqshape.predict.choice import ShapeChoice
from mqshape.rbf.kernels import get_kernel
from mqshape.storage.atomic import PathLike


@overload
def predict_shape(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kernel: str = ...,
    model: ShapeModel | PathLike | None = ...,
    per_input: Literal[False] = ...,
) -> float: ...


@overload
def predict_shape(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kernel: str = ...,
    model: ShapeModel | PathLike | None = ...,
    per_input: Literal[True],
) -> np.ndarray: ...


def predict_shape(
    x: ArrayLike,
    y: ArrayLike,
    *,
    kernel: str = "multiquadric",
    model: ShapeModel | PathLike | None = None,
    per_input: bool = False,
) -> float | np.ndarray:
    """Predict the shape parameter c for exact interpolation, without a search.

    Parameters
    ----------
    x : (n,) or (n, d) array_like
        Points. Outside the model's range (1 to 8 inputs, at least 5 points) a leave-one-out
        search is used instead, with a warning.
    y : (n,) or (n, k) array_like
        Values. Several columns share one c. If they look noisy, there is a warning.
    kernel : str
        "multiquadric", "inverse_multiquadric", "inverse_quadratic" or "gaussian". Any other
        kernel that has a c gets the search.
    model : path or the result of `load_model`, optional
        A model from `train`, or its folder, in place of the shipped one.
    per_input : bool
        Whether to give each input its own c, as inputs of different units or importance need.
        It takes up to 50 inputs.

    Returns
    -------
    float or (d,) array
        c in the units of x. SciPy's RBFInterpolator takes ``epsilon=1 / c``; or, with a c for
        each input, ``x / c`` and ``epsilon=1``. Divide the queries by c too.
    """
    choice = advised_shape(
        x,
        y,
        "network",
        get_kernel(kernel),
        model=model,
        per_input=per_input,
        divides_by_c=per_input,
    )
    _announced(choice)
    return choice.c * choice.scale if per_input else choice.c


def select_shape(
    x: ArrayLike,
    y: ArrayLike,
    method: str = "refined",
    *,
    kernel: str = "multiquadric",
    max_condition: float | None = None,
    model: ShapeModel | PathLike | None = None,
    smoothing: float | str = 0.0,
    per_input: bool = False,
) -> ShapeChoice:
    """Choose c by a named method.

    Parameters
    ----------
    x, y, kernel, model, per_input
        As for `predict_shape`.
    method : str
        "refined" (the network, then five leave-one-out evaluations), "network", "rippa", "wei",
        "sweep", "hardy", "franke", "fasshauer", "paper" or "single-sine".
    max_condition : float, optional
        A cap on the condition number of the kernel matrix, for up to 1,100 points.
    smoothing : 0 or "auto"
        With "auto", noisy data gets SciPy's smoothing and the c that suits it, and clean data
        gets 0. The networks predict the pair, and "rippa", "wei" and "sweep" search for it.

    Returns
    -------
    ShapeChoice
        ``RBFInterpolator(x / choice.scale, y, **choice.scipy_options)`` uses it.
    """
    return _announced(
        advised_shape(x, y, method, get_kernel(kernel), max_condition, model, smoothing, per_input)
    )


def _announced(choice: ShapeChoice) -> ShapeChoice:
    announce(choice.notes, depth=2)
    return choice
