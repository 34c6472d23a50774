"""`refit`, against the truth and a new fit."""

import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import RBFInterpolator

import mqshape

X, PROBES = np.random.default_rng(0).random((2, 200, 2))
pytestmark = pytest.mark.filterwarnings("error")


def weather(x, day):
    rng = np.random.default_rng(day)
    waves = rng.normal(size=(2, 200)) * np.geomspace(2, 400, 200) * [[1], [0.3]]
    return np.cos(x @ waves + rng.uniform(0, 7, 200)) @ np.geomspace(1, 0.01, 200) / 4


def readings(x, day, noise):
    return weather(x, day) + noise * np.random.default_rng(day).normal(size=len(x))


def error(f, day):
    return np.sqrt(np.mean((f(PROBES) - weather(PROBES, day)) ** 2))


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("n", [200, 4000])
def test_the_next_day_is_about_as_good_as_a_new_fit(n, noise):
    x = np.random.default_rng(1).random((n, 2))
    f, y = mqshape.Interpolator(x, readings(x, 0, noise)), readings(x, 1, noise)
    g = f.refit(x, y)
    new = mqshape.Interpolator(x, y)
    assert error(g, 1) < 1.2 * error(new, 1)
    assert np.median(g.std(PROBES) / new.std(PROBES)) == pytest.approx(1, abs=0.2)
    misses = np.abs(g(PROBES) - readings(PROBES, 1, noise))
    assert (misses < 1.96 * g.std(PROBES)).mean() > 0.85
    np.testing.assert_array_equal(g.scale, f.scale)
    np.testing.assert_array_equal(g._fit.lead.main.weights, f._fit.lead.main.weights)
    assert error(f, 0) < error(f, 1) / 2  # the first is left as it was


@pytest.mark.parametrize("noise", [0, 0.2])
@pytest.mark.parametrize("n", [200, 2000])
def test_the_same_data_gives_the_same_surface(n, noise):
    x = np.random.default_rng(1).random((n, 2))
    f = mqshape.Interpolator(x, y := readings(x, 0, noise))
    g = f.refit(x, y)
    assert np.std(g(PROBES) - f(PROBES)) < (1e-6 if n == 200 else 0.2) * error(f, 0)
    assert np.median(g.std(PROBES) / f.std(PROBES)) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("smoothing", [0, 0.01])
def test_fixed_settings_stay_scipys(smoothing):
    settings = {"kernel": "gaussian", "epsilon": 8, "smoothing": smoothing, "degree": 1}
    x, y = X[:60], 2 - np.cos(3 * X[:60, 0])
    g = mqshape.Interpolator(X[:50], np.cos(3 * X[:50, 0]), **settings).refit(x, y)
    np.testing.assert_allclose(g(PROBES), RBFInterpolator(x, y, **settings)(PROBES), atol=1e-8)


def test_sigma_sets_the_smoothing_afresh():
    f, y = mqshape.Interpolator(X, weather(X, 0), smoothing=0), readings(X, 1, 0.4)
    with pytest.warns(mqshape.MqshapeWarning, match="no longer suit"):
        exact, smoothed = f.refit(X, y), f.refit(X, y, sigma=0.4)
    assert error(smoothed, 1) < 1.2 * error(mqshape.Interpolator(X, y, sigma=0.4), 1)
    assert error(smoothed, 1) < 0.6 * error(exact, 1)


def test_new_noise_is_warned_of_for_as_long_as_it_lasts():
    f = mqshape.Interpolator(X, np.sin(3 * X).prod(1))
    for day in range(2):
        with pytest.warns(mqshape.MqshapeWarning) as caught:
            f = f.refit(X, readings(X, day, 0.2))
        assert any("held-out error is" in str(one.message) for one in caught)


def test_detail_that_old_smoothing_would_lose_is_warned_of():
    f = mqshape.Interpolator(X, X[:, 0] + np.random.default_rng(1).normal(size=200))
    with pytest.warns(mqshape.MqshapeWarning, match="smooths away"):
        f.refit(X, np.sin(15 * X).prod(1))


def test_a_logarithm_gives_way_to_a_zero():
    f = mqshape.Interpolator(X, np.exp(4 * weather(X, 0)))
    y = np.exp(4 * weather(X, 1))
    with pytest.warns(mqshape.MqshapeWarning, match="logarithm"):
        assert np.isfinite(f.refit(X, y - y.min())(PROBES)).all()


def test_limits_names_and_the_sphere_are_kept(tmp_path):
    x = pd.DataFrame(X * [360, 120] - [180, 60], columns=["lon", "lat"])
    y = pd.DataFrame({"rain": np.sin(np.radians(x.lon)).clip(0), "heat": 1 + x.lat / 60})
    mqshape.Interpolator(x, y, geographic=True, limits=(0, None)).save(tmp_path / "fit")
    g = mqshape.load(tmp_path / "fit").refit(x[["lat", "lon"]], 2 * y[["heat", "rain"]])
    np.testing.assert_allclose(g(x), 2 * y, atol=0.1)
    np.testing.assert_allclose(g([180, 5]), g([-180, 5]))
    assert g(PROBES * [360, 120] - [180, 60]).min() >= 0
    g.save(tmp_path / "again")
    np.testing.assert_array_equal(mqshape.load(tmp_path / "again")(x), g(x))


def test_angles_and_complex_values_are_kept():
    f = mqshape.Interpolator(X, 100 * X[:, 0], wrap=360).refit(X, (100 * X[:, 0] - 50) % 360)
    assert f([0.4, 0.5]) == pytest.approx(350, abs=1e-3)
    g = mqshape.Interpolator(X, np.exp(2j * X[:, 0])).refit(X, 1j * np.exp(2j * X[:, 0]))
    assert g([0.5, 0.5]) == pytest.approx(1j * np.exp(1j), abs=1e-5)


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        (X[:, :1], X[:, 0], "columns that were fitted"),
        (X, X, "columns that were fitted"),
        (X, 1j * X[:, 0], "must be real"),
        (X * [1, 0], X[:, 0], "inputs that vary"),
        (np.random.default_rng(0).random((10_001, 2)), np.zeros(10_001), "to 10,000 distinct"),
    ],
)
def test_other_data_is_refused(x, y, message):
    with pytest.raises(ValueError, match=message):
        mqshape.Interpolator(X, weather(X, 0)).refit(x, y)


def test_other_units_misplaced_names_and_a_lost_sigma_are_noticed():
    x, y = pd.DataFrame(X, columns=["a", "b"]), readings(X, 0, 0.1)
    f = mqshape.Interpolator(x, y)
    with pytest.warns(mqshape.MqshapeWarning, match="other units"):
        f.refit(1000 * x, y)
    with pytest.raises(ValueError, match="neither by name nor in order"):
        f.refit(x.set_axis(["b", "A"], axis=1), y)
    with pytest.raises(ValueError, match="for each row"):
        mqshape.Interpolator(x, y, sigma=np.tile([0.1, 1], 100)).refit(x, y)


def test_a_series_may_grow_without_a_warning():
    t = np.arange(100.0)
    g = mqshape.Interpolator(t[:30], np.sin(t[:30] / 3)).refit(t, np.sin(t / 3))
    assert g(70.5) == pytest.approx(np.sin(23.5), abs=1e-4)
