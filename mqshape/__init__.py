"""Multiquadric interpolation of scattered data, with the shape parameter predicted for you."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mqshape.equations.solver import IntegralSolution as IntegralSolution
    from mqshape.equations.solver import solve_integral_equation as solve_integral_equation
    from mqshape.fourier.series import FourierSeries as FourierSeries
    from mqshape.fourier.series import fourier_expansion as fourier_expansion
    from mqshape.interpolate.files import load as load
    from mqshape.interpolate.interpolator import Interpolator as Interpolator
    from mqshape.interpolate.regressor import MultiquadricRegressor as MultiquadricRegressor
    from mqshape.interpolate.summary import Summary as Summary
    from mqshape.models.model import load_model as load_model
    from mqshape.notices import MqshapeWarning as MqshapeWarning
    from mqshape.pipeline.steps import compare as compare
    from mqshape.pipeline.steps import generate as generate
    from mqshape.pipeline.steps import train as train
    from mqshape.predict.choice import ShapeChoice as ShapeChoice
    from mqshape.predict.selection import predict_shape as predict_shape
    from mqshape.predict.selection import select_shape as select_shape
    from mqshape.rbf.measures import ErrorMeasures as ErrorMeasures
    from mqshape.search.variable import variable_shape as variable_shape
    from mqshape.surrogates.least_squares import (
        LeastSquaresSurrogate as LeastSquaresSurrogate,
    )
    from mqshape.surrogates.minimum import minimize as minimize
    from mqshape.surrogates.splines import DesignSpline as DesignSpline

__version__ = "0.1.0"

# Each name is imported on first use, so that predicting never pays for Numba or scikit-learn.
_HOMES = {
    "predict_shape": "predict.selection",
    "select_shape": "predict.selection",
    "ShapeChoice": "predict.choice",
    "load_model": "models.model",
    "generate": "pipeline.steps",
    "train": "pipeline.steps",
    "compare": "pipeline.steps",
    "fourier_expansion": "fourier.series",
    "FourierSeries": "fourier.series",
    "Interpolator": "interpolate.interpolator",
    "Summary": "interpolate.summary",
    "ErrorMeasures": "rbf.measures",
    "load": "interpolate.files",
    "variable_shape": "search.variable",
    "LeastSquaresSurrogate": "surrogates.least_squares",
    "DesignSpline": "surrogates.splines",
    "minimize": "surrogates.minimum",
    "solve_integral_equation": "equations.solver",
    "IntegralSolution": "equations.solver",
    "MqshapeWarning": "notices",
    "MultiquadricRegressor": "interpolate.regressor",
}
# A star import must work without scikit-learn.
__all__ = [name for name in _HOMES if name != "MultiquadricRegressor"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mqshape' has no attribute '{name}'")
    return getattr(import_module(f"mqshape.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
