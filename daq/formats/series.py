"""From the named arrays of a binary file to channels, each on its clock."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from daq.formats.delimited import capture_of
from daq.formats.groups import chosen_name, groups_to_read, others_warning
from daq.formats.rigid_body import without_lost_frames
from daq.read_options import ReadOptions
from daq.recording import Capture, Channel
from daq.roles import names_time, role_named
from daq.text.grid import Grid
from daq.text.layout import MAX_COLUMNS, Heading, headings, too_wide
from daq.text.time_column import (
    NoClockError,
    NumberColumn,
    pick_time,
    rate_doubt,
    rate_unused,
    tells_the_outcome,
)
from daq.units import size_of
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

JITTER_S = 0.25  # Of the computer's stamps on segments that follow each other.

_NO_GRID = Grid([], lambda row: row + 1, ())
_POSSIBLE_HZ = (1e-6, 1e9)
_ALIKE = 0.9

Pauses = tuple[tuple[int, float], ...]  # The sample that ends each, and its seconds.


@dataclass(frozen=True)
class Series:
    """An array of numbers or of dates, with what the file says of it.

    Those of one `table` and length share a clock: a column of times among them, or else their rate.
    """

    name: str
    values: np.ndarray = field(repr=False)
    unit: str | None = None
    rate_hz: float | None = None
    start_s: float = 0.0
    table: str = ""
    pauses: Pauses = ()


def is_samples(values: object) -> bool:
    return isinstance(values, np.ndarray) and values.dtype.kind in "biufMm" and values.size > 1


def rate_of(interval: object, unit: str = "") -> float | None:
    """The rate that an interval gives, if it can be believed.

    LabVIEW and others write an interval of 1 s where they were told none.
    """
    interval_s = (
        interval * (size_of(unit or "s", "time") or 0) if isinstance(interval, int | float) else 0
    )
    return 1 / interval_s if interval_s > 0 and interval_s != 1 else None


def grouped_capture(
    format_name: str,
    groups: Mapping[str, Sequence[Series]],
    options: ReadOptions,
    kind: str = "group",
) -> Capture:
    """The channels of the group that holds the run, or of those that share it."""
    groups = {name: series for name, series in groups.items() if series}
    columns = {name: _headings(series) for name, series in groups.items()}
    names = groups_to_read(columns, options, kind, together=True)
    series = [replace(one, table=f"{name}/{one.table}") for name in names for one in groups[name]]
    capture = _doubted(series_capture(format_name, series, options))
    both = " and ".join(f'"{name}"' for name in names)
    said = others_warning(columns, names, options, kind)
    if len(names) > 1:
        joined = Words("Took {groups} as parts of one run.", groups=both)
        said = (Notice("groups_joined", joined, weight=Weight.DETAIL), *said)
    group = chosen_name(columns, names, options)
    return replace(capture, warnings=capture.warnings + said, group=group)


def _doubted(capture: Capture) -> Capture:
    """Mark a capture whose stated rate is too slow to be believed.

    Unlike a vendor's form, a tree may state its rate in any unit, or one of something else.
    """
    channels = [c for c in capture.channels if tells_the_outcome(c.name)] or sorted(
        capture.channels, key=lambda channel: len(channel.values)
    )[-1:]
    if capture.time_column or capture.rate_from_option or not channels:
        return capture
    unlikely, grave = rate_doubt(min(channel.rate_hz for channel in channels))
    if unlikely is None:
        return capture
    warnings = (*capture.warnings, unlikely.notice.weighing(Weight.WARNING))
    return replace(capture, warnings=warnings, doubt=unlikely if grave else capture.doubt)


def series_capture(format_name: str, series: Sequence[Series], options: ReadOptions) -> Capture:
    if len(series) > MAX_COLUMNS:
        raise too_wide(len(series))
    tables: dict[tuple[str, int, float | None, float, Pauses], list[NumberColumn]] = defaultdict(
        list
    )
    for one, heading in zip(series, _headings(series), strict=True):
        key = one.table, len(one.values), one.rate_hz, one.start_s, one.pauses
        tables[key].append((heading, _floats(one.values)))
    # The table with the most roles is the run. Another may be anything, and needs its own clock.
    order = sorted(tables, key=lambda key: _weight(tables[key]), reverse=True)
    captures, warnings = [], list[str]()
    for key in order:
        _, length, rate_hz, start_s, pauses = key
        mine = options.for_columns([heading for heading, _ in tables[key]])
        try:
            given = mine if length == order[0][1] else _without_rate(mine)
            captures.append(_timed(format_name, tables[key], rate_hz, start_s, pauses, given))
            warnings += captures[-1].warnings
        except TankLabError:
            if key is order[0]:
                raise
            names = ", ".join(f'"{heading.name}"' for heading, _ in tables[key])
            statement = "Left out {columns}: {count:,} values with no clock of their own."
            warnings.append(Notice("arrays_untimed", Words(statement, columns=names, count=length)))
    stamp_s = captures[0].stamp_s
    channels = sorted(
        (channel for capture in captures for channel in _on_stamp(capture, stamp_s)),
        key=lambda channel: channel.position,
    )
    said = (*dict.fromkeys(warnings), *_length_warning(channels))
    grave = (c.doubt for c in captures if any(tells_the_outcome(one.name) for one in c.channels))
    doubt = next(filter(None, grave), captures[0].doubt)
    return replace(captures[0], channels=tuple(channels), warnings=said, doubt=doubt)


def _length_warning(channels: Sequence[Channel]) -> tuple[str, ...]:
    """Warn if roll and waves differ much in length, as they do on the wrong clocks."""
    spans = sorted((np.ptp(c.time_s), c.name) for c in channels if tells_the_outcome(c.name))
    if not spans or spans[0][0] >= _ALIKE * spans[-1][0]:
        return ()
    (short_s, short), (long_s, long) = spans[0], spans[-1]
    statement = f'"{short}" lasts {short_s:.4g} s, but "{long}" {long_s:.4g} s.'
    return (Notice("lengths_differ", statement, "Check their rates."),)


def _headings(series: Sequence[Series]) -> list[Heading]:
    names = [one.name for one in series]
    units = [one.unit or "" for one in series]
    for index, one in enumerate(series):
        if one.values.dtype.kind in "Mm":
            timely = "time" in one.name.lower() or names_time(one.name)
            names[index], units[index] = one.name if timely else f"{one.name} time".strip(), "s"
    return list(headings(names, units, len(series)))


def _floats(values: np.ndarray) -> FloatArray:
    if values.dtype.kind in "Mm":
        since = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
        values = since / np.timedelta64(1, "s")
    with np.errstate(invalid="ignore"):
        floats = np.require(values, np.float64, ["C_CONTIGUOUS", "WRITEABLE", "ENSUREARRAY"])
        possible = np.abs(floats) <= 1e100
    return floats if possible.all() else np.where(possible, floats, np.nan)


def _weight(signals: Sequence[NumberColumn]) -> tuple[int, int, int]:
    roles = [role_named(heading.name) for heading, _ in signals]
    return "roll" in roles, len(signals[0][1]) * sum(map(bool, roles)), len(signals[0][1])


def _without_rate(options: ReadOptions) -> ReadOptions:
    first = options.first and replace(options.first, rate_hz=None)
    return replace(options, rate_hz=None, remembered_rate_hz=None, first=first)


def _timed(
    format_name: str,
    signals: Sequence[NumberColumn],
    rate_hz: float | None,
    start_s: float,
    pauses: Pauses,
    options: ReadOptions,
) -> Capture:
    """Time the arrays by a column of times, or else the file's rate, or else the user's."""
    possible = rate_hz and _POSSIBLE_HZ[0] < rate_hz < _POSSIBLE_HZ[1] and abs(start_s) < 1e12
    if not (rate_hz and possible) or (options.leaves_out("time") and options.rate_hz):
        return capture_of(format_name, signals, _NO_GRID, options)
    if pick_time(signals, options) and len(signals) > 1:
        with suppress(NoClockError):
            return capture_of(format_name, signals, _NO_GRID, _without_rate(options))
    time_s = start_s + np.arange(len(signals[0][1])) / rate_hz
    for row, pause_s in pauses:
        time_s[row:] += pause_s
    signals, warnings = without_lost_frames(signals)
    channels = (Channel(h.name, h.unit, h.position, time_s, v, rate_hz) for h, v in signals)
    unused = options.rate_hz and abs(options.rate_hz / rate_hz - 1) > 0.01
    warnings += (rate_unused("The file", rate_hz),) if unused else ()
    return Capture(format_name, tuple(channels), warnings)


def _on_stamp(capture: Capture, stamp_s: float | None) -> Sequence[Channel]:
    """Make tables with dates count from one instant, and not each from its own first."""
    if stamp_s is None or capture.stamp_s in (None, stamp_s) or not capture.channels:
        return capture.channels
    time_s = capture.channels[0].time_s + ((capture.stamp_s or 0) - stamp_s)
    return [replace(channel, time_s=time_s) for channel in capture.channels]
