"""Each CF grid mapping, against the PROJ string by which Appendix F defines it."""

import numpy as np
import pytest
from click.testing import CliRunner

from mqshape.cli.app import app
from mqshape.tables import read_points

pyproj = pytest.importorskip("pyproj")
xr = pytest.importorskip("xarray")

KEYS = {
    "lat": "latitude_of_projection_origin",
    "lon": "longitude_of_projection_origin",
    "meridian": "longitude_of_central_meridian",
    "vertical": "straight_vertical_longitude_from_pole",
    "parallel": "standard_parallel",
    "k": "scale_factor_at_projection_origin",
    "k0": "scale_factor_at_central_meridian",
    "h": "perspective_point_height",
}
X, Y = np.array([300e3, 500e3]), np.array([-200e3, 400e3])
LAMBERT, ALBERS = "lambert_conformal_conic", "albers_conical_equal_area"
CYLINDER, POLAR = "lambert_cylindrical_equal_area", "polar_stereographic"
CONE = {"parallel": 45, "lat": 42, "meridian": 10}
TOUCHING = "+lat_1=45 +lat_2=45 +lat_0=42 +lon_0=10"
MAPPINGS = [
    (LAMBERT, CONE, f"lcc {TOUCHING}"),
    (LAMBERT, CONE | {"parallel": "30, 60"}, "lcc +lat_1=30 +lat_2=60 +lat_0=42 +lon_0=10"),
    (LAMBERT, {"parallel": -25, "meridian": 265}, "lcc +lat_1=-25 +lat_0=-25 +lon_0=-95"),
    (ALBERS, CONE, f"aea {TOUCHING}"),
    (ALBERS, CONE | {"parallel": [30, 50]}, "aea +lat_1=30 +lat_2=50 +lat_0=42 +lon_0=10"),
    ("azimuthal_equidistant", {"lat": 42, "lon": 10}, "aeqd +lat_0=42 +lon_0=10"),
    ("lambert_azimuthal_equal_area", {"lat": 42, "lon": 10}, "laea +lat_0=42 +lon_0=10"),
    ("lambert_azimuthal_equal_area", {"lat": 42, "meridian": 10}, "laea +lat_0=42 +lon_0=10"),
    (CYLINDER, {"parallel": 30, "meridian": 10}, "cea +lat_ts=30 +lon_0=10"),
    (CYLINDER, {"k": 0.8, "meridian": 10}, "cea +k_0=0.8 +lon_0=10"),
    ("mercator", {"parallel": 30, "lon": 10}, "merc +lat_ts=30 +lon_0=10"),
    ("mercator", {"parallel": 30, "k": 1, "lon": 10}, "merc +lat_ts=30 +lon_0=10"),
    ("mercator", {"k": 0.9, "lon": 10}, "merc +k_0=0.9 +lon_0=10"),
    ("orthographic", {"lat": 42, "lon": 10}, "ortho +lat_0=42 +lon_0=10"),
    (POLAR, {"lat": 90, "vertical": -45, "parallel": 70}, "stere +lat_0=90 +lat_ts=70 +lon_0=-45"),
    (POLAR, {"lat": -90, "lon": 20, "parallel": 71}, "stere +lat_0=-90 +lat_ts=-71 +lon_0=20"),
    (POLAR, {"lat": 70, "lon": 20, "parallel": 70}, "stere +lat_0=90 +lat_ts=70 +lon_0=20"),
    (POLAR, {"lat": -90, "lon": 20, "k": 0.9}, "stere +lat_0=-90 +k_0=0.9 +lon_0=20"),
    ("stereographic", {"lat": 42, "lon": 10, "k": 0.9}, "stere +lat_0=42 +lon_0=10 +k_0=0.9"),
    ("stereographic", {"lat": 90, "lon": 5, "parallel": 60}, "stere +lat_0=90 +lon_0=5 +lat_ts=60"),
    ("sinusoidal", {"lon": 10}, "sinu +lon_0=10"),
    ("sinusoidal", {"meridian": 10}, "sinu +lon_0=10"),
    ("transverse_mercator", {"lat": 4, "meridian": 9, "k0": 0.9}, "tmerc +lat_0=4 +lon_0=9 +k=0.9"),
    ("transverse_mercator", {"lat": 4, "lon": 9, "k": 0.9}, "tmerc +lat_0=4 +lon_0=9 +k=0.9"),
    ("vertical_perspective", {"lat": 42, "lon": 10, "h": 9e6}, "nsper +lat_0=42 +lon_0=10 +h=9e6"),
    (
        "geostationary",
        {"lat": 0, "lon": -75, "h": 35786023, "fixed_angle_axis": "Y"},
        "geos +lon_0=-75 +h=35786023 +sweep=x",
    ),
    (
        "oblique_mercator",
        {"lat": 42, "lon": 10, "k": 0.99, "azimuth_of_central_line": 30},
        "omerc +lat_0=42 +lonc=10 +k=0.99 +alpha=30",
    ),
]


