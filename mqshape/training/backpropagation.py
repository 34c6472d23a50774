"""Fitting a network: a starting point, then epochs with checkpoints and early stopping."""

import math
from dataclasses import asdict
from pathlib import Path

import numpy as np
import torch

from mqshape.configs.schema import TrainConfig
from mqshape.notices import Report
from mqshape.training.checkpoint import RunState
from mqshape.training.data import Examples
from mqshape.training.muon import Muon
from mqshape.training.networks import build_network, export_weights
from mqshape.training.objective import LEAST_GUIDANCE, Objective, objective_for
from mqshape.training.swarm import choose_starting_weights

WARM_UP = 0.05


def best_device() -> torch.device:
    if torch.cuda.is_available():
        return torch.device("cuda")
    return torch.device("mps" if torch.backends.mps.is_available() else "cpu")


def fit_network(
    data: Examples, config: TrainConfig, checkpoint: Path | None, report: Report
) -> tuple[str, dict[str, np.ndarray], dict[str, list[float]]]:
    """The architecture, the weights of the best epoch, and the history of the losses."""
    objective = objective_for(data.source)(data, config.loss, best_device())
    network = build_network(config, data.feature_version, data.features.shape[-1])
    network.to(objective.device)
    identity = {f"train.{key}": value for key, value in asdict(config).items()}
    identity |= {f"generate.{key}": value for key, value in asdict(data.source).items()}
    try:
        optimiser = _optimiser(network, config)
    except OSError as error:  # PyTorch makes a temporary folder along with its first optimiser
        raise OSError(
            f"PyTorch could not make its temporary folder ({error}). Free some space, or set "
            "TMPDIR to a folder that has some."
        ) from error
    run = RunState(network, optimiser, identity)
    if checkpoint and checkpoint.exists():
        run.restore(checkpoint)
    elif config.model == "pso-bp":
        run.history["swarm"] = choose_starting_weights(
            network,
            objective,
            data.training_rows,
            config,
            lambda done: report("Particle swarm", done, config.swarm_iterations),
        )
    losses = run.history["validation"]
    while True:
        if checkpoint:
            run.save(checkpoint)
        stale = len(losses) - 1 - int(np.argmin(losses)) if losses else 0
        if len(losses) >= config.epochs or stale >= config.patience:
            return network.architecture, run.best_weights, run.history
        run.history["training"].append(_run_epoch(run, objective, data, config, report))
        losses.append(_mean_loss(network, objective, data.validation_rows))
        if losses[-1] == min(losses):
            run.best_weights = export_weights(network)


def _optimiser(network: torch.nn.Module, config: TrainConfig) -> torch.optim.Optimizer:
    weights, rate, decay = network.parameters(), config.learning_rate, config.weight_decay
    if config.optimiser == "muon":
        return Muon(weights, rate, config.momentum, decay)
    if config.optimiser == "sgd":
        return torch.optim.SGD(weights, rate, config.momentum, weight_decay=decay)
    return torch.optim.AdamW(weights, rate, (config.momentum, 0.99), weight_decay=decay, fused=True)


def _run_epoch(
    run: RunState, objective: Objective, data: Examples, config: TrainConfig, report: Report
) -> float:
    epoch = len(run.history["training"])
    rng = np.random.default_rng([config.seed, 2, epoch])
    order = rng.permutation(data.training_rows)
    batches = torch.from_numpy(order).split(config.batch_size)
    steps = config.epochs * len(batches)
    for step, rows in enumerate(batches, epoch * len(batches)):
        progress = (step + 0.5) / steps
        for group in run.optimiser.param_groups:
            group["lr"] = config.learning_rate * min(
                progress / WARM_UP, (1 - progress) / (1 - WARM_UP)
            )
        batch = objective.batch(rows)
        outputs = run.network(objective.to_learn_from(batch[0], rng))
        loss = objective.loss(outputs, batch, max(LEAST_GUIDANCE, 1 - 6 * progress))
        if not math.isfinite(loss.item()):
            raise ValueError("Training diverged; lower train.learning_rate and use a new folder.")
        run.optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(run.network.parameters(), 1.0)
        run.optimiser.step()
        report("Backpropagation", step + 1, steps)
    # Measured like the validation loss, without the early guidance, so that the two compare.
    return _mean_loss(run.network, objective, order[: len(data.validation_rows)])


@torch.no_grad()
def _mean_loss(network: torch.nn.Module, objective: Objective, rows: np.ndarray) -> float:
    batches = map(objective.batch, torch.from_numpy(rows).split(2048))
    return sum(len(b[0]) * objective.loss(network(b[0]), b).item() for b in batches) / len(rows)
