import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from mqshape import Interpolator
from mqshape.data_gen.nodes import draw_layout
from mqshape.rbf.cover import build_cover, patch_size


def smooth(x):
    return np.exp(-3 * ((x - 0.4) ** 2).sum(1)) + np.sin(3 * x[:, 0])


@given(st.integers(0, 2**32), st.integers(1, 3))
def test_patches_cover_the_box_and_hold_every_node_beneath_them(seed, dim):
    rng = np.random.default_rng(seed)
    x = np.unique(draw_layout(rng, dim, 700)[1], axis=0)
    cover = build_cover(KDTree(x), x.min(0), x.max(0), patch_size(*x.shape))
    probes = rng.uniform(x.min(0), x.max(0), (200, dim))
    assert (cdist(probes, cover.centres) < cover.radii).any(1).all()
    beneath = cdist(cover.centres, x) < cover.radii[:, None] * (1 - 1e-9)
    np.put_along_axis(beneath, cover.members, False, axis=1)
    assert not beneath.any()


@pytest.mark.parametrize(("dim", "most"), [(1, 1e-10), (2, 1e-7), (3, 1e-4), (4, 1e-3)])
def test_many_points_switch_to_patches_and_stay_accurate(dim, most):
    x, probes = np.random.default_rng(dim).random((2, 4000, dim))
    stages = []
    f = Interpolator(x, smooth(x), progress=lambda *report: stages.append(report))
    assert stages[-1][1] == stages[-1][2] > 10
    assert np.std(f(probes) - smooth(probes)) < most
    np.testing.assert_allclose(f(x), smooth(x), atol=1e-6)


def test_a_rough_surface_has_no_seams_and_stays_bounded_outside():
    x = np.random.default_rng(0).random((600, 2))
    f = Interpolator(x, np.sin(30 * x[:, 0]) * np.abs(x[:, 1] - 0.5), solver="patches", c=0.05)
    t, step = np.linspace(-0.2, 1.2, 20_001, retstep=True)
    line = np.column_stack([t, 0.3 + 0.2 * t])
    slopes = f.gradient(line) @ [1, 0.2]
    np.testing.assert_allclose(np.gradient(f(line), step), slopes, atol=0.01)
    assert np.abs(f([[50, -1e9], [-3, 0.5]])).max() < 2


@pytest.mark.parametrize("layout", ["tracks", "contours", "hole", "clusters"])
def test_gaps_are_bridged_better_than_by_scipys_neighbours(layout):
    rng = np.random.default_rng(1)
    x, angle = rng.random((5000, 2)), rng.uniform(0, 2 * np.pi, 5000)
    x = {
        "tracks": np.column_stack([x[:, 0], np.round(x[:, 1] * 11) / 11]),
        "contours": 0.5
        + np.ceil(x[:, :1] * 8) / 12 * np.column_stack([np.cos(angle), np.sin(angle)]),
        "hole": x[np.linalg.norm(x - 0.5, axis=1) > 0.25],
        "clusters": x[rng.integers(40, size=5000)] + 0.02 * rng.normal(size=(5000, 2)),
    }[layout]
    probes = rng.uniform(0.1, 0.9, (500, 2))
    peer = RBFInterpolator(x, smooth(x), neighbors=50, smoothing=1e-12, kernel="linear", degree=0)
    ours = Interpolator(x, smooth(x))(probes) - smooth(probes)
    assert ours.std() < min(0.01, np.std(peer(probes) - smooth(probes)) / 3)


def test_noise_is_smoothed():
    rng = np.random.default_rng(2)
    x, probes = rng.random((2, 5000, 2))
    f = Interpolator(x, smooth(x) + 0.05 * rng.normal(size=5000))
    assert np.std(f(probes) - smooth(probes)) < 0.02
    assert np.median(f.std(probes)) == pytest.approx(0.05, rel=0.2)


def test_an_image_with_flat_areas_and_edges_fills_in():
    pixels = np.indices((80, 80)).reshape(2, -1).T
    image = 255.0 * (np.hypot(*(pixels - 40).T) < 25)
    known = np.random.default_rng(3).random(len(pixels)) > 0.3
    filled = Interpolator(pixels[known], image[known])(pixels[~known])
    assert -80 < filled.min() < filled.max() < 335
    assert np.abs(filled - image[~known]).mean() < 6
