"""A data set in memory: standardised, in half precision, and split by node set."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mqshape.configs.schema import GenerateConfig
from mqshape.configs.tasks import SHAPE_LABELS
from mqshape.data_gen.dataset import Dataset, shard_count, shard_rows
from mqshape.data_gen.labelling import Columns
from mqshape.fourier.frequencies import FREQUENCY_FEATURES
from mqshape.models.model import FEATURE_COUNTS
from mqshape.rbf.geometry import spread_indices
from mqshape.search.evidence import EVIDENCE_FEATURES, FIRST_EVIDENCE

VALIDATION_SHARE = 0.1
SCALING_SHARDS = 12
# A failed solve is bad enough at this log regret; its full size would swamp the gradient.
WORST_LOG_REGRET = 12.0
MEND = "Run mqshape generate on it again to mend it."


@dataclass(frozen=True)
class Examples:
    """All but the labels."""

    features: np.ndarray
    node_set: np.ndarray
    knots: np.ndarray
    training_rows: np.ndarray
    validation_rows: np.ndarray
    scaling: dict[str, np.ndarray]
    feature_version: str
    source: GenerateConfig
    coverage: dict[str, Any]


@dataclass(frozen=True)
class TrainingData(Examples):
    """`target - offset` is the label as log(c / h), the axis of `knots` and `log_regret`."""

    target: np.ndarray
    offset: np.ndarray
    log_regret: np.ndarray
    noise: np.ndarray

    def subset(self, rows: int, seed: int) -> "TrainingData":
        """About `rows` of the training rows, split afresh; the validation rows stay unseen."""
        needed = np.searchsorted(self.node_set[self.training_rows], self.node_set[0] + 4)
        kept = self.training_rows[: max(rows, int(needed))]
        if self.node_set[kept[0]] == self.node_set[kept[-1]]:
            raise ValueError("Tuning needs at least three node sets; generate more labels.")
        training, validation = split_by_node_set(self.node_set[kept], seed)
        return replace(self, training_rows=kept[training], validation_rows=kept[validation])


def split_by_node_set(node_set: np.ndarray, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Training and validation rows, 9:1, with no node set on both sides."""
    sets = np.unique(node_set)
    if len(sets) < 2:
        raise ValueError("Training needs at least two node sets; generate more labels.")
    held_out = np.random.default_rng(seed).permutation(sets)
    held = np.isin(node_set, held_out[: max(1, round(VALIDATION_SHARE * len(sets)))])
    return np.flatnonzero(~held), np.flatnonzero(held)


def load_training_data(location: str, seed: int, max_labels: int) -> TrainingData:
    version = Dataset(location).manifest()["feature_version"]

    def labels_of(shard: Columns) -> Columns:
        position = np.log(shard["c"] / shard["spacing"]).astype(np.float32)
        offset = np.broadcast_to(_offset(version, shard), len(position)).astype(np.float32)
        regret = np.log(shard["curve"] / shard["error"][:, None]).clip(0, WORST_LOG_REGRET)
        return {
            "target": position + offset,
            "offset": offset,
            "log_regret": regret.astype(np.float16),
            "noise": shard["noise"],
        }

    read, labels = read_examples(location, seed, max_labels, list(SHAPE_LABELS), labels_of)
    known = labels["target"][read.training_rows]
    sizes = np.array([known.mean(), known.std() + 1e-6, known.min(), known.max()])
    read.scaling["target_scaling"] = sizes
    fields: dict[str, Any] = vars(read) | labels
    return TrainingData(**fields)


def read_examples(
    location: str,
    seed: int,
    max_labels: int,
    names: list[str],
    labels_of: Callable[[Columns], Columns],
) -> tuple[Examples, Columns]:
    """The first shards, up to about `max_labels` rows; and the labels made of their `names`."""
    dataset = Dataset(location)
    manifest = dataset.manifest()
    config, version, knots = (manifest[key] for key in ("config", "feature_version", "curve_knots"))
    if version not in FEATURE_COUNTS:
        raise ValueError(f"{location} has unknown feature version '{version}'. Upgrade mqshape.")
    shards = min(shard_count(config), max(1, max_labels // shard_rows(config, 0)))
    if (missing := dataset.missing_shards(config)) and missing[0] < shards:
        raise ValueError(
            f"{location} is unfinished: {len(missing)} of {shard_count(config)} shards are "
            "missing. Run the same mqshape generate command again to finish it."
        )
    ends = np.cumsum([shard_rows(config, index) for index in range(shards)])
    mean, scale = _feature_scaling(dataset, shards)
    columns: Columns = {}
    extremes, layouts = [], set()
    for index, end in enumerate(ends):
        shard = _read(dataset, index, ["features", "node_set", "dim", "n", *names])
        rows = slice(end - shard_rows(config, index), end)
        first = index * config.sets_per_shard
        if len(shard["n"]) != rows.stop - rows.start or shard["node_set"][0] != first:
            raise ValueError(f"Shard {index} of {location} is short, or not its own. {MEND}")
        features = ((shard["features"] - mean) / scale).astype(np.float16)
        parts = {"features": features, "node_set": shard["node_set"], **labels_of(shard)}
        for name, part in parts.items():
            if not index:
                columns[name] = np.empty((ends[-1], *part.shape[1:]), part.dtype)
            columns[name][rows] = part
        extremes.append([shard["features"].min(0), shard["features"].max(0)])
        layouts |= set(zip(shard["dim"].tolist(), shard["n"].tolist(), strict=True))

    features, node_set = columns.pop("features"), columns.pop("node_set")
    scaling = {
        "feature_mean": mean,
        "feature_scale": scale,
        "feature_range": np.stack([np.min(extremes, (0, 1)), np.max(extremes, (0, 1))]),
    }
    coverage = {
        "labels": len(features),
        "dimensions": sorted({dim for dim, _ in layouts}),
        "kernels": config.kernels,
        "nodes": [min(n for _, n in layouts), max(n for _, n in layouts)],
    }
    split = split_by_node_set(node_set, seed)
    return Examples(features, node_set, knots, *split, scaling, version, config, coverage), columns


def _read(dataset: Dataset, index: int, names: list[str]) -> dict[str, np.ndarray]:
    try:
        return dataset.read_shard(index, names)
    except ValueError as error:
        raise ValueError(f"Shard {index} of {dataset.location} is damaged. {MEND}") from error


def _offset(version: str, shard: dict[str, np.ndarray]) -> np.ndarray | float:
    if version == FREQUENCY_FEATURES:
        return np.log(shard["spacing"])  # frequencies say nothing of h, so the target is log c
    if version in (EVIDENCE_FEATURES, FIRST_EVIDENCE):
        return -shard["features"][:, 0]  # the target is the step from the first prediction
    return 0.0


def _feature_scaling(dataset: Dataset, shards: int) -> tuple[np.ndarray, np.ndarray]:
    picked = spread_indices(shards, SCALING_SHARDS)
    sample = np.vstack([_read(dataset, int(i), ["features"])["features"][::4] for i in picked])
    mean, spread = sample.mean(0, dtype=float), sample.std(0, dtype=float)
    return mean.astype(np.float32), (spread + 0.01).astype(np.float32)
