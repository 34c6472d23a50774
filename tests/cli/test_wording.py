from pathlib import Path

import numpy as np
import pytest

from mqshape.cli.app import app


@pytest.mark.parametrize("name", app.commands)
def test_every_option_and_command_has_a_whole_line_of_help(run, name):
    command, text = app.commands[name], run(name, "--help").output
    options = [one for one in command.params if one.param_type_name == "option"]
    assert all(one.help and one.opts[0] in text for one in options)
    assert command.short_help in run("--help").output


def test_the_help_of_interpolate_begins_with_the_columns_and_leaves_no_flag_over(run):
    text = run("interpolate", "--help").output
    assert text.index("Columns:\n  --inputs") < text.index("--grid")
    assert text.partition("Other:")[2].count("--") == 1


def test_the_users_own_text_is_never_made_a_flag(run):
    Path("c=1 `mask`.csv").write_text("x,`scale`\n0,1\n1,warp=2\n2,3\n")
    said = run("interpolate", "c=1 `mask`.csv", status=1).output
    assert "c=1 `mask`.csv: line 3, column `scale`: 'warp=2'" in said
    assert "max_condition.csv does not" in run("predict", "max_condition.csv", status=1).output
    Path("t.csv").write_text("`c`,y,z\n0,0,1\n1,0,2\n0,1,3\n")
    assert "'degree=2'" in run("interpolate", "t.csv", "--kernel", "degree=2", status=1).output
    said = run("interpolate", "t.csv", "--grid", 3, "--region", "1/0/0/1", status=1).output
    assert "--region must" in said and "`c` runs" in said


def test_the_summary_leads_with_the_error_in_the_users_terms(run, examples):
    lines = run("interpolate", examples / "hills.csv").stdout.splitlines()
    spread = np.loadtxt(examples / "hills.csv", delimiter=",", skiprows=1)[:, 2].std()
    assert lines[0].startswith("error between points") and "% of the spread" in lines[0]
    assert float(lines[2].split()[-1]) == pytest.approx(spread, rel=0.01)
    assert [line.split()[0] for line in lines[3:5]] == ["smoothed", "suspect"]


def test_angles_and_packed_dates(run):
    Path("t.csv").write_text("date,wind\n20200130,340\n20200131,350\n20200202,10\n20200203,20\n")
    arguments = "--grid", 5, "--wrap", 360, "--residuals", "r.csv"
    day, wind = run("interpolate", "t.csv", *arguments).stdout.splitlines()[3].split(",")
    assert day == "2020-02-01" and np.cos(np.radians(float(wind))) > 0.9999
    assert np.abs(np.loadtxt("r.csv", delimiter=",", skiprows=1, usecols=-1)).max() < 45
