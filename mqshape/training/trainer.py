"""From a data set to a scored model, and to the folder that `mqshape train` writes."""

from dataclasses import asdict, replace
from pathlib import Path

from mqshape.configs.schema import TrainConfig
from mqshape.data_gen.dataset import Dataset
from mqshape.models.model import ShapeModel
from mqshape.storage.atomic import check_writable, prepare_folder
from mqshape.training.backpropagation import Report, fit_network
from mqshape.training.classical import fit_linear, fit_support_vectors
from mqshape.training.data import TrainingData, load_training_data
from mqshape.training.plots import plot_losses, plot_predictions
from mqshape.training.scoring import predict_validation, validation_scores

MODEL_FILE, CHECKPOINT_FILE = "model.npz", "checkpoint.npz"
LOSS_PLOT, PREDICTION_PLOT = "loss.png", "predictions.png"


def quiet(stage: str, done: int, total: int) -> None:
    """The report that tells nobody."""


def fit_model(
    data: TrainingData, config: TrainConfig, checkpoint: Path | None = None, report: Report = quiet
) -> ShapeModel:
    history: dict[str, list[float]] = {}
    if config.model == "svr":
        architecture, weights = "svr", fit_support_vectors(data, config)
    elif config.model == "mlr":
        architecture, weights = "linear", fit_linear(data, config)
    else:
        architecture, weights, history = fit_network(data, config, checkpoint, report)
    record = {
        **data.coverage,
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
    if folder.resolve() == Path(location).resolve():
        raise ValueError("The data set's folder must hold only its shards; give -o another.")
    if checkpoint.exists() and config.model in ("svr", "mlr"):
        raise ValueError(f"{checkpoint} belongs to an unfinished network; choose a new folder.")
    Dataset(location).manifest()  # a mistyped location should leave no folder behind
    prepare_folder(folder)
    # The model is written last, so a checkpoint vouches for any plots that are already here.
    for name in (MODEL_FILE,) if checkpoint.exists() else (MODEL_FILE, LOSS_PLOT, PREDICTION_PLOT):
        check_writable(folder / name, overwrite)
    report("Loading", 0, 1)
    data = load_training_data(location, config.seed, config.max_labels)
    report("Loading", 1, 1)
    model = fit_model(data, config, checkpoint, report)
    predicted = predict_validation(model, data)
    model = replace(model, record=model.record | {"scores": validation_scores(predicted, data)})
    if model.record["history"]:
        plot_losses(model.record["history"], folder / LOSS_PLOT)
    else:
        (folder / LOSS_PLOT).unlink(missing_ok=True)
    plot_predictions(predicted, data, folder / PREDICTION_PLOT)
    model.save(folder / MODEL_FILE, overwrite)
    checkpoint.unlink(missing_ok=True)
    return model
