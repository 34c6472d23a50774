"""Write a table of results in the format that its file name asks for."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import ArrayLike

from mqshape.extras import require_extra
from mqshape.storage.atomic import PathLike, atomic_path, check_writable
from mqshape.tables import limits
from mqshape.tables.names import protect_name
from mqshape.tables.table import Floats
from mqshape.tables.workbook_writing import write_workbook

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".xyz": " ", ".dat": " ", ".txt": " "}
_BINARY = (".xlsx", ".parquet", ".npy")
_COMPRESSIONS = (".gz", ".bz2", ".xz", ".zip")
_CHUNK_CELLS = 100_000


def check_destination(path: PathLike | None, rows: int, overwrite: bool = False) -> None:
    """Refuse now what `write_table` would refuse after the work is done."""
    if path is None or path == "-":
        return
    path = check_writable(path, overwrite)
    kind, _ = _format_of(path)
    if kind == ".parquet":
        require_extra("parquet", "Writing Parquet", "pyarrow")
    if kind == ".xlsx" and rows > limits.MAX_XLSX_ROWS:
        raise ValueError(
            f"{path}: a sheet holds {limits.MAX_XLSX_ROWS:,} rows of data, not {rows:,}. "
            "Write .csv or .parquet, or ask for fewer points."
        )


def write_table(
    destination: PathLike | None, names: Sequence[str], array: ArrayLike, overwrite: bool = False
) -> None:
    """Write `array`, of shape (n, len(names)), atomically and with every digit kept.

    The suffix chooses the format. None or "-" sends CSV to standard output.
    """
    numbers = np.asarray(array, dtype=np.float64)
    if numbers.ndim == 1:
        numbers = numbers[:, None]
    if numbers.ndim != 2 or numbers.shape[1] != len(names) or not len(names):
        raise ValueError(
            f"array must have shape (n, {len(names)}) to match the names, not {numbers.shape}."
        )
    if destination is None or destination == "-":
        sys.stdout.writelines(_text_chunks(names, numbers, ","))
        sys.stdout.flush()
        return

    check_destination(destination, len(numbers), overwrite)
    path = Path(destination)
    kind, compression = _format_of(path)
    with atomic_path(path, overwrite) as scratch, ExitStack() as stack:
        if kind == ".xlsx":
            write_workbook(scratch, names, numbers)
        elif kind == ".parquet":
            _write_parquet(scratch, names, numbers)
        elif kind == ".npy":
            np.save(stack.enter_context(scratch.open("wb")), numbers, allow_pickle=False)
        else:
            stream = _open_compressed(stack, scratch, compression, inner_name=path.stem)
            for chunk in _text_chunks(names, numbers, _DELIMITERS[kind]):
                stream.write(chunk.encode())


def _format_of(path: Path) -> tuple[str, str]:
    kind, compression = path.suffix.lower(), ""
    if kind in _COMPRESSIONS:
        kind, compression = Path(path.stem).suffix.lower(), kind
    if kind in _DELIMITERS or (kind in _BINARY and not compression):
        return kind, compression
    raise ValueError(
        f"{path}: the name does not tell a format. End it in {', '.join([*_DELIMITERS, *_BINARY])}"
        f"; text may add {', '.join(_COMPRESSIONS)}, as in out.csv.gz."
    )


def _open_compressed(
    stack: ExitStack, path: Path, compression: str, inner_name: str
) -> IO[bytes] | io.BufferedIOBase:
    """Compress lightly: digits gain little from the slow settings."""
    file = stack.enter_context(path.open("wb"))
    if compression == ".gz":
        return stack.enter_context(gzip.GzipFile(inner_name, "wb", 1, file, mtime=0))
    if compression == ".bz2":
        return stack.enter_context(bz2.BZ2File(file, "wb", compresslevel=1))
    if compression == ".xz":
        return stack.enter_context(lzma.LZMAFile(file, "wb", preset=0))
    if compression == ".zip":
        archive = zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1)
        stack.enter_context(archive)
        return stack.enter_context(archive.open(inner_name, "w", force_zip64=True))
    return file


def _text_chunks(names: Sequence[str], numbers: Floats, delimiter: str) -> Iterator[str]:
    header = delimiter.join(_quote(protect_name(name), delimiter) for name in names)
    # gnuplot, GMT and numpy.loadtxt expect the header of such a file to be a comment.
    yield f"# {header}\n" if delimiter == " " else f"{header}\n"
    # One format operation a chunk is several times quicker than DataFrame.to_csv.
    row = delimiter.join(["%r"] * len(names)) + "\n"
    step = max(1, _CHUNK_CELLS // len(names))
    for start in range(0, len(numbers), step):
        chunk = numbers[start : start + step]
        yield row * len(chunk) % tuple(chunk.ravel().tolist())


def _quote(name: str, delimiter: str) -> str:
    name = re.sub(r"[\r\n]+", " ", name)
    if not name or delimiter in name or re.search(r'[",;|\t]', name):
        return '"' + name.replace('"', '""') + '"'
    return name


def _write_parquet(path: Path, names: Sequence[str], numbers: Floats) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    with path.open("wb") as file:
        pq.write_table(pa.table(list(numbers.T), names=list(names)), file)
