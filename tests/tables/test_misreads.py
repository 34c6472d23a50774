"""Ordinary text files that look like something else."""

from datetime import UTC, datetime

import numpy as np
import pytest

from mqshape.tables import read_points, read_queries


@pytest.fixture
def read(save):
    return lambda text, **options: read_points(save(text.replace(" ; ", "\n") + "\n"), **options)


def rows(table):
    return np.hstack([table.x, table.y]).tolist()


def days(*moment):
    return datetime(*moment, tzinfo=UTC).timestamp() / 86400


@pytest.mark.parametrize(
    ("name", "cells", "first"),
    [
        ("date", "20200131 20200201", (2020, 1, 31)),
        ("t", "20200131 20200301", (2020, 1, 31)),
        ("MESS_DATUM", "2020013106 2020020106", (2020, 1, 31, 6)),
        ("TIMESTAMP", "202001310630 202002010630", (2020, 1, 31, 6, 30)),
        ("month", "201912 202001", (2019, 12, 1)),
        ("date", "2020032 2021001", (2020, 2, 1)),
        ("t", "14-11-1985 01-12-1985", (1985, 11, 14)),
        ("t", "14-Nov-1985 01-DEC-1985", (1985, 11, 14)),
        ("t", "01/02/2018 10/14/2018", (2018, 1, 2)),
        ("t", "1.2.2018 14.10.2018", (2018, 2, 1)),
        ("t", "10/14/2018_12:30_AM 10/14/2018_1:00_PM", (2018, 10, 14, 0, 30)),
        ("t", '"Sept._3,_2018" 14_October_2018', (2018, 9, 3)),
        ("t", "2018/1/2 2018/10/14", (2018, 1, 2)),
    ],
)
def test_dates_that_can_mean_only_one_thing(read, save, name, cells, first):
    cells = [cell.replace("_", " ") for cell in cells.split()]
    table = read(f"{name},level ; {cells[0]},1 ; {cells[1]},2", inputs=name)
    assert (table.x[0, 0], table.dates) == (pytest.approx(days(*first), abs=1e-9), (0,))
    queries = save(f"{name}\n" + "\n".join(cells), "queries.csv")
    assert read_queries(queries, [name], dates=[0])[0].tolist() == table.x.tolist()


@pytest.mark.parametrize(
    "text",
    ["x,z ; 20200130,1 ; 20200301,2", "t,z ; 20200130,1 ; 20200199,2", "n,z ; 201912,1 ; 202001,2"],
)
def test_numbers_that_only_resemble_dates(read, text):
    assert read(text).dates == ()


def test_packed_dates_never_meet_a_fit_as_numbers(read, save):
    text = "date,z ; 20200130,1 ; 20200131,2 ; 20200201,3 ; 20200202,4"
    assert np.diff(read(text).x[:, 0]).tolist() == [1, 1, 1]
    assert read(text, date_format="none").x[0, 0] == 20200130
    assert len(read(text + " ; -9999,5", missing=-9999).x) == 4
    with pytest.raises(ValueError, match=r"line 6.*20200230 is not a date"):
        read(text + " ; 20200230,5")
    with pytest.raises(ValueError, match=r"the fit has numbers.*--date-format none"):
        read_queries(save("date\n20200130\n"), ["date"])


@pytest.mark.parametrize(
    ("cells", "form"),
    [
        (("01/02/2020", "02/02/2020"), "%d/%m/%Y"),
        (("01-Feb-20", "02-Feb-20"), "%d-%b-%y"),
        (("02/01/20", "02/02/20"), "%m/%d/%y"),
    ],
)
def test_an_unclear_date_names_the_flag_that_settles_it(read, cells, form):
    text = "t,z ; {},1 ; {},2".format(*cells)
    with pytest.raises(ValueError, match="--date-format"):
        read(text, inputs="t")
    assert read(text, inputs="t", date_format=form).x[:, 0].tolist() == [
        days(2020, 2, 1),
        days(2020, 2, 2),
    ]


