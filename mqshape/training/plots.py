"""The plots of a training run and of a comparison. Callers have checked the destinations."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.ticker import LogFormatter, MaxNLocator

from mqshape.storage.figures import saved_figure
from mqshape.training.data import Examples
from mqshape.training.objective import objective_for

PANELS = {
    "regret": "Regret (geometric mean)",
    "mse": "MSE of log c",
    "accuracy": "Accuracy",
    "training_seconds": "Training (s)",
    "prediction_microseconds": "Prediction (µs a row)",
}


def plot_losses(history: dict[str, list[float]], path: Path) -> None:
    panels = 2 if history["swarm"] else 1
    with saved_figure(path, (5 * panels, 3.6), overwrite=True) as figure:
        axes = figure.subplots(1, panels, squeeze=False)[0]
        if history["swarm"]:
            axes[0].plot(np.arange(len(history["swarm"])) + 1, history["swarm"])
            axes[0].set(
                title="Particle swarm", xlabel="iteration", ylabel="best loss on its sample"
            )
        for name in ("training", "validation"):
            axes[-1].plot(np.arange(len(history[name])) + 1, history[name], ".-", label=name)
        axes[-1].set(title="Backpropagation", xlabel="epoch", ylabel="loss")
        axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
        axes[-1].legend()


def plot_predictions(outputs: np.ndarray, data: Examples, path: Path) -> None:
    quantity = data.source.task.quantity
    labels, predicted = objective_for(data.source).true_and_predicted(outputs, data)
    with saved_figure(path, (5.4, 4.4), overwrite=True) as figure:
        axes = figure.subplots()
        cells = axes.hexbin(labels, predicted, gridsize=36, bins="log", mincnt=1)
        axes.axline((labels[0], labels[0]), slope=1, color="red", linewidth=1)
        axes.set(xlabel=f"true {quantity}", ylabel=f"predicted {quantity}", title="Validation rows")
        figure.colorbar(cells, label="rows")


def plot_comparison(rows: list[dict[str, Any]], path: Path) -> None:
    names = list(dict.fromkeys(row["model"] for row in rows))
    with saved_figure(path, (13, 3), overwrite=True) as figure:
        panels = figure.subplots(1, len(PANELS), sharey=True)
        for axes, (key, title) in zip(panels, PANELS.items(), strict=True):
            places = [names.index(row["model"]) for row in rows]
            axes.plot([row[key] for row in rows], places, "o", alpha=0.6)
            axes.set(title=title, xscale="log" if key.endswith("seconds") else "linear")
            axes.xaxis.set_minor_formatter(LogFormatter(minor_thresholds=(1, 0)))
            axes.grid(alpha=0.3)
        panels[0].set_yticks(range(len(names)), [name.upper() for name in names])
        panels[0].invert_yaxis()
        figure.supxlabel("One dot for each seed", fontsize="small")
