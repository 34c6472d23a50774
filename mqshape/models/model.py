"""A trained model, and the file that holds it."""

import hashlib
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import as_file, files
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import Any

import numpy as np

from mqshape.caching import cached_property
from mqshape.fourier.features import (
    FEATURE_COUNT,
    FOURIER_FEATURES,
    SECOND_FEATURES,
    SMOOTHING_FEATURES,
)
from mqshape.fourier.first import features as first
from mqshape.fourier.frequencies import FREQUENCY_FEATURES, MAX_TONES
from mqshape.fourier.lengths import LENGTH_FEATURE_COUNT, LENGTH_FEATURES
from mqshape.fourier.patch_features import PATCH_FEATURE_COUNT, PATCH_FEATURES
from mqshape.models.band_outputs import (
    BAND_FEATURE_COUNT,
    BAND_FEATURES,
    BAND_OUTPUT_COUNT,
    FIRST_BAND_FEATURE_COUNT,
    FIRST_BAND_FEATURES,
)
from mqshape.models.forward import FORWARD
from mqshape.models.smoothing_grid import OUTPUT_COUNT
from mqshape.models.stencil_outputs import (
    STENCIL_FEATURE_COUNT,
    STENCIL_FEATURES,
    STENCIL_OUTPUT_COUNT,
)
from mqshape.search.evidence import (
    EVIDENCE_COUNT,
    EVIDENCE_FEATURES,
    FIRST_EVIDENCE,
    FIRST_EVIDENCE_COUNT,
)
from mqshape.storage.archive import read_archive, reporting_damage, write_archive
from mqshape.storage.atomic import PathLike

FORMAT_VERSION = 1
MODEL_FILE = "model.npz"
FEATURE_COUNTS = {
    FOURIER_FEATURES: FEATURE_COUNT,
    SECOND_FEATURES: FEATURE_COUNT,
    SMOOTHING_FEATURES: FEATURE_COUNT,
    first.FIRST_FEATURES: first.FEATURE_COUNT,
    FIRST_EVIDENCE: FIRST_EVIDENCE_COUNT,
    FREQUENCY_FEATURES: MAX_TONES,
    PATCH_FEATURES: PATCH_FEATURE_COUNT,
    EVIDENCE_FEATURES: EVIDENCE_COUNT,
    BAND_FEATURES: BAND_FEATURE_COUNT,
    FIRST_BAND_FEATURES: FIRST_BAND_FEATURE_COUNT,
    STENCIL_FEATURES: STENCIL_FEATURE_COUNT,
    LENGTH_FEATURES: LENGTH_FEATURE_COUNT,
}
OUTPUT_COUNTS = {
    SMOOTHING_FEATURES: OUTPUT_COUNT,
    BAND_FEATURES: BAND_OUTPUT_COUNT,
    FIRST_BAND_FEATURES: BAND_OUTPUT_COUNT,
    STENCIL_FEATURES: STENCIL_OUTPUT_COUNT,
}  # others have 1


@dataclass(frozen=True)
class ShapeModel:
    """Maps features to log(c / h); the paper's frequencies to log c; evidence to a step in log c.

    Others have several outputs: see `smoothing_grid`, `band_outputs` and `stencil_outputs`.
    `record` holds the config, seed and scores of its training, and the data that it covers.
    """

    architecture: str
    feature_version: str
    weights: dict[str, np.ndarray] = field(repr=False)
    record: dict[str, Any] = field(default_factory=dict, repr=False)

    def __call__(self, features: np.ndarray) -> np.ndarray:
        weights = self.weights
        # A network extrapolates wildly, so it sees nothing beyond what it was trained on.
        least, most = weights["feature_range"]
        inputs = np.minimum(np.maximum(features, least), most) - weights["feature_mean"]
        return self.from_standardised(inputs / weights["feature_scale"])

    def from_standardised(self, inputs: np.ndarray) -> np.ndarray:
        forward, starts = FORWARD[self.architecture], range(0, len(inputs), 2048)
        outputs = np.concatenate([forward(self.weights, inputs[i : i + 2048]) for i in starts])
        if outputs.ndim > 1:
            return outputs.astype(float)
        mean, scale, least, most = self.weights["target_scaling"]
        return np.minimum(np.maximum(mean + scale * outputs, least), most).astype(float)

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256()
        for name in sorted(self.weights):
            digest.update(self.weights[name].tobytes())
        return digest.hexdigest()[:16]

    def save(self, path: PathLike, overwrite: bool = False) -> None:
        header = {"architecture": self.architecture, "feature_version": self.feature_version}
        write_archive(path, "model", FORMAT_VERSION, self.record | header, self.weights, overwrite)


def load_model(path: PathLike) -> ShapeModel:
    """Read a model written by `mqshape train`, to pass as `model=` without reading it each time.

    `path` is the model's file, or the folder that holds it.
    """
    if Path(path).is_dir():
        path = Path(path) / MODEL_FILE
    header, weights = read_archive(path, "model", FORMAT_VERSION)
    with reporting_damage(path, "model"):
        model = ShapeModel(header["architecture"], str(header["feature_version"]), weights, header)
    if model.feature_version not in FEATURE_COUNTS:
        raise ValueError(
            f"{path} was trained on feature version '{model.feature_version}', and this mqshape "
            f"makes {', '.join(FEATURE_COUNTS)}. Upgrade mqshape, or train the model again."
        )
    with reporting_damage(path, "model"):
        if not all(np.isfinite(array).all() for array in weights.values()):
            raise ValueError("some weights are not finite")
        trial = model(np.zeros((1, FEATURE_COUNTS[model.feature_version]), dtype=np.float32))
        outputs = OUTPUT_COUNTS.get(model.feature_version, 1)
        if trial.size != outputs or not np.isfinite(trial).all() or not header["dimensions"]:
            raise ValueError("it does not predict one finite number")
    return model


def shipped_file(name: str) -> Traversable:
    return files("mqshape.models") / "weights" / f"{name}.npz"


@cache
def shipped_model(name: str = "default") -> ShapeModel:
    with as_file(shipped_file(name)) as path:
        return load_model(path)