def test_a_format_for_digits(read):
    text = "date,z ; 01022020,1 ; 13022020,2"
    assert "--date-format" in read(text).notes[-1]
    assert read(text, date_format="%d%m%Y").x[0, 0] == days(2020, 2, 1)
    for form in ("dd/mm/yyyy", "%Y%Q", "%Y%Y", 5):
        with pytest.raises(ValueError, match="date format"):
            read(text, date_format=form)


@pytest.mark.parametrize("header", ["depth,por,, ; ", "depth,por,,mean ; ", ""])
def test_stray_numbers_beside_a_table(read, header):
    body = (
        "1,10,,12.2 ; 2,11,,1.4 ; 3,14,,10 ; 4,12,,14 ; 5,13,, ; 6,12,, ; 7,11,, ; 8,13,, ; 9,14,,"
    )
    table = read(header + body)
    assert table.y[:, 0].tolist() == [10, 11, 14, 12, 13, 12, 11, 13, 14]
    assert "stray" in table.notes[-1]
    assert read(header + body, inputs=1, values=4).y[:, 0].tolist() == [12.2, 1.4, 10, 14]


def test_a_sparse_or_unnamed_value_is_no_stray(read):
    assert rows(read("0,0,1 ; 0,1, ; 1,0, ; 1,1,2")) == [[0, 0, 1], [1, 1, 2]]
    assert "has no name" in read("a,b, ; 0,0,1 ; 0,1,5 ; 1,0,3").notes[-1]


TECPLOT = 'TITLE = "a, b"\nVARIABLES = "X (m)", "Y"\n"P"\n'
NODES = [[0, 5, 10], [1, 6, 11], [2, 7, 12], [3, 8, 12]]


@pytest.mark.parametrize(
    "zones",
    [
        "ZONE I=2, J=2, DATAPACKING=BLOCK\n0 1 2\n3 5 6\n7 8 10\n11 2*12",
        'ZONE T="I=9"\n I=4, F=POINT\n DT=(DOUBLE DOUBLE DOUBLE)\n0 5 10 1 6 11\n2 7 12 3 8 12',
        'ZONE I=2\n0 5 10\n1 6 11\nTEXT X=1, T="a"\nZONE\n2, 7, 1.2D+01\n3, 8, 12',
        "ZONE N=4, E=2, F=FEPOINT, ET=TRIANGLE\n0 5 10\n1 6 11\n2 7 12\n3 8 12\n1 2 3\n2 3 4",
        "ZONE NODES=4, ELEMENTS=1, ZONETYPE=FEQUADRILATERAL, DATAPACKING=BLOCK\n"
        "0 1 2 3\n5 6 7 8\n10 11 12 12\n1 2 3 4",
        "0 5 10\n1 6 11\n2 7 12\n3 8 12",
    ],
)
def test_tecplot(read, zones):
    table = read(TECPLOT + zones)
    assert (rows(table), table.input_names, table.value_names) == (NODES, ["X (m)", "Y"], ["P"])


def test_tecplot_zones_at_different_times_are_not_averaged(read):
    table = read("VARIABLES=X P ; ZONE SOLUTIONTIME=0 ; 0 1 ; ZONE SOLUTIONTIME=0.5 ; 0 2")
    assert rows(table) == [[0, 0, 1], [0.5, 0, 2]]


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        ("ZONE I=2 DATAPACKING=BLOCK VARLOCATION=([3]=CELLCENTERED)\n0 1 5 6 9", "cell-centred"),
        ("ZONE I=2 VARSHARELIST=([1,2]=1)\n1\n2", "omits variables"),
        ("ZONE I=3 F=POINT\n0 5 10\n1 6 11", "not 3 nodes"),
        ("ZONE I=2\n0 1\n5 6\n10 11", "how it is packed"),
    ],
)
def test_tecplot_that_cannot_be_placed_is_refused(read, zone, message):
    with pytest.raises(ValueError, match=message):
        read(TECPLOT + zone)


