"""Points that GDAL wrote, and where other programs find the maps made from NetCDF."""

import json
import sqlite3
import zipfile
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from mqshape.cli.app import app
from mqshape.tables import read_points, read_queries

raw = pytest.importorskip("pyogrio.raw")
shapely = pytest.importorskip("shapely")
pyproj = pytest.importorskip("pyproj")
rasterio = pytest.importorskip("rasterio")
xr = pytest.importorskip("xarray")

XY, ZINC = np.array([[400_000.5, 6e6], [400_100, 6e6 + 50], [400_200, 6e6 + 20]]), [1.5, 2, 4]
POINTS, UTM = shapely.points(XY), pyproj.CRS(32633)


def vector(path, geometries=POINTS, kind="Point", **options):
    fields = [np.array(ZINC), np.array(list("abc"), dtype=object)]
    options = {"geometry_type": kind, "crs": "EPSG:32633"} | options
    raw.write(str(path), shapely.to_wkb(geometries), fields, ["zinc", "site"], **options)
    return path


def assert_is_the_survey(table):
    assert sorted(np.hstack([table.x, table.y]).tolist()) == np.c_[XY, ZINC].tolist()
    assert table.input_names + table.value_names == ["x", "y", "zinc"]
    assert pyproj.CRS(table.crs).to_epsg() == 32633


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "fgb"])
def test_vector_files(tmp_path, save, suffix):
    path = vector(tmp_path / f"soil.{suffix}")
    before = sorted(tmp_path.iterdir())
    assert_is_the_survey(read_points(path))
    assert sorted(read_queries(path, ["east", "north"])[0].tolist()) == XY.tolist()
    assert sorted(tmp_path.iterdir()) == before
    path.write_bytes(path.read_bytes()[:-20] if suffix != "gpkg" else path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="damaged"):
        read_points(path)


def test_a_zipped_shapefile_and_one_that_lacks_its_parts(tmp_path):
    path = vector(tmp_path / "soil.shp")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for part in tmp_path.glob("soil.*"):
            archive.write(part, f"folder/{part.name}")
        archive.writestr("__MACOSX/folder/._soil.shp", "x")
    assert_is_the_survey(read_points(tmp_path / "all.zip"))
    path.with_suffix(".dbf").unlink()
    with pytest.raises(ValueError, match=r"\.dbf"):
        read_points(path)


def test_layers(tmp_path):
    path = vector(tmp_path / "a.gpkg", shapely.buffer(POINTS, 1), "Polygon", layer="fields")
    assert_is_the_survey(read_points(vector(path, layer="soil")))
    with pytest.raises(ValueError, match="feature 1 is a 'Polygon'"):
        read_points(path, sheet="fields")
    with pytest.raises(ValueError, match="fields, soil"):
        read_points(path, sheet="roads")


@pytest.mark.parametrize("encoding", ["WKB", "point"])
def test_geoparquet(tmp_path, encoding):
    pa, pq = pytest.importorskip("pyarrow"), pytest.importorskip("pyarrow.parquet")
    cells = [{"x": x, "y": y} for x, y in XY] if encoding == "point" else shapely.to_wkb(POINTS)
    column = {"encoding": encoding, "crs": UTM.to_json_dict()}
    geo = json.dumps({"primary_column": "geom", "columns": {"geom": column}})
    for more in {}, {"x": XY[:, 0], "y": XY[:, 1]}:
        table = pa.table({**more, "zinc": ZINC, "geom": list(cells)}, metadata={"geo": geo})
        pq.write_table(table, tmp_path / "t.parquet")
        assert_is_the_survey(read_points(tmp_path / "t.parquet"))


def test_a_column_of_wkt(save):
    save(UTM.to_wkt("WKT1_ESRI"), "table.prj")
    text = pd.DataFrame({"WKT": shapely.to_wkt(POINTS), "zinc": ZINC}).to_csv(index=False)
    assert_is_the_survey(read_points(save(text)))
    assert_is_the_survey(read_points(save(text.replace("POINT", "SRID=32633;POINT"), "e.csv")))
    assert read_queries(save("WKT\nPOINT (1 2)\n", "q.csv"), ["x", "y"])[0].tolist() == [[1, 2]]
    assert read_points(save("id,at\n1,POINT Z (1 2 3)\n2,POINT Z (4 5 6)\n", "z.csv")).y[1] == 6
    with pytest.raises(ValueError, match=r"line 5.*not a point"):
        read_points(save(text + "POINT (1 x),5\n"))


LAMBERT = {
    "grid_mapping_name": "lambert_conformal_conic",
    "standard_parallel": [25.0, 60.0],
    "longitude_of_central_meridian": -100.0,
    "latitude_of_projection_origin": 42.5,
}
ROTATED = {
    "grid_mapping_name": "rotated_latitude_longitude",
    "grid_north_pole_latitude": 39.25,
    "grid_north_pole_longitude": -162.0,
}


