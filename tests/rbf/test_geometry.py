import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import pdist

from mqshape.rbf.geometry import diameter, distinct_sites, intrinsic_coordinates

seeds = st.integers(0, 2**32 - 1)


@given(seeds, st.integers(1, 4))
def test_diameter_is_the_longest_distance(seed, dim):
    x = np.random.default_rng(seed).normal(size=(40, dim))
    assert diameter(x) == pytest.approx(pdist(x).max())


@given(seeds, st.integers(1, 3))
def test_a_tilted_flat_keeps_its_distances_and_loses_its_empty_axes(seed, dim):
    rng = np.random.default_rng(seed)
    flat = rng.random((30, dim))
    x = flat @ np.linalg.qr(rng.normal(size=(4, 4)))[0][:dim] + 100
    nodes = intrinsic_coordinates(x)
    assert nodes.shape == flat.shape
    np.testing.assert_allclose(pdist(nodes), pdist(flat), atol=1e-9)


@given(seeds)
def test_repeated_sites_are_averaged_whatever_their_order(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.integers(4, size=(40, 2)).astype(float), rng.random((40, 1))
    sites, means = distinct_sites(x, y)
    assert len(sites) == len(np.unique(x, axis=0))
    np.testing.assert_allclose(means[:, 0], [y[(x == site).all(1)].mean() for site in sites])
    np.testing.assert_array_equal(sites, distinct_sites(x[::-1], y[::-1])[0])
