import json
from dataclasses import replace

import numpy as np
import pytest

import mqshape
from mqshape.storage.archive import write_archive

X = np.linspace(0, 1, 12)
Y = np.exp(-30 * (X - 0.4) ** 2)


def test_format_1_predicts_what_it_did_when_stored(fixtures):
    stored = json.loads((fixtures / "expected.json").read_text())["model-v1"]
    found = mqshape.predict_shape(X, Y, model=fixtures / "model-v1.npz")
    assert found == pytest.approx(stored, rel=0.02)
    assert found != mqshape.predict_shape(X, Y)


@pytest.mark.parametrize("damage", ["cut", "flipped", "text", "empty"])
def test_damage_is_reported(fixtures, tmp_path, damage):
    content = bytearray((fixtures / "model-v1.npz").read_bytes())
    half = len(content) // 2
    content[half] ^= 0xFF
    broken = {"cut": content[:half], "flipped": content, "text": b"x,y\n", "empty": b""}[damage]
    (tmp_path / "model.npz").write_bytes(broken)
    with pytest.raises(ValueError, match="damaged"):
        mqshape.load_model(tmp_path / "model.npz")


def test_pickles_are_refused(tmp_path):
    np.savez(tmp_path / "model.npz", header=np.array([{"a": 1}], dtype=object))
    with pytest.raises(ValueError, match="allow_pickle"):
        mqshape.load_model(tmp_path / "model.npz")


def test_newer_formats_and_other_features_are_refused(fixtures, tmp_path):
    write_archive(tmp_path / "newer.npz", "model", 99, {}, {})
    with pytest.raises(ValueError, match="version 99"):
        mqshape.load_model(tmp_path / "newer.npz")
    model = mqshape.load_model(fixtures / "model-v1.npz")
    replace(model, feature_version="fourier-9").save(tmp_path / "other.npz")
    with pytest.raises(ValueError, match="fourier-9"):
        mqshape.load_model(tmp_path / "other.npz")
