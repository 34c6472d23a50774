"""The container of models, checkpoints and interpolants: NumPy arrays and a JSON header."""

import json
import tokenize
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from mqshape.storage.atomic import PathLike, atomic_path

Header = dict[str, Any]
Arrays = dict[str, np.ndarray]


def write_archive(
    path: PathLike,
    content: str,
    version: int,
    header: Mapping[str, Any],
    arrays: Mapping[str, np.ndarray],
    overwrite: bool = False,
) -> None:
    """Write an .npz file whose `header` member says what it holds and in which format version."""
    text = json.dumps({"format": f"mqshape-{content}", "format_version": version, **header})
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    with atomic_path(path, overwrite) as scratch, scratch.open("wb") as file:
        np.savez(file, **members)


def is_archive(path: PathLike) -> bool:
    """By its first member's name, which is there even if the file has been cut short."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        start = file.read(40)
    return start.startswith(b"PK") and start.endswith(b"header.npy")


def read_archive(path: PathLike, content: str, newest_version: int) -> tuple[Header, Arrays]:
    """Read what `write_archive` wrote. The zip checksums catch damage; pickles are refused."""
    if not Path(path).is_file():
        raise FileNotFoundError(f"There is no {content} file at {path}; check the path.")
    with Path(path).open("rb") as file, reporting_damage(path, content):
        with zipfile.ZipFile(file) as members:
            arrays = {
                name.removesuffix(".npy"): _read_member(members, name)
                for name in members.namelist()
            }
        header = json.loads(arrays.pop("header").tobytes())
        found, version = header["format"], int(header["format_version"])
    if found != f"mqshape-{content}":
        raise ValueError(f"{path} is an {found} file, but an mqshape-{content} file is needed.")
    if not 1 <= version <= newest_version:
        raise ValueError(
            f"{path} has {content} format version {version}, and this mqshape reads up to "
            f"version {newest_version}. Upgrade mqshape."
        )
    return header, arrays


def _read_member(members: zipfile.ZipFile, name: str) -> np.ndarray:
    with members.open(name) as member:
        array = np.lib.format.read_array(member, allow_pickle=False)
        # The checksum is only compared once the member has been read to its end.
        if member.read(1):
            raise ValueError(f"{name} is longer than its header says")
    return array


@contextmanager
def reporting_damage(path: PathLike, content: str) -> Iterator[None]:
    """Turn any failure to make sense of a file into one error that names it."""
    try:
        yield
    except (
        zipfile.BadZipFile,
        zlib.error,
        ValueError,
        LookupError,
        TypeError,
        AttributeError,
        EOFError,
        OSError,
        RuntimeError,
        ArithmeticError,
        MemoryError,
        SyntaxError,
        tokenize.TokenError,
    ) as error:
        raise ValueError(
            f"{path} is damaged or is not an mqshape {content} file ({type(error).__name__}: "
            f"{error}). Restore it from a copy, or make it again."
        ) from error
