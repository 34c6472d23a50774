import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fsspec.implementations.local import LocalFileSystem

import mqshape
from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset
from mqshape.data_gen.job import generate
from mqshape.fourier.first.features import SPECTRUM_WIDTH
from mqshape.models.model import shipped_model

TINY = GenerateConfig(labels=50, functions_per_set=8, sets_per_shard=2, max_nodes=30)


def test_pandas_opens_the_folder(tmp_path):
    generate(TINY, str(tmp_path), workers=1)
    rows = pd.read_parquet(tmp_path)
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert len(rows) == 50
    assert len(rows["curve"][0]) == len(manifest["curve_knots"])
    assert (manifest["format_version"], manifest["seed"], manifest["config"]["labels"]) == (
        2,
        0,
        50,
    )


def test_a_killed_job_resumes_to_the_same_rows(tmp_path):
    settings = tmp_path / "job.toml"
    settings.write_text(
        "[generate]\nlabels = 1200\nfunctions_per_set = 8\nsets_per_shard = 2\nmax_nodes = 30"
    )
    config, killed = replace(TINY, labels=1200), tmp_path / "killed"
    command = ["generate", str(killed), "--config", str(settings), "--workers", "2"]
    job = subprocess.Popen([sys.executable, "-m", "mqshape", *command])
    while job.poll() is None and not any(killed.glob("shard-*")):
        time.sleep(0.005)
    job.kill()
    job.wait()
    assert 0 < len(Dataset(killed).missing_shards(config)) < 75
    (killed / ".partial-left-behind").write_text("half a shard")
    generate(config, str(killed), workers=1)
    generate(config, str(tmp_path / "whole"), workers=1)
    pd.testing.assert_frame_equal(pd.read_parquet(killed), pd.read_parquet(tmp_path / "whole"))
    assert not list(killed.glob(".partial-*"))


def test_resuming_under_another_config_is_refused(tmp_path):
    generate(TINY, str(tmp_path), workers=1)
    with pytest.raises(ValueError, match="seed was 0, now 1"):
        generate(replace(TINY, seed=1), str(tmp_path), workers=1)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("")
    with pytest.raises(ValueError, match="holds other files"):
        generate(TINY, str(tmp_path), workers=1)


def test_format_1_still_opens_and_its_features_are_todays(fixtures, tmp_path):
    stored = Dataset(fixtures / "dataset-v1")
    generate(stored.manifest()["config"], str(tmp_path), workers=1)
    before, now = (
        data.read_shard(0, ["features", "spacing"]) for data in (stored, Dataset(tmp_path))
    )
    np.testing.assert_allclose(before["spacing"], now["spacing"])
    # Logs below -20 are those of rounding errors.
    change = np.abs(np.maximum(before["features"], -20) - np.maximum(now["features"], -20))
    assert change[:, SPECTRUM_WIDTH:].max() < 1e-4
    # A stage that all but interpolates is rounding too, so each feature must hold on most rows.
    assert np.median(change, axis=0).max() < 1e-3


def test_a_damaged_shard_is_named(fixtures, tmp_path):
    shard = shutil.copytree(fixtures / "dataset-v1", tmp_path / "copy") / "shard-000000.parquet"
    shard.write_bytes(shard.read_bytes()[:-100])
    with pytest.raises(ValueError, match=r"shard-000000\.parquet is damaged"):
        Dataset(shard.parent).read_shard(0, ["c"])


def test_format_2_still_opens_and_its_problems_are_todays(fixtures, tmp_path):
    stored = Dataset(fixtures / "dataset-v2")
    generate(stored.manifest()["config"], str(tmp_path), workers=1)
    before, now = (pd.read_parquet(folder) for folder in (stored.location, tmp_path))
    names = ["n", "dim", "layout", "family", "kernel", "noise", "spacing"]
    pd.testing.assert_frame_equal(before[names], now[names])
    change = np.abs(np.stack(before["features"]) - np.stack(now["features"]))
    assert np.median(change, axis=0).max() < 0.02


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 0xFF
    path.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.write_bytes(b""),
        lambda path: path.write_bytes(path.read_bytes()[:-9]),
        flip_a_byte,
        lambda path: shutil.copy(path.with_name("shard-000002.parquet"), path),
    ],
    ids=["empty", "cut", "flipped", "misplaced"],
)
def test_a_damaged_shard_is_made_again(tmp_path, damage):
    generate(TINY, str(tmp_path), workers=1)
    whole = pd.read_parquet(tmp_path)
    damage(tmp_path / "shard-000001.parquet")
    with pytest.warns(mqshape.MqshapeWarning, match="made again: 1."):
        generate(TINY, str(tmp_path), workers=1)
    pd.testing.assert_frame_equal(pd.read_parquet(tmp_path), whole)


