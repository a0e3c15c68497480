"""The `KEY value` lines that each of QTM's TSV exports begins with, and its clock."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.formats.delimited import capture_of
from daq.read_options import RATE, ReadOptions
from daq.recording import Capture, Event
from daq.text.grid import Grid
from daq.text.layout import Heading, Layout, Row, head_lines, split_line
from daq.text.lines import filled_width
from daq.text.numbers import is_missing, is_number
from daq.text.time_column import NumberColumn
from daq.text.times_of_day import stamp_seconds
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

_KEY = re.compile("(?i)[A-Z]+(_[A-Z]+)+|FREQUENCY|EVENT|DESCRIPTION")


@dataclass(frozen=True)
class Head:
    """The lines at the top of a QTM export.

    `names` is the row of the columns' names, if there is one, and `rows` the first of data.
    """

    keys: dict[str, Row]
    events: tuple[Event, ...]
    names: Row
    rows: list[Row]
    layout: Layout

    def listed(self, key: str) -> Row:
        return [cell for cell in self.keys.get(key, []) if cell]

    def number(self, key: str) -> float | None:
        return _number([*self.listed(key), ""][0]) or None

    def shortfall(self, key: str, rows: int) -> tuple[Notice, ...]:
        """A warning, if the key promises more rows than there are."""
        stated = self.number(key) or 0
        short = Words(
            "The file has only {rows:,} of its {stated:,.0f} rows.", rows=rows, stated=stated
        )
        return (Notice("cut_short", short),) if rows < stated else ()

    @property
    def stamp_s(self) -> float | None:
        """When the capture began. A comma parts date from time, and may be the separator too."""
        cells = self.listed("TIME_STAMP")
        stamps = (stamp_seconds(" ".join(cells[:count])) for count in (1, 2))
        return next((stamp_s for stamp_s in stamps if stamp_s is not None), None)


def read_head(text: bytes) -> Head:
    raw = head_lines(text)
    lines = [line.decode() for line in raw]
    last = "".join(lines[-3:])
    separator = next((mark for mark in "\t;," if mark in last), "\t")
    rows = [split_line(line, separator) for line in lines]
    keyed = [index for index, row in enumerate(rows) if row and _KEY.fullmatch(row[0])]
    below = range(keyed[-1] + 1 if keyed else 0, len(rows))
    numbered = next((index for index in below if _is_data(rows[index])), len(rows))
    width = max(map(filled_width, rows[numbered:]), default=0)
    header = next((i for i in range(below.start, numbered) if _is_names(rows[i], width)), None)
    # A frame in which every body is lost may be nothing but separators.
    lost = range(below.start if header is None else header + 1, numbered)
    first = next((i for i in lost if len(rows[i]) > 15 and not any(rows[i]) and keyed), numbered)
    above = [rows[index] for index in keyed]
    marks = (row for row in above if row[0].upper() == "EVENT" and len(row) > 3)
    return Head(
        keys={row[0].upper(): row[1:] for row in above},
        events=tuple(Event(at, row[1], "Event") for row in marks if (at := _number(row[3]))),
        names=[] if header is None else rows[header],
        rows=rows[first:],
        layout=Layout(separator, (), first + 1, sum(map(len, raw[:first]))),
    )


def timed_capture(
    format_name: str,
    signals: Sequence[NumberColumn],
    timing: Mapping[str, FloatArray],
    head: Head,
    grid: Grid,
    options: ReadOptions,
) -> Capture:
    """The channels on the export's own clock, whatever was mapped as time in other files.

    `timing` holds the columns "frame", counted from 1, and "time", where the export has them.
    """
    time_s = None if options.leaves_out("time") else timing.get("time")
    stated_hz = head.number("FREQUENCY")
    untimed = time_s is None and stated_hz is None
    if time_s is None:
        rate_hz = stated_hz or options.untimed_rate()[0]
        if rate_hz is None:
            raise TankLabError(
                "The file states no FREQUENCY and no times.",
                Words("Give it with {rate}.", rate=RATE),
                code="no_clock",
            )
        before = timing["frame"] - 1 if "frame" in timing else np.arange(len(signals[0][1]))
        time_s = before / rate_hz
    clock = Heading("Time", "s", 0), time_s
    capture = capture_of(format_name, [clock, *signals], grid, ReadOptions(rate_hz=options.rate_hz))
    return replace(
        capture,
        events=head.events,
        stamp_s=head.stamp_s,
        from_trigger=True,
        rate_from_option=untimed,
    )


def _is_data(row: Row) -> bool:
    cells = [cell for cell in row if cell]
    return sum(is_number(cell) or is_missing(cell) for cell in cells) > len(cells) / 2


def _is_names(row: Row, width: int) -> bool:
    """Whether a row names the columns. Older files name those of only one body."""
    return sum(map(bool, row)) >= max(min(width - 1, 6), min(width, 2))


def _number(cell: str) -> float | None:
    plain = re.fullmatch(r"\d{1,12}([.,]\d*)?", cell)
    return float(cell.replace(",", ".")) if plain else None
