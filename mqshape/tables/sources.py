"""The bytes of a file or of standard input, decompressed within the limits."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO

from mqshape.notices import ContentError
from mqshape.storage.atomic import PathLike
from mqshape.tables.formats.refusals import refuse_by_members
from mqshape.tables.limits import check_bytes
from mqshape.tables.table import list_names

ZIP_MAGIC = b"PK\x03\x04"
COMPRESSIONS = (".gz", ".bz2", ".xz", ".zip")
_SHAPEFILE = re.compile(r"(?i)(?:.*/)?[^./][^/]*\.shp")
DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)


@contextmanager
def naming_source(source: PathLike) -> Iterator[None]:
    """Put the file's name before the message of any mistake found in it."""
    try:
        yield
    except ValueError as error:
        name = "standard input" if source == "-" else os.fspath(source)
        raise ContentError(f"{name}: {error}") from error


def read_bytes(source: PathLike) -> bytes:
    """Read a path, or standard input for "-". Compression is told by content, not by name."""
    if source == "-":
        data = _read_bounded(sys.stdin.buffer)
    else:
        path = Path(source)
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder; give a file name.")
        if not path.exists():
            raise FileNotFoundError(f"{path} does not exist; check the name and the folder.")
        check_bytes(path.stat().st_size)
        with path.open("rb") as stream:
            data = _read_bounded(stream)
    try:
        return _decompress(data)
    except DAMAGE as error:
        raise ValueError(
            f"the compressed file is damaged or encrypted ({error}). Copy or save it again."
        ) from error


def zip_members(data: bytes) -> list[str]:
    """Nothing, if it is no sound archive; its reader reports that. One too large is refused."""
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist() if data.startswith(ZIP_MAGIC) else []
    except DAMAGE:
        return []
    check_bytes(sum(member.file_size for member in members))
    return [member.filename for member in members]


def shapefiles_among(members: list[str]) -> list[str]:
    return list(filter(_SHAPEFILE.fullmatch, members))


def _read_bounded(stream: IO[bytes] | io.BufferedIOBase) -> bytes:
    contents = io.BytesIO()
    while block := stream.read(2**20):
        check_bytes(contents.tell() + len(block))
        contents.write(block)
    return contents.getvalue()


def _decompress(data: bytes) -> bytes:
    if data.startswith(ZIP_MAGIC):
        return _unzip(data)
    for magic, opener in (
        (rb"\x1f\x8b", gzip.open),
        (rb"BZh[1-9]", bz2.open),
        (rb"\xfd7zXZ\x00", lzma.open),
    ):
        if re.match(magic, data):
            with opener(io.BytesIO(data), "rb") as stream:
                return _read_bounded(stream)
    return data


def _unzip(data: bytes) -> bytes:
    """Take the one file out of an archive. A workbook or a shapefile stays whole."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = zip_members(data)
        refuse_by_members(names)
        if "[Content_Types].xml" in names or "content.xml" in names or shapefiles_among(names):
            return data
        # macOS adds hidden companions to every archive.
        names = [n for n in names if not n.endswith("/") and PurePosixPath(n).name[:1] != "."]
        if len(names) != 1:
            raise ValueError(
                f"the archive holds {len(names)} files ({list_names(names)}). "
                "Unpack it and name the one to read."
            )
        with archive.open(names[0]) as stream:
            return _read_bounded(stream)
