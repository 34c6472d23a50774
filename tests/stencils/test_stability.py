"""The default weights grow no false mode, and amplify no rough field."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.special import jnp_zeros
from scipy.stats import qmc

from mqshape import weight_matrix

pytestmark = pytest.mark.filterwarnings("error")


def even(n):
    return np.linspace(0, 1, n)


def graded(n, growth):
    return (growth ** even(n) - 1) / (growth - 1)


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def disc(seed, step=0.1):
    x = 2 * qmc.Halton(2, seed=seed).random(round(4 / step**2)) - 1
    angles = np.linspace(0, 2 * np.pi, round(2 * np.pi / step), endpoint=False)
    return x[np.hypot(*x.T) < 1 - step / 2], np.c_[np.cos(angles), np.sin(angles)]


def along(nodes, points, directions):
    axes = np.eye(nodes.shape[1], dtype=int)
    slopes = [weight_matrix(nodes, points, axis).toarray() for axis in axes]
    return np.einsum("ma,amn->mn", directions, slopes)


def insulated(x, wall, steps):
    nodes, n = np.r_[x, wall + steps], len(x)
    heat, flux = weight_matrix(nodes, x, "laplacian").toarray(), along(nodes, wall, steps)
    return heat[:, :n] - heat[:, n:] @ np.linalg.solve(flux[:, n:], flux[:, :n])


def rates(matrix):
    return np.sort(np.linalg.eigvals(matrix).real)[::-1]


BOXES = {
    "20 by 25": (even(20), even(25)),
    "cells of 4 by 1": (even(11), even(41)),
    "cells of 10 by 1": (even(101), even(11)),
    "graded wall": (even(16), graded(21, 30)),
    "graded corner": (graded(18, 8), graded(19, 12)),
    "cosine": ((1 - np.cos(np.pi * even(19))) / 2, (1 - np.cos(np.pi * even(21))) / 2),
    "block": (even(7), even(8), even(9)),
    "line": (graded(40, 10),),
}


@pytest.mark.parametrize("axes", BOXES.values(), ids=BOXES)
def test_heat_in_a_box_decays_at_its_own_rate(axes):
    x = grid(*axes)
    steps = (x == 1) * [a[-1] - a[-2] for a in axes] - (x == 0) * [a[1] - a[0] for a in axes]
    on_wall = steps.any(1)
    fixed = weight_matrix(x, x[~on_wall], "laplacian").toarray()[:, ~on_wall]
    assert rates(fixed)[0] == pytest.approx(-len(axes) * np.pi**2, rel=0.06)
    first, second = rates(insulated(x, x[on_wall], steps[on_wall]))[:2]
    assert abs(first) < 1e-6
    assert second == pytest.approx(-(np.pi**2), rel=0.03)


@pytest.mark.parametrize("seed", range(3))
def test_heat_in_an_insulated_disc(seed, route):
    inside, rim = disc(seed)
    found = rates(insulated(np.r_[inside, rim], rim, 0.1 * rim))[:3]
    np.testing.assert_allclose(found, -(jnp_zeros(1, 1) ** 2) * [0, 1, 1], atol=3e-3)


@pytest.mark.parametrize("seed", range(3))
def test_one_turn_of_a_flow_brings_a_bump_back(seed):
    x = np.vstack(disc(seed, 0.08))
    bump = np.exp(-8 * ((x - [0.3, 0]) ** 2).sum(1))
    turn = expm(-2 * np.pi * along(x, x, x[:, ::-1] * [-1, 1]))
    assert np.abs(turn @ bump - bump).max() < 0.03


@given(st.integers(0, 2**32), st.integers(1, 3))
def test_a_step_maps_to_little_more_than_a_step(seed, dim):
    rng = np.random.default_rng(seed)
    x, points = qmc.Halton(dim, seed=rng).random(60 * dim**2), rng.uniform(0.1, 0.9, (100, dim))
    matrix = weight_matrix(x, points)
    assert np.abs(matrix).sum(1).max() < 6
    assert np.abs(matrix @ (x[:, 0] > 0.5) - 0.5).max() < 2


@pytest.mark.parametrize("stable", [True, False])
@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (1, 1), (0, 2)], ids=str)
def test_a_period_is_as_good_as_copies_of_the_nodes(orders, stable):
    x = qmc.Halton(2, seed=0).random(900) * [2 * np.pi, 5]
    points = np.random.default_rng(0).uniform([-0.3, 1], [0.3, 4], (50, 2))
    matrix = weight_matrix(
        x, points + np.array([4 * np.pi, 0]), orders, period=[2 * np.pi, None], stable=stable
    )
    exact = (
        np.sin(points[:, 0] + orders[0] * np.pi / 2) * 0.2 ** orders[1] * np.exp(0.2 * points[:, 1])
    )
    np.testing.assert_allclose(matrix @ (np.sin(x[:, 0]) * np.exp(0.2 * x[:, 1])), exact, atol=2e-3)
    if stable:
        copies = np.r_[x, x - [2 * np.pi, 0]]
        halves = np.split(weight_matrix(copies, points, orders).toarray(), 2, axis=1)
        np.testing.assert_allclose(matrix.toarray(), sum(halves), atol=1e-6)


def test_both_ends_of_a_period_are_one_node():
    x = np.linspace(-np.pi, np.pi, 41)
    matrix = weight_matrix(x, derivative=2, period=2 * np.pi).toarray()
    np.testing.assert_allclose(matrix[0], matrix[-1], atol=1e-9)
    np.testing.assert_allclose(matrix[:, 0], matrix[:, -1])
    np.testing.assert_allclose(matrix @ np.cos(x), -np.cos(x), atol=5e-3)


def test_five_points_on_a_periodic_grid_have_the_known_spectrum():
    x, waves = grid(np.arange(8), np.arange(8)), 2 * np.cos(2 * np.pi * np.arange(8) / 8) - 2
    matrix = weight_matrix(x, derivative="laplacian", neighbors=5, period=[8, 8]).toarray()
    np.testing.assert_allclose(
        rates(matrix)[::-1], np.sort(np.add.outer(waves, waves), None), atol=1e-12
    )


@pytest.mark.parametrize(("counts", "height"), [((40, 3), 0.075), ((40, 4), 0.1), ((6, 120), 1)])
def test_a_flow_in_a_thin_or_stretched_periodic_box_hardly_grows(counts, height):
    """The exact slope's eigenvalues are imaginary, and as large as pi over the spacing."""
    x = np.indices(counts).reshape(2, -1).T / counts * [1, height]
    for orders in (1, 0), (0, 1):
        rates = np.linalg.eigvals(weight_matrix(x, None, orders, period=[1, height]).toarray())
        assert rates.real.max() < 0.02 * np.abs(rates).max()


