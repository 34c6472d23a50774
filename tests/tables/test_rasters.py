"""Rasters written by GDAL and xarray, read back as points."""

import gzip

import numpy as np
import pandas as pd
import pytest

from mqshape.extras import MissingExtraError
from mqshape.tables import limits, read_points

rasterio = pytest.importorskip("rasterio")
xr = pytest.importorskip("xarray")
pyproj = pytest.importorskip("pyproj")

CELLS = np.array([[1.5, 2, -9999], [4, -9999, -9999]])
X, Y = [400_025, 400_075, 400_125], [6_000_025, 6_000_075]
POINTS = [[X[0], Y[0], 4], [X[0], Y[1], 1.5], [X[1], Y[1], 2]]
NORTH_UP = rasterio.Affine(50, 0, 400_000, 0, -50, 6_000_100)
ESRI = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 2\n1 2\n3 4\n"


def points(table):
    return sorted(np.hstack([table.x, table.y]).tolist())


def geotiff(path, cells=CELLS[None], **profile):
    count, height, width = cells.shape
    profile = {"crs": "EPSG:32633", "transform": NORTH_UP, "nodata": -9999} | profile
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=cells.dtype, **profile) as f:
        f.write(cells)
    return path


@pytest.mark.parametrize("matrix", [False, True])
@pytest.mark.parametrize("driver", ["GTiff", "AAIGrid", "GSAG", "netCDF"])
def test_every_format_gives_the_cell_centres(tmp_path, save, driver, matrix):
    from rasterio.shutil import copy

    path = tmp_path / "grid.dat"
    copy(geotiff(tmp_path / "source.tif"), path, driver=driver)
    table = read_points(path, matrix=matrix)
    assert (points(table), table.input_names) == (POINTS, ["x", "y"])
    assert [axis.tolist() for axis in table.grid_axes] == [X, Y]
    assert "Skipped 3 no-data cells." in table.notes
    if driver == "netCDF":
        with pytest.raises(ValueError, match="damaged"):
            read_points(save(path.read_bytes()[:-30]))
    assert driver == "GSAG" or pyproj.CRS(table.crs).to_epsg() == 32633
    assert [axis.tolist() for axis in read_points(path, inputs=["y", "x"]).grid_axes] == [Y, X]


def test_scaled_bands_of_a_compressed_geotiff(tmp_path, save):
    path = geotiff(tmp_path / "t.tif", np.int16([[[10, -9999]], [[1, 2]]]), crs="EPSG:4326")
    with rasterio.open(path, "r+") as raster:
        raster.scales, raster.offsets, raster.descriptions = (0.5, 1), (100, 0), ("depth", "std")
    table = read_points(save(gzip.compress(path.read_bytes())), sigma="std")
    assert (table.y.tolist(), table.sigma.tolist()) == ([[105]], [1])
    assert table.input_names + table.value_names == ["lon", "lat", "depth"]
    assert read_points(path).value_names == ["depth"]
    assert read_points(path, values="std").y.tolist() == [[1], [2]]


def test_a_rotated_raster_has_no_axes(tmp_path):
    place = rasterio.Affine(40, 30, 400_000, 30, -40, 6_000_000)
    table = read_points(geotiff(tmp_path / "t.tif", transform=place))
    assert table.grid_axes is None
    assert np.allclose(table.x.T, rasterio.transform.xy(place, [0, 0, 1], [0, 1, 0]), 0, 1e-6)


def test_the_scale_and_no_data_beside_a_geotiff(tmp_path):
    path, beside = geotiff(tmp_path / "t.tif", nodata=None), tmp_path / "t.tif.aux.xml"
    band = "<NoDataValue>-9999</NoDataValue><Scale>2</Scale><Offset>1</Offset>"
    beside.write_text(f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>')
    assert points(read_points(path)) == [[x, y, 2 * z + 1] for x, y, z in POINTS]
    beside.write_text(band)
    with pytest.raises(ValueError, match=r"aux\.xml file is damaged"):
        read_points(path)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_bad_geotiffs(tmp_path, save):
    with pytest.raises(ValueError, match="TIFF image"):
        read_points(geotiff(tmp_path / "t.tif", transform=None, crs=None))
    with pytest.raises(ValueError, match="damaged"):
        read_points(save(geotiff(tmp_path / "t.tif").read_bytes()[:-20]))


def test_size_is_refused_from_the_header(tmp_path, save):
    import netCDF4

    side = 100_000
    profile = {"dtype": "float32", "transform": NORTH_UP, "tiled": True, "sparse_ok": True}
    rasterio.open(tmp_path / "t.tif", "w", "GTiff", side, side, 1, **profile).close()
    with netCDF4.Dataset(tmp_path / "t.nc", "w") as file:
        names = [file.createDimension(name, side).name for name in "yx"]
        file.createVariable("z", "f4", names, chunksizes=(100, 100))
    texts = (ESRI.replace("s 2", f"s {side}"), f"DSAA\n{side} {side}\n0 1\n0 1\n0 1\n")
    for path in (tmp_path / "t.tif", tmp_path / "t.nc", *map(save, texts, "ab")):
        with pytest.raises(ValueError, match=f"limit of {limits.MAX_ROWS:,} cells"):
            read_points(path)


def test_the_extra_is_named_when_absent(tmp_path, monkeypatch):
    monkeypatch.setattr("mqshape.extras.find_spec", lambda name: None)
    with pytest.raises(MissingExtraError, match="geo"):
        read_points(geotiff(tmp_path / "t.tif"))


@pytest.mark.parametrize(
    "text",
    [
        ESRI,
        ESRI.upper().replace("\n", "\r\n"),
        ESRI.replace("corner 0", "center 1"),
        ESRI.replace("cellsize 2", "dx 2\ndy 2,0"),
        ESRI.replace("1 2\n3 4", "1,0 2 3\n4"),
        "DSAA\n2 2\n1 3\n1 3\n1 4\n3 4\n\n1\n2\n",
    ],
)
def test_text_grids(save, text):
    assert points(read_points(save(text))) == [[1, 1, 3], [1, 3, 1], [3, 1, 4], [3, 3, 2]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 4", "3 oops", "line 7: 'oops'"),
        ("3 4", "3", "3 cells where its header promises 4"),
        ("3 4", "3 4 5", "line 7 goes past"),
        ("cellsize 2\n", "", "no cellsize"),
        ("cellsize 2", "cellsize 0", "no positive size"),
    ],
)
def test_bad_text_grids(save, old, new, message):
    with pytest.raises(ValueError, match=message):
        read_points(save(ESRI.replace(old, new)))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("order", [("time", "lat", "lon"), ("lon", "time", "lat")])
