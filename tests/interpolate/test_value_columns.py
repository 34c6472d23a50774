import numpy as np
import pytest

from mqshape import Interpolator, load

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((150, 2)), RNG.random((1000, 2))


def unlike(x):
    return np.column_stack([np.exp(-30 * ((x - 0.4) ** 2).sum(1)), np.sin(12 * x[:, 1])])


def test_each_column_does_as_well_as_alone():
    f = Interpolator(X, unlike(X))
    for column, values in enumerate(unlike(X).T):
        np.testing.assert_array_equal(f(PROBES)[:, column], Interpolator(X, values)(PROBES))
    assert np.std(f(PROBES)[:, 1] - unlike(PROBES)[:, 1]) < 1e-6
    first, second = f.summary().groups
    assert (first["columns"], second["columns"], first["c"]) == ((0,), (1,), f.c)
    assert (type(f.c), f.scale.shape, type(f.smoothing), type(f.degree)) == (
        float,
        (2,),
        float,
        int,
    )


def test_a_clean_column_stays_exact_beside_a_noisy_one():
    clean = np.sin(4 * X[:, 0])
    found = Interpolator(
        X, np.column_stack([clean, clean + 0.2 * np.random.default_rng(1).normal(size=150)])
    )(X)
    np.testing.assert_allclose(found[:, 0], clean, atol=1e-6)
    assert np.std(found[:, 1] - clean) < 0.08


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("constant", [0, 1])
def test_a_constant_column_beside_a_rough_one(constant, order):
    def columns(x):
        rough = np.abs(x[:, 0] - 0.5) + np.sin(4 * x[:, 1])
        return np.column_stack([rough, np.full(len(x), constant)][::order])

    f = Interpolator(X, columns(X))
    np.testing.assert_allclose(f(PROBES), columns(PROBES), atol=0.1)
    np.testing.assert_allclose(f(PROBES)[:, ::order][:, 1], constant, atol=1e-12)
    assert f.std(PROBES)[:, ::order][:, 1].max() < 1e-9


def test_a_thousand_like_columns_share_their_solves():
    rates, phases = np.random.default_rng(2).uniform(2, 4, (2, 1000)), np.arange(1000)
    f = Interpolator(X, np.sin(X @ rates + phases))
    assert len(f.summary().groups) <= 2
    assert np.std(f(PROBES) - np.sin(PROBES @ rates + phases)) < 1e-5


def test_one_plain_fit_shares_its_settings():
    assert len(Interpolator(X, unlike(X), blend=False).summary().groups) == 1


def shares(x):
    parts = np.c_[np.exp(3 * x[:, 0]), 1 + 9 * np.abs(x[:, 1] - 0.5), 2 + np.sin(9 * x.prod(1))]
    return parts / parts.sum(1, keepdims=True)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("n", "noise"), [(40, 0), (150, 0.02), (900, 0)])
def test_columns_that_sum_to_one_still_do(seed, n, noise):
    rng = np.random.default_rng(seed)
    x, errors = rng.random((n, 2)), noise * rng.normal(size=(n, 3))
    f = Interpolator(x, shares(x) + errors - errors.mean(1, keepdims=True))
    np.testing.assert_allclose(f(3 * PROBES - 1).sum(1), 1, atol=1e-9)
    np.testing.assert_allclose(f.gradient(PROBES).sum(1), 0, atol=1e-8)
    assert np.std(f(PROBES) - shares(PROBES)) < 0.02


def test_a_relation_holds_in_any_units_and_spares_the_other_columns(tmp_path):
    def columns(x):
        a, b, _ = shares(x).T
        return np.c_[1e6 * a, 1e-3 * b, 2 * a - b + 7, np.sin(3 * x[:, 0]), np.full(len(x), 5)]

    Interpolator(X, columns(X)).save(tmp_path / "fit")
    f = load(tmp_path / "fit")
    found, step = f(PROBES), np.array([1e-6, 0])
    np.testing.assert_allclose(found[:, :3] @ [2e-6, -1e3, -1], -7, atol=1e-9)
    np.testing.assert_allclose(found[:, 3:], columns(PROBES)[:, 3:], atol=1e-5)
    slopes = (f(PROBES + step) - f(PROBES - step))[:, 2] / 2e-6
    np.testing.assert_allclose(f.gradient(PROBES)[:, 2, 0], slopes, atol=1e-2)


@pytest.mark.parametrize("seed", range(3))
def test_a_field_of_many_columns_has_no_seams(seed):
    def field(x):
        return np.exp(-(((np.linspace(0, 1, 1000) - x[:, :1]) / (0.05 + 0.1 * x[:, 1:])) ** 2))

    x = np.random.default_rng(seed).random((40, 2))
    found = Interpolator(x, field(x))(PROBES[:200])
    assert np.abs(np.diff(found)).max() < 0.03  # the truth steps by up to 0.017
    assert np.std(found - field(PROBES[:200])) < 0.06


def test_shares_keep_both_their_sum_and_their_limits():
    parts = np.c_[np.sin(5 * X[:, 0]).clip(0), X[:, 0] ** 4, np.exp(-9 * X[:, 1])]
    found = Interpolator(X, parts / parts.sum(1, keepdims=True), limits=(0, 1))(PROBES)
    np.testing.assert_allclose(found.sum(1), 1, atol=1e-4)
    assert 0 <= found.min() < found.max() <= 1


@pytest.mark.parametrize("seed", range(3))
def test_the_gradient_of_limited_shares_is_that_of_their_values(seed):
    x = np.random.default_rng(seed).random((40, 2))
    parts = np.c_[np.sin(5 * x[:, 0]).clip(0), x[:, 0] ** 4, np.exp(-9 * x[:, 1])]
    f = Interpolator(x, parts / parts.sum(1, keepdims=True), limits=(0, 1))
    step = np.array([1e-6, 0])
    slopes = (f(PROBES + step) - f(PROBES - step)) / 2e-6
    np.testing.assert_allclose(f.gradient(PROBES)[..., 0], slopes, atol=1e-2)
