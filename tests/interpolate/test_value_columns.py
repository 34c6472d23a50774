import numpy as np
import pytest

from mqshape import Interpolator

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
