"""Spike2 spreadsheet text, and any other table with a column for each channel."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from daq.files.clock import clock_from, even_clock
from daq.files.clock_times import clock_seconds
from daq.files.grid import Grid, read_grid, words_warning
from daq.files.layout import Heading, find_layout
from daq.mapping import ReadOptions, find_column, matching
from daq.recording import Capture, Channel
from daq.roles import names_time
from daq.units import size_of, spellings
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError

Signal = tuple[Heading, FloatArray]

# Milliseconds and seconds, read as each other, put the rate out by a thousand times.
_SLOWEST_HZ, _FASTEST_HZ = 1.05, 9000


def recognises(_text: bytes) -> bool:
    """The reader of last resort."""
    return True


def read(text: bytes, options: ReadOptions) -> Capture:
    layout = find_layout(text)
    grid = read_grid(text, layout)
    headings = layout.headings
    signals = [
        (heading, values)
        for heading, values in zip(headings, grid.columns, strict=True)
        if values is not None and (heading.named or not _is_filler(heading, values, options))
    ]
    if not options.rate_hz and (clock := _worded_clock(headings, grid, signals, options)):
        signals.insert(0, clock)
        left_out = words_warning(clock[0].name)
        grid = replace(grid, warnings=tuple(w for w in grid.warnings if w != left_out))
    spike2 = len(headings) > 1 and all(
        re.match(r"(?i)(time$|\d+[a-z]? \S)", h.name) for h in headings
    )
    return capture_of("spike2-spreadsheet" if spike2 else "delimited", signals, grid, options)


def capture_of(
    format_name: str, signals: Sequence[Signal], grid: Grid, options: ReadOptions
) -> Capture:
    """Put the columns on the clock of their time column, or of the given rate."""
    if not signals:
        raise TankLabError(
            "The file holds no column of numbers.", "Check that it is the right one."
        )
    warnings, doubt, time_column = list(grid.warnings), None, None
    filled = _filled_rows(signals)
    if filled.sum() < 2:
        raise TankLabError("The file holds fewer than two samples.", "Export the whole run.")
    if found := _time_column(signals, options):
        index, stamps_s, unit = found
        timed = np.isfinite(stamps_s)
        rows = np.flatnonzero(timed)
        if (untimed := filled & ~timed).any():
            line = grid.line_of(int(np.argmax(untimed)))
            warnings.append(f"Rows with no time were left out: {untimed.sum()}, from line {line}.")
        time_s, rate_hz = clock_from(
            _rows_of(stamps_s, rows), lambda row: grid.line_of(int(rows[row]))
        )
        if options.rate_hz and abs(options.rate_hz / rate_hz - 1) > 0.01:
            warnings.append(f"The time column gives {rate_hz:.6g} Hz, so --rate was not used.")
        time_column = signals[index][0].name
        if doubt := _unit_doubt(signals[index][0], unit, rate_hz, options):
            warnings.append(str(doubt))
        signals = [*signals[:index], *signals[index + 1 :]]
    else:
        rows = np.arange(np.flatnonzero(filled)[-1] + 1)
        time_s, rate_hz = even_clock(len(rows), options.rate_hz or options.remembered_rate_hz)
        if options.rate_hz is None:
            warnings.append(f"There is no time column: took the campaign's {rate_hz:g} Hz.")
    channels = (
        Channel(h.name, h.unit, h.position, time_s, _rows_of(values, rows), rate_hz)
        for h, values in signals
    )
    return Capture(format_name, tuple(channels), tuple(warnings), doubt, time_column)


def _unit_doubt(
    heading: Heading, unit: str | None, rate_hz: float, options: ReadOptions
) -> TankLabError | None:
    """Where nobody gave this file's unit of time, and the one taken gives an unlikely rate."""
    given = options.choices.get("time")
    if heading.unit or (given and given.unit):
        return None
    if unit is None and rate_hz < _SLOWEST_HZ:
        return TankLabError(
            f"Time has no unit, and as seconds it gives only {rate_hz:.3g} samples a second.",
            f'If it is in milliseconds, give --map "time={heading.name}:ms".',
        )
    if unit is not None and rate_hz > _FASTEST_HZ:
        return TankLabError(
            f"Time has no unit, and in an earlier file's {unit} it gives {rate_hz:,.0f} Hz.",
            f'If it is in seconds, give --map "time={heading.name}:s".',
        )
    return None


