"""A data set on disk: Parquet shards and a manifest, at any path that fsspec opens."""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from typing import Any

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from fsspec.implementations.local import LocalFileSystem

from mqshape.configs.loading import override
from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.labelling import Columns, curve_knots
from mqshape.models.model import shipped_model
from mqshape.storage.archive import reporting_damage
from mqshape.storage.atomic import reporting_no_room, sync_file

FORMAT_VERSION = 2
# pandas skips names that start with "_" or ".", so it can open the whole folder.
MANIFEST, SCRATCH_PREFIX = "_manifest.json", ".partial-"
MAX_SHARDS = 1_000_000  # six digits keep the names in order, and a listing in memory
COLUMNS = ("node_set", "dim", "n", "layout", "family", "features")


def shard_count(config: GenerateConfig) -> int:
    return -(-config.labels // (config.functions_per_set * config.sets_per_shard))


def shard_rows(config: GenerateConfig, index: int) -> int:
    full = config.functions_per_set * config.sets_per_shard
    return min(full, config.labels - index * full)


def feature_source(config: GenerateConfig) -> str | None:
    """The fingerprint of the network that the features depend on, if they depend on one."""
    return config.task.built_on and shipped_model(config.task.built_on).fingerprint


class Dataset:
    """A shard exists under its final name only once it is whole, so the files are the progress."""

    def __init__(self, location: str) -> None:
        self.location = str(location)
        try:
            self._files, self._root = fsspec.core.url_to_fs(self.location)
        except (ImportError, ValueError) as error:
            raise ValueError(
                f"fsspec cannot open {location} ({error}). Check the URL, and install the "
                "package that its protocol needs."
            ) from error

    @property
    def url(self) -> str:
        """A location that means the same in another working directory."""
        return self._root if isinstance(self._files, LocalFileSystem) else self.location

    @property
    def exists(self) -> bool:
        return self._has(MANIFEST)

    def start_or_resume(self, config: GenerateConfig) -> GenerateConfig:
        """Make room for `config.labels` rows; return the config that the shards must follow."""
        if shard_count(config) > MAX_SHARDS:
            raise ValueError(
                f"A data set holds at most {MAX_SHARDS:,} shards, and this one needs "
                f"{shard_count(config):,}. Raise generate.sets_per_shard, or ask for fewer labels."
            )
        if self._files.isfile(self._root):
            raise ValueError(f"{self.location} is a file; give a folder for the data set.")
        with reporting_no_room(self.location):
            self._files.makedirs(self._root, exist_ok=True)
        names, source = self._names(), feature_source(config)
        if MANIFEST in names:
            manifest = self.manifest()
            stored = manifest["config"]
            # A data set stays in the generation that started it.
            with suppress(ValueError):
                config = replace(config, generation=stored.generation)
            self._check_same(manifest, replace(config, labels=stored.labels))
            if config.labels == stored.labels:
                return config
            if config.labels > stored.labels:
                self.check_features(manifest, config)
            elif config.labels < (reached := self._labels_reached(stored)):
                raise ValueError(
                    f"{self.location} already has labels up to number {reached:,}, and asking for "
                    f"{config.labels:,} would lose some. Ask for that many or more."
                )
            source = manifest.get("feature_source")
        elif any(not name.startswith(".") for name in names):
            raise ValueError(
                f"{self.location} holds other files and no {MANIFEST}; choose an empty one."
            )
        elif config.task.built_on and not config.widened:
            raise ValueError(f"New {config.problems} problems need generate.generation = 2.")
        manifest = {
            "format": "mqshape-dataset",
            "format_version": FORMAT_VERSION,
            "feature_version": config.feature_version,
            "feature_source": source,
            "seed": config.seed,
            "shards": shard_count(config),
            "config": asdict(config),
            "curve_knots": curve_knots(config).tolist(),
        }
        with self._staged(MANIFEST, json.dumps(manifest, indent=1).encode()) as scratch:
            self._files.mv(scratch, f"{self._root}/{MANIFEST}")
        return config

    def check_writable(self, config: GenerateConfig) -> None:
        """Make sure that a worker sees the data set that its job started."""
        if not self.exists:
            raise ValueError(
                f"A worker finds no {MANIFEST} in {self.location}: it was removed, or the "
                "workers do not share that location. Use a shared folder or an object store, or "
                "run locally with --workers 1."
            )
        manifest = self.manifest()
        self._check_same(manifest, config)
        self.check_features(manifest, config)

    def check_features(self, manifest: dict[str, Any], config: GenerateConfig) -> None:
        """Make sure that new rows would be described as the stored ones are."""
        if manifest.get("feature_source") != feature_source(config):
            raise ValueError(
                f"The features in {self.location} come from other default weights than this "
                "mqshape has, so no rows can be added. Finish it with the mqshape that started "
                "it, or choose a new folder."
            )

    def manifest(self) -> dict[str, Any]:
        path = f"{self._root}/{MANIFEST}"
        if not self.exists:
            raise ValueError(
                f"{self.location} is not a data set (no {MANIFEST}); run mqshape generate."
            )
        with reporting_damage(path, "manifest"):
            manifest = json.loads(self._files.cat_file(path))
            newer = manifest["format_version"] > FORMAT_VERSION
            if not newer:
                # Format 1 knew only the first generation of problems.
                manifest["config"] = override(GenerateConfig(generation=1), manifest["config"])
                manifest["curve_knots"] = np.array(manifest["curve_knots"], dtype=float)
                manifest["feature_version"] = str(manifest["feature_version"])
        if newer:
            raise ValueError(
                f"{self.location} has data set format version {manifest['format_version']}, and "
                f"this mqshape reads up to version {FORMAT_VERSION}. Upgrade mqshape."
            )
        return manifest

    def missing_shards(self, config: GenerateConfig) -> list[int]:
        matches = (re.fullmatch(r"shard-(\d+)\.parquet", name) for name in self._names())
        present = {int(match[1]) for match in matches if match}
        return [index for index in range(shard_count(config)) if index not in present]

    def stored_rows(self, config: GenerateConfig, index: int) -> int:
        """The rows of a shard that reads back whole; 0 if it is absent, damaged or misplaced."""
        try:
            node_set = self.read_shard(index, [*COLUMNS, *config.task.labels])["node_set"]
        except ValueError:
            return 0
        own = index * config.sets_per_shard + np.arange(len(node_set)) // config.functions_per_set
        return len(own) if np.array_equal(node_set, own) else 0

    def has_shard(self, config: GenerateConfig, index: int) -> bool:
        whole = shard_rows(config, index)
        return self._has(_shard_name(index)) and self.stored_rows(config, index) == whole

    def write_shard(self, config: GenerateConfig, index: int, columns: Columns) -> None:
        """Store a shard, safely even if this task has outlived its job and another has begun."""
        table = pa.table(
            {
                name: pa.FixedSizeListArray.from_arrays(column.ravel(), column.shape[1])
                if column.ndim == 2
                else pa.array(column)
                for name, column in columns.items()
            }
        )
        buffer = pa.BufferOutputStream()
        pq.write_table(
            table, buffer, use_dictionary=["layout", "family", "kernel"], write_page_checksum=True
        )
        try:
            with self._staged(_shard_name(index), buffer.getvalue().to_pybytes()) as scratch:
                # Checked after staging: if the folder is replaced later, the scratch file goes too.
                self.check_writable(config)
                if not self.has_shard(config, index):
                    self._files.mv(scratch, f"{self._root}/{_shard_name(index)}")
        except FileNotFoundError:
            # A job that finished meanwhile has swept the scratch file away, and needs no help.
            if not self.has_shard(config, index):
                raise

    def read_shard(self, index: int, names: list[str]) -> Columns:
        path = f"{self._root}/{_shard_name(index)}"
        with reporting_damage(path, "shard"), self._files.open(path, "rb") as file:
            table = pq.ParquetFile(file, page_checksum_verification=True).read(names)
            columns = {name: table[name].combine_chunks() for name in names}
            return {
                name: column.flatten().to_numpy().reshape(len(column), -1)
                if pa.types.is_nested(column.type)
                else column.to_numpy(zero_copy_only=False)
                for name, column in columns.items()
            }

    def remove_scratch(self) -> None:
        """Delete what killed writers left half written."""
        for name in self._names():
            if name.startswith(SCRATCH_PREFIX):
                self._discard(f"{self._root}/{name}")

    def _labels_reached(self, config: GenerateConfig) -> int:
        present = set(range(shard_count(config))).difference(self.missing_shards(config))
        last = max(present, default=0)
        return last * config.functions_per_set * config.sets_per_shard + self.stored_rows(
            config, last
        )

    def _check_same(self, manifest: dict[str, Any], config: GenerateConfig) -> None:
        before = asdict(manifest["config"]) | {"feature_version": manifest["feature_version"]}
        now = asdict(config) | {"feature_version": config.feature_version}
        changes = [
            f"{key} was {before[key]}, now {now[key]}" for key in now if before[key] != now[key]
        ]
        if changes:
            raise ValueError(
                f"{self.location} was started under a different config ({'; '.join(changes)}). "
                "Give no config to resume it with its own, or choose a new folder."
            )

    def _has(self, name: str) -> bool:
        self._files.invalidate_cache()
        return self._files.exists(f"{self._root}/{name}")

    def _names(self) -> list[str]:
        self._files.invalidate_cache()
        try:
            paths = [path.strip("/") for path in self._files.ls(self._root, detail=False)]
        except FileNotFoundError:  # an object store has no empty folders
            return []
        # Some object stores list a marker for the folder itself.
        return [path.rsplit("/", 1)[-1] for path in paths if path != self._root.strip("/")]

    @contextmanager
    def _staged(self, name: str, content: bytes) -> Iterator[str]:
        """A whole scratch file, to be renamed to `name` inside the block or else deleted."""
        scratch = f"{self._root}/{SCRATCH_PREFIX}{uuid.uuid4().hex}"
        try:
            with reporting_no_room(f"{self.location.rstrip('/')}/{name}"):
                self._files.pipe_file(scratch, content)
                if isinstance(self._files, LocalFileSystem):
                    sync_file(scratch)
                yield scratch
        finally:
            self._discard(scratch)

    def _discard(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._files.rm(path)


def _shard_name(index: int) -> str:
    return f"shard-{index:06d}.parquet"
