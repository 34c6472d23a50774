"""Multiquadric interpolation of scattered data, with the shape parameter predicted for you."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mqshape.fourier.series import FourierSeries as FourierSeries
    from mqshape.fourier.series import fourier_expansion as fourier_expansion
    from mqshape.models.model import load_model as load_model
    from mqshape.predict.choice import ShapeChoice as ShapeChoice
    from mqshape.predict.selection import predict_shape as predict_shape
    from mqshape.predict.selection import select_shape as select_shape

__version__ = "0.1.0"

# Each name is imported on first use, so that predicting never pays for Numba or scikit-learn.
_HOMES = {
    "predict_shape": "predict.selection",
    "select_shape": "predict.selection",
    "ShapeChoice": "predict.choice",
    "load_model": "models.model",
    "fourier_expansion": "fourier.series",
    "FourierSeries": "fourier.series",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mqshape' has no attribute '{name}'")
    return getattr(import_module(f"mqshape.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(_HOMES)
