"""Rows of a typed table that would be misread without a word."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from daq.files.cells import Cells
from daq.files.layout import Layout
from processing.errors import TankLabError

_SUMMARY = (
    r"(?i)^((grand |sub)?totals?|sum|mean|average|avg|median|sd|(st|std|standard)\.? ?dev\w*|std"
    r"|summe|gesamt|mittelwert|moyenne)[ .:]*(time|value|[\[(].*)?$"
)


def check_rows(text: bytes, layout: Layout, cells: Cells) -> None:
    width = len(layout.headings)
    if layout.passed_over:
        raise TankLabError(
            "The row under the header is neither units nor a row of the table.",
            "Mend it, or put a # before it.",
            line=layout.passed_over[0],
        )
    if (extra := cells.counts > width).any():
        raise TankLabError(
            f"The row has more cells than the table's {width} columns.",
            "Remove the extra cells, or put quotes around a cell that holds a separator.",
            line=int(cells.lines[np.argmax(extra)]),
        )
    if layout.separator is None and (cells.counts < width).any():
        _check_alignment(text.decode().split("\n"), cells, width)
    _check_summaries(cells)


def _check_alignment(lines: Sequence[str], cells: Cells, width: int) -> None:
    """Between spaces an empty cell leaves no mark but a wider gap, and the rest slide left."""

    def gaps(line: int) -> tuple[int, int]:
        indent, *inner = map(len, re.findall(r"^\s*|\s+(?=\S)", lines[line - 1].rstrip()))
        return indent, max(inner, default=0)

    full = cells.counts == width
    widest = np.max([(0, 0), *map(gaps, cells.lines[full])], axis=0)
    for line in cells.lines[~full & (cells.counts > 0)].tolist():
        if (gaps(line) > widest + 1).any():
            raise TankLabError(
                "The row has an empty cell, and between spaces its column is not certain.",
                "Separate the columns by tabs, semicolons or commas.",
                line=line,
            )


def _check_summaries(cells: Cells) -> None:
    """By the first cell that holds anything."""
    seen = np.zeros(len(cells.lines), dtype=bool)
    for column in cells.columns:
        words = pc.match_substring_regex(column, _SUMMARY).to_numpy(zero_copy_only=False)
        for row in np.flatnonzero(words & ~seen).tolist():
            # A name that several rows in a row bear is a condition's, such as "Mean".
            around = column[max(row - 1, 0) : row + 2].to_pylist()
            if around.count(name := column[row].as_py()) == 1:
                raise TankLabError(
                    f'This row is not a run or a reading, but a summary: "{name}".',
                    "Remove it, or give it another name.",
                    line=int(cells.lines[row]),
                )
        seen |= pc.not_equal(column, "").to_numpy(zero_copy_only=False)
