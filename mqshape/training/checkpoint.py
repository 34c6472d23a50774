"""The state of a training run after an epoch, stored without pickle."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import torch

from mqshape.storage.archive import read_archive, reporting_damage, write_archive
from mqshape.training.networks import export_weights

FORMAT_VERSION = 1


@dataclass
class RunState:
    network: torch.nn.Module
    optimiser: torch.optim.Optimizer
    identity: dict[str, Any]  # the settings and data, which a resumed run must share
    best_weights: dict[str, np.ndarray] = field(default_factory=dict)
    history: dict[str, list[float]] = field(
        default_factory=lambda: {"swarm": [], "training": [], "validation": []}
    )

    def save(self, path: Path) -> None:
        arrays = {f"network/{name}": value for name, value in export_weights(self.network).items()}
        arrays |= {f"best/{name}": value for name, value in self.best_weights.items()}
        for index, moments in self.optimiser.state_dict()["state"].items():
            arrays |= {
                f"moment/{index}/{key}": value.cpu().numpy() for key, value in moments.items()
            }
        header = {"identity": self.identity, "history": self.history}
        write_archive(path, "checkpoint", FORMAT_VERSION, header, arrays, overwrite=True)

    def restore(self, path: Path) -> None:
        header, arrays = read_archive(path, "checkpoint", FORMAT_VERSION)
        now = json.loads(json.dumps(self.identity))
        with reporting_damage(path, "checkpoint"):
            changes = [
                f"{key} was {before}, now {now.get(key)}"
                for key, before in header["identity"].items()
                if before != now.get(key)
            ]
        if changes:
            raise ValueError(
                f"{path} belongs to a run with other settings or data ({'; '.join(changes)}). "
                "Resume with the same ones, or choose a new folder."
            )

        def group(prefix: str) -> dict[str, np.ndarray]:
            return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}

        with reporting_damage(path, "checkpoint"):
            self.network.load_state_dict({k: torch.tensor(v) for k, v in group("network/").items()})
            saved = self.optimiser.state_dict()
            for name, value in group("moment/").items():
                index, key = name.split("/")
                saved["state"].setdefault(int(index), {})[key] = torch.tensor(value)
            self.optimiser.load_state_dict(saved)
            self.best_weights, self.history = group("best/"), header["history"]
