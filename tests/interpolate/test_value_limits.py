import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mqshape
from mqshape import Interpolator, MqshapeWarning

X, POINTS = (np.random.default_rng(n).random((n, 2)) for n in (150, 4000))


def rain(x):
    return 30 * np.maximum(np.sin(5 * x[:, 0]) * np.cos(4 * x[:, 1]), 0)


def test_dry_stations_stay_dry_and_no_rain_is_negative(tmp_path):
    free, f = (Interpolator(X, rain(X), limits=ends, smoothing=0) for ends in (None, (0, None)))
    assert (free(POINTS) < 0).mean() > 0.1
    assert f(np.r_[POINTS, 3 * POINTS - 1]).min() >= 0
    np.testing.assert_allclose(f(X), rain(X), atol=1e-3)
    assert f.errors(POINTS, rain(POINTS)).rmse < 1.1 * free.errors(POINTS, rain(POINTS)).rmse
    assert np.mean(np.abs(f(POINTS) - rain(POINTS)) <= 1.96 * f.std(POINTS)) > 0.9
    assert f.integrate([(0, 1), (0, 1)]) == pytest.approx(f(POINTS).mean(), rel=0.05)
    f.save(tmp_path / "fit.npz")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "fit.npz")(X), f(X))


def test_the_slope_has_no_jump_where_the_surface_meets_a_limit():
    x, t = np.linspace(0, 1, 15), np.linspace(0, 1, 200_001)
    f = Interpolator(x, np.clip(0.5 + np.sin(7 * x), 0, 1), limits=(0, 1), c=0.1, smoothing=0)
    values, slopes = f(t), f.gradient(t)[:, 0]
    assert (values.min(), values.max()) == (0, 1)
    assert np.abs(np.diff(slopes)).max() < 0.01 * np.abs(slopes).max()
    np.testing.assert_allclose(np.gradient(values, t), slopes, atol=0.01)


def test_limits_that_are_far_away_change_nothing():
    y = np.sin(3 * X.sum(1))
    np.testing.assert_array_equal(
        Interpolator(X, y, limits=(-5, 5))(X / 2), Interpolator(X, y)(X / 2)
    )


def test_smooth_data_that_touches_a_limit_stays_accurate():
    bowl = [((x - 0.5) ** 2).sum(1) ** 2 for x in (np.r_[X, [[0.5, 0.5]]], POINTS)]
    f = Interpolator(np.r_[X, [[0.5, 0.5]]], bowl[0], limits=(0, None))
    np.testing.assert_allclose(f(POINTS), bowl[1], atol=1e-5)


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.integers(1, 30))
def test_any_data_stays_within_any_limits(seed, low, width, n):
    rng = np.random.default_rng(seed)
    y = low + width * rng.normal(0.5, 1, (n, 2)).clip(0, 1)
    values = Interpolator(X[:n], y, limits=(low, low + width))(5 * POINTS[:200] - 2)
    assert low <= values.min() <= values.max() <= low + width


def test_noise_beyond_a_limit_is_reported_and_averaged():
    y = rain(X) + np.random.default_rng(0).normal(size=len(X))
    with pytest.warns(MqshapeWarning, match="beyond `limits`"):
        f = Interpolator(X, y, limits=(0, None))
    assert 0 <= np.median(f(POINTS)[rain(POINTS) == 0]) < 0.4


@pytest.mark.parametrize(
    ("limits", "message"),
    [((1, 0), "low value first"), (0, "a low and a high"), ((99, None), "Check their units")],
)
def test_mistakes_are_named(limits, message):
    with pytest.raises(ValueError, match=message):
        Interpolator(X, rain(X), limits=limits)


@pytest.mark.parametrize("seed", range(3))
def test_showers_that_pass_for_noise_keep_their_total(seed):
    rng = np.random.default_rng(seed)
    x = rng.random((300, 2))
    chance = 0.4 + 0.35 * np.sin(5 * x[:, 0]) * np.cos(3 * x[:, 1])
    y = (rng.random(300) < chance) * rng.gamma(2, 10 * chance)
    free, f = Interpolator(x, y), Interpolator(x, y, limits=(0, None))
    assert f(POINTS).mean() == pytest.approx(free(POINTS).clip(0).mean(), rel=0.05)


@pytest.mark.parametrize("n", [6, 8, 12])
def test_a_limit_does_not_move_a_surface_that_keeps_within_it(n):
    x, t = np.linspace(0, 1, n), np.linspace(0, 1, 1001)
    free, f = Interpolator(x, (x - 0.5) ** 2), Interpolator(x, (x - 0.5) ** 2, limits=(0, None))
    np.testing.assert_allclose(f(t), free(t).clip(0), atol=0.1 * free.summary().loo_error + 1e-9)


def test_a_trend_runs_straight_until_it_meets_a_limit():
    x, t = np.linspace(1, 2, 10), np.linspace(-0.5, 1, 16)
    np.testing.assert_allclose(Interpolator(x, x, limits=(0, None))(t), t.clip(0), atol=1e-8)
