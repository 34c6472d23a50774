import pydoc

import numpy as np
import pytest

import mqshape

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((250, 2)), RNG.uniform(0.05, 0.95, (2000, 2))


def terrain(x):
    rates = np.geomspace(3, 200, 60)
    waves = rates * np.array([np.cos(7 * rates), np.sin(7 * rates)])
    return np.sin(x @ waves + rates) @ (1 / rates)


@pytest.fixture(scope="module")
def blend():
    f = mqshape.Interpolator(X, terrain(X))
    assert "blends" in str(f.summary())
    return f


def test_a_blend_of_exact_fits_is_exact(blend):
    np.testing.assert_allclose(blend(X), terrain(X), atol=1e-7)


def test_it_beats_one_fit(blend):
    single = mqshape.Interpolator(X, terrain(X), blend=False)
    assert "blends" not in str(single.summary())
    assert np.std(blend(PROBES) - terrain(PROBES)) < np.std(single(PROBES) - terrain(PROBES))


def test_its_gradient_matches_differences(blend):
    differences = [
        (blend(PROBES + step) - blend(PROBES - step)) / 2e-6 for step in 1e-6 * np.eye(2)
    ]
    np.testing.assert_allclose(blend.gradient(PROBES), np.transpose(differences), atol=1e-3)


def test_it_is_saved_whole(blend, tmp_path):
    blend.save(tmp_path / "blend.npz")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "blend.npz")(PROBES), blend(PROBES))


def test_the_summary_of_a_few_points_names_only_what_the_user_knows():
    x = np.random.default_rng(0).random((12, 2))
    text = " ".join(
        str(mqshape.Interpolator(x, np.sin(5 * x).sum(1) + abs(x[:, 0] - 0.5)).summary()).split()
    )
    assert "has another kernel" in text
    assert "warp none smoothing" in text
    assert not any(word in text for word in ("matern", "wendland", "local"))


def test_help_shows_the_arguments_types_by_name():
    text = pydoc.render_doc(mqshape.Interpolator, renderer=pydoc.plaintext)
    assert "x: 'ArrayLike'" in text
    assert "_SupportsArray" not in text
