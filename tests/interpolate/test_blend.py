import numpy as np
import pytest

import mqshape

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((250, 2)), RNG.uniform(0.05, 0.95, (2000, 2))


def cliff(x):
    """Smooth on one side, and creased on the other."""
    return np.sin(4 * x[:, 0]) * x[:, 1] + np.abs(np.sin(9 * x[:, 1])) * np.maximum(
        x[:, 0] - 0.5, 0
    )


@pytest.fixture(scope="module")
def blend():
    f = mqshape.Interpolator(X, cliff(X))
    assert "blends" in str(f.summary())
    return f


def test_a_blend_of_exact_fits_is_exact(blend):
    np.testing.assert_allclose(blend(X), cliff(X), atol=1e-7)


def test_it_beats_one_fit_where_the_data_is_smooth(blend):
    calm = PROBES[PROBES[:, 0] < 0.35]
    single = mqshape.Interpolator(X, cliff(X), blend=False)
    assert "blends" not in str(single.summary())
    assert np.std(blend(calm) - cliff(calm)) < np.std(single(calm) - cliff(calm))


def test_its_gradient_includes_the_changing_weights(blend):
    differences = [
        (blend(PROBES + step) - blend(PROBES - step)) / 2e-6 for step in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(blend.gradient(PROBES), np.transpose(differences), atol=1e-3)


def test_it_is_saved_whole(blend, tmp_path):
    blend.save(tmp_path / "blend.npz")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "blend.npz")(PROBES), blend(PROBES))
