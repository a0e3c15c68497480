"""Quotes as people type them: an inch mark, one left open, or a pair around several lines."""

import re
from functools import cache

import numpy as np

HIDDEN_SEPARATOR = "\x1f"

_BROKEN_CELL = re.compile(rb'(?<![^,;\t\n])"([^"\r\n]*\r?\n(?:[^"]|""){0,2000})"(?![^,;\t\r\n])')
_NUMBER = rb" *[-+>]?\d[\d.]* *"
_CELL_OF_A_ROW = re.compile(rb"(?m)[,;\t]%b(?:[,;\t]|\r?$)|^%b[,;\t]" % (_NUMBER, _NUMBER))


def well_quoted(separator: str) -> str:
    """A pattern for a line in which each quote opens a cell, closes it, or is doubled in it."""
    mark = re.escape(separator) if separator != "\t" else r"\t"
    cell = rf'(?: *"(?:[^"]|"")*" *|[^"{mark}]*)'
    return rf"^{cell}(?:{mark}{cell})*\r?$"


def requoted(line: str, separator: str) -> str:
    """The line with each stray quote made a letter of its cell, so that it hides no separator."""

    def mended(cell: re.Match[str]) -> str:
        return cell[0] if cell[1] or '"' not in cell[0] else _quoted(cell[0])

    return _cells(separator).sub(mended, line.rstrip("\r\n")) if '"' in line else line


def with_separators_hidden(body: bytes, separator: str) -> bytes:
    """Replace the separators that stand inside quotes, in lines that are well quoted."""
    codes = np.frombuffer(body, dtype=np.uint8).copy()
    inside = np.logical_xor.accumulate(codes == ord('"'))
    codes[inside & (codes == ord(separator))] = ord(HIDDEN_SEPARATOR)
    return codes.tobytes()


def without_breaks_in_cells(text: bytes) -> bytes:
    """A quoted cell of several lines on one, with blank lines after it to keep the numbering.

    Lines that have a number between separators are rows after a stray quote, and stay.
    """
    parts, done, owed = [], 0, 0
    for match in _BROKEN_CELL.finditer(text, 0, text.rfind(b'"') + 2):
        if not _CELL_OF_A_ROW.search(match[1]):
            before = text[done : match.start()]
            parts += [before.replace(b"\n", b"\n" * (owed + 1), 1), b" ".join(match[0].split())]
            done, owed = match.end(), match[0].count(b"\n") + (0 if b"\n" in before else owed)
    if not parts:
        return text
    return b"".join([*parts, text[done:].replace(b"\n", b"\n" * (owed + 1), 1)])


@cache
def _cells(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf'( *"(?:[^"]|"")*" *)(?={mark}|$)|[^{mark}]+')


def _quoted(cell: str) -> str:
    return '"' + cell.strip().replace('"', '""') + '"'
