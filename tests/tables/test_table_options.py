import subprocess
import sys

import click
from click.testing import CliRunner

from mqshape.cli.table_options import table_options


@click.command()
@click.argument("file")
@table_options
@click.option("--at")
def show(file, reading, at):
    table = reading.points(file)
    click.echo([table.x.tolist(), reading.queries(at, table.input_names).tolist()])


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