def test_every_file_is_synced_before_it_is_renamed(tmp_path, monkeypatch):
    synced, renamed, rename = set(), [], LocalFileSystem.mv

    def mv(files, source, target):
        renamed.append(Path(source).stat().st_ino in synced)
        rename(files, source, target)

    monkeypatch.setattr(os, "fsync", lambda handle: synced.add(os.fstat(handle).st_ino))
    monkeypatch.setattr(LocalFileSystem, "mv", mv)
    generate(TINY, str(tmp_path), workers=1)
    assert renamed == [True] * 5


def test_fsspec_renames_a_local_file_without_copying_it(tmp_path):
    (tmp_path / "before").write_text("rows")
    inode = (tmp_path / "before").stat().st_ino
    LocalFileSystem().mv(str(tmp_path / "before"), str(tmp_path / "after"))
    assert (tmp_path / "after").stat().st_ino == inode


@pytest.mark.filterwarnings("error")
def test_more_labels_grow_a_data_set_into_the_one_made_at_once(tmp_path):
    generate(TINY, str(tmp_path / "grown"), workers=1)
    first = (tmp_path / "grown" / "shard-000000.parquet").stat().st_mtime_ns
    assert mqshape.generate(tmp_path / "grown", labels=90, workers=1) == 90
    generate(replace(TINY, labels=90), str(tmp_path / "whole"), workers=1)
    pd.testing.assert_frame_equal(*(pd.read_parquet(tmp_path / n) for n in ("grown", "whole")))
    assert (tmp_path / "grown" / "shard-000000.parquet").stat().st_mtime_ns == first
    with pytest.raises(ValueError, match="up to number 90"):
        generate(TINY, str(tmp_path / "grown"), workers=1)


def test_a_format_1_data_set_grows_in_its_own_generation(fixtures, tmp_path):
    copy = shutil.copytree(fixtures / "dataset-v1", tmp_path / "copy")
    before, stored = pd.read_parquet(copy), Dataset(copy).manifest()["config"]
    generate(replace(stored, generation=2, labels=stored.labels + 9), str(copy), workers=1)
    after = pd.read_parquet(copy)
    assert (len(after), Dataset(copy).manifest()["feature_version"]) == (
        len(before) + 9,
        "fourier-1",
    )
    np.testing.assert_allclose(after["spacing"][: len(before)], before["spacing"])


def test_a_later_generation_than_the_default_grows_in_its_own(tmp_path):
    generate(replace(TINY, generation=3), str(tmp_path), workers=1)
    generate(replace(TINY, labels=60), str(tmp_path), workers=1)
    assert Dataset(tmp_path).manifest()["feature_version"] == "fourier-3"
    assert len(pd.read_parquet(tmp_path)) == 60


def test_refine_rows_from_two_networks_are_never_mixed(tmp_path, monkeypatch):
    config = replace(TINY, problems="refine")
    generate(config, str(tmp_path), workers=1)
    model = shipped_model()
    retrained = replace(model, weights=model.weights | {"layers.0.bias": np.zeros(3)})
    monkeypatch.setattr("mqshape.data_gen.dataset.shipped_model", lambda name: retrained)
    generate(config, str(tmp_path), workers=1)  # a finished one needs no network
    with pytest.raises(ValueError, match="other default weights"):
        generate(replace(config, labels=60), str(tmp_path), workers=1)
    (tmp_path / "shard-000001.parquet").unlink()
    with pytest.raises(ValueError, match="other default weights"):
        generate(config, str(tmp_path), workers=1)


def test_growth_that_was_a_mistake_can_be_taken_back(tmp_path):
    generate(TINY, str(tmp_path), workers=1)
    Dataset(tmp_path).start_or_resume(replace(TINY, labels=5_000_000))
    generate(TINY, str(tmp_path), workers=1)
    assert Dataset(tmp_path).manifest()["config"].labels == len(pd.read_parquet(tmp_path)) == 50
