"""The TSV export of QTM's analog board, which it names NAME_a.tsv."""

import re
from dataclasses import replace

import numpy as np

from daq.formats.qualisys_keys import read_head, timed_capture
from daq.read_options import ReadOptions
from daq.recording import Capture
from daq.text.grid import read_grid
from daq.text.layout import headings
from daq.text.lines import filled_width
from daq.units import split_unit
from processing.errors import TankLabError

_KEYS = re.compile(
    rb'(?im)^"?(TOT_NO_OF_CHANNELS"?[\t;,]|DATA_INCLUDED"?[\t;,][ "]*ANALOG|CHANNEL_NAMES"?\t)'
)
_TIMING = {"sample": "frame", "frame": "frame", "time": "time"}


def recognises(text: bytes) -> bool:
    return _KEYS.search(text, 0, 4000) is not None


def analog_unit(name: str) -> str:
    """The unit of an analog channel. QTM states none, and its boards give volts."""
    return split_unit(name)[1] or "V"


def read(text: bytes, options: ReadOptions) -> Capture:
    head = read_head(text)
    width = max(map(filled_width, head.rows), default=0)
    listed = head.listed("CHANNEL_NAMES")
    leading = ["Sample", "Time"][: max(width - len(listed), 0)] if listed else []
    if len(leading) == 1 and not all(row[0].isdecimal() for row in head.rows if row):
        leading = ["Time"]
    names = head.names[: filled_width(head.names)] or [*leading, *listed]
    columns = headings(names, [], max(width, len(names)))
    grid = read_grid(text, replace(head.layout, headings=columns))
    found = [(h, v) for h, v in zip(columns, grid.columns, strict=True) if v is not None]
    timing = {_TIMING[h.name.lower()]: v for h, v in found if h.name.lower() in _TIMING}
    signals = [
        (replace(h, unit=analog_unit(h.name)), v) for h, v in found if h.name.lower() not in _TIMING
    ]
    if not signals:
        raise TankLabError(
            "The export holds no analog channel.", "Export it again.", code="no_samples"
        )
    rows = len(signals[0][1])
    timing.setdefault("frame", (head.number("FIRST_SAMPLE") or 1.0) + np.arange(rows, dtype=float))
    grid = replace(grid, warnings=grid.warnings + head.shortfall("NO_OF_SAMPLES", rows))
    return timed_capture("qualisys-analog", signals, timing, head, grid, options)
