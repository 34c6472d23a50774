import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import torch

import mqshape
from mqshape.training.bands import BandObjective, load_band_data

TINY = {
    "generate": {"labels": 640, "functions_per_set": 16, "sets_per_shard": 10, "max_nodes": 40},
    "train": {"hidden": [8], "epochs": 2, "particles": 4, "swarm_iterations": 2},
    "compare": {"seeds": 1},
}


def changed(**keys):
    return TINY | {"generate": TINY["generate"] | keys}


def test_the_three_steps_run_from_python_and_report(tmp_path, capsys):
    heard = {}

    def progress(stage, done, total):
        heard[stage] = done, total

    data, x = tmp_path / "data", np.linspace(0, 1, 20)
    assert mqshape.generate(data, TINY, workers=1, progress=progress) == 640
    model = mqshape.train(data, tmp_path / "run", TINY, epochs=np.int64(3), progress=progress)
    table = mqshape.compare(data, tmp_path / "comparison", TINY, progress=progress)
    assert (heard["Labels"], heard["Models"]) == ((640, 640), (6, 6))
    assert len(model.record["history"]["validation"]) == 3
    stored = mqshape.predict_shape(x, np.exp(x), model=tmp_path / "run")
    assert stored == mqshape.predict_shape(x, np.exp(x), model=model)
    pd.testing.assert_frame_equal(table, pd.read_csv(tmp_path / "comparison" / "comparison.csv"))
    assert capsys.readouterr() == ("", "")


def test_workers_do_not_run_the_callers_script_again(tmp_path):
    script = f"import mqshape\nprint(mqshape.generate('data', {TINY!r}, workers=2))"
    (tmp_path / "job.py").write_text(script)
    assert subprocess.check_output([sys.executable, "job.py"], cwd=tmp_path, text=True) == "640\n"


def test_paper_data_is_trained_with_the_papers_settings(tmp_path):
    config = {"preset": "paper", "generate": {"labels": 200, "functions_per_set": 50}}
    mqshape.generate(tmp_path / "data", config)
    model = mqshape.train(tmp_path / "data", tmp_path / "run", model="bp", epochs=1)
    assert (model.architecture, model.record["config"]["train"]["loss"]) == ("dense-relu", "mse")


def test_a_model_knows_its_kernels(tmp_path):
    mqshape.generate(tmp_path / "data", changed(kernel_shares=[0, 0, 0, 1]), workers=1)
    model, x = mqshape.train(tmp_path / "data", tmp_path / "run", TINY), np.linspace(0, 1, 20)
    assert mqshape.select_shape(x, x**2, "network", kernel="gaussian", model=model).evaluations == 0
    with pytest.warns(mqshape.MqshapeWarning, match="not trained for the multiquadric"):
        mqshape.predict_shape(x, x**2, model=model)


def test_a_smoothing_network_learns_to_tell_noise(tmp_path):
    config = changed(problems="smoothing", labels=4000, noisy_share=0.5, min_nodes=30, probes=32)
    config["train"] = {"model": "bp", "hidden": [32], "epochs": 12, "batch_size": 64}
    mqshape.generate(tmp_path / "data", config, workers=1)
    scores = mqshape.train(tmp_path / "data", tmp_path / "run", config).record["scores"]
    assert scores["clean_called_noisy"] + scores["noisy_called_clean"] < 0.7  # guessing gives 1
    with pytest.raises(ValueError, match="cannot predict c alone"):
        mqshape.predict_shape(range(9), range(9), model=tmp_path / "run")
    with pytest.raises(ValueError, match="train pso-bp or bp"):
        mqshape.train(tmp_path / "data", tmp_path / "other", model="svr")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"workers": 0}, "from 1 to 1024"),
        ({"progress": "yes"}, "progress must be"),
        ({"config": 3}, "neither a preset"),
        ({"config": {"generate": {"lables": 5}}}, "Did you mean 'labels'"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(ValueError, match=message):
        mqshape.generate(tmp_path / "data", **options)
    assert not list(tmp_path.iterdir())


def test_parquet_and_generating_need_no_torch(tmp_path):
    pd.DataFrame({"x": np.arange(9.0), "y": np.arange(9.0) ** 2}).to_parquet(tmp_path / "t.parquet")
    script = """
import sys
from mqshape import extras
absent = {"torch", "sklearn"}
extras.find_spec = lambda name: None if name in absent else name
from mqshape.cli.app import app
app(["predict", "t.parquet"], standalone_mode=False)
app(["generate", "data", "--labels", "4"], standalone_mode=False)
assert not absent & set(sys.modules)
absent.add("pyarrow")
app(["predict", "t.parquet"])
"""
    ended = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True)
    assert b"holds 4 labels" in ended.stdout
    assert b"mqshape[parquet]" in ended.stderr


