import numpy as np
import pytest

from mqshape.tables import read_points, read_queries

CLEAN = "x,y,z\n0.5,6,870\n1.25,-2,793.5\n3,4.5,1000\n"
NUMBERS = [[0.5, 6, 870], [1.25, -2, 793.5], [3, 4.5, 1000]]
BODY = CLEAN.removeprefix("x,y,z\n")
SPACED = CLEAN.replace(",", "  ")
GERMAN = CLEAN.replace(",", ";").replace(".", ",")

SAVED_AS = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "code page": ("Höhe über NN\n" + CLEAN).encode("cp1252"),
    "statistics below": "name,x,y,z\n"
    + "".join(f"Max,{line}\n" for line in BODY.split())
    + "Mean,1.6,2.8,888\nStd,1.3,4.3,104\nMax,3,6,1000\n",
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "decimal commas and blanks": GERMAN.replace(";", " "),
    "quoted decimal commas": 'x,y,z\n"0,5",6,870\n"1,25",-2,"793,5"\n3,"4,5",1000\n',
    "grouped": GERMAN.replace("1000", "1.000,0"),
    "excel hint": "sep=;\n" + GERMAN,
    "padded title": "Survey 7,,\n,,\n" + CLEAN + ",,\n",
    "metadata": "Exported,2024-01-05\nRows,3\n\n" + CLEAN,
    "comments": "# made by hand\n" + CLEAN.replace("\n3,", "\n# 9,9,9\n3,"),
    "header in a comment": "# " + SPACED,
    "units": "x,y,z\nm,m,ft\n" + BODY,
    "units with gaps": "x,y,z\n,,(ft)\n" + BODY,
    "group names": "place,place,height\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n"),
    "footer": CLEAN + "Total,8.5,2663.5\nSource: a survey\n",
    "repeated header": CLEAN.replace("\n3,", "\nx,y,z\n3,"),
    "trailing delimiter": CLEAN.replace("\n", ",\n"),
    "fortran": SPACED.replace("1000", "1.0D+03").replace("870", "0.87+003"),
    "aligning tabs": "x\ty\tz\n0.5\t\t6\t870\n1.25\t-2\t793.5\n3\t\t4.5\t\t1000\n",
    "ruler": "Run 1 of 2\nx y z\n--- --- ---\n" + BODY.replace(",", " "),
    "markdown": "| x | y | z |\n|---|---|---|\n|0.5|6|870|\n|1.25|-2|793.5|\n|3|4.5|1000|\n",
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "full-width digits": CLEAN.replace("0.5", "\uff10\uff0e\uff15"),
    "dates": "day,x,y,z\n" + "".join(f"21.12.2020,{line}\n" for line in BODY.split()),
    "pandas index": ",x,y,z\n0,0.5,6,870\n1,1.25,-2,793.5\n2,3,4.5,1000\n",
    "pandas twice": ",Unnamed: 0,x,y,z\n0,0,0.5,6,870\n1,1,1.25,-2,793.5\n2,2,3,4.5,1000\n",
    "r table": '"x" "y" "z"\n"1" 0.5 6 870\n"5" 1.25 -2 793.5\n"7" 3 4.5 1000\n',
    "labels": 'site,x,y,z\n"a,\nb",0.5,6,870\n12" pipe,1.25,-2,793.5\nSite 3,3,4.5,1000\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(save, form):
    table = read_points(save(SAVED_AS[form]))
    assert np.hstack([table.x, table.y]).tolist() == NUMBERS
    assert (table.input_names, table.value_names) == (["x", "y"], ["z"])


@pytest.mark.parametrize("above", ["", "A survey\n\n", "3\n"])
def test_no_header(save, above):
    table = read_points(save(above + BODY))
    assert np.hstack([table.x, table.y]).tolist() == NUMBERS
    assert table.input_names == ["column1", "column2"]


