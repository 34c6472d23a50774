import numpy as np
import pytest

from mqshape.configs.schema import OPTIMISER_NAMES
from mqshape.search.optimisers import optimise
from mqshape.search.state import SearchSettings

LOWEST = np.linspace(-1, 1, 30)


def bowl(problems, positions):
    return np.exp((positions - LOWEST[problems]) ** 2)


def run(name, bounds=(-5, 5), objective=bowl, **settings):
    rng = np.random.default_rng(0)
    return optimise(name, objective, np.zeros(30), bounds, SearchSettings(**settings), rng)


@pytest.mark.parametrize("name", OPTIMISER_NAMES)
def test_each_finds_the_bottom_of_a_bowl(name):
    np.testing.assert_allclose(run(name).position, LOWEST, atol=0.03)


@pytest.mark.parametrize("name", OPTIMISER_NAMES)
def test_each_stays_in_bounds_and_counts_its_evaluations(name):
    seen = []

    def watched(problems, positions):
        seen.extend(positions.ravel())
        return bowl(problems, positions)

    search = run(name, (-0.5, 0.5), watched)
    assert np.abs(seen).max() <= 0.5
    assert search.evaluations.sum() == len(seen)


def test_a_walk_stops_at_the_target_error():
    assert (run("improved-random-walk", target_error=3.0).evaluations == 1).all()
