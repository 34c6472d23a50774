import itertools
import json
from math import perm

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.sparse.linalg import eigs, spsolve
from scipy.spatial import KDTree
from scipy.stats import qmc

from mqshape import MqshapeWarning, load_model, weight_matrix
from mqshape.stencils.features import stencil_features
from mqshape.stencils.neighbourhoods import Neighbourhoods, top_degree
from mqshape.stencils.nodes import nearest, offsets_to
from mqshape.stencils.remainder import remainder
from mqshape.stencils.request import laplacian

pytestmark = pytest.mark.filterwarnings("error")
RNG = np.random.default_rng(0)
X, POINTS = qmc.Halton(2, seed=0).random(900), RNG.uniform(0.05, 0.95, (200, 2))
ORDERS = [o for d in (1, 2, 3) for o in itertools.product(range(3), repeat=d) if sum(o) <= 2]


def lattice(*counts):
    return np.array(list(itertools.product(*(np.linspace(0, 1, n) for n in counts))))


def wave(x, orders=None):
    """sin(k . x + 1), or its derivative."""
    k = np.array([3.0, 2.0, 1.5])[: x.shape[1]]
    orders = orders or (0,) * len(k)
    return np.prod(k**orders) * np.sin(x @ k + 1 + sum(orders) * np.pi / 2)


@pytest.mark.parametrize("orders", ORDERS, ids=str)
def test_every_derivative_matches_the_closed_form(orders, route):
    dim = len(orders)
    x, points = qmc.Halton(dim, seed=1).random((60, 900, 3000)[dim - 1]), RNG.random((60, dim))
    found = weight_matrix(x, points, orders, stable=False) @ wave(x)
    assert np.std(found - wave(points, orders)) < 3e-5 * 30 ** sum(orders)


@pytest.mark.parametrize(("c", "degree"), [(0.02, 0), (0.08, 1), (0.15, 3), (0.1, 4)])
def test_with_c_and_degree_given_it_is_scipy(c, degree, route):
    y = RNG.normal(size=len(X))
    peer = RBFInterpolator(X, y, kernel="multiquadric", epsilon=1 / c, degree=degree, neighbors=20)
    found = weight_matrix(X, POINTS, neighbors=20, c=c, degree=degree) @ y
    np.testing.assert_allclose(found, peer(POINTS), atol=1e-7)
    steps = [peer(POINTS + h) + peer(POINTS - h) - 2 * peer(POINTS) for h in 1e-4 * np.eye(2)]
    found = weight_matrix(X, POINTS, "laplacian", neighbors=20, c=c, degree=degree) @ y
    assert np.median(np.abs(found * 1e-8 / sum(steps) - 1)) < 1e-3


@pytest.mark.parametrize("order", [0, 1, 4, 6])
@pytest.mark.parametrize("derivative", [0, 1, 2])
def test_the_remainder_keeps_its_digits_however_flat(order, derivative):
    def exact(s):
        return sum(mpmath.binomial(0.5, j) * s**j for j in range(order + 1)) - mpmath.sqrt(1 + s)

    with mpmath.workdps(120):
        expected = [float(mpmath.diff(exact, mpmath.mpf(s), derivative)) for s in (1e-8, 0.01, 4)]
    np.testing.assert_allclose(
        remainder(np.array([1e-8, 0.01, 4]), order, derivative), expected, 1e-12
    )


@given(st.sampled_from(ORDERS), st.integers(0, 2**32), st.sampled_from(["auto", 2, 3, 4]))
def test_polynomials_up_to_the_degree_are_exact(orders, seed, degree):
    rng, dim = np.random.default_rng(seed), len(orders)
    x, points = rng.random((150, dim)), rng.uniform(0.1, 0.9, (10, dim))
    powers = rng.multinomial(2 if degree == "auto" else degree, np.full(dim, 1 / dim))
    exact = np.prod([perm(*pair) for pair in zip(powers, orders, strict=True)])
    exact = exact * (points ** np.maximum(powers - orders, 0)).prod(1)
    found = weight_matrix(x, points, orders, degree=degree) @ (x**powers).prod(1)
    np.testing.assert_allclose(found, exact, atol=1e-7)


