"""The one search over c on the fitting path: step by a factor while the score falls."""

from collections.abc import Callable
from dataclasses import replace

from mqshape.solvers.problem import Settings
from mqshape.tuning.judge import Trial

WORTH_A_STEP = 0.05  # in the score


def lengthened(settings: Settings, factor: float, open_smoothing: bool) -> Settings:
    """With a longer c. Smoothing that is open keeps its effect on short waves."""
    smoothing = settings.smoothing / factor if open_smoothing else settings.smoothing
    return replace(settings.stretched(factor), smoothing=smoothing)


def stepped(
    attempt: Callable[[Settings], Trial | None],
    settings: Settings,
    factor: float,
    most: int,
    open_smoothing: bool,
    best: Trial | None = None,
    is_enough: Callable[[Trial], bool] = lambda _: False,
) -> Trial | None:
    """The last trial that gained on `best`. Until one succeeds, failed attempts are passed over."""
    for _ in range(most):
        trial = attempt(settings)
        if best and not (trial and trial.score < best.score - WORTH_A_STEP):
            break
        if (best := trial) and is_enough(best):
            break
        settings = lengthened(settings, factor, open_smoothing)
    return best
