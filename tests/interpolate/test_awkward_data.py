import subprocess
import sys
import warnings

import numpy as np
import pandas as pd
import pytest

from mqshape import DesignSpline, Interpolator, LeastSquaresSurrogate, MqshapeWarning, load

RNG = np.random.default_rng(0)
X, PROBES = RNG.random((90, 2)), RNG.uniform(0.1, 0.9, (200, 2))


def wave(x):
    return np.sin(3 * x[:, 0]) * np.cos(2 * x[:, 1])


@pytest.mark.parametrize("smoothing", ["auto", 0])
@pytest.mark.parametrize("gap", [0, 1e-13, 1e-9, 1e-7])
@pytest.mark.parametrize("conflict", [0, 0.1])
def test_duplicates_and_twins_leave_the_surface_tame(gap, conflict, smoothing):
    x = np.vstack([X, X[:10] + gap])
    y = wave(x) + conflict * (np.arange(100) >= 90)
    f = Interpolator(x, y, smoothing=smoothing)
    assert np.abs(f(PROBES) - wave(PROBES)).max() < 1e-3 + 2 * conflict
    assert f.summary().points == 90
    assert ("values differ" in str(f.summary().notes)) == bool(conflict)


def test_points_spread_over_decades_are_not_merged():
    x = np.geomspace(1e-6, 1e2, 60)
    f = Interpolator(x, np.log(x), smoothing=0)
    np.testing.assert_allclose(f(x), np.log(x), atol=1e-3)


def test_a_constant_axis_is_ignored():
    f = Interpolator(np.insert(X, 1, 5.0, axis=1), wave(X))
    points = np.insert(PROBES, 1, 5.0, axis=1)
    np.testing.assert_allclose(f(points), wave(PROBES), atol=1e-3)
    assert not f.gradient(points)[:, 1].any()
    assert f.integrate([(0, 1), (0, 2), (0, 1)]) == pytest.approx(
        (1 - np.cos(3)) / 3 * np.sin(2), rel=1e-3
    )


@pytest.mark.parametrize("degree", ["auto", 2])
def test_points_on_a_line(degree):
    t = np.linspace(0, 1, 40)
    f = Interpolator(np.outer(t, [1, 2]), np.sin(4 * t), degree=degree)
    np.testing.assert_allclose(f(np.outer(t * 0.99, [1, 2])), np.sin(4 * 0.99 * t), atol=1e-5)
    assert np.abs(f(PROBES)).max() < 10


@pytest.mark.parametrize("kernel", ["multiquadric", "cubic", "wendland-3-1"])
@pytest.mark.parametrize("n", [1, 2, 3, 90])
def test_constant_values_stay_constant(n, kernel):
    f = Interpolator(X[:n], np.full(n, 0.3), kernel=kernel)
    np.testing.assert_allclose(f(PROBES), 0.3)
    assert f.summary().loo_error < 1e-12


@pytest.mark.parametrize("n", range(2, 11))
def test_a_handful_of_points_is_interpolated(n):
    np.testing.assert_allclose(Interpolator(X[:n], wave(X[:n]))(X[:n]), wave(X[:n]), atol=1e-6)


@pytest.mark.parametrize("size", [1e-100, 1e100])
def test_extreme_units_change_little(size):
    f = Interpolator((X + 1e5) * size, wave(X) / size)
    np.testing.assert_allclose(f((PROBES + 1e5) * size) * size, wave(PROBES), atol=1e-3)


def test_more_inputs_than_the_network_knows():
    x = np.random.default_rng(1).random((250, 6))
    assert np.std(Interpolator(x[:200], wave(x[:200]))(x[200:]) - wave(x[200:])) < 0.01


