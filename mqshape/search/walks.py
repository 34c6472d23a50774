"""The random walk and the improved random walk of Sun, Wang and Gong (2023)."""

from collections.abc import Callable

import numpy as np

from mqshape.search.state import Search, SearchSettings


def improved_random_walk(
    search: Search, settings: SearchSettings, rng: np.random.Generator
) -> None:
    """Each walk tries all its steps and moves to the best."""
    _walk(search, settings, rng, search.evaluate)


def random_walk(search: Search, settings: SearchSettings, rng: np.random.Generator) -> None:
    """Each walk tries its steps in turn and moves on the first that improves."""

    def until_improved(problems: np.ndarray, positions: np.ndarray) -> None:
        before = search.error[problems]
        for trial in positions.T:
            waiting = search.error[problems] >= before
            if not waiting.any():
                return
            search.evaluate(problems[waiting], trial[waiting, None])

    _walk(search, settings, rng, until_improved)


def walk_in_space(
    error_at: Callable[[np.ndarray], float],
    start: np.ndarray,
    settings: SearchSettings,
    rng: np.random.Generator,
) -> np.ndarray:
    """The improved random walk for one problem in several unknowns."""
    position, error, length = start, error_at(start), settings.step
    for _ in range(settings.iterations):
        if length < settings.least_step or error <= settings.target_error:
            break
        steps = rng.uniform(-1, 1, (settings.trials, len(start)))
        trials = position + length * steps / np.linalg.norm(steps, axis=1, keepdims=True)
        errors = [error_at(trial) for trial in trials]
        if min(errors) < error:
            position, error = trials[np.argmin(errors)], min(errors)
        else:
            length /= 2
    return position


def _walk(
    search: Search,
    settings: SearchSettings,
    rng: np.random.Generator,
    attempt: Callable[[np.ndarray, np.ndarray], object],
) -> None:
    length = np.full(len(search.everyone), float(settings.step))
    for _ in range(settings.iterations):
        walking = np.flatnonzero(
            (length >= settings.least_step) & (search.error > settings.target_error)
        )
        if not len(walking):
            return
        # In one dimension a normalised step is only +1 or -1, so its length may be drawn too.
        draws = rng.uniform(-1, 1, (len(walking), settings.trials))
        steps = length[walking, None] * (np.sign(draws) if settings.whole_steps else draws)
        before = search.error[walking]
        attempt(walking, search.position[walking, None] + steps)
        length[walking[search.error[walking] >= before]] /= 2
