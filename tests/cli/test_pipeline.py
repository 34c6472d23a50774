import json
from pathlib import Path

import numpy as np
import pytest

import mqshape
from mqshape import extras

TINY = """
[generate]
labels = 400
functions_per_set = 20
max_nodes = 40
[train]
hidden = [8]
epochs = 2
particles = 4
swarm_iterations = 2
[compare]
seeds = 2
epochs = 1
"""


@pytest.mark.parametrize("preset", ["quick", "paper"])
def test_generate_train_predict(run, examples, preset):
    Path("tiny.toml").write_text(f'preset = "{preset}"' + TINY)
    run("generate", "data", "--config", "tiny.toml")
    trained = run("train", "data", "-o", "run", "--config", "tiny.toml")
    assert "this model does not beat the shipped one" in trained.stdout
    printed = run("predict", examples / "hills.csv", "--model", "run").stdout
    table = np.loadtxt(examples / "hills.csv", delimiter=",", skiprows=1)
    expected = mqshape.predict_shape(table[:, :2], table[:, 2], model="run/model.npz")
    assert float(printed) == pytest.approx(expected)
    refusal = run("train", "data", "-o", "run", status=1).stderr
    assert "--overwrite" in refusal
    assert f"Using the {preset} preset" in refusal
    rows = json.loads(
        run("predict", examples / "hills.csv", "--all", "--json", "--model", "run").stdout
    )
    own = [row["method"] for row in rows if row["c"] == pytest.approx(expected)]
    assert own[0] == {"quick": "network", "paper": "paper"}[preset]


def test_predict_prints_a_smoothing_only_when_asked(run):
    rng = np.random.default_rng(0)
    x = rng.random((200, 2))
    y = np.sin(4 * x[:, 0]) * x[:, 1] + 0.05 * rng.normal(size=200)
    np.savetxt("noisy.csv", np.column_stack([x, y]), delimiter=",")
    plain, smoothed = (
        run("predict", "noisy.csv"),
        run("predict", "noisy.csv", "--smoothing", "auto"),
    )
    assert "use --smoothing auto" in plain.stderr
    assert "look noisy" not in smoothed.stderr
    choice = mqshape.select_shape(x, y, "network", smoothing="auto")
    assert [*map(float, smoothed.stdout.split())] == pytest.approx([choice.c, choice.smoothing])
    assert "smoothing" not in json.loads(run("predict", "noisy.csv", "--json").stdout)
    rows = json.loads(run("predict", "noisy.csv", "--all", "--json", "--smoothing", "auto").stdout)
    assert [row["smoothing"] > 0 for row in rows] == [True] * 5


def test_compare_prints_the_spread_over_seeds(run):
    Path("tiny.toml").write_text(TINY)
    run("generate", "data", "--config", "tiny.toml")
    lines = run("compare", "data", "-o", "out", "--config", "tiny.toml").stdout.splitlines()
    assert [line.split()[0] for line in lines[1:7] if "+-" in line] == ["pso-bp", "bp"]


def test_predict_gives_a_c_for_each_input(run):
    x = np.random.default_rng(0).random((120, 3)) * [1e5, 1, 0.01]
    y = np.sin(4e-5 * x[:, 0]) * x[:, 1] + 10 * x[:, 2]
    np.savetxt("mixed.csv", np.column_stack([x, y]), delimiter=",")
    assert "use --per-input" in run("predict", "mixed.csv").stderr
    each = run("predict", "mixed.csv", "--per-input")
    assert "Warning" not in each.stderr
    expected = mqshape.predict_shape(x, y, per_input=True)
    assert [*map(float, each.stdout.split())] == pytest.approx(expected)
    report = json.loads(run("predict", "mixed.csv", "--per-input", "--json").stdout)
    assert report["c"] * np.array(report["scale"]) == pytest.approx(expected)
    assert "scale" not in json.loads(run("predict", "mixed.csv", "--json").stdout)


def test_predict_reports_as_json_and_as_a_plot(run, examples):
    result = run(
        "predict", "-", "--json", "--plot", "c.png", stdin=(examples / "hills.csv").read_text()
    )
    report = json.loads(result.stdout)
    assert report["c"] == pytest.approx(float(run("predict", examples / "hills.csv").stdout))
    assert "east, north" in result.stderr
    assert Path("c.png").read_bytes().startswith(b"\x89PNG")


def test_predict_all_ranks_the_methods(run, examples):
    rows = json.loads(run("predict", examples / "hills.csv", "--all", "--json").stdout)
    errors = {row["method"]: row["loo_error"] for row in rows}
    assert len(errors) == 10
    assert errors["network"] < errors["hardy"] / 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["predict", "absent.csv"], "absent.csv"),
        (["generate", "data", "--config", "fast"], "neither a preset"),
        (["train", "nowhere", "-o", "run"], "mqshape generate"),
    ],
)
def test_mistakes_get_a_message(run, arguments, message):
    assert message in run(*arguments, status=1).stderr


def test_a_missing_extra_is_named(run, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    assert "mqshape[train]" in run("train", "data", "-o", "run", status=1).stderr
