"""Every model on one split, with the same tuning budget."""

import csv
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from mqshape.configs.schema import MODEL_NAMES, Config, TrainConfig
from mqshape.data_gen.dataset import Dataset
from mqshape.notices import Report, quiet
from mqshape.rbf.threads import within_quota
from mqshape.storage.atomic import atomic_path, check_writable
from mqshape.training.data import TrainingData, load_training_data
from mqshape.training.folder import held_folder
from mqshape.training.plots import plot_comparison
from mqshape.training.scoring import predict_validation, validation_scores
from mqshape.training.trainer import fit_model

TABLE_FILE, PLOT_FILE = "comparison.csv", "comparison.png"
# Each model tries three multiples of the setting that matters most to it.
TUNED = {"svr": ("svr_cost", (0.3, 1, 3)), "mlr": ("ridge", (1e-3, 1, 1e3))}
NETWORK_TUNED = "learning_rate", (0.3, 1, 3)
REPEATED = ("pso-bp", "bp")


def compare(
    location: str, config: Config, folder: Path, overwrite: bool = False, report: Report = quiet
) -> list[dict[str, Any]]:
    """Write a table with a row for each model and seed, and a plot of it; return the rows."""
    if not (made := Dataset(location).manifest()["config"]).task.has_one_output:
        raise ValueError(
            f"Only networks can learn {made.problems} problems; compare on another data set."
        )
    with held_folder(folder, location), within_quota():
        for name in (TABLE_FILE, PLOT_FILE):
            check_writable(folder / name, overwrite)
        return _compare(location, config, folder, overwrite, report)


def _compare(
    location: str, config: Config, folder: Path, overwrite: bool, report: Report
) -> list[dict[str, Any]]:
    labels = min(config.train.max_labels, config.compare.max_labels)
    data = load_training_data(location, config.train.seed, labels)
    total = len(MODEL_NAMES) + len(REPEATED) * (config.compare.seeds - 1)
    rows: list[dict[str, Any]] = []
    report("Models", 0, total)
    for row in _runs(data, config, report):
        rows.append(row)
        report("Models", len(rows), total)
    # Both are written before either replaces an earlier run's, so that the folder describes one.
    with atomic_path(folder / PLOT_FILE, overwrite=True) as scratch:
        plot_comparison(rows, scratch)
        _write_table(rows, folder / TABLE_FILE, overwrite)
    return rows


def _write_table(rows: list[dict[str, Any]], path: Path, overwrite: bool) -> None:
    with atomic_path(path, overwrite) as scratch, scratch.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def _runs(data: TrainingData, config: Config, report: Report) -> Iterator[dict[str, Any]]:
    epochs, hidden = config.compare.epochs, config.compare.hidden
    shared = replace(
        config.train, epochs=epochs or config.train.epochs, hidden=hidden or config.train.hidden
    )
    sample = data.subset(config.compare.tuning_rows, shared.seed)
    tune = cache(lambda name: _tune(sample, replace(shared, model=name)))
    for name in MODEL_NAMES:
        # PSO-BP takes BP's rate, so that the two differ in their starting weights alone.
        setting, tuned = tune(name.removeprefix("pso-"))
        repeats = config.compare.seeds if name in REPEATED else 1
        for seed in range(shared.seed, shared.seed + repeats):
            start = time.perf_counter()
            model = fit_model(data, replace(tuned, model=name, seed=seed), report=report)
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
