"""From a data set to a scored model, and to the folder that `mqshape train` writes."""

from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from mqshape.configs.loading import preset_named
from mqshape.configs.schema import TrainConfig
from mqshape.data_gen.dataset import Dataset
from mqshape.models.model import MODEL_FILE, ShapeModel
from mqshape.notices import Report, quiet
from mqshape.rbf.threads import within_quota
from mqshape.storage.atomic import atomic_path, check_writable
from mqshape.training.backpropagation import fit_network
from mqshape.training.classical import fit_linear, fit_support_vectors
from mqshape.training.data import Examples, TrainingData
from mqshape.training.folder import held_folder
from mqshape.training.objective import objective_for
from mqshape.training.plots import plot_losses, plot_predictions
from mqshape.training.scoring import predict_validation, shipped_score, validation_scores

CHECKPOINT_FILE, LOSS_PLOT, PREDICTION_PLOT = "checkpoint.npz", "loss.png", "predictions.png"


def fit_model(
    data: Examples,
    config: TrainConfig,
    checkpoint: Path | None = None,
    report: Report = quiet,
) -> ShapeModel:
    history: dict[str, list[float]] = {}
    if config.model == "svr" and isinstance(data, TrainingData):
        architecture, weights = "svr", fit_support_vectors(data, config)
    elif config.model == "mlr" and isinstance(data, TrainingData):
        architecture, weights = "linear", fit_linear(data, config)
    else:
        architecture, weights, history = fit_network(data, config, checkpoint, report)
    record = {
        **data.coverage,
        "preset": preset_named(data.source, config),
        "seed": config.seed,
        "config": {"generate": asdict(data.source), "train": asdict(config)},
        "history": history,
    }
    return ShapeModel(architecture, data.feature_version, weights | data.scaling, record)


def train(
    location: str,
    config: TrainConfig,
    folder: Path,
    overwrite: bool = False,
    report: Report = quiet,
) -> ShapeModel:
    """Train on a data set, or resume from the folder's checkpoint, and write the results there."""
    checkpoint = folder / CHECKPOINT_FILE
    source = Dataset(location).manifest()["config"]  # a mistyped location leaves no folder behind
    if not source.task.has_one_output and config.model not in ("pso-bp", "bp"):
        raise ValueError(
            f"{source.problems.title()} problems have several outputs; train pso-bp or bp on them."
        )
    with held_folder(folder, location), within_quota():
        if checkpoint.exists() and config.model in ("svr", "mlr"):
            raise ValueError(f"{checkpoint} belongs to an unfinished network; choose a new folder.")
        # The model is written last, so a checkpoint vouches for any plots that are already here.
        plots = () if checkpoint.exists() else (LOSS_PLOT, PREDICTION_PLOT)
        for name in (MODEL_FILE, *plots):
            check_writable(folder / name, overwrite)
        report("Loading", 0, 1)
        data = objective_for(source).load(location, config.seed, config.max_labels)
        report("Loading", 1, 1)
        model = fit_model(data, config, checkpoint, report)
        predicted = predict_validation(model, data)
        scores = validation_scores(predicted, data) | shipped_score(data)
        model = replace(model, record=model.record | {"scores": scores})
        _write_results(model, predicted, data, folder, overwrite)
        checkpoint.unlink(missing_ok=True)
    return model


def _write_results(
    model: ShapeModel,
    predicted: np.ndarray,
    data: Examples,
    folder: Path,
    overwrite: bool,
) -> None:
    """All are written before any replaces an earlier run's, so that the folder describes one."""
    history = model.record["history"]
    with ExitStack() as renames:
        model.save(renames.enter_context(atomic_path(folder / MODEL_FILE, overwrite)))
        scratch = renames.enter_context(atomic_path(folder / PREDICTION_PLOT, overwrite=True))
        plot_predictions(predicted, data, scratch)
        if history:
            plot_losses(history, renames.enter_context(atomic_path(folder / LOSS_PLOT, True)))
        else:
            (folder / LOSS_PLOT).unlink(missing_ok=True)
