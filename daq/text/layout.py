"""Where the table lies in a text file: its separator, its header and its first row of data."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, takewhile

from daq.text.header import find_header, is_note, names_columns
from daq.text.lines import (
    COMMENT,
    LINE,
    Row,
    filled_width,
    head_lines,
    is_comment,
    last_lines,
    split_line,
)
from daq.text.numbers import is_bound, is_missing, is_number
from daq.units import split_unit
from processing.errors import TankLabError

__all__ = [
    "COMMENT",
    "MAX_COLUMNS",
    "Heading",
    "Layout",
    "Row",
    "find_layout",
    "head_lines",
    "headings",
    "split_line",
    "too_wide",
]

MAX_COLUMNS = 1000

_PREAMBLE_NUMBER_ROWS = 3
_MOST_TITLES = 100_000
_KEPT_TITLES = 24


@dataclass(frozen=True)
class Heading:
    """A column's name and unit. Without a header, the name is `column 3`."""

    name: str
    unit: str | None
    position: int
    named: bool = True


@dataclass(frozen=True)
class Layout:
    """How a text holds its table.

    `separator` is None for runs of spaces. The data begin at `offset` bytes, on `first_line`.

    `notes` numbers the lines of words under the header, and `passed_over` the first there that is
    neither that nor units.
    """

    separator: str | None
    headings: tuple[Heading, ...]
    first_line: int
    offset: int
    preamble: tuple[str, ...] = ()
    passed_over: int | None = None
    notes: tuple[int, ...] = ()


def find_layout(text: bytes) -> Layout:
    titles, separator = _long_preamble(text)
    skipped = sum(map(len, titles))
    raw = head_lines(text, skipped)
    lines = [line.decode() for line in raw]
    separator = separator if titles else _separator(lines)
    rows = [[] if is_comment(line) else split_line(line, separator) for line in lines]
    first, width = _first_data_row(rows)
    if width > MAX_COLUMNS:
        raise too_wide(width)
    above = [line.lstrip("#% ") if is_comment(line) else line for line in lines[:first]]
    names, units, header, others = find_header(above, separator, width)
    if names and len(names) < width:
        data = [row for row in rows[first:] if any(row)]
        names = _completed(names, data, width, len(titles) + header + 1)
    notes = {
        len(titles) + at + 1: is_note(lines[at], separator, filled_width(names), lines[first])
        for at in others
        if any(rows[at])
    }
    return Layout(
        separator,
        headings(names, units, max(width, filled_width(names))),
        len(titles) + first + 1,
        skipped + sum(map(len, raw[:first])),
        tuple(line.strip() for line in [*map(bytes.decode, titles), *lines[:header]]),
        next((line for line, note in notes.items() if not note), None),
        tuple(line for line, note in notes.items() if note),
    )


def too_wide(width: int) -> TankLabError:
    return TankLabError(
        f"The table has {width:,} columns, over the limit of {MAX_COLUMNS:,}.",
        "Export only the run's channels, with a column for each.",
        code="too_wide",
    )


def headings(names: Row, units: Row, width: int) -> tuple[Heading, ...]:
    found, seen = [], Counter[str]()
    for index in range(width):
        given = names[index] if index < len(names) else ""
        unit = units[index].strip("[]() ") if index < len(units) else ""
        name = given or f"column {index + 1}"
        seen[name] += 1
        unique = name if seen[name] == 1 else f"{name} #{seen[name]}"
        stated = unit if unit.strip("-") else split_unit(name)[1]
        found.append(Heading(unique, stated, index + 1, named=bool(given)))
    return tuple(found)


