"""Meshes of curved surfaces, as they come from a file."""

import warnings

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator
from scipy.spatial import Delaunay

from mqshape import MqshapeWarning, weight_matrix

pytestmark = pytest.mark.filterwarnings("error")
TURN = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]


def grid(*axes):
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def wrapped(around, along):
    return grid(np.linspace(0, 2 * np.pi, around, endpoint=False), np.linspace(0, 1, along)).T


def tube(around, along):
    angle, z = wrapped(around, along)
    return np.c_[np.cos(angle), np.sin(angle), 2 * z]


def cone(around, along):
    x = tube(around, along)
    return np.c_[x[:, :2] * (1 - 0.3 * x[:, 2:]), x[:, 2]]


def wing(around, along):
    angle, y = wrapped(around, along)
    s = (1 + np.cos(angle)) / 2
    half = 0.15 * np.sqrt(s) * (1 - s) * np.sign(np.sin(angle))
    return np.c_[0.4 * y + (1 - 0.3 * y) * s, 1.5 * y, (1 - 0.3 * y) * half]


def sphere(n):
    z, angle = 1 - (2 * np.arange(n) + 1) / n, np.arange(n) * np.pi * (3 - 5**0.5)
    return np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]


def field(x):
    return np.sin(x @ [2, 1.5, 1] + 1)


PAIRS = {
    "tube": (tube(40, 15).round(4), tube(53, 21) * [0.997, 0.997, 1]),
    "long cells": (tube(120, 11).round(4), tube(163, 21) * [1.001, 1.001, 1]),
    "cone": ((cone(44, 17) @ TURN).round(4), cone(53, 21) @ TURN),
    "sphere": (sphere(600).round(3), 0.996 * sphere(1100)),
    "wing": (wing(60, 16).round(5), wing(77, 23)),
    "wing, few sections": (wing(120, 8), wing(150, 23)),
}


@pytest.mark.parametrize("stable", [True, False])
@pytest.mark.parametrize(("x", "points"), PAIRS.values(), ids=PAIRS)
def test_fields_steps_and_loads_cross_between_meshes(x, points, stable):
    matrix = weight_matrix(x, points, stable=stable)
    assert np.abs(matrix @ field(x) - field(points)).max() < 0.025
    np.testing.assert_allclose(matrix.sum(1), 1)
    if stable:
        np.testing.assert_allclose(matrix @ x, points, atol=1e-4)
        assert np.abs(matrix @ (x[:, 0] > 0.3) - 0.5).max() < 1.5
        loads = matrix.sum(0) * len(x) / len(points)
        assert loads.min() > -0.3 and loads.max() < 2.2


@pytest.mark.parametrize("name", ["tube", "sphere", "wing"])
def test_force_and_moment_are_kept(name, route):
    x, points = PAIRS[name]
    forces = np.random.default_rng(1).random(points.shape)
    loads = weight_matrix(x, points).T @ forces
    np.testing.assert_allclose(loads.sum(0), forces.sum(0))
    np.testing.assert_allclose(
        np.cross(x, loads).sum(0), np.cross(points, forces).sum(0), atol=1e-7
    )


def test_a_smooth_surface_is_mapped_far_better_than_by_a_thin_plate():
    x, points = sphere(2000), sphere(700)
    plate = RBFInterpolator(x, field(x), neighbors=30)(points)
    ours = weight_matrix(x, points) @ field(x)
    assert np.std(ours - field(points)) < 0.1 * np.std(plate - field(points))


def test_a_point_off_a_fine_mesh_gets_the_value_at_its_foot():
    x, feet = sphere(20_000), sphere(300)
    np.testing.assert_allclose(weight_matrix(x, 1.005 * feet) @ field(x), field(feet), atol=5e-4)
    with pytest.warns(MqshapeWarning, match="well off their curved sheet"):
        np.testing.assert_allclose(weight_matrix(x, 1.1 * feet) @ field(x), field(feet), atol=0.01)


def test_a_curve_in_the_plane_and_one_in_space():
    t, s = np.linspace(0, 6, 150), np.linspace(0.1, 5.9, 70)
    for curve in (
        lambda t: np.c_[np.cos(t), np.sin(t)],
        lambda t: np.c_[np.cos(t), np.sin(t), t / 4],
    ):
        matrix = weight_matrix(curve(t).round(6), curve(s))
        np.testing.assert_allclose(matrix @ np.cos(2 * t), np.cos(2 * s), atol=1e-4)


