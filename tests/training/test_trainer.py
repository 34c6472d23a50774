import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.linear_model import LinearRegression
from sklearn.svm import SVR

import mqshape
from mqshape.configs.schema import MODEL_NAMES, CompareConfig, Config, TrainConfig
from mqshape.models.forward import FORWARD
from mqshape.training import backpropagation
from mqshape.training.comparison import compare
from mqshape.training.folder import held_folder
from mqshape.training.networks import build_network, export_weights
from mqshape.training.scoring import predict_validation, validation_scores
from mqshape.training.trainer import fit_model, train


def test_no_node_set_is_on_both_sides(data):
    training, validation = (
        set(data.node_set[r]) for r in (data.training_rows, data.validation_rows)
    )
    assert (len(training), len(validation), training & validation) == (360, 40, set())


@pytest.mark.parametrize("name", MODEL_NAMES)
def test_every_model_beats_a_constant(data, config, name):
    predicted = predict_validation(fit_model(data, replace(config, model=name)), data)
    constant = np.full_like(predicted, np.median(data.target))
    fitted_to = "mse" if name in ("svr", "mlr") else "regret"
    found, plain = (validation_scores(guess, data)[fitted_to] for guess in (predicted, constant))
    assert found < plain


@pytest.mark.parametrize(
    ("name", "activation"), [("bp", "relu"), ("bp", "silu"), ("lstm", "silu"), ("gru", "silu")]
)
def test_numpy_runs_a_network_as_torch_does(data, config, name, activation):
    inputs = data.features[:50].astype(np.float32)
    config = replace(config, model=name, activation=activation)
    network = build_network(config, data.feature_version, inputs.shape[1])
    found = FORWARD[network.architecture](export_weights(network), inputs)
    np.testing.assert_allclose(found, network(torch.tensor(inputs)).detach(), atol=1e-5)


@pytest.mark.parametrize("name", ["svr", "mlr"])
def test_classical_models_agree_with_scikit_learn(data, config, name):
    data = replace(data, training_rows=data.training_rows[::4])
    model = fit_model(data, replace(config, model=name, svr_sample=1000, ridge=1e-12))
    mean, scale, least, most = data.scaling["target_scaling"]
    inputs = data.features[data.training_rows]
    peer = SVR(C=config.svr_cost, gamma="auto") if name == "svr" else LinearRegression()
    peer.fit(inputs.astype(float), (data.target[data.training_rows] - mean) / scale)
    expected = np.clip(mean + scale * peer.predict(inputs.astype(float)), least, most)
    np.testing.assert_allclose(
        model.from_standardised(inputs.astype(np.float32)), expected, atol=0.05
    )


def test_the_swarm_lowers_the_starting_loss(data, config):
    history = fit_model(data, replace(config, epochs=1)).record["history"]["swarm"]
    assert history[-1] < 0.95 * history[0]


@pytest.mark.parametrize("optimiser", ["adamw", "sgd", "muon"])
def test_an_interrupted_run_resumes_to_the_same_weights(location, config, tmp_path, optimiser):
    config = replace(config, optimiser=optimiser)

    def interrupt(stage, done, total):
        if stage == "Backpropagation" and done > 0.6 * total:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        train(location, config, tmp_path / "cut", report=interrupt)
    with pytest.raises(ValueError, match=r"train\.epochs was 4, now 5"):
        train(location, replace(config, epochs=5), tmp_path / "cut")
    stages = set()
    resumed = train(location, config, tmp_path / "cut", report=lambda name, *_: stages.add(name))
    assert "Particle swarm" not in stages
    for name, weights in train(location, config, tmp_path / "whole").weights.items():
        np.testing.assert_allclose(resumed.weights[name], weights, atol=1e-6)
    with pytest.raises(FileExistsError):
        train(location, config, tmp_path / "whole")


def test_training_stops_early_and_keeps_the_best_epoch(data, config, monkeypatch):
    losses, seen = iter([3.0, 1.0, 2.0, 2.0]), []

    def scripted(network, objective, rows):
        if rows is not data.validation_rows:
            return 0.0
        seen.append(export_weights(network)["layers.0.bias"])
        return next(losses)

    monkeypatch.setattr(backpropagation, "_mean_loss", scripted)
    model = fit_model(data, replace(config, model="bp", epochs=50, patience=2))
    assert len(seen) == 4
    np.testing.assert_array_equal(model.weights["layers.0.bias"], seen[1])


