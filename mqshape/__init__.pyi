# The public names. lazy_loader reads this file at run time, as type checkers do.
from .equations.solver import IntegralSolution as IntegralSolution
from .equations.solver import solve_integral_equation as solve_integral_equation
from .fourier.series import FourierSeries as FourierSeries
from .fourier.series import fourier_expansion as fourier_expansion
from .interpolate.averages import Average as Average
from .interpolate.files import load as load
from .interpolate.interpolator import Interpolator as Interpolator
from .interpolate.regressor import MultiquadricRegressor as MultiquadricRegressor
from .interpolate.summary import Summary as Summary
from .models.model import load_model as load_model
from .notices import MqshapeWarning as MqshapeWarning
from .pipeline.steps import compare as compare
from .pipeline.steps import generate as generate
from .pipeline.steps import train as train
from .predict.choice import ShapeChoice as ShapeChoice
from .predict.selection import predict_shape as predict_shape
from .predict.selection import select_shape as select_shape
from .rbf.measures import ErrorMeasures as ErrorMeasures
from .search.variable import variable_shape as variable_shape
from .stencils.matrix import weight_matrix as weight_matrix
from .surrogates.least_squares import LeastSquaresSurrogate as LeastSquaresSurrogate
from .surrogates.minimum import minimize as minimize
from .surrogates.splines import DesignSpline as DesignSpline

__version__: str