LOG = (
    "~Version ; VERS. 2.0 : CWLS ; WRAP. NO : one line ; ~Well ; STRT.M 1.0 : first ; "
    "NULL.  -999.25 : no data ; ~Curve ; #MNEM.UNIT ; DEPT.M : 1 depth ; GR  .API 45 310 : 2 ; "
    "~Other ; Logged 3.5 km ; ~A  DEPTH GAMMA ; 1.0 10 ; 2.0 -999.2500 ; 3.0 12"
)


def test_a_well_log(read):
    table = read(LOG)
    assert (rows(table), table.value_names) == ([[1, 10], [3, 12]], ["GR"])
    assert table.lines.tolist() == [14, 16]
    assert len(read(LOG, missing="none").x) == 3
    with pytest.raises(ValueError, match=r"LAS well log.*lasio"):
        read(LOG.replace("WRAP. NO", "WRAP. YES"))


@pytest.mark.parametrize(
    ("line", "kept"),
    [
        ("# missing_value = -9", 2),
        ("No data: -9.0", 2),
        ("# missing values: 3", 3),
        ("# -9", 3),
        ("# depth of fill -9", 3),
        ("# missing_value = 4", 2),
    ],
)
def test_a_code_that_the_preamble_declares(read, line, kept):
    assert len(read(f"{line} ; x,z ; 1,3 ; 2,-9 ; 3,4").x) == kept


def test_a_matrix_whose_first_column_labels_its_rows(read):
    expected = [[2000, 0, 10], [2000, 1, 11], [2001, 0, 9], [2001, 1, 10]]
    assert rows(read("Year,Jan,Feb ; 2000,10,11 ; 2001,9,10", matrix=True)) == expected
    assert rows(read("Year,Jan,Feb,Annual ; 2000,10,11,21 ; 2001,9,10,19", matrix=True)) == expected
    body = "5,1,7 ; 10,4,2 ; 15,2,2 ; 20,8,1"
    assert rows(read("rpm,low,high ; " + body, matrix=True))[-1] == [20, 1, 1]
    assert "steps evenly" in " ".join(read(body, matrix=True).notes)
    assert len(read("a,b ; 1,2 ; 2,3 ; 3,4 ; 4,5", matrix=True).x) == 8


def test_names_above_units_in_comments(read):
    table = read("#STN LAT LON WTMP ; #text deg deg degC ; A1 37.2 126.0 21.4 ; B2 36 125 20")
    assert table.input_names + table.value_names == ["LAT", "LON", "WTMP"]
    assert read("# the first run ; # t s m ; 1 2 4 ; 2 3 5").input_names == ["t", "s"]


def test_true_and_false_count_where_a_value_is_wanted(read):
    assert rows(read("x,y,wet ; 1,2,True ; 2,3,FALSE")) == [[1, 2, 1], [2, 3, 0]]
    text = "x,z,ok ; 1,2,True ; 2,3,False"
    assert (rows(read(text)), rows(read(text, values="ok"))[1]) == ([[1, 2], [2, 3]], [2, 3, 0])


@pytest.mark.parametrize("start", ["depth   por   perm\n    1", "  1.0"])
def test_blanks_in_columns_of_fixed_width(read, start):
    text = start + "    10\n    2    11    5.5\n    3         16.5\n   14     9    7.5"
    assert rows(read(text, inputs=1, values=2)) == [[1, 10], [2, 11], [14, 9]]
    assert rows(read(text, inputs=1, values=3)) == [[2, 5.5], [3, 16.5], [14, 7.5]]
    with pytest.raises(ValueError, match="2 fields"):
        read(text + "\n   15       8")


