"""Columns between numpy and Arrow, by their buffers.

pyarrow's own converters copy more, and load pandas, which takes as long as importing six runs.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from processing.arrays import FloatArray


def float_column(values: FloatArray) -> pa.Array:
    """An Arrow column of the values. NaN stays NaN, so the column has no nulls."""
    values = np.ascontiguousarray(values, dtype=np.float64)
    return pa.Array.from_buffers(pa.float64(), len(values), [None, pa.py_buffer(values)])


def text_column(cells: Sequence[str]) -> pa.Array:
    encoded = [cell.encode() for cell in cells]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers)


def floats_of(column: pa.ChunkedArray) -> FloatArray:
    """An Arrow column's values, with NaN for each null. One in a single piece is not copied."""
    parts = [_floats(chunk) for chunk in column.cast(pa.float64()).chunks if len(chunk)]
    return parts[0] if len(parts) == 1 else np.concatenate([np.empty(0), *parts])


def float_columns(
    batches: Iterable[pa.RecordBatch], width: int, likely_rows: int
) -> list[FloatArray]:
    """The first `width` columns, filled batch by batch so that the table is never held twice."""
    room, rows = likely_rows + likely_rows // 4, 0  # Memory that is never filled costs nothing.
    columns = [np.empty(room) for _ in range(width)]
    for batch in filter(len, batches):
        first, rows = rows, rows + len(batch)
        for index, values in enumerate(columns):
            if rows > len(values):
                values = columns[index] = np.concatenate([values[:first], np.empty(rows)])
            values[first:rows] = _floats(batch[index])
    return [values[:rows] for values in columns]


def _floats(array: pa.Array) -> FloatArray:
    if array.null_count:
        array = array.fill_null(float_column(np.array([np.nan]))[0])
    return np.frombuffer(array.buffers()[1], np.float64, len(array), 8 * array.offset)
