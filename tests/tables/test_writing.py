import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from mqshape.tables import check_destination, read_points, write_table

SUFFIXES = "csv tsv xyz xlsx parquet npy csv.gz dat.bz2 txt.xz CSV.zip"
NAMES = ["=1+1", "-x", "@a", "'=b", "a b", 'c,"d"', "e;f", "2020", "NA", "#n", "höhe", "z (m)"]


@pytest.mark.parametrize("suffix", SUFFIXES.split())
@settings(max_examples=12)
@given(
    numbers=arrays(
        np.float64,
        st.tuples(st.integers(1, 4), st.just(3)),
        elements=st.floats(allow_nan=False, allow_infinity=False),
    ),
    names=st.permutations(NAMES).map(lambda names: names[:3]),
)
def test_round_trip(tmp_path_factory, suffix, numbers, names):
    if suffix == "parquet":
        pytest.importorskip("pyarrow")
    path = tmp_path_factory.getbasetemp() / f"round_trip.{suffix}"
    write_table(path, names, numbers, overwrite=True)
    table = read_points(path)
    assert np.hstack([table.x, table.y]).tobytes() == numbers.tobytes()
    assert suffix == "npy" or table.input_names + table.value_names == names


def test_names_are_not_formulas(tmp_path, capsys):
    write_table(None, ["=A1", "z"], [[0.1, 2]])
    assert capsys.readouterr().out == "'=A1,z\n0.1,2.0\n"
    write_table(tmp_path / "t.xlsx", ["=A1", "z"], [[0.1, np.nan]])
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert (sheet["A1"].value, sheet["A1"].data_type) == ("=A1", "s")
    assert (sheet["A2"].value, sheet["B2"].value) == (0.1, "#NUM!")


def test_an_existing_file_is_kept(save):
    path = save("mine")
    with pytest.raises(FileExistsError, match="--overwrite"):
        write_table(path, ["x"], [1.0])
    assert path.read_text() == "mine"
    assert list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    ("name", "message"),
    [("t.png", r"End it in \.csv"), ("t.npy.gz", "text may add"), ("t.xlsx", "1,048,575 rows")],
)
def test_bad_destinations(tmp_path, name, message):
    with pytest.raises(ValueError, match=message):
        check_destination(tmp_path / name, 2_000_000, False)
