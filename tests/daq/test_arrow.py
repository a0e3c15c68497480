import numpy as np
import pyarrow as pa
import pytest

from daq.arrow import float_column, float_columns, floats_of, text_column


@pytest.mark.parametrize(
    "column",
    [
        pa.chunked_array([], pa.float64()),
        pa.chunked_array([[1.5, 2.5, 3.5]]).slice(1),
        pa.chunked_array([[1.5, None], [], [None, -np.inf, 4.0]]).slice(1),
    ],
)
def test_floats_are_those_of_pyarrows_own_converter(column):
    np.testing.assert_array_equal(floats_of(column), column.to_numpy())


def test_columns_are_those_of_pyarrows_own_converter():
    every_other, cells = np.arange(7.0)[::2], ["", "Höhe", "1,5", ""]
    assert float_column(every_other).equals(pa.array(every_other))
    assert text_column(cells).equals(pa.array(cells))


@pytest.mark.parametrize("likely_rows", [0, 2, 6, 1000])
def test_batches_fill_the_same_columns_however_many_rows_were_expected(likely_rows):
    parts = [1.5, None], [], [3.0], [4.0, None, 6.0]
    column = pa.chunked_array(parts, pa.float64())
    batches = [pa.record_batch([part, part, part], ["a", "b", "c"]) for part in column.chunks]
    np.testing.assert_array_equal(float_columns(batches, 2, likely_rows), [column.to_numpy()] * 2)
