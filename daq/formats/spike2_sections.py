"""Spike2's sectioned text: a summary, then each channel's samples in turn."""

import csv
import re
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from daq.formats.spike2_marks import key_label
from daq.read_options import ReadOptions
from daq.recording import Capture, Channel, Event
from daq.text.grid import read_grid
from daq.text.layout import Layout, headings, split_line
from daq.text.numbers import is_number
from processing.arrays import FloatArray
from processing.errors import TankLabError

_SECTION = re.compile(
    rb'(?i)\n"?(CHANNEL(?="?[\t,;])|(?:SUMMARY|INFORMATION)(?="?[\t,; \r]*(?:\n|\Z)))'
    rb'"?([\t,;]?)[^\n]*'
)
_BLOCK = re.compile(rb'(?i)\n"?(?:START|GAP)"?[\t,;][^\n]*')
_OTHER_SECTION = re.compile(rb'\n[\t,; \r]*\n"?(?!START)[A-Z]{4,}"?[\t,; \r\n]')

Row = list[str]


def recognises(text: bytes) -> bool:
    pattern = (
        rb'(?im)^("?(INFORMATION|SUMMARY)"?[\t,; ]*\r?$|"?CHANNEL"?[\t,;]"?\d+\w?"?[\t,; ]*\r?$)'
    )
    sections = re.search(pattern, text[:4000]) is not None
    return sections and re.search(rb'(?im)^"?CHANNEL"?[\t,;]', text[:100_000]) is not None


def read(text: bytes, _options: ReadOptions) -> Capture:
    text = b"\n" + text  # Every section then follows a line end, and line ends count lines.
    marks = list(_SECTION.finditer(text))
    separator = next(mark[2] for mark in marks if mark[1].upper() == b"CHANNEL").decode()
    summary: dict[str, Row] = {}
    channels: list[Channel] = []
    events: list[Event] = []
    warnings: list[str] = []
    for mark, end in zip(marks, [*(mark.start() for mark in marks[1:]), len(text)], strict=True):
        if mark[1].upper() == b"SUMMARY":
            summary = {row[0]: row for row in _rows(text[mark.end() : end], separator)}
        elif mark[1].upper() == b"CHANNEL":
            number = [*split_line(mark[0].decode().strip(), separator), ""][1]
            if not _BLOCK.search(text, mark.end(), end):
                events += _marks(text[mark.end() : end], separator, number, summary.get(number, []))
                continue
            reader = _ChannelReader(text, mark.end(), end, separator)
            if channel := reader.read(number, summary.get(number, []), len(channels) + 1):
                channels.append(channel)
            warnings += reader.warnings
    if not channels:
        raise TankLabError(
            "This Spike2 export holds events but no waveform samples.",
            "Export it again with the waveform channels and their data selected.",
            code="only_events",
        )
    events.sort(key=lambda event: event.time_s)
    return Capture(
        "spike2-sectioned",
        tuple(channels),
        tuple(warnings),
        events=tuple(events),
        from_trigger=True,
    )


def _marks(section: bytes, separator: str, number: str, summary: Row) -> Iterator[Event]:
    """A marker is a time, its four codes as letters and as numbers, and then any text."""
    lines = csv.reader(section.decode().replace("\r", "").split("\n"), delimiter=separator)
    rows = [row for row in lines if any(row)]
    above = [row[0] for row in takewhile(lambda row: not is_number(row[0].strip()), rows)]
    kind, title = summary[1:3] if len(summary) > 2 else [*above[:1], *above[-1:], "", ""][:2]
    if kind.lower() not in ("marker", "textmark", ""):
        return
    for time, *cells in takewhile(lambda row: is_number(row[0].strip()), rows[len(above) :]):
        words = [cell for cell in cells if cell and not is_number(cell)]
        codes = [_number(cell) for cell in cells if is_number(cell)]
        text = words[-1] if words and not re.fullmatch(r".\?{3}", words[-1]) else ""
        if len(codes) >= 4 and len(words) == 1 and kind.lower() != "textmark" and len(text) == 4:
            text = ""  # All four codes are letters.
        key = key_label(codes[0]) if codes else "".join(word[0] for word in words[:1])
        if (kind or words) and np.isfinite(_number(time)):
            lone = cells[0] if len(cells) == 1 and len(cells[0]) == 1 else ""
            yield Event(_number(time), text or lone or key, f"{number} {title}".strip())


