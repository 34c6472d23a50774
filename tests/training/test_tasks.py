"""The table of learned tasks, and making a shipped network again."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator

import mqshape
from mqshape.configs.loading import load_config, override, preset_named
from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import TASKS, named
from mqshape.data_gen.length_labels import label_lengths
from mqshape.data_gen.unlike_inputs import UnlikeProblems
from mqshape.models.model import FEATURE_COUNTS, shipped_model
from mqshape.pipeline.rebuilding import rebuild
from mqshape.training.objective import Objective


@pytest.mark.parametrize("name", TASKS)
def test_each_shipped_network_comes_from_its_preset(name):
    task = TASKS[name]
    preset, model = load_config(task.preset), shipped_model(task.weights)
    assert preset.generate.problems == name
    assert preset_named(preset.generate, preset.train) == model.record["preset"] == task.preset
    assert override(preset.generate, model.record["config"]["generate"]) == preset.generate
    assert model.feature_version == preset.generate.feature_version
    assert model.record["labels"] == preset.generate.labels
    assert set(task.features) <= set(FEATURE_COUNTS)
    assert issubclass(named(task.loss), Objective)
    assert named(task.loss).headline in model.record["scores"]


def test_the_default_generation_is_the_shipped_one():
    assert GenerateConfig().feature_version == shipped_model().feature_version


def test_the_walk_finds_lengths_that_scipy_confirms():
    rng = np.random.default_rng(0)
    points = rng.random((260, 2))
    values = np.tanh(8 * points[:, :1] - 4) * np.cos(3 * points[:, 1:])
    x, y, probes, truth = points[:60], values[:60], points[60:], values[60:]
    problems = UnlikeProblems("random", x, y, probes, truth, np.array(["step"]), np.zeros(1))
    rows = label_lengths(
        problems, replace(load_config("lengths").generate, functions_per_set=2), rng
    )

    def error(c):
        fit = RBFInterpolator(x / c, y, kernel="multiquadric", epsilon=1)
        return np.sqrt(np.mean((fit(probes / c) - truth) ** 2))

    shapes = product(np.arange(-3, 1, 0.25), np.arange(-2, 4, 0.25))
    assert error(rows["c"]) < 1.5 * min(error(np.exp(logs)) for logs in shapes)
    assert rows["error"].min() == pytest.approx(error(rows["c"]), rel=1e-3)


def test_a_worse_network_is_installed_only_on_demand(tmp_path):
    config = {
        "preset": "lengths",
        "generate": {"labels": 160, "max_nodes": 30, "iterations": 4},
        "train": {"model": "bp", "hidden": [4], "epochs": 1, "learning_rate": 1e-9},
    }
    installed = tmp_path / "lengths.npz"
    assert "does not beat" in rebuild(config, tmp_path, installed)
    assert not installed.exists()
    assert "Installed" in rebuild(config, tmp_path, installed, always=True)
    record = mqshape.load_model(installed).record
    assert (record["preset"], record["labels"], record["seed"]) == (None, 160, 0)