@pytest.mark.parametrize("gap", [0.02, 0.5])
def test_points_between_two_layers_take_from_both(gap):
    side = np.linspace(0, 1, 15)
    x, points = grid(side, side, [0, gap]), grid(side[2:9] + 0.02, side[2:9], [0.4 * gap])
    np.testing.assert_allclose(weight_matrix(x, points) @ x, points, atol=1e-9)


SHEETS = {name: pair[0] for name, pair in PAIRS.items()} | {
    "two layers": (grid(np.arange(20), np.arange(20), [0, 0.3]) @ TURN).round(4),
    "two shells": np.r_[sphere(500), 1.05 * sphere(500)],
    "two rows": grid(np.arange(60), [0, 1.0]),
}


@pytest.mark.parametrize("settings", [{}, {"stable": False}, {"c": 0.3, "degree": 2}], ids=str)
@pytest.mark.parametrize("x", SHEETS.values(), ids=SHEETS)
def test_the_laplacian_on_a_sheet_is_refused_with_the_cause(x, settings):
    with pytest.raises(ValueError, match="curved sheet, or in only two layers"):
        weight_matrix(x, x[:5], "laplacian", **settings)


@pytest.mark.parametrize("layers", [3, 4, 5])
@pytest.mark.parametrize("thickness", [0.004, 0.05, 0.2])
def test_the_laplacian_on_a_thin_lattice_is_right(layers, thickness):
    side = np.linspace(0, 1, 16)
    x = grid(side, side, np.linspace(0, thickness, layers))
    inside = x[((x > 0) & (x < x.max(0))).all(1)]
    found = weight_matrix(x, inside, "laplacian") @ field(x)
    np.testing.assert_allclose(found, -7.25 * field(inside), atol=0.3)


def plate(side, gap=0):
    return grid(np.linspace(0, 1, side), np.linspace(0, 1, side), [gap]) @ TURN


BLOCK = grid(*[np.linspace(3, 4, 9)] * 3)
SMALL_OR_MIXED = {
    "small plate": (plate(8).round(4), plate(13, 0.002)),
    "beam": (plate(40)[:40].round(4), plate(70, 0.001)[:70]),
    "plate and block": (np.r_[plate(20).round(4), BLOCK], plate(31, 0.002)),
    "single precision": (plate(20).astype(np.float32), plate(31)),
}


@pytest.mark.parametrize(("x", "points"), SMALL_OR_MIXED.values(), ids=SMALL_OR_MIXED)
def test_a_sheet_need_not_be_large_or_alone(x, points):
    matrix = weight_matrix(x, points)
    assert np.abs(matrix).sum(1).max() < 6
    np.testing.assert_allclose(matrix @ field(x), field(points), atol=0.02)


@pytest.mark.parametrize(("stable", "allowed"), [(True, 0.01), (False, 0.002)])
def test_a_tube_of_close_rings(stable, allowed):
    x, points = tube(24, 100), tube(37, 23)
    matrix = weight_matrix(x, points, stable=stable)
    np.testing.assert_allclose(matrix @ field(x), field(points), atol=allowed)
    np.testing.assert_allclose(matrix @ x, points, atol=1e-9)


@pytest.mark.parametrize("digits", [2, 3, 4])
@pytest.mark.parametrize("orders", [(1, 0, 0), (2, 0, 0), (0, 1, 1)], ids=str)
def test_a_derivative_across_a_rounded_surface_is_called_a_guess(digits, orders):
    x = sphere(600).round(digits)
    with pytest.warns(MqshapeWarning, match="derivative across it is a guess"):
        weight_matrix(x, x[:40], orders)


def test_a_shell_beside_a_solid_gets_no_silent_laplacian():
    shell = sphere(800).round(3)
    x = np.r_[shell, BLOCK]
    with pytest.warns(MqshapeWarning, match="derivative across it is a guess"):
        weight_matrix(x, derivative="laplacian")
    found = weight_matrix(x, [[3.5, 3.5, 3.5]], "laplacian") @ field(x)
    np.testing.assert_allclose(found, -7.25 * field(np.full(3, 3.5)), rtol=0.02)