def test_degrees_minutes_and_seconds_between_colons(read):
    for header in "lon lat z ; ", "":
        table = read(header + "-0:30:00 30:10:30 1 ; 120:15 -10:20:00 2")
        np.testing.assert_allclose(table.x, [[-0.5, 30.175], [120.25, -10 - 1 / 3]])
    assert read("t,z ; 06:00:00,1 ; 18:00:00,2", inputs="t").x[:, 0].tolist() == [0.25, 0.75]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("date,z ; 190101,1 ; 190201,2", {}, "or in %y%m%d"),
        ("time,z ; 193005,1 ; 193105,2", {}, "a time of day"),
        ("t,z ; 1,2", {"date_format": "%d/%M/%Y"}, "A month is %m"),
        ("t,z ; 1,2", {"date_format": "%Y%m%d %H:%M %p"}, "%p goes with %I"),
        ("   2    3 ;    1    2    3 ;    4    5    6", {}, "2 fields"),
        ("  1.0   2   3 ;   4.0   5 ; " * 3 + "  1.0   2   3", {}, "2 fields"),
        ("Year,Month,a,b ; 1,1,3,4 ; 1,2,5,6 ; 2,1,7,8", {"matrix": True}, "tells them apart"),
    ],
)
def test_what_could_be_read_in_two_ways_is_refused(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_the_date_is_found_among_other_numbers(read):
    table = read("x,z,date ; 1,5,20200131 ; 2,6,20200201")
    assert (table.value_names, table.dates) == (["z"], (1,))
    table = read("elev,date,z ; 10101,200131,1 ; 10102,200201,2", date_format="%y%m%d")
    assert table.x[0].tolist() == [10101, days(2020, 1, 31)]
    table = read("date,z ; 2020.01,1 ; 2020.10,2", date_format="%Y.%m")
    assert table.x[1, 0] == days(2020, 10, 1)


def test_the_labels_and_totals_of_a_climate_table(read):
    text = "Station,Year,Jan,Feb,Mär,Total ; 7,2000,1,2,3,6 ; 7,2001,4,5,6,15"
    assert rows(read(text, matrix=True))[-1] == [2001, 2, 6]
    assert rows(read("Year,1,2,3,Annual ; 2000,1,2,3,6 ; 2001,4,5,6,15", matrix=True))[-1] == [
        2001,
        3,
        6,
    ]
    table = read("Date,a,b ; 20200131,1,2 ; 20200201,3,4", matrix=True)
    assert (np.ptp(table.x[:, 0]), table.dates) == (1, (0,))


BLOCKS = "ZONE I=4, F=BLOCK\n0 1 2 3\n5 6 7 8\n10 11 12 12"
NAMED = 'VARIABLES = "X (m)", "Y", "P"'


@pytest.mark.parametrize(
    "text",
    [
        f'TITLE = "wing"\nDATASETAUXDATA Mach="0.3"\n{NAMED}\n{BLOCKS}',
        f'DATASETAUXDATA Common.Gamma = "1.4"\n{NAMED}\nVARAUXDATA 3 Unit="Pa"\n{BLOCKS}',
        f'TITLE="the ZONE I=9" {NAMED} {BLOCKS}',
        f"TITLE = 'Mixing zone, Re=100'\n{NAMED}\n{BLOCKS}",
        f"TITLE = Mixing zone Re=100\n{NAMED}\n{BLOCKS}",
        f"{NAMED}\nDATASETAUXDATA run-date = 12 Jan 2020\n{BLOCKS}",
        f'TITLE="a" {NAMED} DATASETAUXDATA Mach="0.3" {BLOCKS}',
        *(
            f"{NAMED}\n{BLOCKS}".replace("ZONE", f"ZONE {title}")
            for title in (
                "T=inlet-zone,",
                "T=Zone",
                r'T="C:\run\",',
                'T="open,',
                "T='Mixing zone Re=1',",
                'TITLE="a",',
            )
        ),
        f"Made\n{NAMED}\nZONE N=4 E=2 F=FEPOINT\n0 5 10\n1 6 11\n2 7 12\n3 8 12\n1 2 3\n2 4 3",
        f'TITLE="a",FILETYPE=FULL,{NAMED},{BLOCKS}',
        f"Written by a solver\n{NAMED}\n{BLOCKS}",
        f'{NAMED}\nZONE I=4\nAUXDATA N="2"\nDATAPACKING=BLOCK\n0 1 2 3 5 6 7 8 10 11 12 12',
        'VARIABLES = \\\n"X (m)","Y","P"\n0, 5, 10\n1, 6, 11\n2, 7, 12\n3, 8, 12',
        f'VARIABLES = "X (m)" \\ \n"Y" \\\n"P"\\\n{BLOCKS}',
        f"{NAMED}\nZONE I=2\n0 5 10\n1 6 11\nTITLE=b\n{NAMED}\nZONE I=2\n2 7 12\n3 8 12",
    ],
)
def test_tecplot_headers(read, text):
    table = read(text)
    assert (rows(table), table.input_names, table.value_names) == (NODES, ["X (m)", "Y"], ["P"])


def test_a_zone_with_no_packing_is_not_read_as_rows_under_any_header(read):
    with pytest.raises(ValueError, match="how it is packed"):
        read(f"% by a solver\n{NAMED}\n{BLOCKS}".replace(", F=BLOCK", ""))


def test_tecplot_variables_that_are_keywords_or_that_change(read):
    assert read("VARIABLES = zone, text, title ; ZONE I=1 ; 1 2 3").input_names == ["zone", "text"]
    with pytest.raises(ValueError, match="different VARIABLES"):
        read("VARIABLES = x p ; ZONE I=1 ; 1 2 ; VARIABLES = p x ; ZONE I=1 ; 1 2")


@pytest.mark.parametrize("name", ["nodenumber", "cellnumber", "Node Number", "ELEM", "Node Label"])
@pytest.mark.parametrize("numbers", [(1, 2, 3), (70, 12, 905)])
def test_the_numbers_of_a_mesh_are_no_input(read, name, numbers):
    text = "{}, x-coordinate, y-coordinate, p ; {}, 0, 5, 1 ; {}, 1, 6, 2 ; {}, 2, 5, 4"
    assert read(text.format(name, *numbers)).input_names == ["x-coordinate", "y-coordinate"]


def test_a_count_of_cells_is_data(read):
    assert read("dose,day,cell number ; 1,1,900 ; 2,1,700 ; 1,2,80").value_names == ["cell number"]
    assert read("x,y,cell number ; 1,1,900 ; 2,1,700 ; 1,2,80").value_names == ["cell number"]
    assert len(read("cell number,day,signal ; 100,1,9 ; 200,1,7 ; 400,2,8").input_names) == 2


@pytest.mark.parametrize("names", ["e,n", "N (m),E (m)", "Easting,Northing", "lat,lon"])
def test_a_coordinate_is_not_the_value_beside_true_and_false(read, names):
    assert rows(read(f"{names},flooded ; 1,2,TRUE ; 2,3,FALSE")) == [[1, 2, 1], [2, 3, 0]]


def test_true_and_false_that_may_be_the_value_get_a_warning(read):
    text = "u,v,flooded ; 1,2,TRUE ; 2,3,FALSE"
    assert "Warning: the value is v. If it should be flooded" in " ".join(read(text).notes)
    assert "Warning" not in " ".join(read(text, values="v").notes)


@pytest.mark.parametrize(
    "header",
    [
        "#ID EAST NORTH WVHT ; #- m m m",
        "#ID EAST NORTH WVHT ; #- m ft s",
        "#ID EAST NORTH WVHT ; - m m m",
        "ID EAST NORTH WVHT ; #- m m m",
        "ID EAST NORTH WVHT ; # ---- ; - m m m",
        "#ID EAST NORTH WVHT ; #- yr mo dy",
        "ID EAST NORTH WVHT ; - m m m ; Smp Smp Smp Avg",
        "# buoys off the coast ; #ID EAST NORTH WVHT",
        "# buoys off the coast ; ID EAST NORTH WVHT",
    ],
)
def test_units_are_not_the_names(read, header):
    table = read(header + " ; 7 10 20 1.5 ; 9 11 22 2.5 ; 4 13 21 2.0")
    assert (table.input_names, table.value_names) == (["EAST", "NORTH"], ["WVHT"])


@pytest.mark.parametrize("name", ["T (K) @ t=0", "u @ t=0.5, p=2", "emw.Ez (V/m) @ 1: freq=5E9"])
def test_names_with_a_solution_after_them(read, name):
    text = f"% Nodes: 2 ; % Length unit: m ; % x   y   {name}   p (Pa) @ t=1 ; 0 1 2 3 ; 1 2 4 5"
    table = read(text)
    assert (table.input_names, table.value_names) == (["x", "y", name], ["p (Pa) @ t=1"])


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        ("2020-01-31T12", (2020, 1, 31, 12)),
        ("2020-01-31T12Z", (2020, 1, 31, 12)),
        ("2020-01-31T12+02", (2020, 1, 31, 10)),
        ("2020-01-31T12.5", (2020, 1, 31, 12, 30)),
        ("2020-01-31T12:30.5", (2020, 1, 31, 12, 30, 30)),
        ("20200131T120000Z", (2020, 1, 31, 12)),
        ("20200131T1230-0130", (2020, 1, 31, 14)),
        ("20200131T120001.25", (2020, 1, 31, 12, 0, 1, 250_000)),
        ('"2020-01-31T12:00:01,25+00:00"', (2020, 1, 31, 12, 0, 1, 250_000)),
        ("2020-01-31t12:00:00z", (2020, 1, 31, 12)),
        ("2020-01-31T24:00", (2020, 2, 1)),
        ("2020-12-31 24:00:00", (2021, 1, 1)),
        ("31/01/2020 24:00", (2020, 2, 1)),
        ("2016-12-31T23:59:60Z", (2017, 1, 1)),
        ("2020-366", (2020, 12, 31)),
        ("2020031T06", (2020, 1, 31, 6)),
        ("2020-W05-5", (2020, 1, 31)),
    ],
)
def test_iso_8601(read, save, cell, moment):
    table = read(f"t,z ; {cell},1 ; {cell},2", inputs="t")
    np.testing.assert_allclose(table.x[:, 0], days(*moment), rtol=0, atol=1e-10)
    points, _ = read_queries(save(f"{cell}\n{cell}\n", "at.csv"), ["t"], dates=[0])
    assert points.tolist() == table.x.tolist()


