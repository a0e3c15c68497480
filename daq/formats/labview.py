"""LabVIEW's measurement text (.lvm): a header, then segments, each with a header or with none."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from daq.formats.series import JITTER_S, Series, series_capture
from daq.read_options import ReadOptions
from daq.recording import Capture, Event
from daq.text.grid import Grid, read_grid
from daq.text.layout import Layout, Row, headings, split_line
from daq.text.lines import filled_width
from daq.text.times_of_day import stamp_seconds
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

_NAMES = re.compile(rb'(?im)^"?X_Value"?([\t,;])[^\n]*\n?')
_WORDS = re.compile(rb'(?im)^"?(?:\*\*\*|(?!nan|inf)[a-z])')
_SPECIAL = re.compile(rb"(?is)\*\*\*Start_Special\*\*\*.*?(?:\*\*\*End_Special\*\*\*[^\n]*|\Z)")


@dataclass
class _Trace:
    """One channel, segment by segment."""

    unit: str
    interval_s: float
    times: list[FloatArray] = field(default_factory=list)
    values: list[FloatArray] = field(default_factory=list)


def recognises(text: bytes) -> bool:
    return re.search(rb'(?im)^"?LabVIEW Measurement', text[:500]) is not None and bool(
        _NAMES.search(text)
    )


def read(text: bytes, options: ReadOptions) -> Capture:
    traces: dict[str, _Trace] = {}
    events, warnings, stamps_s = list[Event](), list[str](), list[float | None]()
    for keys, names, grid in _segments(text):
        stamps_s.append(stamp_seconds(f"{_cell(keys, 'date', 1)} {_cell(keys, 'time', 1)}".strip()))
        time_s = _add_segment(traces, keys, names, grid, (stamps_s[-1] or 0) - (stamps_s[0] or 0))
        if names[-1].lower() == "comment" and len(names) - 1 in grid.words:
            remarks = zip(time_s.tolist(), grid.words[len(names) - 1].to_pylist(), strict=False)
            events += [Event(at_s, remark, names[-1]) for at_s, remark in remarks if remark]
        warnings += grid.using_words(names[-1]).warnings
        if len(time_s) % (_number(keys, "samples", 1) or 1):
            short = "A segment has fewer samples than it states: is the file cut short?"
            warnings.append(Notice("cut_short", short))
    if not traces:
        raise TankLabError(
            "The file holds no samples.", "Check that it is the right one.", code="no_samples"
        )
    capture = series_capture("labview", list(_series(traces)), options)
    said = tuple(dict.fromkeys([*warnings, *capture.warnings]))
    stamp_s = capture.stamp_s or stamps_s[0]
    return replace(capture, warnings=said, events=tuple(events), stamp_s=stamp_s)


def _segments(text: bytes) -> Iterator[tuple[dict[str, Row], Row, Grid]]:
    """Each segment's keys, the names of its columns, and its numbers."""
    text = _SPECIAL.sub(lambda block: b"\n" * block[0].count(b"\n"), text)
    done, line = 0, 1
    keys: dict[str, Row] = {}
    for mark in _NAMES.finditer(text):
        separator = mark[1].decode()
        above = (
            split_line(row, separator) for row in text[done : mark.start()].decode().split("\n")
        )
        keys = keys | {row[0].lower(): row for row in above if row}
        names = split_line(mark[0].decode(), separator)
        names = names[: filled_width(names)]
        end = _end_of_rows(text, mark.end())
        line += text.count(b"\n", done, mark.end())
        layout = Layout(separator, headings(names, [], len(names)), line, 0)
        if body := text[mark.end() : end]:
            yield keys, names, _grid(body, layout)
        done, line = end, line + body.count(b"\n")


def _end_of_rows(text: bytes, start: int) -> int:
    """Where a segment's rows of numbers end, before the next segment's names."""
    end = following.start() if (following := _NAMES.search(text, start)) else len(text)
    while end > start:
        above = max(text.rfind(b"\n", start, end - 1) + 1, start)
        if text[above:end].strip(b"\t,; \r\n") and not _WORDS.match(text, above):
            break
        end = above
    return end


def _grid(body: bytes, layout: Layout) -> Grid:
    """A segment's numbers. A line of words among the rows is no sample, and takes no time."""
    if not (words := _WORDS.search(body)):
        return read_grid(body, layout)
    line = layout.first_line + body.count(b"\n", 0, words.start())
    grid = read_grid(_WORDS.sub(b"# ", body), layout)
    said = Notice(
        "note_left_out",
        Words("Line {line} holds words among the samples. Such lines were left out.", line=line),
    )
    return replace(grid, warnings=(said, *grid.warnings))


def _add_segment(
    traces: dict[str, _Trace], keys: dict[str, Row], names: Row, grid: Grid, late_s: float
) -> FloatArray:
    """Add each channel's samples to its trace. Gives the times of the longest."""
    longest_s, stated_s = np.empty(0), None
    columns = zip(headings(names, [], len(names)), grid.columns, strict=True)
    for at, (heading, values) in enumerate(columns):
        if names[at].lower() == "x_value":
            stated_s = values if values is not None and np.isfinite(values).any() else None
        elif values is not None and names[at].lower() != "comment" and np.isfinite(values).any():
            # With a time column for each channel, its keys stand over that column or over its own.
            at -= not _cell(keys, "delta_x", at) and at > 1
            interval_s = _number(keys, "delta_x", at)
            trace = traces.setdefault(
                heading.name, _Trace(_cell(keys, "y_unit_label", at), interval_s)
            )
            even_s = _number(keys, "x0", at) + interval_s * np.arange(len(values))
            time_s = even_s if stated_s is None else stated_s
            rows = np.flatnonzero(np.isfinite(values))[-1] + 1
            trace.times.append(_following(trace, time_s[:rows], late_s))
            trace.values.append(values[:rows])
            longest_s = max(longest_s, trace.times[-1], key=len)
    return longest_s


def _following(trace: _Trace, time_s: FloatArray, late_s: float) -> FloatArray:
    """Put a segment's times after those of the one before it.

    Where each segment's time starts again, its stamp says whether there was a pause.
    """
    if not trace.times or not time_s[0] <= trace.times[-1][-1]:
        return time_s
    next_s, stamped_s = trace.times[-1][-1] + trace.interval_s, trace.times[0][0] + late_s
    moved_s: FloatArray = (
        time_s - time_s[0] + (stamped_s if stamped_s > next_s + JITTER_S else next_s)
    )
    return moved_s


def _series(traces: dict[str, _Trace]) -> Iterator[Series]:
    """Each channel, after its times unless an earlier one had the same."""
    clock_s, table = np.empty(0), ""
    for name, trace in traces.items():
        time_s = np.hstack(trace.times)
        if not np.array_equal(time_s, clock_s, equal_nan=True):
            clock_s, table = time_s, name
            if not np.isin(np.diff(time_s), (0, 1)).all():  # Or LabVIEW was told no interval.
                yield Series("Time", time_s, "s", table=table)
        yield Series(name, np.hstack(trace.values), trace.unit, table=table)


def _cell(keys: dict[str, Row], key: str, at: int) -> str:
    return "".join(keys.get(key, [])[at : at + 1])


def _number(keys: dict[str, Row], key: str, at: int) -> float:
    cell = _cell(keys, key, at).replace(",", ".")
    return float(cell) if re.fullmatch(r"-?\d{1,20}(\.\d*)?([eE][-+]?\d\d?)?", cell) else 0.0