def test_three_nodes_give_the_textbook_differences():
    row = weight_matrix(np.arange(9) / 2, [2.0], 2, neighbors=3).toarray()[0]
    np.testing.assert_allclose(row, [0, 0, 0, 4, -8, 4, 0, 0, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("counts", "allowed"), [((30, 30), 1e-5), ((51, 11), 1e-4), ((400, 12), 1e-4)]
)
def test_poissons_equation_on_even_and_stretched_lattices(counts, allowed, route):
    x = lattice(*counts)
    inside = ((x > 0) & (x < 1)).all(1)
    matrix, u = weight_matrix(x, x[inside], "laplacian", stable=False), wave(x)
    found = spsolve(matrix[:, inside], -13 * u[inside] - matrix[:, ~inside] @ u[~inside])
    assert np.abs(found - u[inside]).max() < allowed


@pytest.mark.parametrize("unit", [1e-40, 1e3, 1e40])
def test_units_and_origins_do_not_matter(unit):
    found = weight_matrix((X + 1000) * unit, (POINTS + 1000) * unit, (1, 0)) @ wave(X) * unit
    np.testing.assert_allclose(found, wave(POINTS, (1, 0)), atol=1e-4)


def test_at_its_own_nodes_it_is_the_identity():
    np.testing.assert_array_equal(weight_matrix(X[:50]).toarray(), np.eye(50))
    assert weight_matrix(X, X[:0]).shape == (0, 900)


def test_repeated_nodes_share_their_weight():
    single, double = (
        weight_matrix(X, POINTS).toarray(),
        weight_matrix(np.r_[X, X], POINTS).toarray(),
    )
    np.testing.assert_allclose(double, np.c_[single, single] / 2, atol=1e-12)


@pytest.mark.parametrize("gap", [1e-15, 1e-11, 1e-8, 1e-5])
def test_nodes_that_all_but_repeat_get_no_wild_weights(gap, route):
    x = np.r_[X, X[::5] + gap * RNG.normal(size=(180, 2))]
    matrix = weight_matrix(x, POINTS)
    assert np.abs(matrix).sum(1).max() < 5 * np.abs(weight_matrix(X, POINTS)).sum(1).max()
    np.testing.assert_allclose(matrix @ wave(x), wave(POINTS), atol=1e-5)


@pytest.mark.parametrize(
    "axes", [[[1, 0]], [[0.6, 0.8]], [[1, 0, 0], [0, 1, 0]], [[1, 1, 0], [0, 1, 2]]]
)
def test_nodes_on_a_line_or_a_plane(axes, route):
    x, points = X[:300, : len(axes)] @ axes, POINTS[:, : len(axes)] @ axes
    np.testing.assert_allclose(weight_matrix(x, points) @ wave(x), wave(points), atol=2e-3)
    with pytest.raises(ValueError, match="lie on a line, a plane"):
        weight_matrix(x, points, "laplacian")
    with pytest.raises(ValueError, match="cannot tell its value"):
        weight_matrix(x, points + np.eye(x.shape[1])[-1])
    with pytest.warns(MqshapeWarning, match="just off the line or plane"):
        near = weight_matrix(x, points + 1e-4 * np.eye(x.shape[1])[-1])
    np.testing.assert_allclose(near @ wave(x), wave(points), atol=3e-3)


def test_a_field_is_mapped_between_two_meshes_of_a_sphere():
    x, points = (
        v / np.linalg.norm(v, axis=1, keepdims=True) for v in RNG.normal(size=(2, 1500, 3))
    )
    for shrink in 1, 0.999:  # the faces of a mesh lie a little inside
        matrix = weight_matrix(x, shrink * points[:200], neighbors=30, stable=False)
        assert np.abs(matrix @ wave(x) - wave(points[:200])).max() < 1e-3 + 10 * (1 - shrink)


def test_far_outside_the_nodes_there_is_a_warning_and_then_an_error():
    with pytest.warns(MqshapeWarning, match="1 point lies well beyond"):
        weight_matrix(X, [[1.02, 0.5], [1.5, 0.5]])
    with pytest.warns(MqshapeWarning, match="magnify any error"):
        weight_matrix(X * [1, 1e-5], POINTS * [1, 1e-5], (0, 1))
    with pytest.raises(ValueError, match="far from them"):
        weight_matrix(X, [[1e9, 0]])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": np.ones((9, 4))}, "one to three inputs"),
        ({"x": [[0, np.nan]]}, "x has"),
        ({"x": X[:5], "derivative": "laplacian"}, "5 distinct nodes"),
        ({"x": np.ones((50, 2))}, "1 distinct node"),
        ({"points": np.ones((4, 3))}, "points must have shape"),
        ({"points": [[0, np.nan]]}, "points has"),
        ({"derivative": (2, 1)}, "at most 2 in all"),
        ({"derivative": 1}, "an order for each input"),
        ({"derivative": (0.5, 0)}, "an order for each input"),
        ({"derivative": "gradient"}, "laplacian"),
        ({"neighbors": 5, "derivative": (1, 1)}, "at least 6"),
        ({"neighbors": 5, "derivative": "laplacian", "degree": 1}, "at least 6"),
        ({"x": X * 1e-170, "derivative": "laplacian"}, "Rescale x"),
        ({"neighbors": 10, "degree": 4}, "at least 15"),
        ({"neighbors": 201}, "from 1 to 200"),
        ({"points": np.broadcast_to(0.5, (1_100_000, 2)), "neighbors": 200}, "up to 200,000,000"),
        ({"c": -1}, "c must"),
        ({"degree": "high"}, "degree must"),
        ({"stable": "yes"}, "stable must be True or False"),
        ({"period": 1}, "period needs one entry for each"),
        ({"period": [[1], [1, 2]]}, "period must be a positive"),
        ({"period": [1, 0]}, "period must be a positive"),
        ({"neighbors": 5, "derivative": "laplacian"}, "only at the nodes of a grid"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        weight_matrix(**{"x": X} | arguments)


def measure_features(dim):
    tree = KDTree(np.random.default_rng(dim).random((200, dim)))
    rows = nearest(tree, tree.data[:3], 8 * dim)
    offsets = offsets_to(tree, rows, tree.data[:3])
    near = Neighbourhoods.of(rows, offsets, laplacian(dim), top_degree(dim, 8 * dim))
    return stencil_features(near, tree)


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_the_features_are_those_that_stored_models_learned(fixtures, dim):
    stored = json.loads((fixtures / "features-stencil-1.json").read_text())[dim - 1]
    np.testing.assert_allclose(measure_features(dim), stored, atol=1e-4)


@pytest.mark.parametrize("counts", [(41, 11), (11, 51), (81, 21)], ids=str)
def test_a_stretched_lattice_has_the_squares_own_eigenvalues(counts):
    x = lattice(*counts)
    inside = ((x > 0) & (x < 1)).all(1)
    matrix = weight_matrix(x, x[inside], "laplacian", stable=False)[:, inside].tocsc()
    found = eigs(matrix, 4, sigma=0, v0=RNG.random(inside.sum()))[0].real
    np.testing.assert_allclose(np.sort(-found), np.pi**2 * np.array([2, 5, 5, 8]), rtol=0.01)


@pytest.mark.parametrize("orders", [(0, 0), (1, 0), (1, 1), (0, 2)], ids=str)
def test_derivatives_on_a_stretched_lattice_that_is_turned(orders, route):
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    x, points = lattice(200, 20) @ turn, POINTS @ turn
    found = weight_matrix(x, points, orders, stable=False) @ wave(x)
    assert np.std(found - wave(points, orders)) < 1e-6 * 100 ** sum(orders)


def test_the_centre_of_a_polar_grid_is_one_node():
    t, r = np.linspace(0, 2 * np.pi, 40, endpoint=False), np.cos(np.linspace(0, np.pi / 2, 14))
    x = (r[:, None, None] * np.c_[np.cos(t), np.sin(t)]).reshape(-1, 2)
    np.testing.assert_allclose(weight_matrix(x, [[0, 0]], (1, 0)) @ x[:, 0], 1)
    assert np.abs(weight_matrix(x, [[0, 0]], (1, 0))).sum() < 1000


def test_a_slope_across_a_circle_of_nodes_is_called_a_guess():
    t = np.linspace(0, 2 * np.pi, 100, endpoint=False)
    with pytest.warns(MqshapeWarning, match="derivative across it is a guess"):
        weight_matrix(np.c_[np.cos(t), np.sin(t)], None, (1, 0))


def test_data_frames_are_matched_by_name():
    x, points = (pd.DataFrame(one, columns=["a", "b"]) for one in (X, POINTS))
    np.testing.assert_allclose(weight_matrix(x, points[["b", "a"]]) @ X, POINTS)


@pytest.mark.parametrize("orders", ORDERS, ids=str)
def test_the_default_converges_at_the_usual_degree(orders, route):
    """Halving the spacing must gain nearly 2^(degree + 1 - order)."""
    dim, errors = len(orders), []
    x, points = qmc.Halton(dim, seed=1).random(60 * dim**2), RNG.uniform(0.2, 0.8, (60, dim))
    k = np.array([3.0, 2.0, 1.5])[:dim]
    for scale in 0.2, 0.1:
        found = weight_matrix(scale * x, scale * points, orders) @ np.exp(1j * scale * x @ k)
        exact = np.prod((1j * k) ** orders) * np.exp(1j * scale * points @ k)
        errors.append(np.abs(found - exact).mean())
    degree = 2 if dim == 1 else 3 if dim == 3 else 4
    assert errors[0] / errors[1] > 0.6 * 2 ** (degree + 1 - sum(orders))
    assert errors[1] < 1e-5 * 100 ** sum(orders)


@pytest.mark.parametrize("derivative", [None, (1, 0), "laplacian"], ids=str)
def test_with_c_and_degree_given_stable_changes_nothing(derivative):
    x = lattice(40, 12)
    a, b = (weight_matrix(x, POINTS, derivative, c=0.1, degree=2, stable=s) for s in (True, False))
    np.testing.assert_array_equal(a.toarray(), b.toarray())


@pytest.mark.parametrize("x", [X, np.r_[X[:300], X[:300]]], ids=["distinct", "repeated"])
def test_indices_are_sorted(x):
    for row in np.split((matrix := weight_matrix(x, POINTS)).indices, matrix.indptr[1:-1]):
        assert (np.diff(row) > 0).all()


@pytest.mark.parametrize("counts", [(9, 9), (7, 31), (5, 6, 7)], ids=str)
def test_the_fewest_neighbours_give_the_textbook_laplacian(counts):
    x, expected = lattice(*counts), np.zeros((1, 1))
    for n in counts:
        line = (np.eye(n, k=-1) - 2 * np.eye(n) + np.eye(n, k=1)) * (n - 1) ** 2
        line[0], line[-1] = line[1], line[-2]  # one-sided at the ends
        expected = np.kron(expected, np.eye(n)) + np.kron(np.eye(len(expected)), line)
    turn = np.linalg.qr(RNG.normal(size=(len(counts),) * 2))[0]
    for nodes in x, x @ turn:
        found = weight_matrix(nodes, derivative="laplacian", neighbors=2 * len(counts) + 1)
        np.testing.assert_allclose(found.toarray(), expected, atol=1e-8)


def test_five_points_on_a_graded_grid_and_between_its_nodes():
    x = lattice(9, 12) ** [1, 2]
    matrix = weight_matrix(x, derivative="laplacian", neighbors=5)
    np.testing.assert_allclose(matrix @ (x[:, 0] * x[:, 1] + 3 * x[:, 1] ** 2), 6)
    with pytest.raises(ValueError, match="only at the nodes of a grid"):
        weight_matrix(x, [[0.51, 0.5]], "laplacian", neighbors=5)


def test_a_stored_stencil_model_loads_and_answers_as_it_did(fixtures):
    model = load_model(fixtures / "model-stencil-1.npz")
    expected = json.loads((fixtures / "expected-stencil-1.json").read_text())
    np.testing.assert_allclose(model(measure_features(2)), expected, atol=1e-3)
