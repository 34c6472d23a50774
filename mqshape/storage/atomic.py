"""Atomic writes that never overwrite silently."""

import errno
import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]
NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


class NoRoomError(OSError):
    """A write ran out of space."""


@contextmanager
def reporting_no_room(path: PathLike, scratch: Path | None = None) -> Iterator[None]:
    """Name `path` if the disk fills, also where a writer within knows only its `scratch` file."""
    try:
        yield
    except NoRoomError as error:
        if scratch is None or str(scratch) not in str(error):
            raise
        raise NoRoomError(str(error).replace(str(scratch), str(path))) from error.__cause__
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise NoRoomError(
            f"{path} could not be written ({error.strerror}), and any old file is as it was. "
            "Free some space, or write elsewhere."
        ) from error


def check_writable(path: PathLike, overwrite: bool) -> Path:
    """Refuse a destination now, rather than after the work that would fill it."""
    path = Path(path)
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder; give a file name.")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"The folder {path.parent} does not exist; create it first.")
    if path.exists() and not overwrite:
        raise FileExistsError(
            f"{path} already exists. Choose another name, or replace it with --overwrite "
            "(overwrite=True in Python)."
        )
    return path


def check_creatable(path: PathLike, overwrite: bool) -> Path:
    """As `check_writable`, and try the folder, since only that shows every kind of refusal."""
    path = check_writable(path, overwrite)
    try:
        (scratch := _scratch_for(path)).touch()
    except OSError as error:
        raise OSError(f"{path} cannot be written ({error.strerror}). Choose another.") from error
    scratch.unlink()
    return path


def _scratch_for(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex[:12]}.{path.name}")


@contextmanager
def atomic_path(path: PathLike, overwrite: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    path = check_writable(path, overwrite)
    scratch = _scratch_for(path)
    try:
        with reporting_no_room(path, scratch):
            yield scratch
            sync_file(scratch)
            check_writable(path, overwrite)
            scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def sync_file(path: PathLike) -> None:
    """Call before a rename, or a power cut can leave the new name on an empty file."""
    with Path(path).open("rb+") as written:
        os.fsync(written.fileno())


def prepare_folder(folder: Path) -> None:
    if folder.is_file():
        raise NotADirectoryError(f"{folder} is a file; give a folder for the results.")
    with reporting_no_room(folder):
        folder.mkdir(parents=True, exist_ok=True)