def netcdf(path, name, parameters, units="m", size=1):
    mapping = {"grid_mapping_name": name} | {KEYS.get(k, k): v for k, v in parameters.items()}
    axes = {n: (n, nodes / size, {"units": units}) for n, nodes in zip("xy", (X, Y), strict=True)}
    cells = (("y", "x"), [[1.0, 2], [3, 5]], {"grid_mapping": "crs"})
    xr.Dataset({"t": cells, "crs": ((), 0, mapping)}, axes).to_netcdf(path)
    return path


def assert_lies_as(table, definition, size=1):
    found = pyproj.Proj(table.crs)(*table.x.T, inverse=True)
    expected = pyproj.Proj(definition)(*table.x.T * size, inverse=True)
    assert np.isfinite(expected).all()
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)


def written(source, output, *flags):
    result = CliRunner().invoke(app, ["interpolate", str(source), "-o", str(output), *flags])
    assert result.exit_code == 0, result.output
    return output


@pytest.mark.parametrize(("name", "parameters", "definition"), MAPPINGS)
@pytest.mark.parametrize(("units", "size"), [("m", 1), ("km", 1000)])
def test_every_mapping(tmp_path, name, parameters, definition, units, size):
    parameters = parameters | {"false_easting": 4e4 / size, "false_northing": -7e4 / size}
    source = netcdf(tmp_path / "in.nc", name, parameters, units, size)
    for path in source, written(source, tmp_path / "out.nc"), written(source, tmp_path / "out.tif"):
        definition_in_full = f"+proj={definition} +x_0=4e4 +y_0=-7e4 +ellps=WGS84"
        assert_lies_as(read_points(path), definition_in_full, size)


@pytest.mark.parametrize(
    ("figure", "definition"),
    [
        ({"earth_radius": np.float32(6371229), "earth_radius_units": "m"}, "+R=6371229"),
        ({"semi_major_axis": 6371000}, "+R=6371000"),
        ({"semi_major_axis": 6371000, "inverse_flattening": 0}, "+R=6371000"),
        ({"semi_major_axis": 6378388, "inverse_flattening": 297}, "+ellps=intl"),
        ({"semi_major_axis": 6378206.4, "semi_minor_axis": 6356583.8}, "+ellps=clrk66"),
        ({"earth_radius": 6370000, "horizontal_datum_name": "WGS84"}, "+R=6370000"),
        ({"longitude_of_prime_meridian": 2.5}, "+ellps=WGS84 +pm=2.5"),
    ],
)
def test_the_figure_of_the_earth(tmp_path, figure, definition):
    table = read_points(netcdf(tmp_path / "in.nc", LAMBERT, CONE | figure))
    assert_lies_as(table, f"+proj=lcc {TOUCHING} {definition}")


