"""The numbers of a text table. A clean one goes straight through pyarrow's CSV reader."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from pyarrow import csv

from daq.arrow import float_columns, text_column
from daq.roles import role_named
from daq.text.cells import split_cells
from daq.text.layout import Layout, head_lines, split_line
from daq.text.numbers import decimal_marks, is_missing, is_number, parse_numbers
from processing.arrays import BoolArray, FloatArray, IntArray
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

# Past this share of unreadable cells, a column is not a good one with a few faults.
_FAULTY_SHARE = 0.05
_BLOCK_BYTES = 2**23  # A larger one holds more memory; smaller ones wait more on Arrow's thread.
_BATCH_BYTES = 2**19  # Longer than any line, and short enough to stay in the processor's cache.
# pyarrow's own list has words that begin like a number, which slows every cell that does.
_NO_VALUE = ["", "NA", "N/A", "n/a", "#N/A", "NULL", "null"]
_WORDS = "column_of_words"


@dataclass(frozen=True)
class Grid:
    """The values of each column, or None for a column of words. `words` holds those, by index."""

    columns: list[FloatArray | None]
    line_of: Callable[[int], int]
    warnings: tuple[Notice, ...]
    words: Mapping[int, pa.Array] = field(default_factory=dict)

    def using_words(self, name: str) -> "Grid":
        """The grid for a reader that has a use for this column of words, so it is not left out."""
        kept = (w for w in self.warnings if (w.code, w.facts.get("column")) != (_WORDS, name))
        return replace(self, warnings=tuple(kept))


def words_warning(name: str) -> Notice:
    """Say that a column of words was left out. That matters only if it is named for a role."""
    statement = Words('"{column}" holds words, not samples, and was left out.', column=name)
    return Notice(_WORDS, statement, weight=Weight.WARNING if role_named(name) else Weight.DETAIL)


def read_grid(text: bytes, layout: Layout) -> Grid:
    text, warnings = _without_torn_line(text, layout)
    try:
        columns = _read_clean(text, layout)
    except (pa.ArrowInvalid, TankLabError):
        return _read_untidy(text, layout, warnings)
    return Grid(columns, lambda row: int(split_cells(text, layout).lines[row]), warnings)


def _without_torn_line(text: bytes, layout: Layout) -> tuple[bytes, tuple[Notice, ...]]:
    """Drop a last line that has no line end and falls short of the lines before it."""
    start = text.rfind(b"\n") + 1
    if start <= layout.offset or not text[start:].strip():
        return text, ()
    recent = text[max(layout.offset, start - 20_000) : start].decode(errors="replace").split("\n")
    before = [split_line(line, layout.separator) for line in recent[-9:] if line.strip()]
    last = split_line(text[start:].decode(), layout.separator)
    above = [row[len(last) - 1] for row in before if len(row) == len(last)]

    def decimals(cell: str) -> int:
        return len(match[0]) if (match := re.search(r"[.,]\d*.*", cell)) else 0

    torn = len(last) < min(map(len, before), default=0)
    if above and all(map(is_number, above)):
        sizes = set(map(decimals, above))
        # Numbers that drop their last zeros vary a little in length, but keep a decimal.
        least = min(sizes) if len(sizes) == 1 else max(min(sizes) - 3, min(*sizes, 2))
        whole = is_number(last[-1]) or (is_missing(last[-1]) and len(last[-1]) > 1)
        torn |= not whole or (len(above) > 2 and is_number(last[-1]) and decimals(last[-1]) < least)
    if not torn:
        return text, ()
    line = layout.first_line + text.count(b"\n", layout.offset)
    statement = Words("Line {line}, the last, is cut short and was left out.", line=line)
    return text[:start], (Notice("last_line_torn", statement),)


def _read_clean(text: bytes, layout: Layout) -> list[FloatArray | None]:
    head = head_lines(text, layout.offset)
    rows = [split_line(line.decode(), layout.separator) for line in head]
    width = len(layout.headings)
    if layout.separator is None or not rows or len(rows[0]) < width:
        raise pa.ArrowInvalid("not a regular table")
    sample = text_column([cell for row in rows for cell in row])
    marks = decimal_marks([sample], layout.separator)
    names = [str(index) for index in range(len(rows[0]))]
    # Columns past the last one in use must be empty, as after a trailing separator.
    types = {name: pa.float64() if int(name) < width else pa.null() for name in names}
    options = (
        # Files are read side by side, which is quicker than threads within one.
        csv.ReadOptions(column_names=names, use_threads=False, block_size=_BATCH_BYTES),
        csv.ParseOptions(delimiter=layout.separator),
        csv.ConvertOptions(column_types=types, decimal_point=marks[0], null_values=_NO_VALUE),
    )
    # Not by `open_csv`, whose thread outlives it and can abort the program as that ends.
    tables = (csv.read_csv(block, *options) for block in _blocks(text, layout.offset))
    batches = (batch for table in tables for batch in table.to_batches())
    columns = float_columns(batches, width, len(text) * len(head) // sum(map(len, head)))
    for values in columns:
        values[np.isinf(values)] = np.nan
    return list(columns)


def _blocks(text: bytes, start: int) -> Iterator[pa.BufferReader]:
    """The text in blocks of whole lines, in memory that Arrow can free without Python."""
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        block = pa.allocate_buffer(end - start)
        memoryview(block).cast("B")[:] = memoryview(text)[start:end]
        yield pa.BufferReader(block)
        start = end


def _read_untidy(text: bytes, layout: Layout, warnings: tuple[Notice, ...]) -> Grid:
    cells = split_cells(text, layout)
    marks = decimal_marks(cells.columns, layout.separator)
    width = len(layout.headings)
    # In a row with too many cells, or too few in a table that never omits any, no cell's column
    # is certain.
    short = cells.lengths < width
    if layout.separator is None and len(short) and short.all():
        raise TankLabError(
            f"The header has {width} words for {cells.lengths.max()} columns, and could be parted "
            "into names in more than one way.",
            'Put quotes around each name that holds a space, as in "East probe".',
            code="header_ambiguous",
        )
    may_omit = layout.separator is not None and short.mean() > _FAULTY_SHARE if len(short) else True
    broken = (cells.counts > width) | (short & (not may_omit) & (cells.counts > 0))
    found = list(warnings)
    if broken.any():
        fault = f"The row does not have the table's {width} columns"
        found.append(_fault("row_broken", fault, broken, cells.lines, len(broken)))

    columns: list[FloatArray | None] = []
    for heading, column in zip(layout.headings, cells.columns, strict=True):
        values, unreadable = parse_numbers(column, marks)
        values[broken], unreadable[broken] = np.nan, False
        numbers = int(np.isfinite(values).sum())
        if unreadable.sum() > numbers:
            columns.append(None)
            found.append(words_warning(heading.name))
            continue
        if unreadable.any():
            cell = column[int(np.argmax(unreadable))].as_py()[:40]
            fault = f'"{cell}" in "{heading.name}" is not a number'
            found.append(_fault("not_a_number", fault, unreadable, cells.lines, numbers))
        columns.append(values)
    words = {index: cells.columns[index] for index, values in enumerate(columns) if values is None}
    return Grid(columns, lambda row: int(cells.lines[row]), tuple(found), words)


def _fault(code: str, fault: str, where: BoolArray, lines: IntArray, good: int) -> Notice:
    """A warning about a few faulty rows. Too many of them are a refusal."""
    count, line = int(where.sum()), int(lines[np.argmax(where)])
    others = f", like {count - 1} more" if count > 1 else ""
    if count > max(2, _FAULTY_SHARE * good):
        raise TankLabError(f"{fault}{others}.", "Mend it or export it again.", line=line, code=code)
    statement = "Line {line}: {fault}{others}; taken as missing."
    return Notice(code, Words(statement, line=line, fault=fault, others=others))
