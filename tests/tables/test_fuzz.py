"""Any input gives a table or a clear error, and the fast reader agrees with the careful one."""

import json
import random
import re

import numpy as np
import pytest

from mqshape.tables import blocks, read_points, read_queries, text

POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2.5]}}
SEEDS = {
    "csv": 'Title\nid,x,y,name,t\n1,0,0,"a,b",20\n2,1,0.5,0F2,-9999\n3,0,1,c,1e30\nTotal,1,1,,5\n',
    "decimal commas": "x;y;t\nm;m;K\n0,5;1;2\n1,5;2;3\n2;3;1.000,5\n",
    "gmt": "# x y\n> -Z5\n0 0\n1 0\n> -Z6 b\n0 1\n",
    "geosoft": "/ X Y MAG\n//Flight 1\nLine 100\n0 0 20\nTie 9\n1 0 *\n2 1 5\n",
    "gslib": "Title\n3\nX in m\nY\nV\n0 0 20\n1 0 21\n",
    "esri": "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n1 2\n-9 4\n",
    "surfer": "DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 1.70141e38\n",
    "geojson": json.dumps(
        {"type": "FeatureCollection", "features": [POINT | {"properties": {"t": 5, "s": "a"}}] * 2}
    ),
    "tecplot": 'VARIABLES="x","z"\nZONE I=2, F=BLOCK\n0 1\n2*5\nZONE I=1\n3 4\n',
    "well log": "~V\nWRAP. NO :\n~W\nNULL. -9 :\n~C\nDEPT.M :\nGR. :\n~A\n1 2\n2 -9\n3 4\n",
    "wkt": "at,z\nPOINT (1 2),3\nSRID=4326;POINT Z (2 3 4),5\n",
    "fixed width": "  x   y   z\n  1   2\n  2   3   4\n  3   5   6\n",
    "local dates": "date,b,z\n14/10/2018 1:00 PM,20200131,1\n15-Oct-2018,20200301,2\n",
    "years": "Year,Jan,Feb,,\n2000,1,2,,9\n2001,True,3,,\n",
    "angles": "lon,lat,t\n96.37W,30°15'10\"N,1\n5E,2.5S,2\n",
    "letters": "96.37 W 30 N 1\n5 E 2.5 S 2\n",
    "dates": "t,z\n2020-01-01,1\n2020-01-02T12:00+01:00,2\n2020-03,3\n",
}
PIECES = [
    *"\n\n\n,,;\t \"'#>/*-.:09eW°²\u0663\0[]{}",
    *("", "", "nan", "inf", "1e308", "-1e308", "1e999", "9" * 400, "null", "true", "[]", "{}"),
]
REMEDY = re.compile(r"[.?] [A-Z]|--\w")


def mutate(seed, rng):
    parts = re.findall(r"[\w.]+|.", seed, re.DOTALL)
    for _ in range(rng.randint(1, 4)):
        at = rng.randrange(len(parts) + 1)
        parts[at : at + rng.choice([0, 1, 1, 1, 2, 9])] = [rng.choice(rng.choice([PIECES, parts]))]
    return "".join(parts)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SEEDS)
def test_any_input_gives_a_table_or_a_clear_error(save, kind, rounds=150):
    rng = random.Random(kind)
    for _ in range(rounds):
        contents = mutate(SEEDS[kind], rng)
        path = save(contents)
        options = rng.choice([{}, {}, {"matrix": True}, {"inputs": [1]}, {"missing": ["a", 1]}])
        try:
            table = read_points(path, **options)
            assert np.isfinite(table.x).all() and np.isfinite(table.y).all(), contents
            assert len(table.x) == len(table.y) == len(table.lines) > 0, contents
            assert np.isfinite(read_queries(path, table.input_names, dates=table.dates)[0]).all()
        except ValueError as error:
            # Ours say what to do; one that escaped from a library does not.
            assert type(error.__cause__) is ValueError and REMEDY.search(str(error)), contents


def outcome(path):
    try:
        table = read_points(path)
    except ValueError as error:
        return str(error)
    return table.x.tolist(), table.y.tolist(), table.lines.tolist(), table.notes


@pytest.mark.parametrize("delimiter", [",", " ", "\t", ";"])
def test_blocks_read_as_single_rows_do(save, monkeypatch, delimiter, rounds=25):
    rng = random.Random(delimiter)
    monkeypatch.setattr(blocks, "_SMALLEST", 60)
    monkeypatch.setattr(blocks, "_LARGEST", 240)
    odd_lines = ["", "#", "# c", "% a,1,2", "> b", ",,", "s,x,t", "Total,1,2", "Std,1,2", "a,1"]
    odd_cells = ["", "NA", "*", "inf", "7", "1D+3", '"a\nb"', '"c d"', "oops", "#N/A", "2020-01-01"]
    for _ in range(rounds):
        rows = [[f"s{i}", repr(rng.random()), str(i)] for i in range(30)]
        for _ in range(rng.randint(0, 3)):
            rng.choice(rows)[rng.randrange(3)] = rng.choice(odd_cells)
        for _ in range(rng.randint(0, 3)):
            rows.insert(rng.choice([rng.randrange(30), 99]), rng.choice(odd_lines).split(","))
        contents = "\n".join(map(delimiter.join, [["s", "x", "t"], *rows]))
        path = save(contents.replace(".", ",") if delimiter == ";" else contents)
        monkeypatch.setattr(text, "_FAST_PATH_BYTES", 10**9)
        careful = outcome(path)
        monkeypatch.setattr(text, "_FAST_PATH_BYTES", 0)
        assert outcome(path) == careful, contents