@pytest.mark.parametrize("settings", [{"degree": 2}, {"c": 0.3, "degree": 2}], ids=str)
def test_a_degree_that_a_rounded_surface_cannot_bear_gets_a_warning(settings):
    with pytest.warns(MqshapeWarning, match="leave `c` and `degree` automatic"):
        weight_matrix(*PAIRS["tube"], **settings)


@pytest.mark.parametrize("heights", [[0, 0.05, 0.2], [0, 0.01, 0.1]], ids=str)
def test_three_graded_layers_are_a_volume(heights):
    side = np.linspace(0, 1, 16)
    x, points = grid(side, side, heights), grid(side[4:12], side[4:12], heights[1:2])
    found = weight_matrix(x, points, "laplacian") @ field(x)
    np.testing.assert_allclose(found, -7.25 * field(points), atol=0.3)


def test_a_disc_with_a_finely_divided_rim_is_no_curve():
    inside = grid(*[np.linspace(-0.6, 0.6, 7)] * 2)
    x = np.r_[inside, tube(3000, 1)[:, :2]]
    np.testing.assert_allclose(weight_matrix(x, [[0, 0]], "laplacian") @ (x**2).sum(1), 4)


@pytest.mark.parametrize("body", [grid(*[np.linspace(0, 1, 8)] * 3), plate(20, 0.5) @ TURN.T])
def test_a_beam_that_sticks_out_of_a_solid_or_a_plate(body):
    x = np.r_[body, grid(np.linspace(1.1, 3, 30), [0.5], [0.5])] @ TURN
    points = grid(np.linspace(1.3, 2.9, 100), [0.5], [0.5002]) @ TURN
    found = weight_matrix(x.round(4), points) @ field(x)
    np.testing.assert_allclose(found, field(points), atol=0.005)


@pytest.mark.parametrize("x", [tube(8, 20), tube(8, 100), sphere(50).round(3)], ids=len)
def test_a_very_coarse_surface_is_mapped_without_large_weights(x):
    points = 0.999 * sphere(300) if len(x) == 50 else tube(37, 23)
    matrix = weight_matrix(x, points)
    assert np.abs(matrix).sum(1).max() < 6
    np.testing.assert_allclose(matrix @ field(x / 2), field(points / 2), atol=0.05)


def test_a_small_solid_within_a_large_shell_has_a_laplacian():
    x = np.r_[grid(*[np.linspace(0, 0.5, 6)] * 3), 3 * sphere(3000)]
    found = weight_matrix(x, [[0.2, 0.25, 0.3]], "laplacian") @ (x**2).sum(1)
    np.testing.assert_allclose(found, 6)


def test_a_few_nodes_on_a_line_in_space():
    x = grid(np.arange(5.0), [0], [0])
    with pytest.warns(MqshapeWarning, match="just off the line"):
        np.testing.assert_allclose(weight_matrix(x, [[1.3, 0.01, 0]]) @ x[:, 0], 1.3)


@pytest.mark.parametrize("gap", [1e-9, 1e-3, 0.06])
@pytest.mark.parametrize("n", [24, 48])
def test_a_flat_ring_in_space_maps_to_points_off_its_plane(n, gap):
    x, points = tube(n, 1), tube(37, 1)
    points[:, 2] = gap
    with warnings.catch_warnings(action="ignore", category=MqshapeWarning):
        np.testing.assert_allclose(weight_matrix(x, points) @ x[:, 0], points[:, 0], atol=0.01)


@pytest.mark.parametrize("stable", [True, False])
def test_points_well_off_a_coarse_sphere_get_a_warning(stable):
    with pytest.warns(MqshapeWarning, match="well off their curved sheet"):
        weight_matrix(sphere(200), 1.2 * sphere(50), stable=stable)


@pytest.mark.parametrize("seed", range(25, 35))
def test_random_nodes_that_chance_to_line_up_are_no_curve(seed):
    x, points = np.random.default_rng(seed).random((2, 400, 2))
    points = points[Delaunay(x).find_simplex(points) >= 0]
    np.testing.assert_allclose(weight_matrix(x, points) @ x, points, atol=1e-9)


def test_the_laplacian_on_a_tail_of_nodes_is_called_a_guess():
    x = np.r_[grid(*[np.linspace(0, 1, 12)] * 2), grid(np.linspace(1.1, 3, 30), [0.5])]
    with pytest.warns(MqshapeWarning, match="derivative across it is a guess"):
        weight_matrix(x, derivative="laplacian")