def test_packed_netcdf_with_one_time(tmp_path, kind, order):
    axes = {"time": [0], "lat": [20.0, 10], "lon": [1.0, 2, 3]}
    field = xr.DataArray([[[1.5, 2, np.nan], [4, np.nan, np.nan]]], axes, name="sst")
    packing = {"dtype": "int16", "scale_factor": 0.5, "add_offset": 10, "_FillValue": -1}
    field.transpose(*order).to_netcdf(tmp_path / "t.nc", format=kind, encoding={"sst": packing})
    table = read_points(tmp_path / "t.nc")
    assert points(table) == [[1, 10, 4], [1, 20, 1.5], [2, 20, 2]]
    assert table.input_names + table.value_names == ["lon", "lat", "sst"]
    assert [axis.tolist() for axis in table.grid_axes] == [[1, 2, 3], [10, 20]]


def test_netcdf_with_times_and_variables_of_several_shapes(tmp_path):
    axes = {
        "time": pd.to_datetime(["1970-01-02 00:00", "1970-01-03 12:00"]),
        "y": [0, 1],
        "x": [5, 6],
    }
    fields = {"land": (("y", "x"), np.eye(2)), "t": (tuple(axes), np.arange(8.0).reshape(2, 2, 2))}
    xr.Dataset(fields, axes).to_netcdf(tmp_path / "t.nc")
    table = read_points(tmp_path / "t.nc")
    assert (table.input_names, table.dates, table.grid_axes) == (["x", "y", "time"], (2,), None)
    assert (table.x[5].tolist(), table.y[5, 0]) == ([6, 0, 2.5], 5)
    assert read_points(tmp_path / "t.nc", values=["land"]).y.ravel().tolist() == [1, 0, 0, 1]


def test_netcdf_stations_curved_grids_and_tables(tmp_path):
    expected = [[1, 5, 7], [2, 6, 8], [3, 4, 9], [4, 3, 6]]
    lon, lat, z = np.array(expected, dtype=float).T
    for dims, shape in ((("station",), (4,)), (("j", "i"), (2, 2))):
        places = {"lat": (dims, lat.reshape(shape)), "lon": (dims, lon.reshape(shape))}
        places[dims[0]] = np.arange(shape[0])
        xr.Dataset({"z": (dims, z.reshape(shape))}, places).to_netcdf(tmp_path / "t.nc")
        table = read_points(tmp_path / "t.nc")
        assert (points(table), table.grid_axes) == (expected, None)
    pd.DataFrame(expected, columns=list("abc")).to_xarray().to_netcdf(tmp_path / "t.nc")
    assert points(read_points(tmp_path / "t.nc")) == expected


def test_netcdf_system_from_cf_parameters(tmp_path):
    parameters = pyproj.CRS(32633).to_cf()
    del parameters["crs_wkt"]
    fields = {"z": (("y", "x"), CELLS, {"grid_mapping": "crs"}), "crs": ((), 0, parameters)}
    xr.Dataset(fields, {"x": X, "y": Y}).to_netcdf(tmp_path / "t.nc")
    assert pyproj.CRS(read_points(tmp_path / "t.nc").crs).to_epsg() == 32633


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_cut_short(tmp_path, save, kind):
    axes = {"y": np.arange(50), "x": np.arange(50)}
    xr.DataArray(np.ones((50, 50)), axes, name="z").to_netcdf(tmp_path / "t.nc", format=kind)
    with pytest.raises(ValueError, match="damaged"):
        read_points(save((tmp_path / "t.nc").read_bytes()[:-2000]))
