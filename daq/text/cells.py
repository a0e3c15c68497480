"""Splits a table's text into cells with pyarrow, keeping each row's line number."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from daq.text.layout import COMMENT, Layout
from daq.text.quotes import (
    HIDDEN_SEPARATOR,
    requoted,
    well_quoted,
    with_separators_hidden,
    without_breaks_in_cells,
)
from processing.arrays import BoolArray, IntArray

__all__ = ["Cells", "matches", "split_cells", "without_breaks_in_cells"]

_PADDING = " \t\r\u00a0\0"


@dataclass(frozen=True)
class Cells:
    """The trimmed text of each column. Blank lines and comments are left out."""

    columns: list[pa.Array]
    lines: IntArray
    counts: IntArray  # The cells in each row, up to the last one that holds anything.
    lengths: IntArray  # The same, with empty ones at the end counted.

    def where(self, kept: BoolArray) -> "Cells":
        columns = [column.filter(pa.array(kept)) for column in self.columns]
        return Cells(columns, self.lines[kept], self.counts[kept], self.lengths[kept])


def matches(cells: pa.Array, pattern: str) -> BoolArray:
    """Which cells hold the regular expression."""
    return np.asarray(pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False))


def split_cells(text: bytes, layout: Layout) -> Cells:
    body, separator = text[layout.offset :], layout.separator
    quoted = separator is not None and b'"' in body
    if separator is not None and quoted:
        body = with_separators_hidden(_without_stray_quotes(body, separator), separator)
    lines = _lines(body)
    kept = pc.invert(pc.match_substring_regex(lines, rf"^({COMMENT}|[ \r]*$)"))
    numbers = np.flatnonzero(kept.to_numpy(zero_copy_only=False)) + layout.first_line
    lines = lines.filter(kept)
    if separator is None:
        rows = pc.utf8_split_whitespace(pc.utf8_trim(lines, _PADDING))
    else:
        rows = pc.split_pattern(lines, separator)
    cells = pc.utf8_trim(rows.flatten(), _PADDING)
    if b'"' in body:
        cells = pc.replace_substring_regex(cells, r'^"\s*(.*?)\s*"$', r"\1")
        cells = pc.replace_substring(cells, '""', '"')
    if quoted:
        cells = pc.replace_substring(cells, HIDDEN_SEPARATOR, separator)

    edges = rows.offsets.to_numpy().astype(np.int64)
    starts, lengths = edges[:-1], np.diff(edges)
    filled = pc.not_equal(cells, "").to_numpy(zero_copy_only=False)
    places = np.arange(len(cells)) - np.repeat(starts, lengths) + 1
    counts = np.maximum.reduceat(places * filled, starts) if len(starts) else lengths
    columns = [
        cells.take(pa.array(starts + index, mask=lengths <= index)).fill_null("")
        for index in range(len(layout.headings))
    ]
    return Cells(columns, numbers, counts, lengths)


def _lines(body: bytes) -> pa.Array:
    return pc.split_pattern(pa.array([body], pa.large_string()), "\n").flatten()


def _without_stray_quotes(body: bytes, separator: str) -> bytes:
    sound = pc.match_substring_regex(_lines(body), well_quoted(separator))
    strays = np.flatnonzero(~sound.to_numpy(zero_copy_only=False))
    if len(strays) == 0:
        return body
    lines = body.split(b"\n")
    for index in strays:
        lines[index] = requoted(lines[index].decode(), separator).encode()
    return b"\n".join(lines)