def _rows(text: bytes, separator: str) -> list[Row]:
    rows = (split_line(line, separator) for line in text.decode().split("\n"))
    return [row for row in rows if any(row)]


def _number(cell: str) -> float:
    try:
        value = float(cell.replace(",", "."))
    except ValueError:
        return np.nan
    return value if abs(value) < 1e12 else np.nan


class _ChannelReader:
    """One CHANNEL section, between two offsets of the text."""

    def __init__(self, text: bytes, begin: int, end: int, separator: str) -> None:
        self.warnings: list[str] = []
        self._text, self._begin, self._separator = text, begin, separator
        first = next(_BLOCK.finditer(text, begin, end))
        other = _OTHER_SECTION.search(text, first.end(), end)
        self._end = other.start() + 1 if other else min(end + 1, len(text))
        self._marks = list(_BLOCK.finditer(text, begin, self._end))

    def read(self, number: str, summary: Row, position: int) -> Channel | None:
        title, unit, rate_hz = self._description(summary)
        times: list[FloatArray] = []
        values: list[FloatArray] = []
        interval_s = np.nan
        for line, row, samples in self._blocks():
            start_s, stated_s = (_number(cell) for cell in [*row, "", ""][1:3])
            interval_s = _interval_s(row[2], rate_hz) if stated_s > 0 else interval_s
            if not (np.isfinite(start_s) and interval_s > 0):
                raise TankLabError(
                    f"{row[0]} lacks its time or its interval.",
                    "Export it again.",
                    line=line,
                    code="block_untimed",
                )
            if times and start_s <= times[-1][-1]:
                raise TankLabError(
                    f'Time runs backwards in "{title}".',
                    "Export one run to each file.",
                    line=line,
                    code="time_backwards",
                )
            if len(samples):
                times.append(start_s + interval_s * np.arange(len(samples)))
                values.append(samples)
        if not times:
            return None
        name = f"{number} {title}".strip()
        return Channel(
            name, unit or None, position, np.hstack(times), np.hstack(values), 1 / interval_s
        )

    def _description(self, summary: Row) -> tuple[str, str, float]:
        """Title, unit and actual rate: from the summary, or else from the lines before START."""
        if len(summary) > 4:
            if is_number(summary[3]):
                return summary[2], summary[4], _number(summary[3])
            return summary[2], summary[3], _number([*summary, ""][5])
        rows = _rows(self._text[self._begin : self._marks[0].start()], self._separator)
        rated = rows and len(rows[-1]) > 1 and is_number(rows[-1][1])
        unit = rows.pop()[0] if rated else ""
        return rows[-1][0] if rows else "untitled", unit, np.nan

    def _blocks(self) -> Iterator[tuple[int, Row, FloatArray]]:
        """Each START or GAP: its line number, its fields, and the samples after it."""
        ends = [*(mark.start() + 1 for mark in self._marks[1:]), self._end]
        line, counted = 0, 0
        for mark, end in zip(self._marks, ends, strict=True):
            line += self._text.count(b"\n", counted, mark.end())
            counted = mark.end()
            layout = Layout(self._separator, headings(["samples"], [], 1), line + 1, 0)
            grid = read_grid(self._text[mark.end() + 1 : end], layout)
            if grid.columns[0] is None:
                raise TankLabError(
                    "Words stand where samples belong.",
                    "Export again.",
                    line=line,
                    code="words_for_numbers",
                )
            self.warnings += grid.warnings
            yield line, split_line(mark[0].decode().strip(), self._separator), grid.columns[0]


def _interval_s(stated: str, summary_rate_hz: float) -> float:
    """The time between a channel's samples.

    START rounds the interval, by up to 0.1% at 237 Hz. A summary rate that agrees is finer.
    """
    interval_s = _number(stated)
    decimals = len(re.sub(r"^\d*[.,]?", "", stated))
    agrees = summary_rate_hz > 0 and abs(1 / summary_rate_hz - interval_s) <= 0.5 * 10**-decimals
    # A whole number may be the rate that was asked for, not the one that Spike2 achieved.
    return 1 / summary_rate_hz if agrees and summary_rate_hz % 1 else interval_s
