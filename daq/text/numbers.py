"""Numbers as people write them: with a decimal point or comma, and perhaps grouped in thousands."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError

# What spreadsheets and loggers write where they have no value.
_MISSING = r"(?i)^([-+]?(nan|inf|infinity|1\.#\w+)|#?n/?a( n/a)?|#nv|null|none|--?|–|—)?$"
_IS_MISSING = re.compile(_MISSING)
_LOOKS_NUMERIC = re.compile(
    r"[-+−]?(?=[.,]?\d)[\d.,'\u2019]*(?<!,)(\s\d{3}(?!\d)([.,]\d*)?)*([eE][-+]?\d+)?"
)
# "More than", as a run that outlasted its test is written down.
BOUND = r"^(?:>=?|≥)\s*(\d.*?)(?: ?s)?$|^(\d[^+]*?) ?\+$"
_EXPONENT = r"([eE][-+]?\d+)?"


def is_missing(cell: str) -> bool:
    return _IS_MISSING.match(cell) is not None


def is_number(cell: str) -> bool:
    return _LOOKS_NUMERIC.fullmatch(cell) is not None


def is_bound(cell: str) -> bool:
    match = re.match(BOUND, cell)
    return match is not None and is_number(match[1] or match[2])


def without_bounds(cells: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(cells, BOUND, r"\1\2")


def _grouped(mark: str) -> str:
    return rf"[-+]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+"


def _any(columns: Sequence[pa.Array], pattern: str, unless: str | None = None) -> str | None:
    """The first cell that matches a pattern whole."""
    for cells in columns:
        found = cells.filter(pc.match_substring_regex(cells, f"^({pattern})$"))
        if unless:
            found = found.filter(pc.invert(pc.match_substring_regex(found, f"^({unless})$")))
        if len(found):
            return str(found[0].as_py())
    return None


def decimal_marks(columns: Sequence[pa.Array], separator: str | None) -> str:
    """The marks that the table uses for decimals: ".", "," or, where it was typed so, both.

    A cell such as 1,800 could be either, so it takes its meaning from the other cells.
    """
    marks = ""
    for mark, other in (".,", ",."):
        decimal = rf"([-+−]?\d*|{_grouped(other)})[{mark}]\d+{_EXPONENT}"
        marks += mark if _any(columns, decimal, unless=_grouped(mark)) else ""
    if len(marks) == 1:
        return marks
    # A point is a decimal mark unless something in the file speaks of decimal commas.
    doubtful = ",." if marks or separator == ";" else ","
    if cell := _any(columns, rf"[-+]?[1-9]\d{{0,2}}[{doubtful}]\d{{3}}"):
        whole = re.sub("[.,]", "", cell)
        raise TankLabError(
            f'"{cell}" could mean {whole} or a thousandth of that.',
            f"Write it as {whole}, or as {cell}0 if it has decimals.",
            code="number_ambiguous",
        )
    return marks or "."


def parse_numbers(cells: pa.Array, marks: str) -> tuple[FloatArray, BoolArray]:
    """The values, NaN where there is none, and which cells held something other than a number."""
    text = pc.replace_substring(cells, "−", "-")
    if len(marks) == 1:
        thousands = "'\u2019 \u00a0\u202f" + ("," if marks == "." else ".")
        grouped = pc.match_substring_regex(text, rf"^{_grouped(thousands)}([{marks}]\d*)?$")
        text = pc.if_else(grouped, pc.replace_substring_regex(text, f"[{thousands}]", ""), text)
    readable = pc.match_substring_regex(text, rf"^[-+]?(\d+[{marks}]?\d*|[{marks}]\d+){_EXPONENT}$")
    digits = pc.if_else(readable, pc.replace_substring(text, ",", "."), None)
    values = np.array(pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False))
    values[np.abs(values) > 1e100] = np.nan
    known = pc.or_(readable, pc.match_substring_regex(text, _MISSING))
    return values, ~known.to_numpy(zero_copy_only=False)


def typed_number(text: str) -> float:
    """One number from a keyboard, where a comma is a decimal mark unless it could be otherwise."""
    cells = pa.array([text.strip()])
    value = parse_numbers(cells, decimal_marks([cells], None))[0][0]
    if np.isnan(value):
        raise TankLabError(f'"{text}" is not a number.', "Type one.", code="not_a_number")
    return float(value)
