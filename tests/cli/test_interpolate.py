import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mqshape


def write(name, dim, n=60, header=None):
    x = np.random.default_rng(0).random((n, dim))
    table = pd.DataFrame(
        np.column_stack([x, np.sin(2 * x.sum(1))]), columns=header or [*"abc"[:dim], "z"]
    )
    table.to_csv(name, index=False)


def test_a_grid_is_written_with_its_errors(run):
    write("in.csv", 2)
    result = run(
        "interpolate", "in.csv", "--grid", "12x7", "--std", "-o", "out.csv", "--save", "fit.npz"
    )
    out = pd.read_csv("out.csv")
    assert (list(out), out["a"].nunique(), out["b"].nunique()) == (["a", "b", "z", "z_std"], 12, 7)
    np.testing.assert_allclose(out["z"], np.sin(2 * (out["a"] + out["b"])), atol=5e-3)
    np.testing.assert_allclose(mqshape.load("fit.npz")(out[["a", "b"]]), out[["z"]], atol=1e-6)
    assert "leave-one-out" in result.stderr
    assert (
        "--overwrite" in run("interpolate", "in.csv", "--grid", 5, "-o", "out.csv", status=1).stderr
    )


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--c", "0.5", "--smoothing", "0", "--scale", "none", "--degree", "1"],
        ["--kernel", "wendland-3-2"],
        ["--c", "kitayama"],
        ["--precision", "extended"],
        ["--centres", "5x5"],
        ["--spline", "m"],
    ],
    ids=" ".join,
)
def test_query_points_go_to_standard_output(run, flags):
    write("in.csv", 2)
    Path("at.csv").write_text("b,a\n0.5,0.3\n0.4,0.7\n")
    out = pd.read_csv(io.StringIO(run("interpolate", "in.csv", "--at", "at.csv", *flags).stdout))
    np.testing.assert_allclose(out, [[0.3, 0.5, np.sin(1.6)], [0.7, 0.4, np.sin(2.2)]], atol=0.02)


def test_the_minimum_is_printed(run, examples):
    out = pd.read_csv(io.StringIO(run("interpolate", examples / "hills.csv", "--minimize").stdout))
    assert 110 < out["height"].item() <= pd.read_csv(examples / "hills.csv")["height"].min()


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_plots_keep_column_names_as_text(run, dim):
    write("in.csv", dim, header=[*"abc"[:dim], r"cost $\nonsense$"])
    run("interpolate", "in.csv", "--plot", "fit.svg")
    assert "nonsense" in Path("fit.svg").read_text()


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--grid", "100000x100000"], 1, "limit is 10,000,000"),
        (["--grid", "9999"], 1, "limit is 10,000,000"),
        (["--grid", "5x5x5"], 1, "write it as 50x50"),
        (["--grid", "5by5"], 2, "200x100"),
        (["-o", "out.csv"], 2, "--grid"),
        (["--plot", "fit.txt"], 1, ".png"),
        (["--centres", "9", "--smoothing", "1"], 2, "does not apply"),
        (["--degree", "two"], 1, "whole number"),
    ],
)
def test_mistakes_get_a_message_and_leave_no_file(run, flags, status, message):
    write("in.csv", 2)
    assert message in run("interpolate", "in.csv", *flags, status=status).stderr
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


def test_repeated_column_options_add_up_and_distant_queries_warn(run):
    write("in.csv", 2)
    Path("at.csv").write_text("a\n0.5\n500\n")
    result = run("interpolate", "in.csv", "--values", "b", "--values", "z", "--at", "at.csv")
    assert result.stdout.startswith("a,b,z\n")
    assert "1 of 2 query points lies well outside" in result.stderr


