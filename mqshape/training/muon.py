"""Muon (Jordan et al. 2024): momentum whose matrix is orthogonalised before each step.

torch's own version works in bfloat16, which most processors can only emulate.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

# An odd quintic that drives every singular value towards 1.
QUINTIC, ROUNDS = (3.4445, -4.775, 2.0315), 5
SQUARES_DECAY = 0.99


def orthogonalised(matrix: Tensor) -> Tensor:
    tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if tall else matrix) / (matrix.norm() + 1e-12)
    for _ in range(ROUNDS):
        gram = wide @ wide.T
        factor = torch.addmm(gram, gram, gram, beta=QUINTIC[1], alpha=QUINTIC[2])
        wide = torch.addmm(wide, factor, wide, beta=QUINTIC[0])
    return wide.T if tall else wide


class Muon(torch.optim.Optimizer):
    """Biases and the output row, which have nothing to orthogonalise, are scaled as in Adam."""

    def __init__(
        self, weights: Iterable[Tensor], rate: float, momentum: float, decay: float
    ) -> None:
        super().__init__(weights, {"lr": rate, "momentum": momentum, "weight_decay": decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        for group in self.param_groups:
            for weight in group["params"]:
                state, gradient = self.state[weight], weight.grad
                mean = state.setdefault("mean", torch.zeros_like(weight))
                mean.lerp_(gradient, 1 - group["momentum"])
                if weight.ndim == 2 and min(weight.shape) > 1:
                    # This factor gives the step the size of Adam's, so one rate serves both.
                    size = 0.2 * max(weight.shape) ** 0.5
                    move = size * orthogonalised(gradient.lerp(mean, group["momentum"]))
                else:
                    squares = state.setdefault("squares", gradient**2)
                    move = mean / (squares.lerp_(gradient**2, 1 - SQUARES_DECAY).sqrt() + 1e-8)
                weight.mul_(1 - group["lr"] * group["weight_decay"]).sub_(move, alpha=group["lr"])
