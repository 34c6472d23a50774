import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator

from mqshape import Interpolator


@pytest.mark.parametrize("n", [40, 200, 1000, 3500])
def test_a_wave_levels_off_and_the_band_says_so(n):
    x, t = np.linspace(0, 1, n), np.array([-0.5, 1.1, 1.2, 1.5, 2])
    f = Interpolator(x, x * np.sin(10 * x))
    assert np.abs(f([*t, 50, -1e9])).max() < 2.5
    assert (np.abs(f(t) - t * np.sin(10 * t)) < 3 * f.std(t)).all()
    assert f.std(t).max() < 10


def test_the_gradient_follows_the_levelling():
    x = np.random.default_rng(0).random((150, 2))
    f = Interpolator(x, np.exp(3 * x[:, 0]) * np.cos(2 * x[:, 1]))
    points = np.random.default_rng(1).uniform(-0.6, 1.6, (300, 2))
    differences = [(f(points + h) - f(points - h)) / 2e-4 for h in 1e-4 * np.eye(2)]
    np.testing.assert_allclose(f.gradient(points), np.transpose(differences), atol=0.05)


def test_three_points_give_their_affine_map():
    x = np.array([[100, 100], [400, 120], [250, 400.0]])
    np.testing.assert_allclose(Interpolator(x, x)([50, 450]), [50, 450])


@given(st.integers(0, 2**32), st.integers(1, 5), st.sampled_from([1, 2, 7, 60]))
def test_an_affine_map_is_exact_from_d_plus_one_points(seed, dim, more):
    rng = np.random.default_rng(seed)
    x, matrix = rng.random((dim + more, dim)), rng.normal(size=(dim, 2))
    points = rng.uniform(-3, 4, (20, dim))
    np.testing.assert_allclose(
        Interpolator(x, x @ matrix + 5)(points), points @ matrix + 5, atol=1e-7
    )


def test_patches_carry_an_affine_map_beyond_their_box():
    x = np.random.default_rng(0).random((4000, 2))
    assert Interpolator(x, 2 * x[:, 0] - x[:, 1])([3, -2]) == pytest.approx(8)


def test_settings_fixed_by_hand_extrapolate_as_in_scipy():
    x, same = np.linspace(0, 1, 9)[:, None], {"kernel": "cubic", "smoothing": 0, "degree": 3}
    expected = RBFInterpolator(x, x[:, 0] ** 3, **same)([[6.0]])
    assert Interpolator(x, x[:, 0] ** 3, **same)([6.0]) == pytest.approx(expected)


def test_a_plane_that_nothing_confirms_is_doubted():
    assert Interpolator([[0, 0], [1, 0], [0, 1]], [1, 5, 2]).std([0.3, 0.3]) > 0.3
    assert abs(Interpolator([[0, 0], [0.5, 0.5001], [1, 1]], [0, 1, 0])([0, 1])) < 2


def test_too_few_neighbors_for_a_plane_do_without_one():
    x = np.random.default_rng(0).random((50, 2))
    np.testing.assert_allclose(Interpolator(x, x.sum(1), neighbors=2)(x), x.sum(1), atol=1e-6)


def gentle_hill(x):
    return np.exp(-((x - 0.5) ** 2).sum(1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(3000, 1), (5000, 2)])
def test_a_dense_smooth_set_is_carried_on_beyond_its_box(shape, seed):
    rng = np.random.default_rng(seed)
    x, (inside, beyond) = rng.random(shape), rng.uniform(0.02, 0.98, (2, 300, shape[1]))
    beyond[:, 0] = 1.01
    f = Interpolator(x, gentle_hill(x))
    np.testing.assert_allclose(f(beyond), gentle_hill(beyond), atol=1e-6)
    assert np.median(np.abs(f(inside) - gentle_hill(inside))) < 1e-8 * gentle_hill(x).std()


@pytest.mark.parametrize("seed", range(3))
def test_patches_do_not_magnify_the_global_levels_rounding(seed):
    x, between = np.random.default_rng(seed).random(3000), np.linspace(0.01, 0.99, 5000)
    f = Interpolator(x, np.sin(12 * x + 5 * x**2))
    np.testing.assert_allclose(f(between), np.sin(12 * between + 5 * between**2), atol=3e-8)


@pytest.mark.parametrize("seed", range(3))
def test_the_band_knows_where_patches_alone_level_off(seed):
    rng = np.random.default_rng(seed)
    x, beyond = rng.random((5000, 2)), rng.uniform([1.005, 0], [1.03, 1], (300, 2))
    f = Interpolator(x, gentle_hill(x), blend=False)
    assert 0.5 < np.median(f.std(beyond) / np.abs(f(beyond) - gentle_hill(beyond))) < 2


def ramp(x):
    return np.sin(3 * x[:, 0]) * np.cos(2 * x[:, 1]) + x[:, 0]


@pytest.mark.parametrize("seed", range(3))
def test_the_band_holds_just_outside_a_dense_disc(seed):
    x, angles = np.random.default_rng(seed).uniform(-1, 1, (5000, 2)), np.linspace(0, 6.28, 200)
    x, ring = x[np.hypot(*x.T) < 1], 1.05 * np.c_[np.cos(angles), np.sin(angles)]
    f = Interpolator(x, ramp(x))
    assert np.mean(np.abs(f(ring) - ramp(ring)) < 2 * f.std(ring)) > 0.8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("offset", "given"), [(5e4, {}), (0, {"smoothing": 0}), (0, {"sigma": 1e-8})]
)
def test_a_dense_smooth_set_keeps_its_digits(seed, offset, given):
    rng = np.random.default_rng(seed)
    x, probes = rng.random((4000, 2)), rng.uniform(0.02, 0.98, (500, 2))
    f = Interpolator(x + offset, ramp(x), **given)
    assert np.median(np.abs(f(probes + offset) - ramp(probes))) < 1e-8


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", ["tilted plane", "curve"])
def test_points_on_a_sheet_are_carried_on_along_it(shape, seed):
    def placed(u):
        if shape == "curve":
            return np.c_[u, np.sin(2 * u) + u**2]
        return np.c_[u, u @ [0.7, -1.3]]

    rng, dim = np.random.default_rng(seed), 1 if shape == "curve" else 2
    u, beyond = rng.random((150, dim)), rng.uniform(0.1, 0.9, (50, dim))
    beyond[:, 0] = 1.02
    y, truth = (s + 0.05 * np.sin(5 * s) for s in (u.sum(1), beyond.sum(1)))
    np.testing.assert_allclose(Interpolator(placed(u), y)(placed(beyond)), truth, atol=1e-3)