def test_a_warp_is_given_for_each_axis(run):
    rows = [(p, t, np.log(p) + t) for p in np.logspace(-2, 2, 9) for t in range(5)]
    pd.DataFrame(rows, columns=["p", "t", "s"]).to_csv("in.csv", index=False)
    Path("at.csv").write_text("p,t\n85,2.5\n")
    result = run("interpolate", "in.csv", "--warp", "log,none", "--at", "at.csv")
    assert pd.read_csv(io.StringIO(result.stdout))["s"].item() == pytest.approx(np.log(85) + 2.5)
    assert " log on input 0 (counted from 0)\n" in result.stderr


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        (["--c", "1e4"], 0, "Choose a smaller --c,"),
        ([], 0, "try --precision extended"),
        (["--solver", "patches"], 1, "pass --solver dense."),
        (["--warp", "log,log"], 1, "--warp needs one entry"),
        (["--neighbors", "0"], 1, "--neighbors must be"),
    ],
)
def test_messages_name_flags(run, flags, status, message):
    write("in.csv", 1, n=30)
    assert message in " ".join(run("interpolate", "in.csv", *flags, status=status).output.split())


def test_a_sigma_column_weighs_the_rows_and_is_no_value(run):
    rng = np.random.default_rng(0)
    t, sigma = np.linspace(0, 1, 80), np.tile([0.001, 3.0], 40)
    table = pd.DataFrame({"t": t, "z": np.sin(4 * t) + sigma * rng.normal(size=80), "err": sigma})
    table.to_csv("in.csv", index=False)
    run("interpolate", "in.csv", "--sigma", "err", "--grid", 30, "-o", "out.csv")
    out = pd.read_csv("out.csv")
    np.testing.assert_allclose(out["z"], np.sin(4 * out["t"]), atol=0.02)
    clash = run("interpolate", "in.csv", "--sigma", "err", "--smoothing", 1, status=1)
    assert "--sigma sets the smoothing" in clash.stderr
    table.assign(err=-sigma).to_csv("in.csv", index=False)
    assert "line 3, column err" in run("interpolate", "in.csv", "--sigma", 3, status=1).stderr


def test_a_large_set_is_gridded_without_working_out_its_errors(run, monkeypatch):
    monkeypatch.setattr("mqshape.cli.interpolate.BRIEF_ABOVE", 50)
    write("in.csv", 2)
    assert "points   not computed" in run("interpolate", "in.csv", "--grid", 3).stderr
    assert "not computed" not in run("interpolate", "in.csv").stdout


def test_no_noise_gives_the_error_of_the_surface_itself(run):
    rng = np.random.default_rng(0)
    t = rng.random(400)
    pd.DataFrame({"t": t, "z": t**2 + 0.1 * rng.normal(size=400)}).to_csv("in.csv", index=False)
    run("interpolate", "in.csv", "--grid", 9, "--std", "-o", "all.csv")
    run("interpolate", "in.csv", "--grid", 9, "--std", "--no-noise", "-o", "own.csv")
    assert pd.read_csv("all.csv").z_std.median() == pytest.approx(0.1, rel=0.2)
    assert 0.003 < pd.read_csv("own.csv").z_std.median() < 0.03
    assert "--std" in run("interpolate", "in.csv", "--grid", 9, "--no-noise", status=2).stderr


def test_held_out_angles_stay_within_one_turn(run):
    rng = np.random.default_rng(0)
    x = np.linspace(0, 1, 40)
    angles = (355 + 10 * x + 3 * rng.normal(size=40)) % 360
    np.savetxt("in.txt", np.c_[x, angles], header="t wind")
    run("interpolate", "in.txt", "--wrap", 360, "--residuals", "r.csv")
    out = pd.read_csv("r.csv")
    plain = out["wind"] - out["wind_residual"]
    assert not plain.between(0, 360).all()  # some rows are predicted across north
    np.testing.assert_allclose(out["wind_held_out"], plain % 360, atol=1e-6)


def test_a_saved_surface_of_complex_values_is_refused(run):
    x = np.linspace(0, 1, 12)
    mqshape.Interpolator(x, np.exp(2j * x)).save("fit.npz")
    assert "complex values" in run("interpolate", "fit.npz", "--grid", 5, status=1).stderr
