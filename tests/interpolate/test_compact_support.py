"""Figures are from Bertolani, Loeffler, Menandro and Bulcao, on the unit square with no tail."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from mqshape import Interpolator
from mqshape.solvers import sparse


def franke(p):
    x, y = 9 * p.T
    return (
        0.75 * np.exp(-((x - 2) ** 2 + (y - 2) ** 2) / 4)
        + 0.75 * np.exp(-((x - 2) ** 2) / 49 - (y - 2) ** 2 / 10)
        + 0.5 * np.exp(-((x - 7) ** 2 + (y - 3) ** 2) / 4)
        - 0.2 * np.exp(-((x - 4) ** 2) - (y - 7) ** 2)
        + 0.15
    )


def paraboloid(p):
    return ((p - 0.5) ** 2).sum(1)


def grid(side):
    return np.indices((side, side)).reshape(2, -1).T / (side - 1)


HALTON = qmc.Halton(2, scramble=False).random(26)[1:]
CASES = [(franke, grid(5)), (franke, HALTON), (paraboloid, grid(5)), (paraboloid, HALTON)]
# With a support of 1.5, one entry for each of CASES.
RMSE = {
    "wendland-1-0": (5.99568e-2, 8.73171e-2, 2.13589e-2, 5.32600e-2),
    "wendland-3-0": (5.87112e-2, 7.02582e-2, 1.78958e-2, 5.60128e-2),
    "wendland-5-0": (6.00843e-2, 5.82867e-2, 1.85939e-2, 6.22679e-2),
    "wendland-1-1": (2.90399e-2, 7.36518e-2, 8.97056e-3, 2.24293e-2),
    "wendland-1-2": (3.65216e-2, 7.81939e-2, 8.37258e-3, 1.99586e-2),
    "wendland-3-1": (2.83137e-2, 6.49944e-2, 1.33071e-2, 3.00708e-2),
    "wendland-3-2": (3.35389e-2, 6.99270e-2, 1.11789e-2, 2.51673e-2),
    "wendland-3-3": (3.66880e-2, 7.82100e-2, 1.07832e-2, 2.39979e-2),
    "wu-0-3": (4.71556e-2, 1.11437e-1, 4.90930e-3, 1.32675e-2),
    "wu-1-3": (3.91023e-2, 8.29019e-2, 7.71888e-3, 1.89366e-2),
    "wu-2-3": (2.97182e-2, 6.78403e-2, 1.25737e-2, 2.78618e-2),
    "wu-3-3": (5.49928e-2, 6.28686e-2, 1.77484e-2, 5.61217e-2),
}
VOLUME = {
    "wendland-1-0": (0.59672113, 0.62004217, 0.18573973, 0.15250057),
    "wendland-3-0": (0.59786104, 0.61399671, 0.18232750, 0.15047529),
    "wendland-5-0": (0.59426580, 0.60728946, 0.18247054, 0.14735118),
    "wendland-1-1": (0.61639277, 0.62109341, 0.17163366, 0.16129534),
    "wendland-1-2": (0.62370024, 0.61784656, 0.17166157, 0.16204047),
    "wendland-3-1": (0.61534150, 0.61953597, 0.17431406, 0.15926304),
    "wendland-3-2": (0.62233189, 0.61700933, 0.17325679, 0.16066774),
    "wendland-3-3": (0.62527728, 0.61391352, 0.17314550, 0.16092985),
    "wu-0-3": (0.63190092, None, 0.16963381, 0.16363817),
    "wu-1-3": (0.62566650, 0.61745571, 0.17129343, 0.16226463),
    "wu-2-3": (0.61647279, 0.62032707, 0.17393528, 0.15993689),
    "wu-3-3": (0.59803941, 0.61071453, 0.18093117, 0.14983492),
}
# RMSE and volume on grids of 5, 9 and 17 a side, as the support halves from 1 / 1.4.
STATIONARY = {
    ("wendland-3-2", franke): (
        (2.74772e-2, 0.616393),
        (1.39567e-2, 0.616528),
        (1.11836e-2, 0.614641),
    ),
    ("wu-1-3", franke): ((3.14404e-2, 0.620626), (1.38316e-2, 0.618164), (1.12248e-2, 0.616304)),
    ("wendland-3-2", paraboloid): (
        (3.60116e-2, 0.187845),
        (1.89451e-2, 0.174097),
        (1.06299e-2, 0.169352),
    ),
    ("wu-1-3", paraboloid): (
        (3.39812e-2, 0.186309),
        (1.91221e-2, 0.174019),
        (1.09291e-2, 0.169616),
    ),
}


def measured(function, nodes, kernel, support):
    f = Interpolator(nodes, function(nodes), kernel=kernel, c=support, smoothing=0, degree=-1)
    return f, (f.errors(grid(40), function(grid(40))).rmse, f.integrate([(0, 1), (0, 1)]))


@pytest.mark.filterwarnings("ignore:.*positive definite")
@pytest.mark.parametrize("kernel", RMSE)
def test_rmse_and_volume_tables(kernel):
    found = [measured(function, nodes, kernel, 1.5)[1] for function, nodes in CASES]
    np.testing.assert_allclose([rmse for rmse, _ in found], RMSE[kernel], rtol=0.003)
    for (_, volume), printed in zip(found, VOLUME[kernel], strict=True):
        assert printed is None or volume == pytest.approx(printed, rel=0.003)


def test_the_one_volume_that_differs_from_the_paper():
    """It prints 0.61640, 0.8% above what an independent calculation gives; its RMSE does match."""

    def wu(points):
        t = cdist(points, HALTON) / 1.5
        return (1 - t) ** 7 * np.polyval([5, 35, 101, 147, 101, 35, 5], t)

    midpoints = (np.indices((200, 200)).reshape(2, -1).T + 0.5) / 200
    expected = (wu(midpoints) @ np.linalg.solve(wu(HALTON), franke(HALTON))).mean()
    with pytest.warns(UserWarning, match="positive definite"):
        assert measured(franke, HALTON, "wu-0-3", 1.5)[1][1] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("kernel", "function"), STATIONARY)
def test_stationary_tables(kernel, function):
    for level, share in enumerate([0.5776, 0.2318, 0.0747]):
        f, found = measured(function, grid(4 * 2**level + 1), kernel, 1 / 1.4 / 2**level)
        np.testing.assert_allclose(found, STATIONARY[kernel, function][level], rtol=0.003)
        assert f.summary().nonzero_share == pytest.approx(share, rel=0.003)


def test_a_kernel_beyond_its_dimension_warns():
    with pytest.warns(UserWarning, match="positive definite only up to dimension 1"):
        Interpolator(HALTON, franke(HALTON), kernel="wendland-1-1", c=0.5)


@pytest.mark.parametrize("iterative", [False, True])
def test_the_sparse_solve_equals_the_dense_one(monkeypatch, iterative):
    monkeypatch.setattr(sparse, "INVERSE_LIMIT", 0 if iterative else 1000)
    monkeypatch.setattr(sparse, "DIRECT_LIMIT", 0 if iterative else 1000)
    x = np.random.default_rng(0).random((600, 2))
    arguments = {"kernel": "wendland-3-1", "c": 0.13, "smoothing": 1e-4, "degree": 1}
    ours, dense = (Interpolator(x, franke(x), solver=s, **arguments) for s in ("auto", "dense"))
    np.testing.assert_allclose(ours(grid(20)), dense(grid(20)), atol=1e-8)
    np.testing.assert_allclose(ours.gradient(grid(20)), dense.gradient(grid(20)), atol=1e-6)
    # A large sparse fit leaves each point out among its neighbours only.
    assert ours.summary().loo_error == pytest.approx(
        dense.summary().loo_error, rel=0.2 if iterative else 1e-8
    )


def test_the_automatic_support_is_sparse_and_accurate():
    x = np.random.default_rng(1).random((2000, 2))
    f = Interpolator(x, franke(x), kernel="wendland-3-1")
    assert f.summary().nonzero_share < 0.12
    assert f.errors(grid(30), franke(grid(30))).rmse < 2e-3


def test_a_support_that_would_fill_the_memory_is_refused():
    x = np.random.default_rng(2).random((20_000, 2))
    with pytest.raises(ValueError, match="non-zeros"):
        Interpolator(x, franke(x), kernel="wu-2-3", c=1, smoothing=0, degree=0)
