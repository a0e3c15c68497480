"""The times of a device's lines: by its stamps, by its counter, or else by their number."""

from collections.abc import Sequence

import numpy as np

from daq.live.line_order import LineOrder
from daq.live.timeline import MOST_SPREAD_S
from daq.read_options import ReadOptions
from daq.roles import NOMINAL_RATE_HZ, names_time, squeezed
from daq.text.layout import Heading
from daq.units import size_of
from processing.arrays import FloatArray
from processing.notices import Notice, Words
from processing.signals.sampling import GAP_INTERVALS

_COUNTERS = ("n", "count", "counter", "sample", "frame", "seq")
_TIMERS = {"ts": None, "ms": "ms", "millis": "ms", "us": "us", "micros": "us"}
_SMALL_UNITS_S = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3}
_COUNTER_SPANS, _DAY_S = (2**8, 2**16, 2**32), 86_400


def names_clock(name: str) -> bool:
    return names_time(name) or squeezed(name) in (*_COUNTERS, *_TIMERS)


class LineClock:
    """It is settled on the first `rows`, which took `span_s` to arrive, if that is known.

    `columns` are those that it takes for itself, and that are no signals. `patience_s` is how long
    its `order` waits for a late line. Lines with no stamp have no order.
    """

    def __init__(
        self,
        columns: Sequence[Heading],
        rows: FloatArray,
        options: ReadOptions,
        span_s: float | None = None,
        patience_s: float = 0.0,
    ) -> None:
        self.rate_hz = options.untimed_rate()[0] or NOMINAL_RATE_HZ
        self.warnings: tuple[str, ...] = ()
        self.timed = False
        self.order: LineOrder | None = None
        self._tick_s, self._count, self._patience_s = 1 / self.rate_hz, 0, patience_s
        counter = next((c for c in columns if squeezed(c.name) in _COUNTERS), None)
        timer, unit = _timer(columns, options)
        self.columns = [column for column in (counter, timer) if column]
        if counter:
            self.order = LineOrder(counter.position - 1, GAP_INTERVALS, _COUNTER_SPANS, patience_s)
        if timer:
            rows = _as_sent(rows, timer.position - 1) if patience_s else rows
            self._take_stamps(timer, unit, np.diff(rows[:, timer.position - 1]), span_s)

    def goes_back(self, rows: FloatArray) -> bool:
        return self.order is not None and bool((np.diff(rows[:, self.order.column]) < 0).any())

    def times(self, rows: FloatArray, now_s: float) -> tuple[FloatArray, FloatArray]:
        """Take the rows that have just arrived. Returns the times and the rows that are due."""
        if self.order is None:
            self._count += len(rows)
            return np.arange(self._count - len(rows), self._count) / self.rate_hz, rows
        counts, rows = self.order.in_order(rows, now_s)
        return counts * self._tick_s, rows

    def _take_stamps(
        self, timer: Heading, unit: str | None, steps: FloatArray, span_s: float | None
    ) -> None:
        steps = steps[steps >= 0]
        usual = float(np.median(steps[steps > 0])) if steps.any() else np.inf
        steps = steps[steps < GAP_INTERVALS * usual]
        size_s = _SMALL_UNITS_S.get(unit or "") or size_of(unit or "s", "time") or 1.0
        if not unit and span_s and 1 <= usual < np.inf:
            # The units lie a thousand apart, so even a rough span of arrivals tells them apart.
            fitting = (u for u, size in _SMALL_UNITS_S.items() if steps.sum() * size > span_s / 5)
            if unit := next(fitting, None):
                size_s = _SMALL_UNITS_S[unit]
                words = '"{column}" states no unit: by its pace it is in {unit}.'
                said = Words(words, column=timer.name, unit=unit)
                self.warnings = (Notice("time_unit_by_pace", said),)
        if usual * size_s > MOST_SPREAD_S and np.count_nonzero(steps) <= 0.4 * len(steps):
            said = Words(
                '"{column}" is too coarse to time the samples. They are counted, and checked '
                "against the computer's clock.",
                column=timer.name,
            )
            self.warnings = (Notice("time_too_coarse", said),)
            return
        self.timed, self._tick_s = True, size_s
        spans = [_DAY_S if size_s == 1 else _COUNTER_SPANS[-1]]
        self.order = LineOrder(
            timer.position - 1,
            GAP_INTERVALS * usual,
            spans,
            self._patience_s,
            coarse=not steps.all(),
        )
        # The nominal rate stands if the first times bear it out: they are too few to better it.
        rate_hz = float(1 / (steps.mean() * size_s))
        self.rate_hz = self.rate_hz if abs(rate_hz / self.rate_hz - 1) < 0.08 else rate_hz


def _as_sent(rows: FloatArray, column: int) -> FloatArray:
    """In the order of their stamps, less repeats. A still signal cannot show which are repeats."""
    distinct = np.array(list({row.tobytes(): row for row in rows}.values()))
    if 2 * len(np.unique(np.delete(distinct, column, axis=1), axis=0)) > len(distinct):
        rows = distinct
    return rows[np.argsort(rows[:, column])]


def _timer(columns: Sequence[Heading], options: ReadOptions) -> tuple[Heading | None, str | None]:
    if options.leaves_out("time"):
        return None, None
    pick = options.for_columns(columns).column_for("time", columns)
    named = (c for c in columns if names_time(c.name) or squeezed(c.name) in _TIMERS)
    if timer := columns[pick.index] if pick else next(named, None):
        return timer, (pick.unit if pick else timer.unit) or _TIMERS.get(squeezed(timer.name))
    return None, None
