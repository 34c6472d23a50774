"""Headers on the command line: getting past them, and printing their names."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from mqshape.cli.app import app

TABLE = "1 2\nsome 3.5 words here\n0 1\n1 3\n2 5\n3 7\n"
FLAGS = ("--skip", "2", "--names", "x,z")


def test_skip_drops_no_query_point(run):
    Path("t.txt").write_text(TABLE)
    Path("at.txt").write_text("0\n1\n2\n")
    header, *lines = run("interpolate", "t.txt", *FLAGS, "--at", "at.txt").stdout.split()
    assert header == "x,z"
    assert [float(line.split(",")[1]) for line in lines] == pytest.approx([1, 3, 5])
    assert float(run("predict", "t.txt", *FLAGS).stdout) > 0


def test_with_a_saved_fit_they_apply_to_the_queries(run):
    Path("t.txt").write_text(TABLE)
    refusal = run("interpolate", "t.txt", *FLAGS, "--at", "t.txt", status=1)
    assert "only if FILE is a fit that --save wrote" in refusal.stderr
    run("interpolate", "t.txt", *FLAGS, "--save", "f.npz")
    assert len(run("interpolate", "f.npz", *FLAGS, "--at", "t.txt").stdout.split()) == 5


@pytest.mark.parametrize(
    "arguments",
    [
        ("-m", "mqshape", "interpolate", "t.csv", "--grid", "3"),
        ("-c", "from mqshape.tables import write_table; write_table(None, ['Δσ'], [1.0])"),
    ],
)
def test_a_name_that_the_code_page_of_standard_output_lacks(tmp_path, arguments):
    lines = ["x,y,Δσ,ε", *(f"{i % 4},{i // 4},{i * i},{i % 3}" for i in range(16))]
    (tmp_path / "t.csv").write_text("\n".join(lines), encoding="utf-8")
    command = [sys.executable, *arguments, *["--values", "3,4"] * (arguments[0] == "-m")]
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert "Δσ" in done.stdout.decode()


def test_a_folder_that_the_code_page_of_standard_output_lacks(tmp_path):
    pytest.importorskip("pyarrow")
    arguments = ["generate", str(tmp_path / "Δσ"), "--labels", "10", "--workers", "1"]
    result = CliRunner(charset="cp1252").invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 0
    assert "Δσ holds" in result.stdout_bytes.decode()
