"""Read the formats that store typed columns: NumPy's .npy and Parquet."""

import io
import math
import tokenize

import numpy as np

from mqshape.extras import require_extra
from mqshape.tables.formats.geometries import read_geoparquet_column
from mqshape.tables.limits import check_bytes, check_shape
from mqshape.tables.table import Table
from mqshape.tables.typed import typed_table


def read_npy(data: bytes) -> Table:
    """Read a vector, a matrix or a vector of records; its header is checked first."""
    stream = io.BytesIO(data)
    try:
        if np.lib.format.read_magic(stream) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(stream)
    except (ValueError, SyntaxError, tokenize.TokenError) as error:
        raise ValueError("the .npy header is damaged. Save the array again.") from error
    if dtype.hasobject:
        raise ValueError(
            "the array holds pickled Python objects, which are never loaded. "
            "Save it as numbers: numpy.save(path, array.astype(float))."
        )
    if len(shape) not in ((1,) if dtype.names else (1, 2)):
        raise ValueError(f"the array has shape {shape}. Save one with a row for each point.")
    check_shape(shape[0], len(dtype.names) if dtype.names else math.prod(shape[1:]))
    if math.prod(shape) * dtype.itemsize > len(data) - stream.tell():
        raise ValueError("the .npy file is cut short. Copy or save it again.")

    array = np.load(io.BytesIO(data), allow_pickle=False)
    if array.dtype.names:
        named = [(name, array[name]) for name in array.dtype.names]
    else:
        named = [("", values) for values in np.atleast_2d(array.T)]
    return typed_table(named)


def read_parquet(data: bytes) -> Table:
    """Read a Parquet file. An index saved by pandas comes first, as it does in a CSV."""
    require_extra("parquet", "Reading Parquet", "pyarrow")
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(data))
        size = file.metadata
        check_shape(size.num_rows, size.num_columns)
        check_bytes(sum(size.row_group(i).total_byte_size for i in range(size.num_row_groups)))
        # Repeated labels stay in a dictionary, so that they cannot swell past the limit.
        labels = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        frame = pq.ParquetFile(pa.BufferReader(data), read_dictionary=labels).read().to_pandas()
    except (pa.ArrowException, OSError, LookupError, TypeError, AttributeError) as error:
        raise ValueError(f"the Parquet file is damaged ({error}). Save it again.") from error

    index = frame.index
    named = [(name or "", index.get_level_values(i)) for i, name in enumerate(index.names)]
    if index.names == [None] and index.dtype.kind != "f":
        named = []
    index_count = len(named)
    named += list(frame.items())
    table = typed_table([(str(name), part.to_numpy()) for name, part in named])
    for column in table.columns[:index_count]:
        column.is_index = True
    if geometry := (file.schema_arrow.metadata or {}).get(b"geo"):
        read_geoparquet_column(table, frame, geometry)
    return table