@pytest.mark.parametrize("cell", ["2020-01-31T24:01", "2020-01-31T25", "2021-366", "20200231T12"])
def test_iso_8601_that_is_no_moment(read, cell):
    with pytest.raises(ValueError, match="not a clear date"):
        read(f"t,z ; 2020-01-30,1 ; {cell},2", inputs="t")


@pytest.mark.parametrize("line", ["2020-01-31 12", "2020-01-31T00,12", "2020-01-31T00:00:00,12"])
def test_a_value_after_a_date_is_no_part_of_it(read, line):
    assert rows(read(f"{line} ; {line}", inputs=1))[0] == [days(2020, 1, 31), 12]


@pytest.mark.parametrize(
    ("header", "names"),
    [
        ("# query points ; v n", "v n"),
        ("# dispersion relation ; # k w", "k w"),
        ("# Spectrum export ; E/eV I/cps", "E/eV I/cps"),
        ("Wind field ; u v ; m/s m/s", "u v"),
        ("Diode curve ; V I ; V mA", "V I"),
        ("Title = Survey, UTM zone n=33 ; x z", "x z"),
        ("Number of variables = two ; x z", "x z"),
        ("# Survey results ; lon -", "lon -"),
        ("Zone A, F=Feb ; x z", "x z"),
        ("Zone = north ; x z", "x z"),
        ("Geometry = plate ; Variables = two ; x z", "x z"),
        ("Title = Survey ; Author = me ; Variables = two ; x z", "x z"),
    ],
)
def test_a_title_is_not_the_names(read, header, names):
    table = read(header + " ; 1.5 2 ; 2.5 4")
    assert table.input_names + table.value_names == names.split()


def test_an_empty_column_named_e_is_left_out(read):
    assert read("t,e,n,v ; 1,,2,3 ; 2,,3,5").input_names == ["t", "n"]
