"""A data set on disk: Parquet shards and a manifest, at any path that fsspec opens."""

import json
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from fsspec.implementations.local import LocalFileSystem

from mqshape.configs.loading import override
from mqshape.configs.schema import GenerateConfig
from mqshape.data_gen.error_table import CURVE_KNOTS
from mqshape.data_gen.labelling import Columns
from mqshape.data_gen.problems import FEATURE_VERSIONS
from mqshape.storage.archive import reporting_damage

FORMAT_VERSION = 1
# pandas skips names that start with "_" or ".", so it can open the whole folder.
MANIFEST, SCRATCH_PREFIX = "_manifest.json", ".partial-"
MAX_SHARDS = 1_000_000  # six digits keep the names in order, and a listing in memory


def shard_count(config: GenerateConfig) -> int:
    return -(-config.labels // (config.functions_per_set * config.sets_per_shard))


def shard_rows(config: GenerateConfig, index: int) -> int:
    full = config.functions_per_set * config.sets_per_shard
    return min(full, config.labels - index * full)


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

    def start_or_resume(self, config: GenerateConfig) -> None:
        if shard_count(config) > MAX_SHARDS:
            raise ValueError(
                f"A data set holds at most {MAX_SHARDS:,} shards, and this one needs "
                f"{shard_count(config):,}. Raise generate.sets_per_shard, or ask for fewer labels."
            )
        if self._files.isfile(self._root):
            raise ValueError(f"{self.location} is a file; give a folder for the data set.")
        self._files.makedirs(self._root, exist_ok=True)
        names = self._names()
        if MANIFEST in names:
            self._check_same(config)
        elif any(not name.startswith(".") for name in names):
            raise ValueError(
                f"{self.location} holds other files and no {MANIFEST}; choose an empty one."
            )
        else:
            manifest = {
                "format": "mqshape-dataset",
                "format_version": FORMAT_VERSION,
                "feature_version": FEATURE_VERSIONS[config.problems],
                "seed": config.seed,
                "shards": shard_count(config),
                "config": asdict(config),
                "curve_knots": CURVE_KNOTS.tolist(),
            }
            with self._staged(json.dumps(manifest, indent=1).encode()) as scratch:
                self._files.mv(scratch, f"{self._root}/{MANIFEST}")

    def check_writable(self, config: GenerateConfig) -> None:
        """Make sure that a worker sees the data set that its job started."""
        if not self._has(MANIFEST):
            raise ValueError(
                f"A worker finds no {MANIFEST} in {self.location}: it was removed, or the "
                "workers do not share that location. Use a shared folder or an object store, or "
                "run locally with --workers 1."
            )
        self._check_same(config)

    def manifest(self) -> dict[str, Any]:
        path = f"{self._root}/{MANIFEST}"
        if not self._has(MANIFEST):
            raise ValueError(
                f"{self.location} is not a data set (no {MANIFEST}); run mqshape generate."
            )
        with reporting_damage(path, "manifest"):
            manifest = json.loads(self._files.cat_file(path))
            newer = manifest["format_version"] > FORMAT_VERSION
            if not newer:
                manifest["config"] = override(GenerateConfig(), manifest["config"])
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

    def has_shard(self, index: int) -> bool:
        return self._has(_shard_name(index))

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
        pq.write_table(table, buffer, use_dictionary=["layout", "family"], write_page_checksum=True)
        try:
            with self._staged(buffer.getvalue().to_pybytes()) as scratch:
                # Checked after staging: if the folder is replaced later, the scratch file goes too.
                self.check_writable(config)
                if not self.has_shard(index):
                    self._files.mv(scratch, f"{self._root}/{_shard_name(index)}")
        except FileNotFoundError:
            # A job that finished meanwhile has swept the scratch file away, and needs no help.
            if not self.has_shard(index):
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

    def _check_same(self, config: GenerateConfig) -> None:
        manifest = self.manifest()
        before = asdict(manifest["config"]) | {"feature_version": manifest["feature_version"]}
        now = asdict(config) | {"feature_version": FEATURE_VERSIONS[config.problems]}
        changes = [
            f"{key} was {before[key]}, now {now[key]}" for key in now if before[key] != now[key]
        ]
        if changes:
            raise ValueError(
                f"{self.location} was started under a different config ({'; '.join(changes)}). "
                "Resume it with the same config, or choose a new folder."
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
    def _staged(self, content: bytes) -> Iterator[str]:
        """A whole scratch file, to be renamed inside the block or else deleted."""
        scratch = f"{self._root}/{SCRATCH_PREFIX}{uuid.uuid4().hex}"
        try:
            self._files.pipe_file(scratch, content)
            yield scratch
        finally:
            self._discard(scratch)

    def _discard(self, path: str) -> None:
        with suppress(FileNotFoundError):
            self._files.rm(path)


def _shard_name(index: int) -> str:
    return f"shard-{index:06d}.parquet"