def netcdf(path, x, y, mapping, attributes=({}, {}), names="xy", **places):
    axes = {n: (n, v, a) for n, v, a in zip(names, (x, y), attributes, strict=True)}
    cells = (
        tuple(names[::-1]),
        np.add.outer(y, x) * 1.0,
        {"grid_mapping": "crs"} if mapping else {},
    )
    xr.Dataset({"t": cells, "crs": ((), 0, mapping)}, axes | places).to_netcdf(path)
    return path


def to_degrees(crs, x, y):
    return pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform(x, y)


def first_cell(source, output, *flags):
    """Where GDAL finds the north-west cell of the map."""
    result = CliRunner().invoke(app, ["interpolate", str(source), "-o", str(output), *flags])
    assert result.exit_code == 0, result.output
    with rasterio.open(output) as raster:
        return to_degrees(raster.crs.to_wkt(), *raster.xy(0, 0))


@pytest.mark.parametrize("suffix", ["tif", "nc", "asc"])
@pytest.mark.parametrize(("units", "metres"), [("km", 1000), ("100 km", 1e5), ("Feet", 0.3048)])
@pytest.mark.parametrize("as_wkt", [False, True])
def test_axes_in_other_units_land_in_their_place(tmp_path, suffix, units, metres, as_wkt):
    crs = pyproj.CRS.from_cf(LAMBERT | {"false_easting": 200_000.0})
    mapping = {"crs_wkt": crs.to_wkt()} if as_wkt else LAMBERT | {"false_easting": 200_000 / metres}
    x, y = (np.array([800e3, 810e3, 820e3]) - shift for shift in (0, 1e6))
    path = netcdf(tmp_path / "in.nc", x / metres, y / metres, mapping, [{"units": units}] * 2)
    found = first_cell(path, tmp_path / f"out.{suffix}")
    np.testing.assert_allclose(found, to_degrees(crs, x[0], y[-1]), atol=1e-6)
    again = read_points(tmp_path / f"out.{suffix}")
    np.testing.assert_allclose(to_degrees(again.crs, again.x[0, 0], again.x.max(0)[1]), found)


def test_axes_in_unknown_units_get_no_system(tmp_path):
    table = read_points(netcdf(tmp_path / "in.nc", [1, 2], [3, 4], LAMBERT, [{"units": "li"}] * 2))
    assert table.crs is None
    assert "--crs" in table.notes[-1]


@pytest.mark.parametrize("units", [("degrees_E", "degrees_N"), ("degreeE", "degreeN")])
def test_degrees_in_every_spelling(tmp_path, units):
    marks = [{"units": one} for one in units[::-1]]
    table = read_points(netcdf(tmp_path / "in.nc", [50, 51], [3, 4], {}, marks, names="ab"))
    assert (table.input_names, table.crs) == (["b", "a"], "EPSG:4326")


def test_longitudes_in_radians(tmp_path):
    marks = [{"units": "radian", "standard_name": name} for name in ("longitude", "latitude")]
    table = read_points(netcdf(tmp_path / "in.nc", [0, np.pi], [0, 1], {}, marks, names="ab"))
    assert table.x[:, 0].max() == 180


@pytest.mark.parametrize(("mapping", "step"), [(ROTATED, 1), (LAMBERT, 1e5)])
def test_true_longitudes_on_a_curved_grid_are_not_given_its_system(tmp_path, mapping, step):
    nodes = np.arange(4.0) * step
    lon, lat = to_degrees(pyproj.CRS.from_cf(mapping), *np.meshgrid(nodes, nodes))
    places = {"lon": (("j", "i"), lon), "lat": (("j", "i"), lat)}
    path = netcdf(tmp_path / "in.nc", nodes, nodes, mapping, names="ij", **places)
    found = first_cell(path, tmp_path / "out.tif", "--grid", "5")
    np.testing.assert_allclose(found, [lon.min(), lat.max()], atol=1e-6)


def test_a_system_that_geotiff_cannot_hold_goes_beside_it(tmp_path, save):
    path, output = save("x,y,z\n0,0,1\n1e5,0,2\n0,1e5,3\n1e5,1e5,5\n"), tmp_path / "p.tif"
    for crs, files in ("+proj=eqearth +lon_0=150", 3), ("EPSG:32633", 2):
        found = first_cell(path, output, "--grid", "3", "--crs", crs, "--overwrite")
        np.testing.assert_allclose(found, to_degrees(crs, 0, 1e5))
        np.testing.assert_allclose(to_degrees(read_points(output).crs, 0, 1e5), found)
        assert len(list(tmp_path.iterdir())) == files


