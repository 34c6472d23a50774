"""Particle swarm optimisation of a network's starting weights."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.resources import as_file, files

import numpy as np
import torch
from torch.nn.utils import vector_to_parameters

from mqshape.configs.schema import TrainConfig
from mqshape.training.networks import Dense
from mqshape.training.objective import Objective

# In units of each layer's usual starting range. The published settings diverge if unclamped.
POSITION_LIMIT, SPEED_LIMIT = 2.0, 0.3


def choose_starting_weights(
    network: Dense,
    objective: Objective,
    training_rows: np.ndarray,
    config: TrainConfig,
    report: Callable[[int], None],
) -> list[float]:
    """Leave the swarm's best weights in the network; return its best loss at each iteration."""
    rng = np.random.default_rng([config.seed, 1])
    sample = rng.choice(training_rows, min(config.swarm_sample, len(training_rows)), replace=False)
    batch = objective.batch(torch.from_numpy(sample))
    ranges = np.concatenate(
        [
            np.full(parameter.numel(), layer.weight.shape[1] ** -0.5)  # type: ignore[index]
            for layer in network.layers
            for parameter in layer.parameters()
        ]
    )

    @torch.no_grad()
    def try_weights(position: np.ndarray) -> float:
        weights = torch.tensor(position * ranges, dtype=torch.float32, device=objective.device)
        vector_to_parameters(weights, network.parameters())
        return float(objective.loss(network(batch[0]), batch, guidance=1.0))

    history = []
    with _contained_pyswarms(int(rng.integers(2**32))):
        from pyswarms import backend
        from pyswarms.backend.topology import Star

        shape = config.particles, len(ranges)
        swarm = backend.Swarm(
            position=rng.uniform(-1, 1, shape),
            velocity=rng.uniform(-SPEED_LIMIT, SPEED_LIMIT, shape),
            options={"w": config.inertia, "c1": config.cognitive, "c2": config.social},
        )
        swarm.pbest_cost, topology = np.full(config.particles, np.inf), Star()
        for iteration in range(config.swarm_iterations):
            swarm.current_cost = np.array([try_weights(particle) for particle in swarm.position])
            swarm.pbest_pos, swarm.pbest_cost = backend.compute_pbest(swarm)
            swarm.best_pos, swarm.best_cost = topology.compute_gbest(swarm)
            swarm.velocity = topology.compute_velocity(swarm, (-SPEED_LIMIT, SPEED_LIMIT))
            # pyswarms' own bounds would wrap particles round to the far side.
            swarm.position = topology.compute_position(swarm).clip(-POSITION_LIMIT, POSITION_LIMIT)
            history.append(float(swarm.best_cost))
            report(iteration + 1)
    try_weights(swarm.best_pos)
    return history


@contextmanager
def _contained_pyswarms(seed: int) -> Iterator[None]:
    """pyswarms configures logging and draws from NumPy's global generator; undo both."""
    setting, state = os.environ.get("LOG_CFG"), np.random.get_state()  # noqa: NPY002
    with as_file(files("mqshape.training") / "pyswarms_logging.yaml") as path:
        os.environ["LOG_CFG"] = str(path)
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(state)  # noqa: NPY002
            if setting is None:
                del os.environ["LOG_CFG"]
            else:
                os.environ["LOG_CFG"] = setting
