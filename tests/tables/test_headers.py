"""`skip` and `names`: the way past any header."""

import numpy as np
import pandas as pd
import pytest

from mqshape.tables import read_points, read_queries

PREAMBLE = 'Airfoil "DU 21\n1 2 3\n1.0 Reynolds number, in millions\n4 5 6\n'
BODY, ROWS = "-5 0.1 7\n0 0.2 8\n5 0.4 9\n", [[-5, 0.1, 7], [0, 0.2, 8], [5, 0.4, 9]]
NAMES = ["alpha", "Re", "cl"]


def rows(table):
    return np.hstack([table.x, table.y]).tolist()


@pytest.mark.parametrize("header", ["", "a b c\n", "# a b c\n", "angle of attack Re lift\n"])
@pytest.mark.parametrize("delimiter", [" ", ",", ";"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_preamble_with_numbers(save, header, delimiter, line_end):
    text = PREAMBLE + (header + BODY).replace(" ", delimiter)
    table = read_points(save(text.replace("\n", line_end)), skip=4, names=NAMES)
    assert (rows(table), table.input_names + table.value_names) == (ROWS, NAMES)
    assert table.lines[0] == 5 + bool(header)
    assert "Dropped the first 4 lines." in table.notes


def test_a_header_below_the_skipped_lines_is_still_read(save):
    assert read_points(save(PREAMBLE + "a b c\n" + BODY), skip=4).value_names == ["c"]


def test_a_long_file(save):
    table = read_points(save(PREAMBLE + BODY * 20_000), skip=4, names=NAMES, values="Re")
    assert (len(table.x), table.lines[-1], table.y[-1, 0]) == (60_000, 60_004, 0.4)


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_sheet_with_a_margin(tmp_path, suffix):
    frame = pd.DataFrame([[1, 2, 3], ["Re", 1e6, None], *ROWS])
    frame.to_excel(path := tmp_path / f"t.{suffix}", header=False, index=False, startcol=2)
    table = read_points(path, skip=2, names=NAMES, inputs=["alpha", "Re"])
    assert (rows(table), table.lines.tolist()) == (ROWS, [3, 4, 5])


def test_names_never_shift_into_a_margin(tmp_path):
    frame = pd.DataFrame(ROWS, columns=NAMES).assign(remark=None)
    frame.to_excel(path := tmp_path / "t.xlsx", index=False, startcol=1)
    assert rows(read_points(path, names=[*NAMES, "remark"])) == ROWS
    with pytest.raises(ValueError, match=r"4 names.*3 columns in use"):
        read_points(path, skip=1, names=[*NAMES, "remark"])


def test_names_never_shift_onto_an_index(save):
    with pytest.raises(ValueError, match=r"3 names.*4 columns"):
        read_points(save(",x,y,z\n0,1.5,2.5,\n1,2.5,3.5,\n2,4.5,1.5,\n"), names=NAMES)


def test_names_give_columns_their_meaning(save):
    table = read_points(save("7,96:30,10:15,1\n9,97:00,11:00,2\n"), names=["id", "lon", "lat", "z"])
    assert rows(table) == [[96.5, 10.25, 1], [97, 11, 2]]
    assert len(read_points(save("0,1,2\n0.5,1.5,2.5\n"), names=NAMES).x) == 2


def test_an_array_takes_names_but_has_no_lines(tmp_path):
    np.save(path := tmp_path / "t.npy", ROWS)
    assert read_points(path, names=NAMES).value_names == ["cl"]
    with pytest.raises(ValueError, match="Leave out --skip"):
        read_points(path, skip=1)


def test_a_code_in_the_skipped_lines_still_means_no_data(save):
    assert rows(read_points(save("missing_value = 8\n" + BODY), skip=1)) == ROWS[::2]


def test_a_header_that_would_be_refused(save):
    assert rows(read_points(save("# vtk DataFile Version 2.0\n3 1\n" + BODY), skip=2)) == ROWS


def test_queries(save):
    points, _ = read_queries(save(PREAMBLE + BODY), ["cl", "alpha"], skip=4, names=NAMES)
    assert points.tolist() == [[7, -5], [8, 0], [9, 5]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"skip": -1}, "count of lines"),
        ({"skip": 1.5}, "count of lines"),
        ({"skip": 3}, "--skip"),
        ({"skip": 10**30}, "smaller count"),
        ({"names": ["a", "b"]}, "2 names.*3 columns"),
        ({"names": ["a", "b", "c", "d"]}, "4 names.*3 columns"),
        ({"names": ["a", "b", "b"]}, "different name"),
        ({"names": ["a", "b", ""]}, "different name"),
        ({"names": "abc"}, "different name"),
    ],
)
def test_mistakes(save, options, message):
    with pytest.raises(ValueError, match=message):
        read_points(save(BODY), **options)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("only words\nhere too\n", {}),
        ("a,b\n1.5,2,3\n4.5,5,6\n", {}),
        ("1 2 3\n4 5\n6 7 8\n9 10 11\n", {}),
        ('a,b\n"1,2\n', {}),
        ("x,z\n1,2\nRe,3\n4,5\n", {}),
        ("1\n2\n", {}),
        (BODY, {"values": "cl"}),
        ("a,a,b\n1,2,3\n", {"inputs": "a"}),
    ],
)
def test_messages_about_the_layout_name_both_flags(save, text, options):
    with pytest.raises(ValueError, match=r"--skip N.*--names A,B,C"):
        read_points(save(text), **options)
