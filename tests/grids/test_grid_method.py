from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon
from scipy.spatial import ConvexHull
from scipy.spatial.distance import cdist

from mqshape import Interpolator, MqshapeWarning
from mqshape.grids.domain import Domain
from mqshape.grids.nodes import Grid
from mqshape.interpolate.plots.maps import _blurred_std
from mqshape.surfaces.labels import Labels

X = np.random.default_rng(0).uniform([103, 21], [197, 78], (80, 2))


@pytest.fixture(scope="module")
def plane():
    frame = pd.DataFrame({"northing": X[:, 1], "easting": X[:, 0]})
    return Interpolator(frame, pd.Series(X @ [1, 1000], name="depth"))


def nodes(grid):
    return grid.to_dataframe().reset_index()


def test_a_dataset_is_named_after_the_columns_and_has_nodes_on_the_edges(plane):
    grid = plane.grid(spacing=(10, 5), region=(100, 200, 20, 80), std=True, crs="EPSG:32633")
    assert (list(grid), grid.depth.dims) == (["depth", "depth_std"], ("northing", "easting"))
    np.testing.assert_array_equal(grid.easting, np.arange(100, 201, 10))
    np.testing.assert_array_equal(grid.northing, np.arange(20, 81, 5))
    assert grid.depth.sel(easting=130, northing=45) == pytest.approx(45_130)
    assert "UTM zone 33N" in grid[grid.depth.grid_mapping].crs_wkt


@settings(max_examples=20)
@given(st.floats(0.7, 40))
def test_a_spacing_alone_covers_the_data_in_whole_steps(plane, step):
    east = plane.grid(step, mask=1e3).easting.values
    assert east[0] <= X[:, 0].min() + 1e-4 < east[1] + 1e-4
    assert east[-2] < X[:, 0].max() <= east[-1] + 1e-4
    np.testing.assert_allclose(east / step, np.round(east / step), atol=1e-9)


def test_a_spacing_that_does_not_divide_the_region_is_adjusted_aloud(plane):
    with pytest.warns(MqshapeWarning, match="spacing there is 33.3333"):
        assert plane.grid(30, "100/200/20/80").sizes == {"northing": 3, "easting": 4}


def test_masks_agree_with_a_polygon_and_with_distances(plane):
    hull, near = nodes(plane.grid(2, mask="hull")), nodes(plane.grid(2, mask=5))
    points = hull[["easting", "northing"]].to_numpy()
    inside = Polygon(X[ConvexHull(X).vertices]).contains_points(points)
    np.testing.assert_array_equal(hull.depth.notna(), inside)
    np.testing.assert_array_equal(near.depth.notna(), cdist(points, X).min(1) <= 5)


def test_a_hull_keeps_its_own_edge():
    x = np.indices((4, 5)).reshape(2, -1).T * 0.1
    assert Interpolator(x, x.sum(1)).grid(0.05, mask="hull").value.notnull().all()


def test_a_grid_far_from_the_data_is_doubted(plane, recwarn):
    plane.grid(5)
    assert not recwarn
    with pytest.warns(MqshapeWarning, match=r"About [4-6]\d% of the grid is far"):
        plane.grid(5, (100, 350, 20, 80))


def test_a_distance_on_the_sphere_is_along_great_circles():
    x = np.array([[179.0, 60], [-178, 62], [175, 64]])
    f = Interpolator(x, [1, 2, 3], geographic=True)
    found = nodes(f.grid(0.5, (170, -170, 55, 70), mask="200km"))
    (lon, lat), (lons, lats) = np.radians(x.T), np.radians(found.to_numpy().T[1::-1, :, None])
    cosines = np.sin(lat) * np.sin(lats) + np.cos(lat) * np.cos(lats) * np.cos(lon - lons)
    np.testing.assert_array_equal(
        found.value.notna(), 6371 * np.arccos(cosines.max(1).clip(max=1)) < 200
    )


def test_a_distance_reaches_round_an_axis_that_wraps():
    f = Interpolator([2, 10, 20], [1, 2, 3], period=360)
    found = f.grid(1, (0, 359), mask=4).dropna("x").x
    assert found.values.tolist() == [*range(15), *range(16, 25), 358, 359]


def test_dates_come_back_as_dates():
    days = pd.date_range("2024-01-01", periods=9)
    grid = Interpolator(days, np.arange(9)).grid(0.5, ("2024-01-02", "2024-01-04"))
    assert grid.value.sel(x="2024-01-03T12:00").item() == pytest.approx(2.5)


