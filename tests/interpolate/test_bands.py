import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel

from mqshape import Interpolator, load_model
from mqshape.bands.kriging import Kriging
from mqshape.bands.spacing import NodeSearch
from mqshape.solvers.problem import Settings
from mqshape.tuning.samples import Data
from mqshape.tuning.warps import no_warp

PROBES = np.random.default_rng(1).random((2000, 2))


def swell(x):
    return np.sin(4 * x[:, 0]) * np.cos(3 * x[:, 1])


def noisy(n, noise, seed=0):
    rng = np.random.default_rng([seed, n])
    x = rng.random((n, 2))
    return Interpolator(x, swell(x) + noise(x) * rng.normal(size=n))


def test_the_variance_and_held_out_errors_are_a_gaussian_processs():
    x = np.random.default_rng(0).random((150, 2))
    y, warp = swell(x)[:, None], no_warp(x)
    given = Settings("gaussian", warp, np.ones(2), 0.2, 0.01, 0)
    kriging = Kriging(Data(x, y, np.ones(150), warp).whole, y, given)
    # A vast constant term stands for the unknown mean.
    kernel = RBF(0.2 / np.sqrt(2)) + ConstantKernel(1e6)
    peer = GaussianProcessRegressor(kernel, alpha=0.01, optimizer=None)
    mean, std = peer.fit(x, y[:, 0]).predict(2 * PROBES - 0.5, return_std=True)
    np.testing.assert_allclose(np.hstack(kriging.at(2 * PROBES - 0.5)).T, [mean, std**2], atol=1e-5)
    (mean,), (std,) = peer.fit(x[1:], y[1:, 0]).predict(x[:1], return_std=True)
    first = np.hstack(kriging.held_out())[0]
    np.testing.assert_allclose(first, [(y[0, 0] - mean) ** 2, std**2 + 0.01], rtol=1e-3)


def test_neighbours_in_many_inputs_are_the_nearest():
    nodes, points = np.random.default_rng(0).random((2, 200, 12))
    distances = np.sort(np.linalg.norm(nodes - points[:, None], axis=2))[:, :12]
    np.testing.assert_allclose(NodeSearch(nodes).around(points).distances, distances)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 999), st.sampled_from([30, 200, 900]), st.sampled_from([0, 0.1]))
def test_it_has_no_jumps(seed, n, noise):
    rng = np.random.default_rng(seed)
    x = np.round(rng.random((n, 2)) * [1e6, 7]) / [1e6, 7]  # on eight lines
    f = Interpolator(x, np.abs(swell(x)) + noise * rng.normal(size=n))
    # Each round looks into the steepest step of the last, which only a jump outlives.
    line = np.linspace(*rng.uniform(-0.2, 1.2, (2, 2)), 500)
    for _ in range(4):
        steps = np.abs(np.diff(np.log(f.std(line) + 1e-4)))
        line = np.linspace(*line[steps.argmax() :][:2], 500)
    assert steps.max() < 0.01


@pytest.mark.parametrize("n", [80, 2000])
def test_it_grows_away_from_the_data(n):
    f = noisy(n, lambda x: 0.05)
    sizes = [np.median(f.std(PROBES[:200] + np.array([shift, 0]))) for shift in (0, 0.8, 1.5, 4)]
    assert sizes == sorted(sizes)
    assert sizes[-1] > 8 * sizes[0]
    assert np.isfinite(f.std([[1e140, 0.5], [-1e30, 1e30]])).all()


def test_it_is_larger_where_the_field_is_rougher():
    x = np.random.default_rng(0).random((500, 2))
    f = Interpolator(x, swell(x) + x[:, 0] ** 6 * np.sin(40 * x[:, 1]) * np.sin(31 * x[:, 0]))
    calm, rough = (f.std(PROBES * [0.2, 1] + [start, 0]) for start in (0.05, 0.78))
    assert np.median(rough) > 10 * np.median(calm)


def test_it_follows_uneven_noise():
    f = noisy(1500, lambda x: 0.02 + 0.2 * (x[:, 0] > 0.5))
    for start, noise in (0, 0.02), (0.7, 0.22):
        points = PROBES * [0.3, 1] + [start, 0]
        actual = np.sqrt(np.mean((f(points) - swell(points)) ** 2) + noise**2)
        assert np.median(f.std(points)) == pytest.approx(actual, rel=0.25)