@pytest.mark.parametrize(
    ("output", "message"), [("data/run", "only its shards"), ("s3://b", "URL")]
)
def test_an_unfit_output_is_refused(tmp_path, monkeypatch, output, message):
    monkeypatch.chdir(tmp_path)
    mqshape.generate("data", TINY, workers=1)
    with pytest.raises(ValueError, match=message):
        mqshape.train("data", output, TINY)


def band_loss(folder, outputs):
    data = load_band_data(str(folder), 0, len(outputs))
    objective = BandObjective(data, "regret", torch.device("cpu"))
    by_fit = torch.from_numpy(outputs).reshape(len(data.labels), -1, 2)
    return objective.loss(by_fit, objective.batch(torch.arange(len(data.labels)))).item()


def test_a_band_network_learns_from_whole_fits(tmp_path):
    config = {
        "preset": "bands",
        "generate": {"max_nodes": 30, "dimension_shares": [1], "functions_per_set": 32},
        "train": {"hidden": [16], "batch_size": 4, "particles": 4, "swarm_iterations": 2},
    }
    config["generate"]["sets_per_shard"] = 20
    mqshape.generate(tmp_path / "data", config, labels=32 * 60 + 5, workers=2)
    rows = pd.read_parquet(tmp_path / "data")
    assert (rows.reading_error != rows.surface_error).any()
    assert 0.6 < (rows.surface_error < 1.96 * rows.surface_std).mean() < 1
    model = mqshape.train(tmp_path / "data", tmp_path / "run", config, epochs=8)
    # The six fits that were held out are too few to tell learning from luck.
    mqshape.generate(tmp_path / "unseen", config, labels=32 * 60, seed=7, workers=2)
    features = np.stack(pd.read_parquet(tmp_path / "unseen").features)
    begun = mqshape.train(tmp_path / "data", tmp_path / "begun", config, epochs=1)
    formula, after_one, after_eight = (
        band_loss(tmp_path / "unseen", outputs)
        for outputs in (np.zeros((len(features), 2)), begun(features), model(features))
    )
    assert after_eight < after_one < formula
    # The formula's score, worked out again from the rows of the fits that were held out.
    held = np.random.default_rng(0).permutation(60)[:6]
    rows, ratios = rows[rows.node_set.isin(held) & (rows.usual > 0)], []
    for _, fit in rows.groupby("node_set"):
        miss = fit.reading_error
        own, even = (
            np.mean(band + 20 * np.maximum(miss - band, 0))
            for band in (1.96 * np.hypot(fit.surface_std, fit.noise_std), miss.quantile(0.95))
        )
        ratios.append(np.log(own / even))
    assert model.record["scores"]["formula_score"] == pytest.approx(np.exp(np.mean(ratios)), 0.02)
    with pytest.raises(ValueError, match="cannot predict c"):
        mqshape.predict_shape([0, 1, 2, 3, 5], [1, 4, 2, 0, 1], model=tmp_path / "run")
    with pytest.raises(ValueError, match="several outputs"):
        mqshape.train(tmp_path / "data", tmp_path / "other", config, model="svr")


def test_a_stencil_network_learns_what_a_guess_misses(tmp_path):
    config = changed(
        problems="stencils", labels=1280, functions_per_set=16, dimension_shares=[1, 1]
    )
    config["train"] = {"model": "bp", "hidden": [32], "epochs": 25, "batch_size": 64}
    mqshape.generate(tmp_path / "data", config, workers=1)
    scores = mqshape.train(tmp_path / "data", tmp_path / "run", config).record["scores"]
    assert 1 < scores["regret"] < 1.1 * scores["rule_regret"]
