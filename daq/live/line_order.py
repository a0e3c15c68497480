"""Puts a device's lines in the order of their stamps, whatever order they arrive in."""

import math
from bisect import bisect_right
from collections import Counter, deque
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from processing.arrays import FloatArray

_REMEMBERED_GAPS = 100


class _Line(NamedTuple):
    ticks: float  # Its stamp, carried on past each roll-over.
    stamp: float
    row: bytes
    arrived_s: float
    span: float = 0.0  # At which the stamp last rolled over.


class LineOrder:
    """Three rules place each line, by the counter or the time in its `column`.

    - A line that follows the last one within `longest_step` is passed on at once.
    - Lines after a gap wait for the missing ones. One that the next does not bear out is garbled.
    - Lines that go back are dropped, unless no others come: then the device has restarted.

    Args:
        column: Where a row has its stamp.
        longest_step: The longest step of the stamp that is no gap.
        spans: The values at which the stamp may roll over to zero, the least first.
        patience_s: How long both waits last. It is 0 for a link that cannot reorder or repeat.
        coarse: Whether several samples can have one stamp.

    Attributes:
        faults: Counts the lines that were "skipped", "repeated" or "late". Its reader clears it.
        arrived_s: When the newest line that was passed on had arrived.
    """

    def __init__(
        self,
        column: int,
        longest_step: float,
        spans: Sequence[float],
        patience_s: float = 0.0,
        *,
        coarse: bool = False,
    ) -> None:
        self.faults: Counter[str] = Counter()
        self.arrived_s = -math.inf
        self.column, self._longest_step, self._spans = column, longest_step, spans
        self._patience_s, self._drops_twins = patience_s, patience_s > 0 and not coarse
        self._passed: list[_Line] = []
        self._last: _Line | None = None
        self._ahead: list[_Line] = []  # After a gap, by their ticks.
        self._behind: list[_Line] = []  # Before the last, as they came.
        self._gaps: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED_GAPS)

    def in_order(self, rows: FloatArray, now_s: float) -> tuple[FloatArray, FloatArray]:
        """Take the rows that have just arrived. Returns the ticks and the rows that are due."""
        stamps, last = rows[:, self.column], self._last
        if last and len(rows) and not (self._ahead or self._behind):
            steps = np.diff(stamps, prepend=last.stamp)
            if steps.min() > 0 and steps.max() <= self._longest_step:  # As nearly all do.
                ticks, self.arrived_s = stamps + round(last.ticks - last.stamp), now_s
                self._last = _Line(ticks[-1], stamps[-1], rows[-1].tobytes(), now_s, last.span)
                return ticks, rows
        for stamp, row in zip(stamps.tolist(), rows, strict=True):
            if math.isfinite(stamp):
                self._take(stamp, row.tobytes(), now_s)
            else:
                self.faults["skipped"] += 1
        self._pass_on(now_s - self._patience_s)
        passed, self._passed = self._passed, []
        self.arrived_s = max(self.arrived_s, passed[-1].arrived_s) if passed else self.arrived_s
        values = np.frombuffer(b"".join(line.row for line in passed))
        return np.array([line.ticks for line in passed]), values.reshape(-1, rows.shape[1])

    def _take(self, stamp: float, row: bytes, now_s: float) -> None:
        ahead, last = self._ahead, self._last
        if last is None:
            self._pass(_Line(stamp, stamp, row, now_s))
            return
        # Not by the line that is furthest ahead, which nothing has borne out yet.
        ticks, span = self._unrolled(stamp, ahead[-2] if ahead[1:] else last)
        line = _Line(ticks, stamp, row, now_s, span)
        if line.ticks < last.ticks:
            self._behind.append(line)
            if self._behind[1:] and now_s - self._behind[0].arrived_s >= self._patience_s:
                self._restart()
            return
        place = bisect_right(ahead, line.ticks, key=attrgetter("ticks"))
        if self._drops_twins and row == (ahead[place - 1] if place else last).row:
            self.faults["repeated"] += 1
            return
        self._drop_those_behind()
        if place == 0 and len(ahead) == 1 and now_s - ahead[0].arrived_s >= self._patience_s:
            ahead.clear()
            self.faults["skipped"] += 1
        if place < len(ahead):
            self.faults["late"] += 1
        ahead.insert(place, line)
        # No wait runs out in the middle of a batch, which may hold the missing lines.
        self._pass_on(-math.inf if self._patience_s else now_s)

    def _unrolled(self, stamp: float, near: _Line) -> tuple[float, float]:
        """A line's ticks and span. A step of over half the span is one across a roll-over."""
        most, step = max(stamp, near.stamp, near.span - 1), stamp - near.stamp
        span = next((span for span in self._spans if most < span), math.inf)
        ticks = stamp + round(near.ticks - near.stamp)
        if step < -span / 2:
            return ticks + span, span
        from_before = self._patience_s and span == near.span and step > span / 2
        return ticks - span if from_before else ticks, near.span

    def _pass_on(self, waiting_since_s: float) -> None:
        """Gives up the gaps before the lines that have waited since then."""
        ahead = self._ahead
        while ahead and self._last:
            if ahead[0].ticks - self._last.ticks > self._longest_step:
                if len(ahead) == 1 or ahead[0].arrived_s > waiting_since_s:
                    return
                self._gaps.append((self._last.ticks, ahead[0].ticks))
            self._pass(ahead.pop(0))

    def _pass(self, line: _Line) -> None:
        if self._last is None:
            self._gaps.append((-math.inf, line.ticks))
        self._passed.append(line)
        self._last = line

    def _drop_those_behind(self) -> None:
        for line in self._behind:
            missed = any(before < line.ticks < after for before, after in self._gaps)
            self.faults[("late" if missed else "repeated") if self._patience_s else "skipped"] += 1
        self._behind.clear()

    def _restart(self) -> None:
        self._pass_on(math.inf)
        self.faults["skipped"] += len(self._ahead)
        lines, self._behind, self._ahead, self._last = self._behind, [], [], None
        self._gaps.clear()
        for line in lines:
            self._take(line.stamp, line.row, line.arrived_s)