def test_a_hopeless_c_is_never_silent():
    with pytest.warns(UserWarning, match="far from"), pytest.warns(UserWarning, match="Rounding"):
        Interpolator(X, RNG.random(90), c=30, smoothing=0, degree=0)
    with pytest.raises(ValueError, match="singular"):
        Interpolator(X, wave(X), c=1e12, smoothing=0, degree=0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"c": -1}, "c must be a positive"),
        ({"c": "big"}, "nearest, kitayama, density"),
        ({"c": 1, "epsilon": 1}, "not both"),
        ({"smoothing": [1, 2]}, "90 such numbers"),
        ({"scale": [1, 0]}, "2 positive numbers"),
        ({"degree": 1.5}, "whole number"),
        ({"kernel": "mq"}, "multiquadric"),
        ({"neighbors": 2, "degree": 1}, "at least 3"),
        ({"neighbors": 20, "solver": "dense"}, "drop one"),
        ({"ends": "lagrange"}, "one input"),
        ({"solver": "patches"}, "fewer than 120"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(ValueError, match=message):
        Interpolator(X, wave(X), **arguments)


@pytest.mark.parametrize(
    ("dim", "arguments"),
    [(5, {"solver": "dense"}), (21, {}), (5, {"degree": 3}), (5, {"c": "nearest"})],
)
def test_too_many_points_for_a_dense_system_are_refused(dim, arguments):
    x = np.random.default_rng(2).random((10_001, dim))
    with pytest.raises(ValueError, match="limited to 10,000 points"):
        Interpolator(x, x[:, 0], **arguments)


@pytest.mark.parametrize("fit", [Interpolator, LeastSquaresSurrogate, DesignSpline])
def test_data_frames_are_matched_by_name_even_after_saving(fit, tmp_path):
    fit(pd.DataFrame(X, columns=["a", "b"]), wave(X)).save(tmp_path / "fit.npz")
    f = load(tmp_path / "fit.npz")
    np.testing.assert_allclose(f(pd.DataFrame(PROBES[:, ::-1], columns=["b", "a"])), f(PROBES))


def test_a_box_far_wider_than_the_data_does_not_miss_it():
    f = Interpolator(X, np.exp(-40 * ((X - 0.5) ** 2).sum(1)), kernel="gaussian", c=0.15, degree=-1)
    with warnings.catch_warnings(action="ignore"):
        assert f.integrate([(-1000, 1000)] * 2) == pytest.approx(np.pi / 40, rel=0.02)


def test_a_thread_may_outlive_the_main_one():
    program = """
import threading, numpy as np, mqshape
x = np.random.default_rng(0).random((4000, 2))
f = mqshape.Interpolator(x, x[:, 0] ** 2)
def late():
    threading.main_thread().join()
    print(f(np.full((20_000, 2), 0.5)).mean().round(6))
threading.Thread(target=late).start()
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "0.25\n"


@pytest.mark.parametrize("fit", [Interpolator, LeastSquaresSurrogate, DesignSpline])
def test_a_series_is_read_by_name_too(fit):
    f = fit(pd.DataFrame(X, columns=["a", "b"]), wave(X))
    assert f(pd.Series({"b": 0.7, "a": 0.2})) == f(pd.Series([0.2, 0.7])) == f([0.2, 0.7])
    assert np.isnan(f([[np.nan, 0.5], [0.5, 0.5]])).tolist() == [True, False]


@pytest.mark.parametrize(
    "fixed",
    [
        {"epsilon": 1e-4},
        {"kernel": "gaussian", "c": 1e-3, "degree": 0},
        {"c": 0.3, "smoothing": 1e6, "degree": 0},
    ],
    ids=str,
)
def test_settings_that_flatten_the_surface_are_never_silent(fixed):
    with pytest.warns(MqshapeWarning, match="flat|far from a plain"):
        Interpolator(X, np.sin(6 * X[:, 0]) * X[:, 1], **fixed)


def test_polynomial_ends_on_patches_have_an_error_estimate():
    x = np.linspace(0, 1, 3001)
    assert Interpolator(x, np.sin(x), ends="lagrange").std([0.5, 0.50017]).max() < 1e-8


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dim", [3, 20])
def test_fewer_tight_clusters_than_a_plane_has_terms(dim, seed):
    rng = np.random.default_rng(seed)
    x = np.repeat(rng.random((4, dim)), 7, axis=0) + 1e-3 * rng.normal(size=(28, dim))
    y = np.abs(x[:, 0] - x[:7, 0].mean()) + np.sin(40 * x[:, 1])
    np.testing.assert_allclose(Interpolator(x, y)(x), y, atol=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_neighbours_along_a_line_get_no_degree_that_they_cannot_fix(seed):
    rng = np.random.default_rng(seed)
    t = np.linspace(0, 1, 400)
    f = Interpolator(np.outer(t, rng.normal(size=2)), np.abs(t - rng.random()) ** 3, neighbors=30)
    assert f.degree <= 1
