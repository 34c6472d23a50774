"""Write a table of results in the format that its file name asks for."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import ArrayLike

from mqshape.extras import require_extra
from mqshape.storage.atomic import PathLike, atomic_path, check_creatable
from mqshape.tables import limits
from mqshape.tables.results import Results, TextColumns, gather, is_plain_number
from mqshape.tables.sources import COMPRESSIONS
from mqshape.tables.text_writing import text_chunks
from mqshape.tables.workbook_writing import write_workbook

_DELIMITERS = {".csv": ",", ".tsv": "\t", ".xyz": " ", ".dat": " ", ".txt": " "}
_BINARY = (".xlsx", ".parquet", ".npy")


def check_destination(
    path: PathLike | None, rows: int, overwrite: bool = False, text: bool = False
) -> None:
    """Refuse now what `write_table` would refuse later. `text` means that it will get `extra`."""
    if path is None or path == "-":
        return
    path = check_creatable(path, overwrite)
    kind, _ = _format_of(path)
    if kind == ".parquet":
        require_extra("parquet", "Writing Parquet", "pyarrow")
    if kind == ".npy" and text:
        raise ValueError(
            f"{path}: .npy holds only numbers. Write .csv, .xlsx or .parquet, or leave out "
            "--keep-columns."
        )
    if kind == ".xlsx" and rows > limits.MAX_XLSX_ROWS:
        raise ValueError(
            f"{path}: a sheet holds {limits.MAX_XLSX_ROWS:,} rows of data, not {rows:,}. "
            "Write .csv or .parquet, or ask for fewer points."
        )


def write_table(
    destination: PathLike | None,
    names: Sequence[str],
    array: ArrayLike,
    overwrite: bool = False,
    *,
    header: bool = True,
    dates: Sequence[int] = (),
    extra: TextColumns = (),
) -> None:
    """Write `array`, of shape (n, len(names)), atomically and with every digit kept.

    Parameters
    ----------
    destination : path, or None or "-" for CSV on standard output
        The suffix chooses the format.
    header : bool
        Whether text and xlsx begin with the names.
    dates : sequence of int
        The columns of `array`, from 0, that hold days since 1970-01-01 UTC. They are written
        as dates, except in .npy.
    extra : sequence of (name, list of str)
        Columns of text to write before the others.
    """
    results = gather(names, array, dates, extra)
    if destination is None or destination == "-":
        return _print(text_chunks(results, ",", header))

    check_destination(destination, len(results.numbers), overwrite, text=bool(extra))
    path = Path(destination)
    kind, compression = _format_of(path)
    with atomic_path(path, overwrite) as scratch, ExitStack() as stack:
        if kind == ".xlsx":
            write_workbook(scratch, results, header)
        elif kind == ".parquet":
            _write_parquet(scratch, results)
        elif kind == ".npy":
            np.save(stack.enter_context(scratch.open("wb")), results.numbers, allow_pickle=False)
        else:
            stream = _open_compressed(stack, scratch, compression, inner_name=path.stem)
            for chunk in text_chunks(results, _DELIMITERS[kind], header):
                stream.write(chunk.encode())


def _print(chunks: Iterable[str]) -> None:
    """In UTF-8, as a file is. The stream's own encoding may lack the letters of a name."""
    sys.stdout.flush()
    for chunk in chunks:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.buffer.write(chunk.encode())
        else:
            sys.stdout.write(chunk)
    sys.stdout.flush()


def _format_of(path: Path) -> tuple[str, str]:
    kind, compression = path.suffix.lower(), ""
    if kind in COMPRESSIONS:
        kind, compression = Path(path.stem).suffix.lower(), kind
    if kind in _DELIMITERS or (kind in _BINARY and not compression):
        return kind, compression
    raise ValueError(
        f"{path}: the name does not tell a format. End it in {', '.join([*_DELIMITERS, *_BINARY])}"
        f"; text may add {', '.join(COMPRESSIONS)}, as in out.csv.gz. "
        "A grid may also be written as .tif, .nc, .asc or .vtk."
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


def _write_parquet(path: Path, results: Results) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    columns = list(results.numbers.T)
    for position, moments in results.moments.items():
        columns[position] = pa.array(moments, pa.timestamp("us", tz="UTC"), from_pandas=True)
    with path.open("wb") as file:
        pq.write_table(pa.table([*map(_typed, results.texts), *columns], results.names), file)


def _typed(cells: Sequence[str]) -> Any:
    """Make a Parquet column of numbers if every filled cell is plainly one, or else of text."""
    import pyarrow as pa

    if not any(cells) or not all(is_plain_number(cell) for cell in cells if cell):
        return pa.array(cells, pa.string())
    kind = float if any("." in cell or "e" in cell for cell in cells) else int
    return pa.array([kind(cell) if cell else None for cell in cells])
