"""Parquet files with a column for each channel, TankLab's own exports among them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from daq.damage import unless_damaged
from daq.formats.series import Series, is_samples, series_capture
from daq.read_options import ReadOptions
from daq.recording import SIMULATED_COLUMN, Capture
from daq.text.encodings import MAX_FILE_BYTES
from daq.text.grid import words_warning
from daq.text.parquet_table import PANDAS_INDEX, footer_of, is_parquet, parquet_table, unit_of
from daq.text.times_of_day import dates_of
from processing.errors import TankLabError


def recognises(data: bytes) -> bool:
    return is_parquet(data)


def read(data: bytes, options: ReadOptions) -> Capture:
    table = parquet_table(data, MAX_FILE_BYTES)
    if len(table) < 2:
        raise TankLabError(
            "The file holds fewer than two samples.",
            "Export the whole run.",
            code="too_few_samples",
        )
    with unless_damaged("Parquet"):
        columns = list(_columns(table))
    series = [one for one in columns if is_samples(one.values)]
    if not series:
        raise TankLabError(
            "The file holds no column of numbers.",
            "Check that it is the right one.",
            code="no_numbers",
        )
    capture = series_capture("parquet", series, options)
    words = tuple(words_warning(one.name) for one in columns if not is_samples(one.values))
    return replace(capture, warnings=capture.warnings + words)


def _columns(table: pa.Table) -> Iterator[Series]:
    for field, column in zip(table.schema, table.columns, strict=True):
        values = _values(column.combine_chunks())
        if field.name != PANDAS_INDEX or values.dtype.kind not in "iu":
            name = "Time" if field.name == PANDAS_INDEX else field.name
            yield Series(name, values, unit_of(field) or None)
    if footer_of(table, b"tanklab").get("simulated") is True:
        yield Series(SIMULATED_COLUMN, np.ones(len(table)))


def _values(column: pa.Array) -> np.ndarray:
    """A column's numbers or times. The array is empty if it holds neither."""
    kind = column.type
    if pa.types.is_decimal(kind) or pa.types.is_boolean(kind):
        column = column.cast(pa.float64())
    elif pa.types.is_time(kind) or (pa.types.is_dictionary(kind) and len(column.dictionary) > 1):
        column = column.cast(pa.string())
    if pa.types.is_string(column.type) or pa.types.is_large_string(column.type):
        return dates_of(column)
    return np.asarray(column.to_numpy(zero_copy_only=False))
