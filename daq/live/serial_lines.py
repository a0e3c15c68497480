"""A device's text as samples. It knows nothing of ports or sockets."""

import re
from collections import Counter
from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace

import numpy as np

from daq.live.line_clock import LineClock, names_clock
from daq.live.line_forms import (
    TIME_OF_DAY,
    Named,
    Row,
    bare_numbers,
    cells_of,
    has_values,
    named_numbers,
    text_of,
)
from daq.live.source import Block, Columns, Description
from daq.read_options import ReadOptions, matching
from daq.recording import SIMULATED_COLUMN
from daq.roles import ROLES, names_probe, names_time, role_named, squeezed
from daq.text.layout import headings
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

MAX_LINE_BYTES = 4096
_BOOT_NOISE = re.compile(r"^(.*[\x00-\x08\x0b-\x1f\x7f-\x9f])?[\xf0-\xff]*")
_FEWEST_STEPS = 10  # No roll in calm water climbs for so many samples, in whole degrees.
_RAREST_NAME = 0.2  # As a share of the commonest. A rarer one is garbled, or a passing message.


@dataclass
class Lines:
    """Splits bytes into rows of bare numbers, named numbers, headers and garbage.

    `early` counts the rows and the named lines that came in the first moment, and may be stale.
    """

    rows: list[Row] = field(default_factory=list)
    header: list[str] | None = None
    skipped: int = 0
    _rest: bytes = b""
    _midway: bool = True
    named: list[Named] = field(default_factory=list)
    early: tuple[int, int] = (0, 0)
    settled: bool = False
    begins_with_time: bool = False

    @property
    def count(self) -> int:
        return len(self.rows) + len(self.named)

    def feed(self, data: bytes, options: ReadOptions) -> None:
        *lines, self._rest = re.split(rb"[\r\n]", self._rest + data)
        for line in lines:
            if len(line) > MAX_LINE_BYTES:
                self.skipped += 1
            elif line.strip():
                self._take(text_of(line), options)
            self._midway = False
        if len(self._rest) > MAX_LINE_BYTES:
            self._rest, self._midway = b"", True
            self.skipped += 1

    def forget(self) -> None:
        self.rows, self.named, self.early = [], [], (0, 0)

    def restart(self) -> None:
        """The device has been reset. Its last line will never be finished."""
        self.forget()
        self._rest, self._midway = b"", True

    def _take(self, text: str, options: ReadOptions) -> None:
        row = bare_numbers(text)
        if row is None and (header := _header(text, options)):
            if header != self.header and not self.settled:
                self.forget()  # Nothing says that they had these columns.
            self.header = header
        elif self._midway:  # The first line may lack its beginning, even if it has every comma.
            self.skipped += 1
        elif row is not None:
            self.rows.append(row)
            self.begins_with_time = not self.settled and bool(TIME_OF_DAY.match(text))
        elif (named := named_numbers(text)) is None:
            self.skipped += 1
        elif named:
            self.named.append(named)


def _header(text: str, options: ReadOptions) -> list[str] | None:
    text = _BOOT_NOISE.sub("", text)
    if text.startswith(("{", "$")) or has_values(text):
        return None
    cells = cells_of(text)
    cells = cells if cells[-1] else cells[:-1]
    choices = [*options.choices.values(), *options.remembered.values()]
    words = re.split(r" +(?![\[(])", cells[0]) if len(cells) == 1 else []
    for names in (cells, [] if any(map(bare_numbers, words)) else words):
        columns = headings(names, [], len(names))
        chosen = any(not c.column.isdecimal() and matching(columns, c.column) for c in choices)
        known = any(role_named(name) or names_time(name) or names_probe(name) for name in names)
        if (known or chosen) and all(name.isprintable() for name in names):
            return names
    return None


class _Gatherer:
    """Makes rows of named numbers. A sample may take several lines, and ends when a name recurs."""

    def __init__(self, lines: Sequence[Named]) -> None:
        counts = Counter(name for line in lines for name in line)
        least = max(2, _RAREST_NAME * max(counts.values()))
        self.names = [name for name, count in counts.items() if count >= least]
        self._signals = {name for name in self.names if not names_clock(name)}
        self._sample: Named = {}

    def rows(self, lines: Sequence[Named]) -> tuple[list[Row], int]:
        """And how many lines had none of the names."""
        samples, strangers = [], 0
        for line in lines:
            known = {name: line[name] for name in self.names if name in line}
            strangers += not known
            if self._signals & known.keys() & self._sample.keys():
                samples.append(self._sample)
                self._sample = {}
            self._sample |= known
            if len(self._sample) == len(self.names):
                samples.append(self._sample)
                self._sample = {}
        return [[sample.get(n, np.nan) for n in self.names] for sample in samples], strangers


