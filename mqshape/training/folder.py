"""An output folder that belongs to one run at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mqshape.storage.atomic import prepare_folder, reporting_no_room

LOCK_FILE = ".lock"


@contextmanager
def held_folder(folder: Path, data_location: str) -> Iterator[None]:
    """The system holds the lock, so a run that is killed lets go of it.

    The file stays: a run that had opened it before its removal would lock it beside a new one.
    """
    if folder.resolve().is_relative_to(Path(data_location).resolve()):
        raise ValueError("The data set's folder must hold only its shards; give another folder.")
    prepare_folder(folder)
    lock = FileLock(folder / LOCK_FILE)
    try:
        with reporting_no_room(folder / LOCK_FILE):
            lock.acquire(blocking=False)
    except Timeout:
        raise FileExistsError(
            f"Another run is writing to {folder}. Wait for it to end, or choose another folder."
        ) from None
    try:
        yield
    finally:
        lock.release()
