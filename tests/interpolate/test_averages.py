"""`average`, against closed forms, SciPy, pyproj and the full covariance."""

import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod
from scipy.integrate import dblquad
from scipy.stats import qmc

import mqshape

X = np.random.default_rng(0).random((150, 2))
RADIUS = 6371.0  # km


def smooth(x):
    return np.exp(x[..., 0]) * np.sin(3 * x[..., 1])


def rough(x):
    waves = np.random.default_rng(0).normal(size=(2, 200)) * np.geomspace(2, 300, 200)
    return np.cos(x @ waves + np.arange(200)) @ np.geomspace(1, 0.04, 200) / 5


@pytest.fixture(scope="module")
def f():
    return mqshape.Interpolator(X, smooth(X))


@pytest.fixture(scope="module")
def plane():
    return mqshape.Interpolator(X, np.c_[X, 1 + X @ [2, 3]])


def test_a_box_agrees_with_the_integral_and_the_closed_form(f):
    box = [(0.1, 0.8), (0.2, 0.6)]
    mean, std, size = f.average(box)
    assert size == pytest.approx(0.28)
    assert mean * size == pytest.approx(f.integrate(box), rel=1e-12)
    exact = (np.exp(0.8) - np.exp(0.1)) * (np.cos(0.6) - np.cos(1.8)) / 3 / 0.28
    assert abs(mean - exact) < 3 * std < 1e-6
    assert f.average(shapely.box(0.1, 0.2, 0.8, 0.6)).mean == pytest.approx(exact, abs=1e-7)
    assert f.average().mean * f.average().size == pytest.approx(f.integrate())


def test_a_hole_is_left_out(f):
    corners, hole = [(0, 0), (1, 0), (1, 1)], shapely.box(0.6, 0.1, 0.9, 0.4)
    found = f.average(shapely.Polygon(corners).difference(hole))
    whole = dblquad(lambda b, a: smooth(np.array([a, b])), 0, 1, 0, lambda a: a)[0]
    lost = dblquad(lambda b, a: smooth(np.array([a, b])), 0.6, 0.9, 0.1, 0.4)[0]
    assert found.size == pytest.approx(0.41)
    assert found.mean * found.size == pytest.approx(whole - lost, abs=1e-6)


@given(st.integers(0, 2**32), st.integers(3, 60))
def test_the_mean_of_a_plane_is_its_value_at_the_centroid(plane, seed, count):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.random((count, 2))), rng.uniform(0.01, 0.1, count))
    region = shapely.union_all(discs)
    mean, _, size = plane.average(region)
    east, north = region.centroid.coords[0]
    np.testing.assert_allclose(mean, [east, north, 1 + 2 * east + 3 * north], atol=1e-9)
    assert size == pytest.approx(region.area)


@pytest.mark.parametrize(("n", "noise"), [(100, 0), (300, 0.3), (20_000, 0)])
def test_the_error_is_that_of_the_covariance(n, noise):
    rng = np.random.default_rng(1)
    x = rng.random((n, 2))
    g = mqshape.Interpolator(x, rough(x) + noise * rng.normal(size=n))
    points = 0.4 + 0.25 * qmc.Sobol(2, seed=1).random(4096)
    expected = g.covariance(points).mean() ** 0.5
    for region in [(0.4, 0.65)] * 2, shapely.box(0.4, 0.4, 0.65, 0.65):
        assert g.average(region).std == pytest.approx(expected, rel=0.2)


def test_the_error_of_a_noisy_constant_is_that_of_a_mean():
    rng = np.random.default_rng(0)
    g = mqshape.Interpolator(rng.random((400, 2)), rng.normal(size=400))
    assert 0.7 < g.average().std * 400**0.5 < 3


