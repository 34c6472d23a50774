"""Over 10,000 points in five or more inputs."""

import numpy as np
import pytest

from mqshape import Interpolator, load
from mqshape.rbf.kernels import MULTIQUADRIC
from mqshape.solvers.centres import solve_on_centres
from mqshape.solvers.problem import Freedom, Problem, Settings
from mqshape.solvers.table import SolverRequest
from mqshape.tuning.warps import no_warp

X, PROBES = np.split(np.random.default_rng(0).random((11_000, 8)), [10_200])


def truth(x):
    return np.sin(3 * x[:, 0] * x[:, 1]) + (x[:, 2] - 0.5) ** 2 + np.exp(x[:, 3] * x[:, 4])


@pytest.fixture(autouse=True)
def fewer_centres(monkeypatch):
    monkeypatch.setattr("mqshape.solvers.table.GLOBAL_SITES", (900,))


def test_exact_data_with_idle_inputs_and_a_slip(tmp_path):
    y = truth(X) + 500 * (np.arange(len(X)) == 7)
    f = Interpolator(X, y)
    summary = f.summary()
    assert (summary.solver, summary.suspects[0]) == ("tiles", 7)
    assert "Inputs [5, 6, 7]" in " ".join(summary.notes)
    assert np.std(f(PROBES) - truth(PROBES)) < 3e-4
    np.testing.assert_allclose(f(X[:500]), y[:500], atol=1e-4)
    steps = 1e-4 * np.eye(8)
    slopes = np.column_stack([(truth(PROBES + h) - truth(PROBES - h)) / 2e-4 for h in steps])
    assert np.std(f.gradient(PROBES) - slopes) < 5e-3
    assert 0.88 < np.mean(np.abs(f(PROBES) - truth(PROBES)) < 1.96 * f.std(PROBES)) < 0.99
    assert f.std(PROBES + 2).min() > 0.1
    f.save(tmp_path / "fit")
    np.testing.assert_array_equal(load(tmp_path / "fit")(PROBES), f(PROBES))


def test_noise_is_averaged_and_std_follows_it():
    rng = np.random.default_rng(1)
    f = Interpolator(X, truth(X) + (0.02 + 0.2 * X[:, 0]) * rng.normal(size=len(X)))
    assert np.std(f(PROBES) - truth(PROBES)) < 0.025
    std = f.std(PROBES)
    assert std[PROBES[:, 0] > 0.8].mean() > 1.8 * std[PROBES[:, 0] < 0.2].mean()


def test_a_smoothing_that_is_given_smooths():
    f = Interpolator(X, truth(X), smoothing=100.0, c=1.0)
    assert 0.01 < np.std(f(X[:500]) - truth(X[:500])) < truth(X).std()


def test_the_limit_is_stated():
    request = SolverRequest("auto", MULTIQUADRIC, None, False, False, None)
    assert request.solver_for(1_000_000, 20).name == "tiles"
    with pytest.raises(ValueError, match="limited to 1,100,000 points"):
        request.solver_for(1_100_001, 5)


def test_a_centre_at_every_row_gives_scipys_smoothing():
    from scipy.interpolate import RBFInterpolator

    x, rng = X[:200], np.random.default_rng(2)
    y, nuggets = truth(x)[:, None] + 0.1 * rng.normal(size=(200, 1)), rng.uniform(0.5, 2, 200)
    given = Settings("multiquadric", no_warp(x), np.ones(8), 2.0, 0.003, 1)
    solution = solve_on_centres(Problem(x, y, nuggets, given, Freedom()), np.arange(200))
    peer = RBFInterpolator(
        x, y, kernel="multiquadric", epsilon=0.5, smoothing=0.003 * nuggets, degree=1
    )
    np.testing.assert_allclose(solution.surface.values(PROBES), peer(PROBES), atol=1e-5)


def test_tiles_that_a_crowd_spoils_give_way_to_cones():
    def crease(points):
        return np.maximum(points[:, :3].sum(1) - 1.4, 0) + 0.1 * points[:, 3]

    rng = np.random.default_rng(3)
    trail = 0.47 + np.geomspace(0.1, 1e-6, 1200)[:, None] * rng.normal(size=(1200, 5))
    x, probes = np.vstack([rng.random((2200, 5)), trail]), rng.random((3000, 5))
    assert np.abs(Interpolator(x, crease(x))(probes) - crease(probes)).max() < 0.05
