"""The loss of a network that picks one of several error curves, and a place on it."""

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from mqshape.training.objective import TAIL_WEIGHT, read_off

# Each curve matters as far as the network would choose it: by a softmax of this width, and a floor.
CHOICE_WIDTH, LEAST_ATTENTION = 0.15, 0.03
WORST_FORETOLD = 4.0


def choice_losses(
    curves: Tensor, knots: Tensor, places: Tensor, foretold: Tensor, guidance: float, safer: int
) -> Tensor:
    """For each row. Of equally good places, that on the `safer` side, 1 or -1, is the label."""
    grids = curves.reshape(*places.shape, -1)
    regrets = read_off(grids, knots, places[..., None])[..., 0]
    cost, best = regrets + TAIL_WEIGHT * regrets**2, knots[(grids - 1e-3 * safer * knots).argmin(2)]
    pull = functional.smooth_l1_loss(places, best, reduction="none")
    miss = (foretold - cost.detach().clamp(max=WORST_FORETOLD)) ** 2
    attention = torch.softmax(-foretold.detach() / CHOICE_WIDTH, 1) + LEAST_ATTENTION
    return (attention * (cost + miss + 0.3 * guidance * pull)).sum(1)


def chosen_regrets(
    curves: np.ndarray, knots: np.ndarray, places: np.ndarray, foretold: np.ndarray
) -> np.ndarray:
    """Each row's log regret, on the curve for which the least is foretold."""
    grids, *at = (torch.tensor(one).float() for one in (curves, knots, places[..., None]))
    regrets = read_off(grids.reshape(*places.shape, -1), *at)[..., 0].numpy()
    return regrets[np.arange(len(places)), foretold.argmin(1)]
