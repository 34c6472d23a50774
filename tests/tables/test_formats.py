import gzip
import io
import pickle
import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from mqshape.tables import limits, read_points


def test_compressed_standard_input(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(gzip.compress(b"x,y\n1,2\n", mtime=0)))
    monkeypatch.setattr("sys.stdin", stream)
    assert read_points("-").y.tolist() == [[2]]


def test_workbook_with_a_cover_sheet_and_an_offset_table(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Data")
    for row in (["Survey"], [], [None, "x", "z"], [None, 1.234, 5], [None, "2.5", 6]):
        sheet.append(row)
    path = tmp_path / "book.xlsx"
    book.save(path)
    for choice in (None, "data", 2):
        table = read_points(path, sheet=choice)
        assert (table.x.tolist(), table.lines.tolist()) == ([[1.234], [2.5]], [4, 5])
    with pytest.raises(ValueError, match="one of: Sheet, Data"):
        read_points(path, sheet="Other")


@pytest.mark.parametrize("index", [pd.Index([7, 3, 4]), pd.Index([7, 3, 4], name="station")])
def test_parquet_index_and_labels_are_left_out(tmp_path, index):
    pytest.importorskip("pyarrow")
    frame = pd.DataFrame({"x": [1, 2, 3], "z": [4.5, None, 6], "site": list("abc")}, index=index)
    frame.to_parquet(tmp_path / "t.parquet")
    table = read_points(tmp_path / "t.parquet")
    assert (table.x.tolist(), table.y.tolist()) == ([[1], [3]], [[4.5], [6]])


def test_npy_is_never_unpickled(tmp_path):
    np.save(tmp_path / "t.npy", np.array([[1, None]]))
    with pytest.raises(ValueError, match="pickled"):
        read_points(tmp_path / "t.npy")


def test_npy_size_is_refused_from_its_header(save):
    header = io.BytesIO()
    description = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 3)}
    np.lib.format.write_array_header_1_0(header, description)
    with pytest.raises(ValueError, match="5,000,000 rows"):
        read_points(save(header.getvalue()))


@pytest.mark.parametrize(
    ("limit", "what"), [("MAX_ROWS", "rows"), ("MAX_COLUMNS", "columns"), ("MAX_BYTES", "bytes")]
)
def test_limits_hold_after_decompression(save, monkeypatch, limit, what):
    monkeypatch.setattr(limits, limit, 1000 if what == "bytes" else 2)
    with pytest.raises(ValueError, match=rf"limit of [\d,]+ {what}"):
        read_points(save(gzip.compress(b"1,2,3\n" * 500)))


@pytest.mark.parametrize(
    "data", [gzip.compress(b"1,2\n", mtime=0)[:-6], b"PK\3\4oops", b"\x93NUMPY\1"]
)
def test_damaged_files(save, data):
    with pytest.raises(ValueError, match="damaged"):
        read_points(save(data))


def test_damaged_pandas_metadata_in_parquet(save):
    data = pd.DataFrame({"x": [1.0], "y": [2.0]}).to_parquet()
    table = pq.read_table(io.BytesIO(data))
    damaged = table.schema.metadata[b"pandas"].replace(b"numpy_type", b"numpy_typf")
    path = save(b"", "table.parquet")
    pq.write_table(table.replace_schema_metadata({"pandas": damaged}), path)
    with pytest.raises(ValueError, match="damaged"):
        read_points(path)


@pytest.mark.filterwarnings("ignore:Stored array in format 3.0")
def test_npy_records_with_greek_names(tmp_path):
    np.save(tmp_path / "polar.npy", np.array([(1, 2)], dtype=[("\u03b1", float), ("cl", float)]))
    assert list(read_points(tmp_path / "polar.npy").input_names) == ["\u03b1"]


SHEET = [["Survey"], [], ["day", "x", "z"], [date(1970, 1, 3), 1.234, 5], [date(1970, 1, 5), 2, 6]]


def write_xls(path):
    import xlwt

    book = xlwt.Workbook()
    book.add_sheet("Cover").write(0, 0, "Read me")
    sheet, dated = book.add_sheet("Data"), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    for i, row in enumerate(SHEET):
        for j, value in enumerate(row):
            sheet.write(i, j, value, *[dated] * isinstance(value, date))
    book.save(path)


def write_with_pandas(path):
    with pd.ExcelWriter(path) as book:
        for name, rows in (("Cover", [["Read me"]]), ("Data", SHEET)):
            pd.DataFrame(map(pd.Series, rows)).to_excel(
                book, sheet_name=name, header=False, index=False
            )


@pytest.mark.parametrize("suffix", ["xls", "ods", "xlsx"])
def test_every_kind_of_workbook_reads_alike(tmp_path, save, suffix):
    path = tmp_path / f"book.{suffix}"
    (write_xls if suffix == "xls" else write_with_pandas)(path)
    for choice in (None, "data", 2):
        table = read_points(path, sheet=choice, inputs=["day", "x"])
        assert np.hstack([table.x, table.y]).tolist() == [[2, 1.234, 5], [4, 2, 6]]
        assert (table.lines.tolist(), table.value_names, table.dates) == ([4, 5], ["z"], (0,))
    with pytest.raises(ValueError, match=r"damaged|not a readable"):
        read_points(save(path.read_bytes()[:700]))


def zipped(*names):
    contents = io.BytesIO()
    with zipfile.ZipFile(contents, "w") as archive:
        for name in names:
            archive.writestr(name, "1,2")
    return contents.getvalue()


@pytest.mark.parametrize(
    ("data", "name"),
    [
        (b"#!TDV112" + bytes(8), "Tecplot"),
        (b"LASF" + bytes(200), "LAS or LAZ"),
        ("C 1 CLIENT".ljust(3200).encode("cp037") + bytes(400), "SEG-Y"),
        (b"GRIB\0\0\0\2", "GRIB"),
        (b'<?xml version="1.0"?>\n<kml>\n1,2,3\n4,5,6\n</kml>', "KML"),
        (zipped("doc.kml"), "KMZ"),
        (b"MATLAB 5.0 MAT-file\0", "MATLAB"),
        (b"DSRB\4\0\0\0", "binary Surfer"),
        (b"\x89PNG\r\n\x1a\n\0\0", "PNG"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "JPEG"),
        (b"%PDF-1.4\n1 0 obj\n2 0 obj\n", "PDF"),
        (pickle.dumps([[1, 2]]), "pickle"),
        (b'<VRTDataset rasterXSize="2">', "virtual raster"),
        (b"north: 2\nsouth: 0\neast: 2\nwest: 0\nrows: 1\ncols: 2\n1 2\n", "GRASS"),
        (b"<!DOCTYPE html>\n<p>Not found</p>", "web page"),
        (zipped("[Content_Types].xml", "word/document.xml"), "Word"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_formats_are_refused_by_name(save, data, name):
    with pytest.raises(ValueError, match=rf"{name}.*which is not read\. \w"):
        read_points(save(data))


@pytest.mark.parametrize("name", ["GRIB", "LASF", "DSBB", "MATLAB 5"])
def test_a_header_is_not_a_signature(save, name):
    assert read_points(save(f"{name},z\n1,2\n")).input_names == [name]