def _long_preamble(text: bytes) -> tuple[list[bytes], str | None]:
    """The lines before a table that begins far down, and its separator, both judged from its end.

    The last few are left out, as they may hold its names.
    """
    ends = [line for line in last_lines(text) if re.search(r"\d", line)]
    ends = ends[-max(len(ends) // 4, 3) :]
    separator = _separator(ends)
    shapes = Counter(tuple(map(_is_value, split_line(line, separator))) for line in ends)
    numeric = [at for shape, _ in shapes.most_common(1) for at, value in enumerate(shape) if value]
    lines: list[bytes] = []
    for match in islice(LINE.finditer(text), _MOST_TITLES if numeric else 0):
        row = [] if is_comment(line := match[0].decode()) else split_line(line, separator)
        cells = [row[column] for column in numeric if column < len(row)]
        if len(cells) > len(numeric) / 2 and _balance(cells) > 0:
            words = re.split(r"[\s,;]+", b"".join(lines[:400]).decode())
            wordy = sum(map(is_number, words)) < len(words) * 2 / 3
            filled = [index for index, line in enumerate(lines) if line.strip()]
            far = wordy and len(filled) > _KEPT_TITLES
            return lines[: filled[-_KEPT_TITLES]] if far else [], separator
        lines.append(match[0])
    return [], None


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_bound(cell)


def _separator(lines: Sequence[str]) -> str | None:
    filled = [line.strip("\r\n") for line in lines if line.strip() and not is_comment(line)]
    if filled and (declared := re.fullmatch('"?sep=([,;|:\t])"?', filled[0])):
        return declared[1]
    tail = filled[len(filled) // 2 :]

    def numbers(separator: str | None) -> float:
        rows = [split_line(line, separator) for line in tail]
        return sum(sum(map(_is_value, row)) / len(row) for row in rows if len(row) > 1)

    for separator in "\t;|":
        # A typed table may leave off its last cells, so its header counts too.
        usual = sum(separator in line for line in tail) > len(tail) / 2 or (
            tail and separator in tail[0] and separator in filled[0]
        )
        if usual and (separator in filled[0] or numbers(separator)):  # Or it is in the remarks.
            return separator
    spaced = numbers(None)
    if spaced > numbers(",") or (spaced and not any("," in line for line in tail)):
        return None
    # Under a header of one name, 0,5 is one number and not two.
    words = list(takewhile(lambda line: not is_number(line.strip()), filled))
    lone = words and "," not in words[-1] and filled[-1] is not words[-1]
    lone = lone and not any(map(names_columns, words))
    return "\t" if lone and all(line.count(",") <= 1 and '"' not in line for line in tail) else ","


def _first_data_row(rows: Sequence[Row]) -> tuple[int, int]:
    """The index of the first row of data, and the table's width."""
    counted = [row for row in rows if any(map(_is_value, row))]
    tail = counted[len(counted) // 2 :]
    usual = Counter(map(len, tail)).most_common(1)[0][0] if tail else 0
    numeric = [
        column
        for column in range(usual)
        if _balance([row[column] for row in tail if column < len(row)]) > 0
    ]

    def is_data(row: Row) -> bool:
        cells = [row[column] for column in numeric if column < len(row)]
        return _balance(cells) > 0 and _balance(cells[:1]) >= 0 and len(row) > usual / 2

    filled = [index for index, row in enumerate(rows) if any(row)]
    data = [index for index in filled if is_data(rows[index])]
    if not data:
        raise TankLabError(
            "The file holds no table of numbers.",
            "Check that it is the right file.",
            code="no_numbers",
        )
    first = _past_numeric_preamble(rows, data, max(len(numeric), 2))
    named = any(-_balance(row) >= max(len(numeric), 2) for row in rows[:first])
    for index in reversed([index for index in filled if index < first]):
        # A typed row may leave off its last cells.
        cells = [rows[index][column] for column in numeric if column < len(rows[index])]
        short = named and is_data(rows[index] + [""] * usual) and _balance(cells) == len(cells)
        faulty = index == first - 1 and _is_faulty_data(rows[index], usual, under_names=named)
        if not (short or faulty):
            break
        first = index
    widths = (filled_width(rows[index]) for index in data if len(rows[index]) <= usual)
    return first, max(widths, default=usual)


def _past_numeric_preamble(rows: Sequence[Row], data: Sequence[int], width: int) -> int:
    """Skip a few rows of numbers that come before the first full row of names."""
    for index, row in enumerate(rows[: data[min(_PREAMBLE_NUMBER_ROWS, len(data) - 1)]]):
        if -_balance(row) >= width and index not in data:
            return next(later for later in data if later > index)
    return data[0]


def _is_faulty_data(row: Row, width: int, *, under_names: bool) -> bool:
    """Whether a row has every sample missing, or mistyped cells. Dashes would be units."""
    if any(row) and all(map(is_missing, row)):
        return "-" not in row
    return under_names and len(row) == width and any(map(_is_value, row))


def _balance(cells: Row) -> int:
    """How many more numbers than words a row has."""
    return sum(1 if _is_value(cell) else -1 for cell in cells if not is_missing(cell))


def _completed(names: Row, data: Sequence[Row], width: int, line: int) -> Row:
    """Give a name to a first column of row numbers that lacks one.

    A header one name short is R's way to write row numbers. Any other would shift the names.
    """
    firsts = [row[0] for row in data]
    if len(names) == width - 1 and all(map(str.isdecimal, firsts)):
        return ["", *names]
    raise TankLabError(
        f"The header has {len(names)} names for {width} columns.",
        "Name every column. With decimal commas, separate the columns by tabs or semicolons.",
        line=line,
        code="header_short",
    )