@pytest.mark.parametrize("dim", [1, 3, 6])
def test_a_box_may_have_any_number_of_inputs(dim):
    x = np.random.default_rng(0).random((60 * dim, dim))
    mean, std, size = mqshape.Interpolator(x, (x**2).sum(1)).average([(0.2, 0.8)] * dim)
    assert size == pytest.approx(0.6**dim)
    assert abs(mean - 0.28 * dim) < 3 * std + 1e-8 < 1e-3


def test_a_slice_has_a_mean_and_no_size(f):
    mean, _, size = f.average([(0, 1), (0.5, 0.5)])
    assert (mean, size) == (pytest.approx((np.e - 1) * np.sin(1.5), abs=1e-6), 0)
    point = f.average([(0.3, 0.3), (0.5, 0.5)])
    assert point.mean == f([0.3, 0.5])
    assert point.std == pytest.approx(f.std([0.3, 0.5], noise=False), rel=0.05)


def test_on_the_sphere_areas_are_true():
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-180, 180, 200), np.degrees(np.arcsin(rng.uniform(-1, 1, 200)))
    x = pd.DataFrame({"lat": lat, "lon": lon})
    g = mqshape.Interpolator(x, np.sin(np.radians(lat)) ** 2, geographic=True)
    for globe in [(-90, 90), (-180, 180)], shapely.box(-180, -90, 180, 90):
        mean, _, size = g.average(globe)
        assert (mean, size) == pytest.approx((1 / 3, 4 * np.pi * RADIUS**2), rel=1e-5)
    across = shapely.Polygon([(170, 40), (200, 45), (185, 70)])
    outline = shapely.segmentize(across, 0.01)
    expected = Geod(a=RADIUS, b=RADIUS).geometry_area_perimeter(outline)[0]
    assert g.average(across).size == pytest.approx(expected, rel=1e-5)
    with pytest.raises(ValueError, match="latitude is 100"):
        g.average(shapely.box(0, 0, 10, 100))


def test_a_region_far_from_the_data_is_warned_of(f):
    with pytest.warns(mqshape.MqshapeWarning, match="well outside"):
        assert f.average(shapely.box(50, 50, 60, 60)).std > 0.3


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (shapely.Point(0, 0), "is a Point"),
        (shapely.Polygon(), "empty"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "make_valid"),
        ([(0, 1)], "bounds must have shape"),
        ("POLYGON ((0 0, 1 0, 1 1, 0 0))", "one Shapely polygon"),
    ],
)
def test_a_bad_region_is_refused(f, region, message):
    with pytest.raises(ValueError, match=message):
        f.average(region)


def test_polygons_need_two_inputs_and_angles_have_no_average():
    with pytest.raises(ValueError, match="two inputs"):
        mqshape.Interpolator(X[:, 0], X[:, 0] ** 2).average(shapely.box(0, 0, 1, 1))
    with pytest.raises(ValueError, match="Angles"):
        mqshape.Interpolator(X, X[:, 0], wrap=360).average()


@pytest.mark.parametrize("place", [0.45, 0.503, 0.903])
def test_a_polygon_is_cut_at_a_jump(place):
    levels = np.r_[np.linspace(0, place, 4), np.linspace(place + 1e-9, 1, 6)]
    x = np.array([(a, b) for a in levels for b in np.linspace(0, 1, 5)])
    g = mqshape.Interpolator(x, x.sum(1) + (x[:, 0] > place))
    assert g.average(shapely.box(0, 0, 1, 1)).mean == pytest.approx(2 - place, abs=1e-8)


@pytest.mark.parametrize("levels", [31, 61])
def test_a_polygon_finds_detail_where_an_input_spans_decades(levels):
    x = np.array([(a, b) for a in np.logspace(-3, 3, levels) for b in np.linspace(0, 1, 5)])
    g = mqshape.Interpolator(x, np.exp(-10 * x[:, 0]) * (1 + x[:, 1]))
    mean, std, _ = g.average(shapely.box(1e-3, 0, 1e3, 1))
    assert abs(mean - g.average().mean) < 0.3 * std