@pytest.mark.parametrize("end", ["20240104", "2024-01-03T24:00", "20240104T02+02", "2024-004"])
def test_a_region_takes_the_dates_that_a_table_may_have(end):
    fit = Interpolator(pd.date_range("2024-01-01", periods=9), np.arange(9))
    assert fit.grid(1, ("2024", end)).value.values == pytest.approx([0, 1, 2, 3])
    with pytest.raises(ValueError, match="needs a date"):
        fit.grid(1, ("2024", "20241399"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 1e-3}, "limit is 10,000,000"),
        ({"spacing": 1e-300}, "far larger"),
        ({"spacing": -1}, "positive"),
        ({"spacing": 1, "shape": 5}, "not both"),
        ({"region": (0, 1, 2)}, "low easting/high easting"),
        ({"region": (200, 100, 20, 80)}, "low end first"),
        ({"mask": "box"}, "positive distance"),
        ({"mask": "5km"}, "needs `geographic`"),
        ({"mask": "hull", "region": (0, 1, 0, 1)}, "leaves no point"),
        ({"crs": "EPSG:0"}, "unknown"),
    ],
)
def test_mistakes_are_named(plane, options, message):
    with pytest.raises(ValueError, match=message):
        plane.grid(**options)


def test_a_map_has_its_true_shape_and_one_scale_for_surface_and_points():
    lon_lat = X / 10 + [0, 55]
    axes = Interpolator(lon_lat, np.sin(X[:, 0] / 15), geographic=True).plot(mask="hull").axes[0]
    mesh, contours, points = axes.collections
    assert axes.get_aspect() == pytest.approx(2, rel=0.02)
    assert mesh.get_array().mask.any()
    assert 0 in contours.levels
    assert mesh.get_clim() == points.get_clim() == pytest.approx((-1, 1), abs=0.01)
    assert mesh.cmap.name == points.cmap.name == "RdBu_r"


def test_more_inputs_get_slices_and_equal_axes():
    x = np.random.default_rng(0).random((60, 3))
    panels = Interpolator(x, x @ [3, 2, 1]).plot().axes
    assert sum(axes.get_title().startswith("z = ") for axes in panels) == 3
    (agreement,) = (axes for axes in panels if axes.get_xlabel().startswith("observed"))
    assert (agreement.get_xlim(), agreement.get_aspect()) == (agreement.get_ylim(), 1)


def test_a_grid_can_leave_the_noise_out_of_its_errors():
    f = Interpolator(X, X[:, 0] + np.random.default_rng(0).normal(size=80))
    rows = nodes(f.grid(shape=4, std=True, noise=False))
    np.testing.assert_allclose(rows.value_std, f.std(rows[["x", "y"]], noise=False), rtol=1e-5)
    with pytest.raises(ValueError, match="std=True"):
        f.grid(shape=4, noise=False)


def test_a_large_map_has_no_dots_and_says_where_its_colours_end():
    x = np.indices((60, 60)).reshape(2, -1).T / 59
    figure = Interpolator(x, np.exp(-200 * ((x - 0.5) ** 2).sum(1))).plot()
    values, errors, *bars = figure.axes
    assert len(values.collections) == len(errors.collections) == 1
    assert bars[0].get_ylabel().startswith("value\n(capped;")
    assert bars[0].get_ylabel().endswith(f"to {values.collections[0].get_array().max():.3g})")
    assert bars[1].get_ylabel().startswith("standard error")


def test_the_pixels_of_a_large_map_do_not_beat_against_its_readings():
    """Errors dip at 190 lines of readings; 200 columns of pixels would show ten dark bars."""
    grid = Grid(Domain.around(X, Labels()), (np.linspace(0, 1, 200),) * 2)
    view = SimpleNamespace(std=lambda points: 1 - np.cos(2 * np.pi * 189 * points[:, 0]))
    plain, shown = (
        errors.reshape(grid.shape).mean(1)
        for errors in (view.std(grid.points()), _blurred_std(view, grid))
    )
    assert plain.std() > 0.7
    assert shown.std() < 0.07
    assert shown.mean() == pytest.approx(1, abs=0.02)


def test_slices_follow_inputs_that_rise_together():
    rng = np.random.default_rng(0)
    size, others = rng.uniform(1, 3, 200), rng.random((200, 2))
    x = np.column_stack([size, size**3 * (1 + 0.01 * rng.normal(size=200)), others])
    figure = Interpolator(x, x[:, 1] + others.sum(1)).plot()
    assert {axes.get_xlabel() for axes in figure.axes[:3]} < {"x1", "x2"}
    assert figure.axes[0].get_ylabel() in ("x3", "x4")
    (curve,) = (axes for axes in figure.axes if axes.get_title() == "others follow the data")
    along, values = curve.lines[0].get_data()
    expected = along**3 if curve.get_xlabel() == "x1" else along
    np.testing.assert_allclose(values, expected + np.median(others, axis=0).sum(), atol=0.3)