def test_skipped_rows_are_counted_and_lines_kept(save):
    table = read_points(save("x,y\n,1\n2,NA\n\n3,4\n#N/A,5\n6,inf\n7,8\n"))
    assert table.x.tolist() == [[3], [7]]
    assert table.lines.tolist() == [5, 8]
    assert "Skipped 3 rows with a missing value (lines 2, 3, 6)." in table.notes
    assert "Skipped 1 row with an infinite value (line 7)." in table.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("0.5", "about 0.5"), "line 2, column x: 'about 0.5' is not a number"),
        (CLEAN.replace("1000", "1_000"), "line 4, column z: '1_000'"),
        (BODY.replace("0.5", "oops"), "line 1, column column1: 'oops'"),
        ("x,y,z\n1,2,5%\n2,3,6%\n", "line 2, column z: '5%'"),
        ("x;y\n1;1,234\n2;2,500\n", "line 2: .*'1,234'.*--decimal"),
        ("x;y\n1;1.234\n2;2.500\n", "line 2: .*'1.234'.*--decimal"),
        ("x;y\n0,5;1.234\n1,5;2\n", "line 2, column y: '1.234' has an unclear decimal mark"),
        ("x y z\n1 2 3\n4 5\n6 7 8\n", "line 3 has 2 fields where the table has 3"),
        ("x,y\n1,2\n3,4,5\n6,7\n", "line 3 has 3 fields"),
        ("x,y\n0,5,1,5\n1,5,2,5\n", "line 1 has 2 names but line 2 has 4 fields"),
        ("x\n1,5\n2,5\n", "line 2: '1,5' could be one number or two"),
        ('x,y,s\n1,2,"a\n3,4,b\n', "line 2: a quote"),
        ("x,y,z\n1,2,\n3,4,\n", "column z has no values"),
        ("x,y,z\n1,2,3\n4,5,low\n7,8,low\n", "line 3, column z: 'low'"),
        ("x,y,z\n1,2,3\n4,5,6\n7,a,b\n", "line 4, column y: 'a'"),
        ("x,y\n1,2\n3,4,5\n", "line 1 has 2 names but line 3 has 3 fields"),
        ("x,y\n", "no rows of numbers"),
        ("", "empty"),
        (b"\x89PNG\0\0\0\1\xff\xfe\0\0", "not a text table"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(save, text, message):
    with pytest.raises(ValueError, match=message):
        read_points(save(text))


def test_options_settle_doubt(save):
    path = save("x;y\n1;1,234\n2;2,500\n")
    assert read_points(path, decimal=",").y.ravel().tolist() == [1.234, 2.5]
    assert read_points(path, decimal=".").y.ravel().tolist() == [1234, 2500]
    path = save("высота:y\n1:2\n".encode("cp1251"))
    assert read_points(path, encoding="cp1251", delimiter=":").input_names == ["высота"]


def test_a_no_data_code_is_pointed_out(save):
    assert "holds -9999 (line 3)" in read_points(save("x,y\n1,2\n2,-9999\n")).notes[-1]


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), (" ", "."), (";", ",")])
@pytest.mark.parametrize("gap", [0, 1])
def test_long_files_keep_every_digit_and_line(save, delimiter, decimal, gap):
    numbers = np.random.default_rng(0).normal(size=(3000, 2))
    lines = [f"{a!r}{delimiter}{b!r}".replace(".", decimal) for a, b in numbers.tolist()]
    lines[2000:2000] = [""] * gap
    table = read_points(save("\n".join([f"x{delimiter}y", *lines])))
    assert np.array_equal(np.hstack([table.x, table.y]), numbers)
    assert table.lines[[0, -1]].tolist() == [2, 3001 + gap]


def test_an_airfoil_name_is_a_title(save):
    table = read_points(save("NACA 4412\n1.0 0.0013\n0.95 0.0147\n0.9 0.0271\n"))
    assert table.x.ravel().tolist() == [1, 0.95, 0.9]
    assert "title" in " ".join(table.notes)


def test_a_mistyped_last_query_is_no_footer(save):
    with pytest.raises(ValueError, match="line 4"):
        read_queries(save("x\n1\n2\n3o\n"), ["x"])
