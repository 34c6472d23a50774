"""`covariance` and `sample`, against Gaussian fields whose true covariance is known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import Matern

import mqshape


def field(points, nu, seed, length=0.3):
    covariance = Matern(length, nu=nu)(points) + 1e-9 * np.eye(len(points))
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=len(points))


def correlation_of(covariance):
    std = np.sqrt(covariance.diagonal())
    return covariance / np.outer(std, std)


def grid(side):
    return np.stack(np.meshgrid(*[np.linspace(0, 1, side)] * 2, indexing="ij"), axis=-1)


def rough(x):
    waves = np.random.default_rng(0).normal(size=(2, 300)) * np.geomspace(2, 400, 300)
    return np.cos(x @ waves + np.arange(300)) @ np.geomspace(1, 0.04, 300) / 5


@pytest.fixture(scope="module", params=[(120, 0), (120, 0.2), (1500, 0), (1500, 0.2)], ids=str)
def fitted(request):
    (n, noise), rng = request.param, np.random.default_rng(0)
    x = rng.random((n, 2))
    return mqshape.Interpolator(x, rough(x) + noise * rng.normal(size=n))


@pytest.mark.parametrize(("nu", "noise"), [(0.5, 0), (2.5, 0), (2.5, 0.2)])
def test_the_correlation_is_that_of_kriging_with_the_true_model(nu, noise):
    rng = np.random.default_rng(1)
    x, points = rng.random((200, 2)), rng.uniform(0.3, 0.6, (60, 2))
    y = field(x, nu, seed=2) + noise * rng.normal(size=200)
    truth = GaussianProcessRegressor(Matern(0.3, nu=nu), alpha=noise**2 + 1e-9, optimizer=None)
    expected = correlation_of(truth.fit(x, y).predict(points, return_cov=True)[1])
    found = correlation_of(mqshape.Interpolator(x, y).covariance(points))
    assert np.abs(found - expected).mean() < 0.5 * np.abs(np.eye(60) - expected).mean()


@settings(max_examples=5)
@given(st.integers(0, 2**32), st.sampled_from([1e-9, 1e-3, 1, 30]))
def test_a_covariance_is_symmetric_and_definite_with_the_variances_on_it(fitted, seed, width):
    points = 0.5 + width * np.random.default_rng(seed).uniform(-0.5, 0.5, (80, 2))
    points = np.vstack([points, points[:3], fitted._fit.x[:5]])
    covariance = fitted.covariance(points)
    np.testing.assert_array_equal(covariance, covariance.T)
    np.testing.assert_allclose(covariance.diagonal(), fitted.std(points, noise=False) ** 2)
    assert np.linalg.eigvalsh(correlation_of(covariance)).min() > -1e-9


def test_a_covariance_does_not_depend_on_the_other_points(fitted):
    points = np.random.default_rng(3).random((30, 2))
    found = correlation_of(fitted.covariance(points[:10]))
    np.testing.assert_allclose(
        found, correlation_of(fitted.covariance(points))[:10, :10], atol=1e-6
    )


def test_samples_on_a_grid_have_the_mean_and_the_covariance(fitted):
    points = grid(60)  # more than are drawn at once
    samples = fitted.sample(points, 1000)
    assert samples.shape == (1000, 60, 60)
    errors = (samples - fitted(points)) / fitted.std(points, noise=False)
    assert np.abs(errors.mean(0)).max() < 0.16
    np.testing.assert_allclose(errors.std(0), 1, atol=0.12)
    for part in np.s_[20:28, 20:28], np.s_[::8, ::8]:
        expected = correlation_of(fitted.covariance(points[part].reshape(-1, 2)))
        found = np.corrcoef(errors[:, *part].reshape(1000, -1).T)
        np.testing.assert_allclose(found, expected, atol=0.16)
    whole = fitted.covariance(points.reshape(-1, 2)).mean() ** 0.5
    assert samples.mean((1, 2)).std() == pytest.approx(whole, rel=0.15)


def test_samples_have_the_texture_that_the_surface_lacks():
    x, line = np.random.default_rng(0).random((300, 2)), np.linspace([0.1, 0.2], [0.9, 0.7], 150)
    f = mqshape.Interpolator(x, rough(x))
    true_steps = np.diff(rough(line)).std()
    assert np.diff(f(line)).std() < 0.5 * true_steps
    assert np.diff(f.sample(line, 20)).std() == pytest.approx(true_steps, rel=0.35)


def test_samples_go_through_exact_data_and_repeat_with_their_seed():
    x = np.random.default_rng(0).random((80, 2))
    f = mqshape.Interpolator(x, rough(x), smoothing=0)
    np.testing.assert_allclose(f.sample(x, 5), [rough(x)] * 5, atol=1e-6)
    first, again, other = (f.sample(x / 2, 2, seed=seed) for seed in (4, 4, 5))
    np.testing.assert_array_equal(first, again)
    assert np.abs(first - other).mean() > 0.05


def test_a_repeated_point_gets_one_value_and_a_nan_gets_nan(fitted):
    samples = fitted.sample([[0.3, 0.4], [np.nan, 0], [0.3, 0.4]], 4)
    np.testing.assert_allclose(samples[:, 0], samples[:, 2])
    assert np.isnan(samples[:, 1]).all()
    assert fitted.sample(np.zeros((0, 2)), 4).shape == (4, 0)
    assert fitted.covariance(np.zeros((0, 2))).shape == (0, 0)


def test_samples_keep_within_limits():
    x = np.random.default_rng(0).random((100, 2))
    samples = mqshape.Interpolator(x, rough(x).clip(0, 1), limits=(0, 1)).sample(grid(20), 50)
    assert (samples.min(), samples.max()) == (0, 1)


def test_a_fit_to_the_logarithm_has_positive_samples_with_its_variance():
    x, points = np.random.default_rng(0).random((100, 2)), grid(15).reshape(-1, 2)
    f = mqshape.Interpolator(x, np.exp(2 * field(x, 1.5, seed=1, length=0.2)))
    assert f._fit.lead.has_logarithm
    samples, std = f.sample(points, 4000), f.std(points, noise=False)
    assert (f(points) < 2 * std).any()  # so normal errors would not do
    assert samples.min() > 0
    assert np.median(samples.std(0) / std) == pytest.approx(1, abs=0.03)
    level = np.median(f(points))
    chances = f._joint_errors.chance_above(points, level)[:, 0]
    np.testing.assert_allclose(chances, (samples > level).mean(0), atol=0.03)


def test_columns_have_their_own_errors_and_keep_their_sum():
    x, points = np.random.default_rng(0).random((100, 2)), grid(5).reshape(-1, 2)
    first, second = 0.3 + rough(x) / 20, 0.2 * np.sin(2 * x[:, 0])
    f = mqshape.Interpolator(x, np.column_stack([first, second, 1 - first - second]))
    np.testing.assert_allclose(f.covariance(points).diagonal().T, f.std(points, noise=False) ** 2)
    samples = f.sample(points, 200)
    assert samples.shape == (200, 25, 3)
    np.testing.assert_allclose(samples.sum(2), 1)
    ratios = samples.std(0) / f.std(points, noise=False)
    np.testing.assert_allclose(np.median(ratios, axis=0)[[0, 2]], 1, atol=0.15)


def test_complex_values_and_angles_are_sampled_as_such():
    x, points = np.random.default_rng(0).random((100, 2)), grid(6).reshape(-1, 2)
    f = mqshape.Interpolator(x, rough(x) + 1j * rough(x + 1))
    ratios = f.sample(points, 2000).std(0) / f.std(points, noise=False)
    np.testing.assert_allclose(ratios, 1, atol=0.06)
    angles = mqshape.Interpolator(x, 10 * rough(x) % 360, wrap=360).sample(points, 50)
    assert ((angles >= 0) & (angles < 360) & (np.abs(angles - 180) > 100)).all()


def test_errors_are_related_across_the_date_line():
    x = np.random.default_rng(0).uniform([-180, -80], [180, 80], (100, 2))
    y = field(np.c_[np.cos(np.radians(x[:, 0])), np.sin(np.radians(x))], 1.5, seed=0, length=0.6)
    covariance = mqshape.Interpolator(x, y, geographic=True).covariance([[179.9, 0], [-179.9, 0]])
    assert correlation_of(covariance)[0, 1] > 0.9


def test_in_a_lake_among_dense_points_the_errors_move_together():
    x = np.random.default_rng(0).random((6000, 2))
    x = x[cdist(x, [[0.5, 0.5]])[:, 0] > 0.2]
    f, step = mqshape.Interpolator(x, rough(x)), np.array([0.05, 0])
    in_lake, on_land = (
        correlation_of(f.covariance([place, place + step]))[0, 1]
        for place in ([0.48, 0.5], [0.1, 0.1])
    )
    assert abs(on_land) < 0.1 < 0.4 < in_lake


@pytest.mark.parametrize("y", [np.zeros(9), np.arange(9.0), 1e-140 * np.arange(9.0) ** 3])
def test_trivial_values_are_no_error(y):
    f = mqshape.Interpolator(np.arange(9.0), y)
    np.testing.assert_allclose(f.sample([2.0, 3.0], 2), [y[2:4]] * 2, atol=1e-5 * y.max() or 1e-14)
    assert np.isfinite([*f.covariance([0.5, 1e9]).ravel(), *f.average()]).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.covariance(np.zeros((5001, 2))), "limited to 5,000 points"),
        (lambda f: f.covariance([[0, np.nan]]), "without NaN"),
        (lambda f: f.covariance(grid(3)), r"\(m, d\)"),
        (lambda f: f.sample(grid(100), 10_001), "100,000,000 values"),
        (lambda f: f.sample(grid(3), 0), "n must be"),
        (lambda f: f.sample(grid(3), 2, seed=0.5), "seed must be"),
    ],
)
def test_mistakes_and_excess_are_refused(call, message):
    x = np.random.default_rng(0).random((20, 2))
    with pytest.raises(ValueError, match=message):
        call(mqshape.Interpolator(x, x[:, 0] ** 2))


def test_the_regressor_has_scikit_learns_shapes():
    x = np.random.default_rng(0).random((40, 2))
    for y in rough(x), np.c_[rough(x), x]:
        ours = mqshape.MultiquadricRegressor().fit(x, y)
        theirs = GaussianProcessRegressor(Matern(), optimizer=None).fit(x, y)
        values, covariance = ours.predict(x[:7] / 2, return_cov=True)
        assert covariance.shape == theirs.predict(x[:7] / 2, return_cov=True)[1].shape
        samples = ours.sample_y(x[:7] / 2, 2000, random_state=np.random.RandomState(1))
        assert samples.shape == theirs.sample_y(x[:7] / 2, 2000).shape
        np.testing.assert_allclose(samples.mean(-1), values, atol=0.1)
    with pytest.raises(ValueError, match="not both"):
        ours.predict(x, return_std=True, return_cov=True)


def test_a_total_does_not_spread_its_error_over_a_small_part():
    rng = np.random.default_rng(1)
    x, points = rng.random((60, 2)), rng.random((200, 2))
    parts = np.exp(
        4 * np.c_[np.sin(3 * x[:, 0]), np.cos(4 * x[:, 1])] + rng.normal(0, 0.2, (60, 2))
    )
    f = mqshape.Interpolator(x, np.c_[parts, parts.sum(1)])
    samples = f.sample(points, 1000)
    np.testing.assert_allclose(samples[..., :2].sum(2), samples[..., 2], atol=1e-9)
    assert (samples.std(0) / f.std(points, noise=False)).max() < 1.5


def test_places_that_are_sampled_apart_are_unrelated(fitted):
    first, second = fitted.sample([0.1, 0.2], 500), fitted.sample([0.9, 0.8], 500)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.15


def test_samples_keep_a_sum_that_holds_only_to_rounding():
    x = np.random.default_rng(0).random((60, 2))
    shares = np.exp(np.c_[2 * np.sin(3 * x[:, 0]), 3 * np.cos(7 * x[:, 1]), np.zeros(60)])
    f = mqshape.Interpolator(x, np.round(100 * shares / shares.sum(1, keepdims=True), 2))
    np.testing.assert_allclose(f.sample(grid(7), 100).sum(-1), 100, atol=0.1)
