"""Which of the lines above a table's data name its columns, and which give their units."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from daq.roles import names_time, role_named
from daq.text.lines import Row, filled_width, split_line
from daq.text.numbers import is_number
from daq.units import is_unit

# How many lines above the data the names may stand: any names, and ones that are known.
_NEAR, _FAR = 4, 24
_TABLE_NAME = re.compile(r"(?i)(hs|runs?|mass|distance|reading|immersion)(?![a-z]).{0,8}")
_OUTCOME = re.compile(r"(?i)surviv|capsiz")


class Header(NamedTuple):
    """Where a table's header is, and what it holds.

    `at` is the index of the names' line. `others` are those under it that hold no units.
    """

    names: Row
    units: Row
    at: int
    others: list[int]


def find_header(above: Sequence[str], separator: str | None, width: int) -> Header:
    rows = [(index, _split_names(line, separator, width)) for index, line in enumerate(above)]
    rows = [(index, row) for index, row in rows if any(cell.strip("-=_ ") for cell in row)][-_FAR:]
    ranks: dict[int, tuple[bool, bool]] = {}
    for place, (_, row) in enumerate(rows):
        if _is_names(row, width) and not (ranks and _is_units(row)):
            full = filled_width(row) >= width and not any(map(is_number, row))
            known = full and any(map(_is_known, row))
            if known or place >= len(rows) - _NEAR:
                ranks[place] = known, full
    if not ranks:
        return Header([], [], len(above), [])
    best = max(reversed(ranks), key=ranks.__getitem__)
    units = next((row for _, row in rows[best + 1 :] if _is_units(row)), [])
    others = [index for index, row in rows[best + 1 :] if not _is_units(row)]
    return Header(rows[best][1], units, rows[best][0], others)


def is_note(line: str, separator: str | None, width: int, data: str) -> bool:
    """Whether a line under the header is words, or like "Scale,27", and no mistyped row.

    `data` is a true row. Unless that has them too, spaces after commas are those of a sentence.
    """
    row = split_line(line, separator)
    if separator is None or (separator == "," and ", " in line and ", " not in data):
        row = [" ".join(row)]
    first, *rest = [cell for cell in row if cell]
    if any(_OUTCOME.search(cell) and len(cell.split()) < 5 for cell in row):
        return False
    if len(rest) + 1 == width or not re.search(r"^[^\d<>≥+-]|[^\W\d]{3} .*[^\W\d]{3}", first):
        return False
    numbered = any(re.match(r"\W*\d", cell) for cell in rest)
    return not numbered or (len(rest) == 1 and first == row[0] and not re.search(r"\d|^#", first))


def names_columns(line: str) -> bool:
    """Whether the commas of a line part names, and not the clauses of a title."""
    known = list(map(_is_known, split_line(line, ",")))
    return len(known) > 1 and (all(known) or (any(known) and ", " not in line))


def _is_known(name: str) -> bool:
    return bool(names_time(name) or role_named(name) or _TABLE_NAME.fullmatch(name))


def _is_names(row: Row, width: int) -> bool:
    named = sum(map(bool, row))
    return named > width / 2 or (named == width / 2 and not any(map(is_number, row)))


def _is_units(row: Row) -> bool:
    cells = [cell for cell in row if cell.strip("-")]
    units = sum(cell[0] in "[(" or is_unit(cell) for cell in cells)
    named = any(role_named(cell) or is_number(cell) for cell in cells if cell != "1")
    return units >= len(cells) / 2 and not named


def _split_names(line: str, separator: str | None, width: int) -> Row:
    if separator is None:
        wide = re.split(r"\s{2,}", line.strip())
        if len(wide) == width:
            return [cell.strip('"') for cell in wide]
        words = split_line(line, None)
        return words if len(words) <= width or '"' in line else _regrouped(words, width)
    return split_line(line, separator)


def _regrouped(words: Row, width: int) -> Row:
    """Names that hold spaces themselves, if they can be told apart in only one way."""
    certain, possible = [], []
    for index, (word, following) in enumerate(pairwise(words), start=1):
        if is_unit(following) or (following.isdecimal() and word[-1] not in ")]"):
            continue
        if word[-1] in ")]" or is_unit(word) or (index == 1 and names_time(word)):
            certain.append(index)
        if index in certain or word.isdecimal() or not role_named(f"{word} {following}"):
            possible.append(index)
    for cuts in (certain, possible):
        if len(cuts) == width - 1:
            return [" ".join(words[a:b]) for a, b in pairwise([0, *cuts, len(words)])]
    return words