@pytest.mark.parametrize("heights", [{}, {"geopotential_datum_name": "Mean Sea Level"}])
def test_a_shift_of_datum_is_kept(tmp_path, heights):
    datum = {"reference_ellipsoid_name": "Bessel 1841", "towgs84": [598.1, 73.7, 418.2]}
    source = netcdf(tmp_path / "in.nc", LAMBERT, CONE | datum | heights)
    definition = f"+proj=lcc {TOUCHING} +ellps=bessel +towgs84=598.1,73.7,418.2"
    for path in source, written(source, tmp_path / "out.nc"):
        found, expected = (
            pyproj.Transformer.from_crs(crs, 4326).transform(X, Y)
            for crs in (read_points(path).crs, definition)
        )
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7)
    with xr.open_dataset(path) as dataset:
        assert "towgs84" in dataset["crs"].attrs


def test_a_rotated_pole(tmp_path):
    pole = {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0}
    path = netcdf(tmp_path / "in.nc", "rotated_latitude_longitude", pole, "degrees", 1e5)
    to_degrees = pyproj.Transformer.from_crs(read_points(path).crs, 4326, always_xy=True)
    np.testing.assert_allclose(to_degrees.transform(0, 0), [18, 50.75])


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("healpix", {}),
        (POLAR, {"lat": 90, "lon": 0, "parallel": -71}),
        (POLAR, {"lat": 70, "lon": 0, "k": 1}),
        (LAMBERT, CONE | {"semi_major_axis": 6378137, "semi_minor_axis": 6356.752}),
        (LAMBERT, CONE | {"semi_major_axis": 6378137, "earth_radius": 6370000}),
        (POLAR, {"lat": 90, "vertical": 135, "lon": -45, "parallel": 70}),
        ("transverse_mercator", {"lat": 0, "meridian": 9}),
        ("lambert_azimuthal_equal_area", {"lon": 9}),
        ("mercator", {"lon": 9}),
        (LAMBERT, {"parallel": [30, 60], "meridian": 10}),
        (LAMBERT, {"parallel": 45, "lat": 42}),
        (LAMBERT, CONE | {"k": 0.99}),
        (LAMBERT, CONE | {"earth_radius": 6371.229}),
        (LAMBERT, CONE | {"parallel": "north"}),
        ("mercator", {"parallel": 30, "lat": 30, "lon": 10}),
        ("stereographic", {"parallel": 60, "lat": 50, "lon": 10}),
        ("geostationary", {"lat": 5, "lon": 0, "h": 35786023, "sweep_angle_axis": "y"}),
    ],
)
def test_a_mapping_that_settles_no_system_gets_a_warning(tmp_path, name, parameters):
    table = read_points(netcdf(tmp_path / "in.nc", name, parameters))
    assert table.crs is None
    assert table.notes[-1].startswith("Warning: the file's grid_mapping is not understood")


def test_a_mapping_that_is_named_but_absent_gets_a_warning(tmp_path):
    with xr.open_dataset(netcdf(tmp_path / "in.nc", LAMBERT, CONE)) as dataset:
        dataset.drop_vars("crs").to_netcdf(tmp_path / "cut.nc")
    assert "grid_mapping is not understood" in read_points(tmp_path / "cut.nc").notes[-1]


# CF has no words for a cone's scale factor, a turn of the grid, or a meridian in grads.
@pytest.mark.parametrize(
    ("code", "fits_cf"),
    [(32633, 1), (3031, 1), (2263, 1), (3035, 1), (24200, 1), (2062, 0), (27572, 0), (2056, 1)],
)
def test_what_is_written_places_the_map_without_its_wkt(tmp_path, save, code, fits_cf):
    source = save("x,y,z\n3e5,2e5,1\n4e5,2e5,2\n3e5,3e5,4\n4e5,3e5,3\n")
    output = written(source, tmp_path / "out.nc", "--grid", "3", "--crs", f"EPSG:{code}")
    assert_lies_as(read_points(output), f"EPSG:{code}")
    with xr.open_dataset(output) as dataset:
        assert ("grid_mapping_name" in dataset["crs"].attrs) == fits_cf
        del dataset["crs"].attrs["crs_wkt"], dataset["crs"].attrs["spatial_ref"]
        dataset.to_netcdf(tmp_path / "bare.nc")
    if fits_cf:
        assert_lies_as(read_points(tmp_path / "bare.nc"), f"EPSG:{code}")
