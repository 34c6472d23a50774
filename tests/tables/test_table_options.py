import io
import subprocess
import sys

import click
import pandas as pd
import pytest
from click.testing import CliRunner

from mqshape.cli.table_options import Reading, table_options


@click.command()
@click.argument("file")
@table_options
@click.option("--at")
def show(file, reading, at):
    table = reading.points(file)
    click.echo([table.x.tolist(), reading.queries(at, table.input_names).points.tolist()])


def test_options_reach_the_reader_and_notes_go_to_standard_error(save):
    data, at = save("a;b, m;c\n1,500;2;3\n"), save("a;b, m\n7;8\n", "at.csv")
    options = ["--inputs", '"b, m",1', "--decimal", ",", "--at", str(at)]
    result = CliRunner().invoke(show, [str(data), *options])
    assert result.stdout == "[[[2.0, 1.5]], [[8.0, 7.0]]]\n"
    assert "Inputs: b, m, a. Values: c." in result.stderr
    assert "matched by name" in result.stderr


def test_import_leaves_pandas_alone():
    code = "import sys, mqshape.cli.table_options, mqshape.tables; print('pandas' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize("flags", ["--missing -9999,ND", "--missing -9999 --missing nd"])
def test_missing(save, flags):
    data = str(save("x,z\n1,-9999\n2,5\n3,ND\n"))
    result = CliRunner().invoke(show, [data, "--at", data, *flags.split()])
    assert result.stdout.startswith("[[[2.0]], ")


def test_a_code_with_a_decimal_comma_is_not_split():
    result = CliRunner().invoke(show, ["t.csv", "--missing", "-999,25"])
    assert "one code or two" in result.stderr


def test_other_columns_come_row_for_row_from_standard_input(monkeypatch):
    text = b'id;y;name;x;h\n007;2;"a;b";1;0,5\n\n# c\n010;4;;3;\n'
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text)))
    queries = Reading().queries("-", ["x", "y"])
    points, others = queries.points, queries.others()
    assert points.tolist() == [[1, 2], [3, 4]]
    assert others == [("id", ["007", "010"]), ("name", ["a;b", ""]), ("h", ["0.5", ""])]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_other_columns_of_typed_formats(tmp_path, suffix):
    frame = pd.DataFrame({"id": ["007", None], "x": [1, 2], "h": [0.1, None], "n": [3, 4]})
    path = tmp_path / f"t.{suffix}"
    (frame.to_excel if suffix == "xlsx" else frame.to_parquet)(path, index=False)
    others = Reading().queries(path, ["x"]).others()
    assert others == [("id", ["007", ""]), ("h", ["0.1", ""]), ("n", ["3", "4"])]
