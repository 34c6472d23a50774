"""`--over`, `--above`, and `--at` with a raster."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import rasterio
import shapely
from pyproj import Geod, Transformer
from scipy.stats import norm

import mqshape

UTM, CORNER = "EPSG:32633", np.array([500_000.0, 5_000_000.0])
TO_DEGREES = Transformer.from_crs(UTM, "EPSG:4326", always_xy=True)
DISTRICTS = [
    shapely.box(1000, 1000, 5000, 4000).difference(shapely.box(2000, 2000, 3000, 3000)),
    shapely.MultiPolygon([shapely.box(6000, 1000, 9000, 2000), shapely.box(0, 7000, 2000, 9000)]),
]
DISTRICTS = shapely.transform(DISTRICTS, lambda points: points + CORNER)


def rain(x):
    return 5 + (x - CORNER) @ [2e-4, -1e-4]


def in_degrees(points):
    return np.column_stack(TO_DEGREES.transform(*points.T))


def table_of(result):
    return pd.read_csv(io.StringIO(result.stdout))


def write_polygons(path, polygons, crs):
    names = np.array(["=Ost", "Süd"][: len(polygons)], dtype=object)
    options = {"crs": crs, "geometry_type": "MultiPolygon", "promote_to_multi": True}
    pyogrio.raw.write(path, shapely.to_wkb(polygons), [names], ["name"], **options)


def write_raster(path, bands, crs=UTM, names=()):
    place = rasterio.Affine(500, 0, CORNER[0], 0, -1000, CORNER[1] + 10_000)
    options = {"crs": crs, "transform": place, "dtype": "float64", "nodata": -9999}
    with rasterio.open(path, "w", "GTiff", 20, 10, len(bands), **options) as file:
        file.write(np.array(bands))
        for band, name in enumerate(names, start=1):
            file.set_band_description(band, name)
    east, north = np.meshgrid(250 + 500 * np.arange(20), 9500 - 1000 * np.arange(10))
    return place, np.stack([east, north], axis=-1) + CORNER


@pytest.fixture
def stations(run):
    rng = np.random.default_rng(0)
    x, height = CORNER + 10_000 * rng.random((60, 2)), 2000 * rng.random(60)
    frame = pd.DataFrame({"north": x[:, 1], "east": x[:, 0], "rain": rain(x)})
    frame.to_csv("rain.csv", index=False)
    frame.assign(rain=rain(x) + 0.3 * rng.normal(size=60)).to_csv("noisy.csv", index=False)
    frame.insert(0, "height", height)
    frame.assign(rain=rain(x) + height / 1000).to_csv("heights.csv", index=False)
    lon, lat = in_degrees(x).T
    pd.DataFrame({"lon": lon, "lat": lat, "rain": rain(x)}).to_csv("degrees.csv", index=False)
    return lambda *flags, **options: run("interpolate", *flags, **options)


@pytest.mark.parametrize("name", ["d.shp", "d.gpkg", "d.geojson"])
@pytest.mark.parametrize("crs", [UTM, "EPSG:4326"])
def test_each_polygon_gets_its_row_in_the_datas_system(stations, name, crs):
    write_polygons(name, DISTRICTS if crs == UTM else shapely.transform(DISTRICTS, in_degrees), crs)
    found = table_of(stations("rain.csv", "--crs", UTM, "--over", name))
    assert list(found) == ["name", "rain_mean", "rain_std", "size"]
    assert found.name.str.lstrip("'").tolist() == ["=Ost", "Süd"]
    centres = shapely.get_coordinates(shapely.centroid(DISTRICTS))
    np.testing.assert_allclose(found.rain_mean, rain(centres), atol=1e-3)
    np.testing.assert_allclose(found["size"], shapely.area(DISTRICTS), rtol=1e-3)


def test_data_in_degrees_gets_true_areas(stations):
    write_polygons("d.gpkg", DISTRICTS, UTM)
    found = table_of(stations("degrees.csv", "--over", "d.gpkg"))
    outlines = shapely.orient_polygons(shapely.transform(DISTRICTS, in_degrees))
    areas = [Geod(a=6371, b=6371).geometry_area_perimeter(one)[0] for one in outlines]
    np.testing.assert_allclose(found.size_km2, areas, rtol=1e-4)


def test_a_saved_fit_gives_the_librarys_numbers_and_the_chance(stations):
    write_polygons("d.gpkg", DISTRICTS, UTM)
    stations("noisy.csv", "--save", "fit.npz")
    found = table_of(stations("fit.npz", "--over", "d.gpkg", "--above", 5.3))
    means, stds = np.hstack([mqshape.load("fit.npz").average(one)[:2] for one in DISTRICTS])
    np.testing.assert_allclose([found.rain_mean, found.rain_std], [means, stds])
    np.testing.assert_allclose(found.rain_chance, norm.sf(5.3, means, stds))


def test_polygons_far_from_the_data_are_warned_of(stations):
    write_polygons("d.gpkg", shapely.transform(DISTRICTS, in_degrees), "EPSG:4326")
    assert "2 polygons lie mostly well outside" in stations("rain.csv", "--over", "d.gpkg").stderr


def test_the_chance_is_of_the_true_value_in_a_table_and_a_map(stations):
    flags = "noisy.csv", "--grid", 6, "--above", 5.5, "--std", "--no-noise"
    found = table_of(stations(*flags))
    np.testing.assert_allclose(found.rain_chance, norm.sf(5.5, found.rain, found.rain_std))
    stations(*flags, "-o", "map.tif")
    with rasterio.open("map.tif") as file:
        assert file.descriptions == ("rain", "rain_std", "rain_chance")
        np.testing.assert_allclose(np.sort(file.read(3), None), np.sort(found.rain_chance))


@pytest.mark.parametrize(("level", "chance"), [(-1, 1), (7, 0)])
def test_a_level_beyond_the_limits_is_certain(stations, level, chance):
    flags = "--grid", 3, "--region", "0/1e6/0/1e7", "--limits", "0/7", "--above", level
    assert (table_of(stations("noisy.csv", *flags)).rain_chance == chance).all()


@pytest.mark.parametrize("names", [(), ("slope", "Height")])
def test_a_raster_gives_the_grid_and_the_further_inputs(stations, names):
    height = np.random.default_rng(1).uniform(0, 2000, (10, 20))
    height[2, 3:6] = -9999
    place, centres = write_raster("dem.tif", [0 * height] * bool(names) + [height], names=names)
    stations("heights.csv", "--at", "dem.tif", "-o", "rain.tif")
    with rasterio.open("rain.tif") as file:
        assert (file.transform, file.crs) == (place, UTM)
        expected = np.where(height < 0, np.nan, rain(centres) + height / 1000)
        np.testing.assert_allclose(file.read(1), expected, atol=1e-6)


def test_a_raster_in_another_system_is_a_grid_and_a_mask(stations):
    land = np.where(np.eye(10, 20), -9999, 1.0)
    place, centres = write_raster("land.tif", [land])
    stations("degrees.csv", "--at", "land.tif", "-o", "rain.tif")
    with rasterio.open("rain.tif") as file:
        assert (file.transform, file.crs) == (place, UTM)
        np.testing.assert_allclose(
            file.read(1), np.where(land < 0, np.nan, rain(centres)), atol=1e-4
        )


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("heights.csv --at two.tif -o out.tif", 1, "one band for each"),
        ("heights.csv --over d.gpkg", 2, "two inputs"),
        ("rain.csv --over rain.csv", 1, "not a file of polygons"),
        ("rain.csv --over point.geojson", 1, "feature 1: The region is a Point"),
        ("rain.csv --over broken.geojson", 1, "damaged geometry"),
        ("rain.csv --over d.gpkg -o out.tif", 2, "holds a grid"),
        ("rain.csv --over d.gpkg --grid 5", 2, "one of --grid"),
        ("rain.csv --over d.gpkg --mask hull", 2, "do not apply"),
        ("rain.csv --over d.gpkg --wrap 360", 2, "Angles"),
        ("rain.csv --above 3", 2, "Say where"),
        ("rain.csv --above nan --grid 3", 2, "finite"),
        ("rain.csv --above 3 --grid 3 --centres 5", 2, "--above does not apply"),
    ],
)
def test_mistakes_are_refused_before_fitting(
    stations, tmp_path, monkeypatch, flags, status, message
):
    write_polygons("d.gpkg", DISTRICTS, UTM)
    write_raster("two.tif", np.ones((2, 10, 20)))
    for name, kind in ("point", "Point"), ("broken", "Polygon"):
        (tmp_path / f"{name}.geojson").write_text(json.dumps({"type": kind, "coordinates": [1, 2]}))
    monkeypatch.setattr("mqshape.cli.subject.fit_surface", None)
    assert message in stations(*flags.split(), status=status).stderr


def test_a_missing_code_and_a_mask_apply_to_the_rasters_map(stations):
    height = np.where(np.eye(10, 20), 0.0, 1500)
    _, centres = write_raster("dem.tif", [height])
    stations("heights.csv", "--at", "dem.tif", "--missing", 0, "--mask", 700, "-o", "rain.tif")
    sites = pd.read_csv("heights.csv")[["east", "north"]].to_numpy()
    is_near = np.linalg.norm(centres[:, :, None] - sites, axis=-1).min(2) <= 700
    with rasterio.open("rain.tif") as file:
        np.testing.assert_array_equal(np.isfinite(file.read(1)), is_near & (height > 0))


def test_the_chance_of_a_mean_respects_the_limits(stations):
    write_polygons("d.gpkg", shapely.transform(DISTRICTS, lambda points: points + 1e5), UTM)
    flags = "--over", "d.gpkg", "--limits", "3.5/none", "--above", 3.4
    assert (table_of(stations("noisy.csv", *flags)).rain_chance == 1).all()


def test_another_datum_does_not_turn_a_polygon_round_at_the_date_line(stations):
    x = np.random.default_rng(0).uniform([-180, -60], [180, 60], (60, 2))
    pd.DataFrame({"lon": x[:, 0], "lat": x[:, 1], "t": x[:, 1]}).to_csv("t.csv", index=False)
    write_polygons("fiji.gpkg", [shapely.box(178, -16, 184, -12)], "EPSG:4720")
    area = 6 * 111.195 * 6371 * (np.sin(np.radians(16)) - np.sin(np.radians(12)))
    assert table_of(stations("t.csv", "--over", "fiji.gpkg")).size_km2[0] == pytest.approx(
        area, 1e-3
    )
    write_polygons("long.gpkg", [shapely.box(-176, -16, 178, -12)], "EPSG:4326")
    assert "the long way round" in stations("t.csv", "--over", "long.gpkg").stderr


def test_shapefiles_of_one_name_in_a_zip_are_layers(stations, tmp_path):
    for folder, polygons in ("2020", DISTRICTS), ("2021", DISTRICTS[:1]):
        (tmp_path / "all" / folder).mkdir(parents=True)
        write_polygons(f"all/{folder}/d.shp", polygons, UTM)
    shutil.make_archive("both", "zip", "all")
    assert "--layer chooses from" in stations("rain.csv", "--over", "both.zip").stderr
    for layer, count in ("2020_d", 2), ("2021_d", 1):
        assert len(table_of(stations("rain.csv", "--over", "both.zip", "--layer", layer))) == count


def test_attributes_keep_their_spelling(stations, tmp_path):
    fields = [np.array(["Москва", "None"], dtype=object), np.array([1001, 0])]
    options = {"geometry_type": "MultiPolygon", "promote_to_multi": True, "encoding": "cp1251"}
    options |= {"crs": UTM, "field_mask": [None, np.array([False, True])]}
    pyogrio.raw.write("d.shp", shapely.to_wkb(DISTRICTS), fields, ["name", "code"], **options)
    (tmp_path / "d.cpg").unlink()
    lines = stations("rain.csv", "--over", "d.shp", "--encoding", "cp1251").stdout.splitlines()
    assert [line.split(",")[:2] for line in lines[1:]] == [["Москва", "1001"], ["None", ""]]
    assert "Ìîñêâà" in stations("rain.csv", "--over", "d.shp", "--encoding", "latin-1").stdout
    write_polygons("stated.shp", DISTRICTS, UTM)
    assert "Süd" in stations("rain.csv", "--over", "stated.shp", "--encoding", "cp1251").stdout
