"""Every model on one split, with the same tuning budget."""

import csv
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from mqshape.configs.schema import MODEL_NAMES, Config, TrainConfig
from mqshape.storage.atomic import atomic_path, check_writable, prepare_folder
from mqshape.training.backpropagation import Report
from mqshape.training.data import TrainingData, load_training_data
from mqshape.training.plots import plot_comparison
from mqshape.training.scoring import predict_validation, validation_scores
from mqshape.training.trainer import fit_model, quiet

TABLE_FILE, PLOT_FILE = "comparison.csv", "comparison.png"
# Each model tries three multiples of the setting that matters most to it.
TUNED = {"svr": ("svr_cost", (0.3, 1, 3)), "mlr": ("ridge", (1e-3, 1, 1e3))}
NETWORK_TUNED = "learning_rate", (0.3, 1, 3)
REPEATED = ("pso-bp", "bp")


def compare(
    location: str, config: Config, folder: Path, overwrite: bool = False, report: Report = quiet
) -> list[dict[str, Any]]:
    """Write a table with a row for each model and seed, and a plot of it; return the rows."""
    prepare_folder(folder)
    for name in (TABLE_FILE, PLOT_FILE):
        check_writable(folder / name, overwrite)
    data = load_training_data(location, config.train.seed, config.train.max_labels)
    total = len(MODEL_NAMES) + len(REPEATED) * (config.compare.seeds - 1)
    rows: list[dict[str, Any]] = []
    report("Models", 0, total)
    for row in _runs(data, config, report):
        rows.append(row)
        report("Models", len(rows), total)
    with (
        atomic_path(folder / TABLE_FILE, overwrite) as scratch,
        scratch.open("w", newline="") as file,
    ):
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)
    plot_comparison(rows, folder / PLOT_FILE)
    return rows


def _runs(data: TrainingData, config: Config, report: Report) -> Iterator[dict[str, Any]]:
    shared = replace(config.train, epochs=config.compare.epochs, hidden=config.compare.hidden)
    sample = data.subset(config.compare.tuning_rows, shared.seed)
    for name in MODEL_NAMES:
        setting, tuned = _tune(sample, replace(shared, model=name))
        repeats = config.compare.seeds if name in REPEATED else 1
        for seed in range(shared.seed, shared.seed + repeats):
            start = time.perf_counter()
            model = fit_model(data, replace(tuned, seed=seed), report=report)
            trained = time.perf_counter()
            predicted = predict_validation(model, data)
            yield {
                "model": name,
                "seed": seed,
                "tuned": f"{setting}={getattr(tuned, setting):.3g}",
                "training_seconds": trained - start,
                "prediction_microseconds": 1e6 * (time.perf_counter() - trained) / len(predicted),
                **validation_scores(predicted, data),
            }


def _tune(sample: TrainingData, config: TrainConfig) -> tuple[str, TrainConfig]:
    setting, factors = TUNED.get(config.model, NETWORK_TUNED)
    changes: list[dict[str, Any]] = [{setting: f * getattr(config, setting)} for f in factors]

    def score(candidate: TrainConfig) -> float:
        predicted = predict_validation(fit_model(sample, candidate), sample)
        return validation_scores(predicted, sample)[config.loss]

    return setting, min((replace(config, **change) for change in changes), key=score)
