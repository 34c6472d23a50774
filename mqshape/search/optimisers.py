"""One interface to every optimiser of log c."""

import numpy as np

from mqshape.rbf.validation import one_of
from mqshape.search import rivals, walks
from mqshape.search.state import Objective, Search, SearchSettings

OPTIMISERS = {
    "improved-random-walk": walks.improved_random_walk,
    "random-walk": walks.random_walk,
    "gradient-descent": rivals.gradient_descent,
    "newton": rivals.newton,
    "genetic": rivals.genetic_algorithm,
    "tabu": rivals.tabu_search,
}


def optimise(
    optimiser: str,
    objective: Objective,
    start: np.ndarray,
    bounds: tuple[float, float],
    settings: SearchSettings,
    rng: np.random.Generator,
) -> Search:
    """Minimise one problem for each entry of `start`; the result holds each one's best point."""
    run = OPTIMISERS[one_of(optimiser, "optimiser", OPTIMISERS)]
    search = Search(objective, start, bounds)
    run(search, settings, rng)
    return search
