import json
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.dataset import Dataset
from mqshape.data_gen.job import generate
from mqshape.fourier.features import SPECTRUM_WIDTH

TINY = GenerateConfig(labels=50, functions_per_set=8, sets_per_shard=2, max_nodes=30)


def test_pandas_opens_the_folder(tmp_path):
    generate(TINY, str(tmp_path), workers=1)
    rows = pd.read_parquet(tmp_path)
    manifest = json.loads((tmp_path / "_manifest.json").read_text())
    assert len(rows) == 50
    assert len(rows["curve"][0]) == len(manifest["curve_knots"])
    assert (manifest["format_version"], manifest["seed"], manifest["config"]["labels"]) == (
        1,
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