def test_training_leaves_no_trace(location, tmp_path):
    script = f"""
import logging, os, numpy as np, torch
from mqshape.configs.schema import TrainConfig
from mqshape.training.folder import held_folder
from mqshape.training.data import load_training_data
from mqshape.training.trainer import fit_model
logging.basicConfig()
def state():
    return (list(logging.root.handlers), logging.root.level, np.random.get_state()[1].tolist(),
            torch.get_rng_state().tolist(), os.environ.get("LOG_CFG"))
before = state()
config = TrainConfig(hidden=(4,), epochs=1, particles=3, swarm_iterations=2)
fit_model(load_training_data({location!r}, 0, 10**6), config)
assert state() == before
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    assert not list(tmp_path.iterdir())


def test_the_model_file_records_its_origin(location, config, tmp_path):
    trained = train(location, config, tmp_path)
    record = mqshape.load_model(tmp_path / "model.npz").record
    assert record["scores"] == trained.record["scores"]
    assert 1 < record["scores"]["shipped_regret"] < record["scores"]["regret"]
    assert record["config"]["train"]["hidden"] == [16, 8]
    assert (record["seed"], record["labels"], record["feature_version"]) == (0, 3200, "fourier-2")
    assert {path.name for path in tmp_path.iterdir()} == {
        ".lock",
        "model.npz",
        "loss.png",
        "predictions.png",
    }


def test_the_comparison_has_a_row_for_each_model_and_seed(location, config, tmp_path):
    budget = CompareConfig(epochs=1, hidden=(8,), seeds=2, tuning_rows=300)
    compare(location, Config(train=config, compare=budget), tmp_path)
    table = pd.read_csv(tmp_path / "comparison.csv")
    assert list(table["model"]) == ["pso-bp", "pso-bp", "bp", "bp", "lstm", "gru", "svr", "mlr"]
    assert table["regret"].nunique() == 8
    assert (tmp_path / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_checkpoint_format_1_still_resumes(fixtures, tmp_path):
    shutil.copy(fixtures / "checkpoint-v1.npz", tmp_path / "checkpoint.npz")
    config = TrainConfig(model="bp", hidden=(2,), epochs=2)
    steps = []
    model = train(str(fixtures / "dataset-v1"), config, tmp_path, report=lambda *r: steps.append(r))
    assert [step for step in steps if step[0] == "Backpropagation"] == [("Backpropagation", 2, 2)]
    assert len(model.record["history"]["validation"]) == 2


def test_a_linear_fit_spares_another_runs_checkpoint(location, config, tmp_path):
    (tmp_path / "checkpoint.npz").write_bytes(b"unfinished")
    with pytest.raises(ValueError, match="unfinished network"):
        train(location, replace(config, model="mlr"), tmp_path)
    assert (tmp_path / "checkpoint.npz").read_bytes() == b"unfinished"


def test_a_misplaced_shard_is_refused(location, config, tmp_path):
    copy = shutil.copytree(location, tmp_path / "data")
    shutil.copy(copy / "shard-000002.parquet", copy / "shard-000001.parquet")
    with pytest.raises(ValueError, match="not its own"):
        train(str(copy), config, tmp_path / "run")


@pytest.mark.parametrize("second", ["train", "compare"])
def test_a_folder_takes_one_run_at_a_time(location, config, tmp_path, second):
    refusals = []

    def intrude(stage, done, total):
        if stage == "Backpropagation" and done == 1:
            command = [sys.executable, "-m", "mqshape", second, location, "-o", tmp_path]
            refusals.append(subprocess.run(command, capture_output=True, text=True).stderr)

    model = train(location, config, tmp_path, report=intrude)
    assert "Another run is writing" in refusals[0]
    assert mqshape.load_model(tmp_path).fingerprint == model.fingerprint


def test_a_run_that_fails_at_the_end_leaves_the_earlier_results(
    location, config, tmp_path, monkeypatch
):
    def fail(*_):
        raise OSError("No space left")

    train(location, config, tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    monkeypatch.setattr("mqshape.training.trainer.plot_losses", fail)
    with pytest.raises(OSError, match="No space"):
        train(location, replace(config, seed=1), tmp_path, overwrite=True)
    assert {path: path.read_bytes() for path in before} == before


def test_a_run_that_opened_the_lock_early_still_excludes_the_next(tmp_path):
    fcntl = pytest.importorskip("fcntl")
    with held_folder(tmp_path, "data"):
        early = (tmp_path / ".lock").open()
    with early:
        fcntl.flock(early, fcntl.LOCK_EX)
        with pytest.raises(FileExistsError, match="Another run"), held_folder(tmp_path, "data"):
            pass
