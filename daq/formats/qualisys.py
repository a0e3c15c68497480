"""Qualisys Track Manager's 6DOF TSV export."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from daq.choosing import choose_body
from daq.formats.qualisys_keys import Head, read_head, timed_capture
from daq.formats.rigid_body import body_signals, is_rotation
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.text.grid import read_grid
from daq.text.layout import Row, headings
from processing.errors import TankLabError

_FIELDS = 16  # X, Y, Z, three angles, the residual and nine of the rotation matrix.
_KEYS = re.compile(rb'(?im)^"?(NO_OF_FRAMES|DATA_INCLUDED|BODY_NAMES)"?[\t;,]')
_NAMES = re.compile(rb'(?i)Residual"?[\t;,][ "]*Rot\[0\]')
_WIDE_ROW = re.compile(rb"(?m)^(?:[-\d.,]*\t){15}")


def recognises(text: bytes) -> bool:
    """Know QTM's 6DOF export by its key lines, its columns' names, or the matrix in its rows."""
    if _KEYS.search(text, 0, 2000) or _NAMES.search(text, 0, 4000):
        return True
    if not _WIDE_ROW.match(text):
        return False
    return _columns_before_a_matrix(read_head(text).rows) is not None


def read(text: bytes, options: ReadOptions) -> Capture:
    head = read_head(text)
    if "6D" not in " ".join(head.keys.get("DATA_INCLUDED", ["6D"])).upper() or (
        "MARKER_NAMES" in head.keys and not head.listed("BODY_NAMES")
    ):
        raise TankLabError(
            "This Qualisys export holds markers, not a rigid body's motion.",
            'In QTM, export to TSV again with the data type "6D".',
            code="markers_not_body",
        )
    timing = _timing_names(head)
    cells = max(map(len, head.rows), default=0) - len(timing)
    bodies = head.listed("BODY_NAMES") or _unlisted_bodies(head.names[len(timing) :], cells)
    body = choose_body(bodies, options)
    # An empty column follows each body, but for the last in some exports.
    stride = min(-(-cells // len(bodies)), _FIELDS + 1)
    fields = _FIELDS if stride >= _FIELDS else 6
    first = len(timing) + body * stride
    width = max(len(timing) + cells, first + fields)
    grid = read_grid(text, replace(head.layout, headings=headings([], [], width)))
    needed = [*grid.columns[: len(timing)], *grid.columns[first : first + fields]]
    columns = [values for values in needed if values is not None]
    if len(columns) < len(needed):
        raise TankLabError(
            "The table holds words where numbers belong.",
            "Export it again.",
            code="words_for_numbers",
        )

    # Older files name the columns once for all bodies.
    angles = head.names[first + 3 : first + 6] or head.names[len(timing) + 3 : len(timing) + 6]
    own = np.array(columns[len(timing) :])
    signals, warnings = body_signals(
        own[:6],
        own[7:] if fields == _FIELDS else None,
        angles if len(angles) == 3 and all(angles) else (),
        first,
    )
    grid = replace(
        grid, warnings=grid.warnings + warnings + head.shortfall("NO_OF_FRAMES", len(columns[0]))
    )
    capture = timed_capture(
        "qualisys-6d", signals, dict(zip(timing, columns, strict=False)), head, grid, options
    )
    return replace(capture, body=bodies[body])


def _timing_names(head: Head) -> Row:
    """The columns before the first body: "frame", "time", and any that a user has put there."""
    if head.names:
        names = [name.lower() for name in head.names]
        for index, (name, following) in enumerate(pairwise(names)):
            if name.endswith("x") and following.endswith("y"):
                return names[:index]
        raise TankLabError(
            "The columns are not in QTM's order: X, Y, Z, three angles, and the rest.",
            "Export it again.",
            code="column_order",
        )
    count = _columns_before_a_matrix(head.rows) or 0
    frames = all(row[0].isdecimal() for row in head.rows if row)
    return ["frame", "time"][:count] if frames or count == 2 else ["time"][:count]


def _columns_before_a_matrix(rows: Sequence[Row]) -> int | None:
    for count in range(3):
        cells = [
            [cell.replace(",", ".") or "0" for cell in row[start + 7 : start + _FIELDS]]
            for row in rows
            for start in range(count, len(row) - _FIELDS + 1, _FIELDS + 1)
        ]
        try:
            matrices = np.array(cells, dtype=np.float64).reshape(-1, 9)
        except ValueError:
            return None
        matrices = matrices[np.nan_to_num(matrices).any(axis=1)]
        if len(matrices) and is_rotation(matrices.T).mean() > 0.9:
            return count
    return None


def _unlisted_bodies(names: Row, cells: int) -> Row:
    """The bodies of a file with no key lines, where a body's name is left only in its X."""
    starts = range(0, max(cells - _FIELDS, 0) + 1, _FIELDS + 1)
    given = [names[start][:-1].strip() if start < len(names) else "" for start in starts]
    return [name or f"Body {number}" for number, name in enumerate(given, start=1)]