@pytest.mark.parametrize("rows", [44, 50, 56, 100])
def test_the_laplacian_is_as_accurate_at_every_stretch(rows):
    x = np.indices((20, rows)).reshape(2, -1).T / [20, rows]
    u = np.sin(2 * np.pi * x[:, 0])
    found = weight_matrix(x, derivative="laplacian", period=[1, 1]) @ u
    np.testing.assert_allclose(found / (2 * np.pi) ** 2, -u, atol=1e-3)


def test_rounding_a_stretched_grid_hardly_changes_its_laplacian():
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    x = np.indices((20, 8, 5)).reshape(3, -1).T / [19, 7, 4] @ turn
    errors = []
    for nodes in x, x.round(4):
        u = np.sin(nodes.sum(1))
        errors.append(np.abs(weight_matrix(nodes, derivative="laplacian") @ u + 3 * u).max())
    assert errors[1] < 2 * errors[0]


@pytest.mark.parametrize("seed", range(10))
def test_a_finely_divided_wall_does_not_lower_the_degree_of_slopes(seed):
    x, turn = 2 * np.random.default_rng(seed).random((1500, 2)) - 1, np.arange(160) * np.pi / 80
    x = np.r_[x[np.hypot(*x.T) < 0.975], np.c_[np.cos(turn), np.sin(turn)]]
    found = weight_matrix(x, derivative=(1, 0)) @ x[:, 0] ** 4
    np.testing.assert_allclose(found, 4 * x[:, 0] ** 3, atol=1e-8)


@pytest.mark.parametrize(("neighbors", "degree"), [(24, 4), (45, 6)])
def test_inner_rows_of_a_laplacian_in_a_plane_have_an_even_degree(neighbors, degree):
    x = qmc.Halton(2, seed=0).random(1500)
    inner = x[(np.abs(x - 0.5) < 0.3).all(1)]
    found = weight_matrix(x, inner, "laplacian", neighbors=neighbors) @ x[:, 0] ** degree
    exact = degree * (degree - 1) * inner[:, 0] ** (degree - 2)
    assert np.median(np.abs(found - exact)) < 1e-9
