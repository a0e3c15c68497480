"""Spike2 spreadsheet text, and any other table with a column for each channel."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.formats.rigid_body import without_lost_frames
from daq.formats.spike2_marks import key_label
from daq.read_options import ReadOptions
from daq.recording import Capture, Channel, Event
from daq.roles import squeezed, title_of
from daq.text.grid import Grid, read_grid
from daq.text.layout import Heading, find_layout
from daq.text.quotes import without_breaks_in_cells
from daq.text.time_column import NumberColumn
from daq.text.timing import timing_of
from processing.arrays import FloatArray, kept
from processing.errors import TankLabError
from processing.notices import Notice, Words


def recognises(_text: bytes) -> bool:
    """Any text may be a table, so this reader is tried last."""
    return True


def read(text: bytes, options: ReadOptions) -> Capture:
    text = without_breaks_in_cells(text)
    layout = find_layout(text)
    headings = layout.headings
    spike2 = len(headings) > 1 and all(
        re.match(r"(?i)(time$|\d+[a-z]? \S)", h.name) for h in headings
    )
    name = "spike2-spreadsheet" if spike2 else "delimited"
    grid = read_grid(text, layout)
    if layout.passed_over:
        left_out = Notice(
            "note_left_out",
            Words(
                "Line {line}, under the header, was left out as a note.", line=layout.passed_over
            ),
        )
        grid = replace(grid, warnings=(left_out, *grid.warnings))
    capture = table_capture(name, headings, grid, options)
    return replace(capture, from_trigger=spike2, events=tuple(_key_presses(capture.channels)))


def table_capture(
    format_name: str, headings: Sequence[Heading], grid: Grid, options: ReadOptions
) -> Capture:
    """The channels of a grid that has a heading for each of its columns."""
    signals = [
        (heading, values)
        for heading, values in zip(headings, grid.columns, strict=True)
        if values is not None and (heading.named or not _is_filler(heading, values, options))
    ]
    return capture_of(format_name, signals, grid, options, headings)


def capture_of(
    format_name: str,
    signals: Sequence[NumberColumn],
    grid: Grid,
    options: ReadOptions,
    headings: Sequence[Heading] = (),
) -> Capture:
    """Put the columns on the clock of their time column, or of the given rate.

    `headings` are those of the whole grid, if a column of words may hold the time.
    """
    if not signals:
        raise TankLabError(
            "The file holds no column of numbers.",
            "Check that it is the right one.",
            code="no_numbers",
        )
    signals, lost = without_lost_frames(signals)
    timing = timing_of(signals, headings, grid, options)
    channels = (
        Channel(h.name, h.unit, h.position, timing.time_s, kept(timing.rows, v), timing.rate_hz)
        for h, v in signals
        if h is not timing.column
    )
    return Capture(
        format_name,
        tuple(channels),
        timing.warnings + lost,
        timing.doubt,
        timing.column.name if timing.column else None,
        time_unit=timing.unit,
        stamp_s=timing.stamp_s,
        rate_from_option=timing.column is None,
    )


def _key_presses(channels: Sequence[Channel]) -> Iterator[Event]:
    """The events in Spike2's keyboard column.

    Spike2 counts the presses in each row, so the key is known only where a code stands.
    """
    for channel in channels:
        if squeezed(title_of(channel.name)) == "keyboard":
            for row in np.flatnonzero(channel.values > 0):
                yield Event(
                    float(channel.time_s[row]), key_label(channel.values[row]), channel.name
                )


def _is_filler(heading: Heading, values: FloatArray, options: ReadOptions) -> bool:
    """Whether a column is empty, or holds only row numbers that the user has not called time."""
    good = values[np.isfinite(values)]
    counts = heading.position == 1 and (np.diff(good) == 1).all() and (good % 1 == 0).all()
    chosen = options.for_columns([heading]).column_for("time", [heading])
    return len(good) == 0 or bool(counts and not chosen)
