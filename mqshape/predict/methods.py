"""The methods of choosing c, and the data and models that each can take."""

import os

from mqshape.configs.schema import LEARNED_KERNELS
from mqshape.fourier.features import crowding
from mqshape.fourier.first.layout import MAX_DIM as TONE_DIM
from mqshape.fourier.frequencies import FREQUENCY_FEATURES
from mqshape.models.model import ShapeModel, load_model, shipped_model
from mqshape.predict.network import STANDALONE_FEATURES, Reading
from mqshape.rbf.kernels import MULTIQUADRIC, Kernel
from mqshape.search.leave_one_out import SEARCHES
from mqshape.search.rules import RULES
from mqshape.storage.atomic import PathLike

NETWORKS = ("network", "refined")
LEARNED = (*NETWORKS, "paper")
METHODS = (*LEARNED, "single-sine", *SEARCHES, *RULES)
SMOOTHING_METHODS = (*NETWORKS, *SEARCHES)
MIN_MODEL_POINTS = 5
# In node spacings, the unit of a network's c: the most from a typical node to its fourth neighbour,
# and across a typical gap. Kernels that decay leave a wider gap flat.
FARTHEST_NEIGHBOUR, WIDEST_GAP = 20, 100


def applicable_methods(kernel: Kernel, smoothed: bool = False) -> tuple[str, ...]:
    names = METHODS if kernel is MULTIQUADRIC else (*NETWORKS, *SEARCHES, *RULES)
    if kernel.name not in LEARNED_KERNELS:
        names = names[len(NETWORKS) :]
    return tuple(name for name in names if name in SMOOTHING_METHODS or not smoothed)


def takers_of(path: PathLike) -> tuple[str, ...]:
    """The methods in whose place a stored model stands."""
    return ("paper",) if load_model(path).feature_version == FREQUENCY_FEATURES else NETWORKS


def network_for(method: str, model: ShapeModel | PathLike | None) -> ShapeModel | None:
    if method not in LEARNED:
        if model is not None:
            raise ValueError(f"The {method} method uses no model; choose {' or '.join(LEARNED)}.")
        return None
    if model is None:
        return shipped_model("paper" if method == "paper" else "default")
    if isinstance(model, str | os.PathLike):
        model = load_model(model)
    if not isinstance(model, ShapeModel):
        raise ValueError(f"model must be a path or the result of load_model; got {model!r}.")
    if model.feature_version not in STANDALONE_FEATURES:
        raise ValueError(
            f"A model of {model.feature_version} features cannot predict c alone; train one with "
            "the full, quick or paper preset."
        )
    if method == "paper" and model.feature_version != FREQUENCY_FEATURES:
        raise ValueError("The paper method needs a model trained with the paper preset.")
    return model


def out_of_range(method: str, model: ShapeModel | None, reading: Reading) -> str:
    """Why a method cannot take these nodes or this kernel, if it cannot."""
    if method in RULES or method in SEARCHES:
        return ""
    (n, dim), kernel = reading.x.shape, reading.kernel
    dims, kernels = list(range(1, TONE_DIM + 1)), [MULTIQUADRIC.name]
    if model is not None and model.feature_version != FREQUENCY_FEATURES:
        dims, kernels = model.record["dimensions"], model.record.get("kernels", kernels)
    if kernel.name not in kernels:
        return f"The {method} method was not trained for the {kernel.name} kernel"
    if dim not in dims:
        return f"The model covers {', '.join(map(str, dims))} inputs and the data has {dim}"
    if n < MIN_MODEL_POINTS:
        return f"The model needs {MIN_MODEL_POINTS} distinct points and the data has {n}"
    if method in NETWORKS:
        neighbour, gap = crowding(reading.tilted_views[0][0])
        if neighbour > FARTHEST_NEIGHBOUR or (gap > WIDEST_GAP and kernel is not MULTIQUADRIC):
            return "The points lie in tighter groups than the model covers"
    return ""
