"""Wind directions that turn through north."""

import numpy as np
import pytest

import mqshape

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((150, 2)), RNG.uniform(0.05, 0.95, (400, 2))


def turning(x):
    return 300 + 150 * x[:, 0] + 30 * np.sin(4 * x[:, 1])


def apart(first, second):
    return np.degrees(np.angle(np.exp(1j * np.radians(first - second))))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("period", "start"), [(360, 0), (360, -180), (2 * np.pi, 0)])
def test_the_surface_goes_the_short_way_round(period, start, tmp_path):
    unit = period / 360
    y = turning(X) * unit % period + start
    mqshape.Interpolator(X, y, wrap=period).save(tmp_path / "fit")
    f = mqshape.load(tmp_path / "fit")
    found = f(PROBES)
    assert start <= found.min() < found.max() < start + period
    assert np.abs(apart((found - start) / unit, turning(PROBES))).max() < 0.01
    slopes = np.c_[np.full(400, 150), 120 * np.cos(4 * PROBES[:, 1])]
    np.testing.assert_allclose(f.gradient(PROBES) / unit, slopes, atol=0.5)
    errors = f.errors(PROBES, turning(PROBES) * unit + start)
    assert max(errors.maximum, f.errors().maximum, f.summary().gap_error) < 0.5 * unit
    with pytest.warns(mqshape.MqshapeWarning, match=f"wrap={period:.10g}"):
        mqshape.Interpolator(X, y)


@pytest.mark.parametrize("sigma", [None, 12.0])
def test_the_band_is_in_degrees(sigma):
    rng = np.random.default_rng(1)
    f = mqshape.Interpolator(X, (turning(X) + rng.normal(0, 12, 150)) % 360, wrap=360, sigma=sigma)
    misses = apart(f(PROBES), turning(PROBES) + rng.normal(0, 12, 400))
    assert 0.9 < np.mean(np.abs(misses) < 1.96 * f.std(PROBES)) < 0.99
    assert f.summary().loo_error == pytest.approx(12.5, rel=0.2)
    assert np.median(f.std(PROBES, noise=False)) < 7


def test_where_readings_cancel_any_direction_is_in_the_band():
    x = np.array([(a, b) for a in np.linspace(-1, 1, 8) for b in np.linspace(-1, 1, 8)])
    f = mqshape.Interpolator(x, np.degrees(np.arctan2(x[:, 1], x[:, 0])), wrap=360)
    assert 1.96 * f.std([0, 0]) == pytest.approx(180, rel=0.01)


def test_grids_plots_and_several_columns():
    pytest.importorskip("xarray")
    f = mqshape.Interpolator(X, np.c_[turning(X), -turning(X)] % 360, wrap=360)
    grid = f.grid(region=[0.1, 0.9, 0.1, 0.9], shape=5, std=True)
    assert np.abs(apart(grid.value1.values, -grid.value2.values)).max() < 0.01
    assert float(grid.value2_std.max()) < 1
    assert f.plot().axes[0].collections[0].cmap.name == "twilight"


def test_what_angles_do_not_have_is_refused():
    f = mqshape.Interpolator(X, turning(X), wrap=360)
    for call in (f.integrate, lambda: mqshape.minimize(f)):
        with pytest.raises(ValueError, match="Angles have no"):
            call()
    for options in ({"wrap": True}, {"wrap": 0}, {"wrap": 360, "limits": (0, 360)}):
        with pytest.raises(ValueError, match="wrap"):
            mqshape.Interpolator(X, turning(X), **options)
    with pytest.warns(mqshape.MqshapeWarning, match="over two turns"):
        mqshape.Interpolator(X, turning(X), wrap=2 * np.pi)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "y", [360 * X[:, 0], RNG.uniform(0, 360, 150), 6.0 * (X[:, 0] > 0.5), np.sin(9 * X[:, 0]) * 3]
)
def test_other_values_of_that_range_get_no_warning(y):
    assert mqshape.Interpolator(X, y, c=0.05, degree=0).summary(errors=False).points == 150


def test_a_saved_fit_still_opens(fixtures):
    f = mqshape.load(fixtures / "interpolator-wrap-v4.npz")
    t = np.linspace(0, 1, 9)
    assert np.abs(apart(f(t), 300 + 150 * t)).max() < 1e-3


def test_the_seam_is_no_variance_to_explain():
    noise = np.random.default_rng(2).normal(0, 5, 150)
    assert mqshape.Interpolator(X, noise % 360, wrap=360).errors().r_squared < 0.2