class LineDecoder:
    """Makes blocks of lines, once the first ones have shown the columns and the rate.

    The early lines have no say in that. `span_s` is how long the others took to arrive.
    `patience_s` is how long to wait for a line that is late.
    """

    def __init__(
        self,
        lines: Lines,
        options: ReadOptions,
        span_s: float | None = None,
        patience_s: float = 0.0,
    ) -> None:
        early = lines.early if lines.count - sum(lines.early) > 1 else (0, 0)
        bare, named = lines.rows[early[0] :], lines.named[early[1] :]
        self.header, self._gatherer = lines.header, None
        if len(named) > len(bare):
            self._gatherer = _Gatherer(named)
            self.width, bare = len(self._gatherer.names), _Gatherer(named).rows(named)[0]
        else:
            self._settle_width(bare, lines.rows[: early[0]])
        rows = self._table(bare) if self.width else np.empty((0, 0))
        if len(rows) < max(2, len(bare) / 2):
            raise TankLabError(
                Words("Most lines do not have {count} numbers.", count=self.width or "the same"),
                "Check the header, and a serial port's baud rate.",
                code="uneven_lines",
            )
        names = self._names(rows, stamped=lines.begins_with_time)
        columns = self._headings = headings(names, [], self.width)
        span_s = span_s if any(early) else None
        clock = self._clock = LineClock(columns, rows, options, span_s, patience_s)
        mark = next((c for c in columns if squeezed(c.name) == SIMULATED_COLUMN), None)
        signals = [c for c in columns if c not in (*clock.columns, mark)]
        self._signals = [column.position - 1 for column in signals]
        self._columns = Columns(signals, options)

        found = self._columns.describe(clock.rate_hz, simulated=bool(mark), timed=clock.timed)
        # A stand-in's mark is its speed over real time.
        speed = float(rows[-1, mark.position - 1]) if mark else 1.0
        warnings = found.warnings + clock.warnings
        stated = self._gatherer.names if self._gatherer else []
        if names != stated and not self.header:
            words = "There is no header: took the columns as {names}."
            taken = Words(words, names=", ".join(names[: self.width]))
            warnings += (Notice("columns_assumed", taken, "Check that."),)
        self.description: Description = replace(
            found, speed=speed if speed > 0 else 1.0, warnings=warnings
        )
        lines.header, lines.settled = self.header, True
        if any(early) and clock.goes_back(self._rows_of(lines)):  # It has been reset since.
            lines.rows, lines.named = lines.rows[early[0] :], lines.named[early[1] :]

    def fits(self, header: list[str]) -> bool:
        """Whether a header that comes later leaves each column's meaning as it was taken.

        A name that means nothing may be a garbled one. A stream that had no header cannot tell.
        """
        later = headings(header, [], self.width)
        return all(
            (role_named(new.name), new.unit) == (role_named(old.name), old.unit)
            or (self.header is not None and role_named(new.name) is None)
            for new, old in zip(later, self._headings, strict=True)
        )

    def block(self, lines: Lines, now_s: float = 0.0) -> Block:
        """Takes the samples out of `lines`, and gives those that are due at this time."""
        if self._gatherer:
            gathered, strangers = self._gatherer.rows(lines.named)
            rows, skipped = self._table(gathered), strangers + len(lines.rows)
        else:
            rows = self._table(lines.rows)
            skipped = lines.count - len(rows)
        device_s, rows = self._clock.times(rows, now_s)
        faults, held_s, lines.skipped = Counter(skipped=skipped + lines.skipped), 0.0, 0
        lines.forget()
        if order := self._clock.order:
            faults += order.faults
            order.faults.clear()
            held_s = now_s - order.arrived_s if len(rows) else 0.0
        return Block(
            device_s, self._columns.channels(rows[:, self._signals]), held_s=held_s, **faults
        )

    def _settle_width(self, rows: list[Row], early: list[Row]) -> None:
        # An infinity marks a trailing separator: an empty last cell, or nothing at all.
        widths = Counter(len(row) - int(np.isinf(row[-1])) for row in rows)
        usual = max(widths, key=widths.__getitem__, default=0)
        self.width = len(self.header) if self.header else usual
        # A header that fits only the early lines is as stale as they are.
        if self.header and len(self._table(rows)) == 0 and len(self._table(early)):
            self.header, self.width = None, usual

    def _names(self, rows: FloatArray, *, stamped: bool) -> list[str]:
        if self._gatherer is None:
            return self.header or _usual_names(rows, stamped=stamped)
        names = self._gatherer.names
        label = names[0].removesuffix(" 1")
        if names != [f"{label} {place}" for place in range(1, self.width + 1)]:
            return names
        # One label that says nothing. Fewer numbers than roles could be anything.
        if self.header and len(self.header) - self.width in (0, 1):
            return self.header[-self.width :]
        return (_usual_names(rows) if self.width >= len(ROLES) else []) or names

    def _rows_of(self, lines: Lines) -> FloatArray:
        """Leaves the lines as they are."""
        gatherer = deepcopy(self._gatherer)
        return self._table(gatherer.rows(lines.named)[0] if gatherer else lines.rows)

    def _table(self, rows: list[Row]) -> FloatArray:
        width = self.width
        whole = [r[:width] for r in rows if len(r) == width or r[width:] == [np.inf]]
        return np.array(whole, dtype=np.float64).reshape(-1, width)


def _usual_names(rows: FloatArray, *, stamped: bool = False) -> list[str]:
    """With no header: the nine roles in order, after a counter or a time if one comes first."""
    names, steps = list(ROLES), np.diff(rows[:, 0])
    whole = (rows[:, 0] % 1 == 0).all()
    if whole and np.median(steps) == 1 and not stamped:
        names.insert(0, "n")
    elif stamped or (whole and len(steps) >= _FEWEST_STEPS and (steps > 0).mean() > 0.9):
        names.insert(0, "time")
    return names if rows.shape[1] <= len(names) else []


Stream = LineDecoder  # Its released name.
