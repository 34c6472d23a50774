import pytest

from mqshape.tables import read_points, read_queries

TABLE = "rownames,East,north,zinc,site\n1,10,20,30,a\n2,11,21,31,b\n"


@pytest.mark.parametrize(
    ("options", "x", "y"),
    [
        ({}, [10, 20], [30]),
        ({"values": ["east"]}, [20, 30], [10]),
        ({"inputs": [4, "2"]}, [30, 10], [20]),
        ({"inputs": ["rownames"], "values": ["zinc", "north"]}, [1], [30, 20]),
    ],
)
def test_choice_of_columns(save, options, x, y):
    table = read_points(save(TABLE), **options)
    assert (table.x[0].tolist(), table.y[0].tolist()) == (x, y)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"values": ["lead"]}, "no column 'lead'.*East, north"),
        ({"values": [0]}, "from 1 to 5"),
        ({"inputs": [2], "values": ["East"]}, "chosen twice"),
        ({"values": ["site"]}, "line 2, column site: 'a'"),
        ({"values": [2], "matrix": True}, "leave out --inputs"),
    ],
)
def test_bad_choice(save, options, message):
    with pytest.raises(ValueError, match=message):
        read_points(save(TABLE), **options)


@pytest.mark.parametrize("above", ["x,y,z\n", "", "Results\n"])
def test_a_counting_coordinate_is_not_an_index(save, above):
    assert read_points(save(above + "1,5,7\n2,6,8\n")).x.tolist() == [[1, 5], [2, 6]]


def test_matrix_skips_missing_cells(save):
    table = read_points(save("5,,7\n8,NA,10\n"), matrix=True)
    assert table.x.tolist() == [[0, 0], [0, 2], [1, 0], [1, 2]]
    assert table.y.ravel().tolist() == [5, 7, 8, 10]


@pytest.mark.parametrize("corner", ["", "alpha"])
def test_matrix_with_coordinates_on_its_edges(save, corner):
    table = read_points(save(corner + ",100,200\n0.5,1,2\n1.5,3,4\n"), matrix=True)
    assert table.x.tolist() == [[0.5, 100], [0.5, 200], [1.5, 100], [1.5, 200]]
    assert table.y.ravel().tolist() == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("note,Y,x,z\na,2,1,\nb,4,3,9\n", "xy", [[1, 2], [3, 4]]),
        (",a,b\n0,1,2\n1,3,4\n", "xy", [[1, 2], [3, 4]]),
        ("1,2", "xy", [[1, 2]]),
        ("0,1\n", "xy", [[0, 1]]),
        ("1.5 2", "xy", [[1.5, 2]]),
        ("7", "x", [[7]]),
        ("x\n1\n2.5\n", "x", [[1], [2.5]]),
    ],
)
def test_queries(save, text, names, expected):
    assert read_queries(save(text), list(names))[0].tolist() == expected


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        ("x,y\n1,2\n3,\n", "xy", "line 3, column y: the coordinate is missing"),
        ("x,y\n1,2\nNA,NA\n", "xy", "line 3"),
        ("nan,nan\n1,2\n", "xy", "line 1"),
        ("x,y\n,\n1,2\n", "xy", "line 2"),
        ("x,y\n1,2\n,\n3,4\n", "xy", "line 3"),
        ('x\n1\n""\n3\n', "x", "line 3"),
        ("x\n-\n3\n", "x", "line 2"),
        ("1,2,3\n", "xy", "exactly 2"),
        ("y,east\n1,2\n", "xy", "neither by name nor in order"),
    ],
)
def test_queries_are_never_dropped_or_swapped(save, text, names, message):
    with pytest.raises(ValueError, match=message):
        read_queries(save(text), list(names))
