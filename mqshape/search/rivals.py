"""The optimisers with which Sun et al. compare their walk. All work on log error against log c."""

from collections.abc import Callable

import numpy as np

from mqshape.search.state import Search, SearchSettings


def gradient_descent(search: Search, settings: SearchSettings, rng: np.random.Generator) -> None:
    _descend(search, settings, lambda slope, _: -settings.rate * slope)


def newton(search: Search, settings: SearchSettings, rng: np.random.Generator) -> None:
    # Where the curve is concave, the bare Newton step would climb.
    _descend(search, settings, lambda slope, bend: -slope / np.maximum(np.abs(bend), 1e-9))


def _descend(
    search: Search, settings: SearchSettings, move: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> None:
    position, delta = search.position.copy(), 2 * settings.least_step
    for _ in range(settings.iterations):
        stencil = position[:, None] + [-delta, 0, delta]
        left, middle, right = np.log(search.evaluate(search.everyone, stencil)).T
        step = move((right - left) / (2 * delta), (left - 2 * middle + right) / delta**2)
        position = np.clip(position + np.clip(step, -settings.step, settings.step), *search.bounds)


def genetic_algorithm(search: Search, settings: SearchSettings, rng: np.random.Generator) -> None:
    """Tournament selection, blending crossover, a shrinking mutation, and one elite."""
    shape, rows = (len(search.everyone), settings.trials), search.everyone[:, None]
    population = search.position[:, None] + settings.step * rng.uniform(-1, 1, shape)
    for generation in range(settings.iterations):
        errors = search.evaluate(search.everyone, population)
        first, second = rng.integers(settings.trials, size=(2, 2, *shape))
        winners = np.where(errors[rows, first] < errors[rows, second], first, second)
        mother, father = population[rows, winners]
        spread = settings.step * (1 - generation / settings.iterations) / 2
        mutation = rng.normal(0, spread, shape) * (rng.random(shape) < 0.3)
        children = mother + rng.uniform(-0.25, 1.25, shape) * (father - mother) + mutation
        population = np.clip(children, *search.bounds)
        population[:, 0] = search.position


def tabu_search(search: Search, settings: SearchSettings, rng: np.random.Generator) -> None:
    """Move to the best neighbour, uphill if need be, unless it was visited lately."""
    shape = len(search.everyone), settings.trials
    visited = search.position[:, None].copy()
    for iteration in range(settings.iterations):
        reach = settings.step * (1 - iteration / settings.iterations)
        near = np.clip(visited[:, -1:] + reach * rng.uniform(-1, 1, shape), *search.bounds)
        record = search.error[:, None].copy()
        errors = search.evaluate(search.everyone, near)
        tabu = (np.abs(near[:, :, None] - visited[:, None]) < 2 * settings.least_step).any(2)
        chosen = np.where(tabu & (errors >= record), np.inf, errors).argmin(1)
        visited = np.column_stack([visited, near[search.everyone, chosen]])[:, -settings.trials :]
