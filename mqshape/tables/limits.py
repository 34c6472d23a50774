"""How large a table may be."""

MAX_ROWS = 5_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000
MAX_BYTES = 512 * 2**20  # Both as stored and after decompression.
MAX_LINE_BYTES = 2**20
MAX_XLSX_ROWS = 1_048_575  # Excel's limit, less the header.


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is past the limits."""
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_CELLS, "cells"),
    ):
        if count > limit:
            raise ValueError(f"more than the limit of {limit:,} {what}. Thin or split the table.")


def check_bytes(size: int) -> None:
    """Refuse contents that are past the limit."""
    if size > MAX_BYTES:
        raise ValueError(
            f"more than the limit of {MAX_BYTES:,} bytes (uncompressed). Thin or split the table."
        )
