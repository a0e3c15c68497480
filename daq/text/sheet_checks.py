"""Rows of a typed table that are notes, or that would be misread without a word."""

import re
from collections.abc import Sequence

import numpy as np

from daq.text.cells import Cells, matches
from daq.text.layout import Layout
from processing.arrays import BoolArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

_WORDS = r"^[^\d].*\pL.* .*\pL|^\pL+:"


def check_rows(text: bytes, layout: Layout, cells: Cells) -> None:
    width = len(layout.headings)
    if layout.passed_over:
        raise TankLabError(
            "The row under the header is neither units nor a row of the table.",
            "Mend it, or put a # before it.",
            line=layout.passed_over,
            code="row_under_header",
        )
    if (extra := cells.counts > width).any():
        raise TankLabError(
            f"The row has more cells than the table's {width} columns.",
            "Remove the extra cells, or put quotes around a cell that holds a separator.",
            line=int(cells.lines[np.argmax(extra)]),
            code="row_too_long",
        )
    if layout.separator is None and (cells.counts < width).any():
        _check_alignment(text.decode().split("\n"), cells, width)


def without_notes(layout: Layout, cells: Cells) -> tuple[Cells, tuple[str, ...]]:
    """The cells without the notes below the table, or a remark that ran on to another line.

    Other words between the rows may head a section, which must not pass unseen.
    """
    notes = _notes(cells)
    lines = [*layout.notes, *cells.lines[notes].tolist()]
    listed = ", ".join(map(str, lines[:10]))
    statement = Words("Took as notes, and left out: line {lines}.", lines=listed)
    return cells.where(~notes), (Notice("note_left_out", statement),) if lines else ()


def _notes(cells: Cells) -> BoolArray:
    if len(cells.columns) < 2 or not (cells.counts > 1).any():
        return np.zeros(len(cells.lines), dtype=bool)
    first, last = cells.columns[0], cells.columns[-1]
    below = np.arange(len(first)) > np.flatnonzero(cells.counts > 1)[-1]
    alone = np.logical_and.reduce([matches(column, "^$") for column in cells.columns[:-1]])
    runs_on = (cells.counts == 1) & matches(first, r"^\p{Ll}{2}\D*$") | alone & matches(
        last, _WORDS
    )
    after_remark = np.append(False, matches(last, r"\pL{3}")[:-1])
    return np.asarray(below & (cells.counts == 1) & matches(first, _WORDS) | runs_on & after_remark)


def _check_alignment(lines: Sequence[str], cells: Cells, width: int) -> None:
    """Refuse a row whose cells cannot be put in their columns.

    Between spaces an empty cell leaves no mark but a wider gap, and the rest slide left.
    """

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
                code="cell_unplaced",
            )