def test_without_noise_it_covers_the_function_and_shrinks_with_more_readings():
    fits = [[noisy(n, lambda x: 0.1, seed) for seed in range(3)] for n in (100, 500, 5000)]
    stds = np.array([[f.std(PROBES, noise=False) for f in row] for row in fits])
    errors = np.array([[np.abs(f(PROBES) - swell(PROBES)) for f in row] for row in fits])
    assert 0.88 < np.mean(errors < 1.96 * stds) < 0.99
    sizes = np.median(stds, axis=(1, 2))
    assert (sizes[1:] < 0.65 * sizes[:-1]).all()
    assert (stds[-1, 0] < 0.5 * fits[-1][0].std(PROBES)).mean() > 0.99


def test_an_exact_fit_has_no_noise_and_no_error_at_its_points():
    x = np.random.default_rng(0).random((40, 2))
    f = Interpolator(x, np.abs(swell(x)), smoothing=0)
    np.testing.assert_allclose(f.std(PROBES, noise=False), f.std(PROBES), rtol=1e-9)
    assert f.std(x).max() < 1e-9


def test_ties_in_a_table_widen_the_band_by_a_share_of_their_step_alone():
    x = np.array([(u, v) for u in np.linspace(0, 1, 11) for v in np.linspace(0, 1, 5)])
    assert Interpolator(x, x[:, 1]).std(PROBES).max() < 0.25 / 4


def test_repeated_readings_count_as_noise():
    rng = np.random.default_rng(0)
    x = np.repeat(np.linspace(0, 1, 15), 40)
    f = Interpolator(x, np.sin(3 * x) + 0.2 * rng.normal(size=600))
    assert f.std(0.5) == pytest.approx(0.2, rel=0.15)
    assert f.std(0.5, noise=False) < 0.05


def test_along_a_curve_it_is_about_as_small_as_the_error():
    def coil(t):
        return np.column_stack([np.cos(t), np.sin(t), t / 10])

    t, between = np.random.default_rng(3).uniform(0, 20, 100), np.linspace(1, 19, 500)
    f = Interpolator(coil(t), np.cos(t / 3))
    errors, std = np.abs(f(coil(between)) - np.cos(between / 3)), f.std(coil(between))
    assert 1 < np.median(std) / np.median(errors) < 20


def ring(t):
    return np.column_stack([np.cos(t), np.sin(t)])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("offset", [1e-3, 0.05])
@pytest.mark.parametrize(
    "curve",
    [ring, lambda t: np.c_[t / 3, np.sin(t)], lambda t: np.c_[ring(2 * t), t / 3]],
    ids=["circle", "wave", "helix"],
)
def test_just_off_a_curve_it_knows_that_the_slope_is_open(curve, offset, seed):
    def truth(x):
        return np.sin(3 * x[:, 0]) + x[:, 1] ** 2

    rng = np.random.default_rng(seed)
    x = curve(np.linspace(0, 2 * np.pi, (1500, 400, 100)[seed], endpoint=False))
    steps = rng.normal(size=(500, x.shape[1]))
    points = curve(rng.uniform(0.1, 6.1, 500))
    points += offset * steps / np.linalg.norm(steps, axis=1, keepdims=True)
    f = Interpolator(x, truth(x))
    errors, std = np.abs(f(points) - truth(points)), f.std(points)
    assert np.mean(errors < 1.96 * std) > 0.8
    assert np.median(std) < 10 * offset


def test_a_model_of_the_first_band_features_still_opens(fixtures):
    model = load_model(fixtures / "model-bands-1.npz")
    assert model(np.zeros((1, 61))).shape == (1, 2)


def test_a_known_sigma_counts_however_few_the_points():
    for y in [3] * 5, [1, 2, 3, 4, 5], [1, 2, 3, 4, 5.01]:
        f = Interpolator(np.arange(5), y, sigma=0.5)
        assert f.std(1.5) >= 0.5
        assert f.std(1.5, noise=False) >= 0.499 / np.sqrt(5)


@pytest.mark.parametrize("smoothing", ["auto", 0])
def test_a_fit_through_means_has_their_standard_error(smoothing):
    y = np.array([[0.1, -0.2, 0.3], [1.2, 0.7, 1.1], [2.3, 1.8, 2], [3.1, 2.7, 3.3]])
    f = Interpolator(np.repeat(np.arange(4), 3), y.ravel(), smoothing=smoothing)
    assert f.std(1, noise=False) == pytest.approx(np.sqrt(y.var(1, ddof=1).mean() / 3), rel=0.05)


def test_noise_must_be_true_or_false():
    with pytest.raises(ValueError, match="noise must be True or False"):
        noisy(30, lambda x: 0.1).std(PROBES, noise=0.1)