def _worded_clock(
    headings: Sequence[Heading], grid: Grid, signals: Sequence[Signal], options: ReadOptions
) -> Signal | None:
    """A column of times of day, in seconds, where no column of numbers gives the time."""
    worded = [headings[index] for index in grid.words]
    choice = options.choices.get("time") or options.remembered.get("time")
    clocks = [worded[index] for index in matching(worded, choice.column)] if choice else []
    if not clocks:
        clocks = [heading for heading in worded if names_time(heading.name)]
        if not clocks or _time_column(signals, options):
            return None
    time_s = clock_seconds(grid.words[clocks[0].position - 1])
    if time_s is None:
        raise TankLabError(
            f'The time column "{clocks[0].name}" holds neither plain numbers nor times of day '
            "such as 14:03:07.125.",
            "Export time in seconds, or give the sampling rate with --rate HZ.",
        )
    return replace(clocks[0], unit="s"), time_s


def _filled_rows(signals: Sequence[Signal]) -> BoolArray:
    filled = np.isfinite(signals[0][1])
    for _, values in signals[1:]:
        if not filled.all():
            filled |= np.isfinite(values)
    return filled


def _rows_of(values: FloatArray, rows: np.ndarray) -> FloatArray:
    return values if len(rows) == len(values) else values[rows]


def _is_filler(heading: Heading, values: FloatArray, options: ReadOptions) -> bool:
    """An empty column, or a first column of row numbers that the user has not called time."""
    good = values[np.isfinite(values)]
    chosen = options.choices.get("time") or options.remembered.get("time")
    counts = heading.position == 1 and (np.diff(good) == 1).all() and (good % 1 == 0).all()
    return len(good) == 0 or bool(counts and not (chosen and matching([heading], chosen.column)))


def _time_column(
    signals: Sequence[Signal], options: ReadOptions
) -> tuple[int, FloatArray, str | None] | None:
    """The time column's index, its values in seconds, and the unit that was stated for it."""
    headings = [heading for heading, _ in signals]
    choice, remembered = options.choices.get("time"), options.remembered.get("time")
    named = [index for index, heading in enumerate(headings) if names_time(heading.name)]
    named.sort(key=lambda index: "time" not in headings[index].name.lower())  # T may be a period.
    if choice:
        index = find_column(headings, "time", choice)
        unit = choice.unit or headings[index].unit
    elif (
        remembered
        and not (named and remembered.column.isdecimal())
        and (found := matching(headings, remembered.column))
    ):
        index, unit = found[0], headings[found[0]].unit or remembered.unit
    elif named:
        index, unit = named[0], headings[named[0]].unit
    elif headings and not headings[0].named and _looks_like_time(signals[0][1]):
        index, unit = 0, None
    else:
        return None
    factor = size_of(unit or "s", "time")
    if factor is None:
        raise TankLabError(
            f'The time column "{headings[index].name}" is in "{unit}".',
            f"Say which of {spellings('time')} that is with --map time=COLUMN:UNIT.",
        )
    return index, signals[index][1] * factor, unit


def _looks_like_time(values: FloatArray) -> bool:
    """Rising, or nearly always so, and at a steady pace."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or (np.diff(values) < 0).mean() > 0.001:
        return False
    marks = np.linspace(0, len(values) - 1, min(len(values), 11)).astype(np.int64)
    paces = np.diff(values[marks]) / np.diff(marks)
    return bool(np.median(paces) > 0 and np.median(np.abs(paces / np.median(paces) - 1)) < 0.2)