def test_fields_that_are_no_measurements_are_not_the_value(tmp_path):
    fields = {
        "Id": np.zeros(3, int),
        "ok": np.array([True, False, True]),
        "POINT_Y": XY[:, 1] + 1e-6,
    }
    masks = [None, np.array([False, False, True]), None]
    shapes = shapely.to_wkb(shapely.points(np.c_[XY, ZINC]))
    options = {"geometry_type": "Point Z", "crs": "EPSG:32633", "field_mask": masks}
    raw.write(str(tmp_path / "a.gpkg"), shapes, [*fields.values()], [*fields], **options)
    assert read_points(tmp_path / "a.gpkg").y[:, 0].tolist() == ZINC


def test_queries_in_another_system_get_a_warning(tmp_path):
    data, queries = vector(tmp_path / "a.gpkg"), vector(tmp_path / "b.gpkg", crs="EPSG:32632")
    said = CliRunner().invoke(app, ["interpolate", str(data), "--at", str(queries)]).output
    assert "zone 32N, unlike the data" in said


def zipped(path, **folders):
    with zipfile.ZipFile(path, "w") as archive:
        for name, folder in folders.items():
            for part in folder.iterdir():
                archive.write(part, f"{name}/{part.name}")
    return path


def test_shapefiles_of_one_name_each_with_its_own_encoding(tmp_path):
    folders = {name: tmp_path / name for name in "AB"}
    for folder, encoding in zip(folders.values(), ("UTF-8", "cp1251"), strict=True):
        folder.mkdir()
        options = {"geometry_type": "Point", "crs": "EPSG:32633", "encoding": encoding}
        raw.write(
            str(folder / "p.shp"), shapely.to_wkb(POINTS), [XY[:, 1] % 7], ["цинк"], **options
        )
    (folders["B"] / "p.cpg").unlink()
    path = zipped(tmp_path / "both.zip", **folders)
    assert "Read the layer A_p; --sheet chooses from B_p." in read_points(path).notes
    for layer in "A_p", "B_p":
        assert read_points(path, sheet=layer, encoding="cp1251").value_names == ["цинк"]


def test_a_zipped_shapefile_with_a_damaged_member(tmp_path):
    (folder := tmp_path / "A").mkdir()
    vector(folder / "p.shp")
    path = zipped(tmp_path / "p.zip", A=folder)
    path.write_bytes(path.read_bytes().replace(b"zinc", b"lead"))
    with pytest.raises(ValueError, match="zipped shapefile is damaged"):
        read_points(path)


ARCINFO = "Projection BIPOLAR_OBLIQUE\nUnits METERS\nParameters\n"


@pytest.mark.parametrize("text", [ARCINFO, 'PROJCS["cut short",GEOGCS[', "?"])
@pytest.mark.parametrize("name", ["t.shp", "t.asc", "t.grd", "t.csv"])
def test_a_prj_that_cannot_be_read_gets_a_warning(tmp_path, save, name, text):
    vector(tmp_path / "t.shp")
    save("ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\n1 2\n", "t.asc")
    save("DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4\n", "t.grd")
    save("WKT,z\nPOINT (1 2),3\nPOINT (2 3),4\n", "t.csv")
    save(text, "t.prj")
    table = read_points(tmp_path / name)
    assert table.crs is None
    assert "Warning: the .prj file is not understood" in " ".join(table.notes)


def test_a_geopackage_whose_system_cannot_be_read_gets_a_warning(tmp_path):
    path = vector(tmp_path / "t.gpkg", crs="+proj=laea +lat_0=12")
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(
            "UPDATE gpkg_spatial_ref_sys SET definition = 'PROJCS[' WHERE srs_id > 9999"
        )
    assert "coordinate system is not understood" in " ".join(read_points(path).notes)


@pytest.mark.parametrize(
    ("crs", "expected"),
    [
        ({"type": "name", "properties": {"name": "urn:ogc:def:crs:ESRI::54009"}}, "ESRI:54009"),
        ({"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG:6.6:3035"}}, "EPSG:3035"),
        ({"type": "name", "properties": {"name": "http://x.org/crs/EPSG/0/3035"}}, "EPSG:3035"),
        ({"type": "name", "properties": {"name": "the mine's grid"}}, None),
        ({"type": "name", "properties": {"name": "http://x.org/epsg.xml#3035"}}, "EPSG:3035"),
        ({"type": "name", "properties": {"name": "crs:EPSG::3035,crs:EPSG::5773"}}, "EPSG:3035"),
        ({"type": "name", "properties": {"name": "EPSG:99999"}}, None),
        ({"type": "EPSG", "properties": {"code": 3035}}, "EPSG:3035"),
        ({"type": "link", "properties": {"href": "t.wkt"}}, None),
    ],
)
def test_the_system_of_geojson(save, crs, expected):
    table = read_points(save(json.dumps({"type": "Point", "coordinates": [1, 2, 3], "crs": crs})))
    assert table.crs == expected
    assert ("Warning" in " ".join(table.notes)) == (expected is None)
