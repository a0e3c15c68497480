"""The times of a device's lines: by its stamps, by its counter, or else by their number."""

from collections.abc import Sequence

import numpy as np

from daq.live.timeline import MOST_SPREAD_S
from daq.read_options import ReadOptions
from daq.roles import NOMINAL_RATE_HZ, names_time, squeezed
from daq.text.layout import Heading
from daq.units import size_of
from processing.arrays import FloatArray
from processing.signals.sampling import GAP_INTERVALS

_COUNTERS = ("n", "count", "counter", "sample", "frame", "seq")
_TIMERS = {"ts": None, "ms": "ms", "millis": "ms", "us": "us", "micros": "us"}
_SMALL_UNITS_S = {"ns": 1e-9, "µs": 1e-6, "ms": 1e-3}


def names_clock(name: str) -> bool:
    return names_time(name) or squeezed(name) in (*_COUNTERS, *_TIMERS)


class LineClock:
    """Settled on the first `rows`, which took `span_s` to arrive, if that is known.

    `columns` are those that it takes for itself, and that are no signals.
    """

    def __init__(
        self,
        columns: Sequence[Heading],
        rows: FloatArray,
        options: ReadOptions,
        span_s: float | None = None,
    ) -> None:
        self.rate_hz = options.untimed_rate()[0] or NOMINAL_RATE_HZ
        self.warnings: tuple[str, ...] = ()
        self.timed = False
        counter = next((c for c in columns if squeezed(c.name) in _COUNTERS), None)
        timer, unit = _timer(columns, options)
        self._tick = (counter.position - 1, 1 / self.rate_hz) if counter else None
        if timer:
            self._take_stamps(timer, unit, np.diff(rows[:, timer.position - 1]), span_s)
        self.columns = [column for column in (counter, timer) if column]
        self._count, self._last_s = 0, np.nan
        self._last_count, self._wrapped = np.nan, 0.0
        self._held = rows[:0]

    def goes_back(self, rows: FloatArray) -> bool:
        return self._tick is not None and bool((np.diff(rows[:, self._tick[0]]) < 0).any())

    def times(self, rows: FloatArray) -> tuple[FloatArray, FloatArray, int]:
        """The times, the rows that they are of, and how many rows were dropped."""
        if self._tick is None:
            self._count += len(rows)
            return np.arange(self._count - len(rows), self._count) / self.rate_hz, rows, 0
        device_s, rows, strays = self._in_order(rows, *self._tick)
        return device_s if self.timed else self._unwrapped(device_s), rows, strays

    def _take_stamps(
        self, timer: Heading, unit: str | None, steps: FloatArray, span_s: float | None
    ) -> None:
        steps = steps[steps >= 0]
        usual = np.median(steps[steps > 0]) if steps.any() else np.inf
        steps = steps[steps < GAP_INTERVALS * usual]
        size_s = _SMALL_UNITS_S.get(unit or "") or size_of(unit or "s", "time") or 1.0
        if not unit and span_s and 1 <= usual < np.inf:
            # The units lie a thousand apart, so even a rough span of arrivals tells them apart.
            fitting = (u for u, size in _SMALL_UNITS_S.items() if steps.sum() * size > span_s / 5)
            if unit := next(fitting, None):
                size_s = _SMALL_UNITS_S[unit]
                self.warnings = (f'"{timer.name}" states no unit: by its pace it is in {unit}.',)
        if usual * size_s > MOST_SPREAD_S and np.count_nonzero(steps) <= 0.4 * len(steps):
            self.warnings = (
                f'"{timer.name}" is too coarse to time the samples. They are counted, and checked '
                "against the computer's clock.",
            )
            return
        self.timed, self._tick = True, (timer.position - 1, size_s)
        # The nominal rate stands if the first times bear it out: they are too few to better it.
        rate_hz = float(1 / (steps.mean() * size_s))
        self.rate_hz = self.rate_hz if abs(rate_hz / self.rate_hz - 1) < 0.08 else rate_hz

    def _unwrapped(self, device_s: FloatArray) -> FloatArray:
        """A counter of 8, 16 or 32 bits goes on from where it rolled over."""
        if len(device_s) == 0:
            return device_s
        counts = np.rint(device_s * self.rate_hz)
        before = np.append(self._last_count, counts[:-1])
        spans = np.select([before < 2**8, before < 2**16], [2**8, 2**16], 2**32)
        wrapped = self._wrapped + np.cumsum(spans * (before - counts > spans / 2))
        self._last_count, self._wrapped = counts[-1], wrapped[-1]
        return np.asarray(device_s + wrapped / self.rate_hz)

    def _in_order(
        self, rows: FloatArray, column: int, size_s: float
    ) -> tuple[FloatArray, FloatArray, int]:
        """Drops a row whose time fits neither neighbour. One after a jump waits for the next."""
        rows = np.concatenate([self._held, rows])
        count = len(rows)
        rows = rows[np.isfinite(rows[:, column])]
        time_s = rows[:, column] * size_s
        before, after = np.append(self._last_s, time_s)[:-1], np.append(time_s, np.nan)[1:]
        stray = (before <= after) & ((time_s < before) | (time_s > after))
        waits = len(rows) > 0 and abs(time_s[-1] - before[-1]) > 1.5 / self.rate_hz
        self._held = rows[len(rows) - waits :]
        kept = np.flatnonzero(~stray[: len(rows) - waits])
        self._last_s = time_s[kept[-1]] if len(kept) else self._last_s
        return time_s[kept], rows[kept], count - len(kept) - waits


def _timer(columns: Sequence[Heading], options: ReadOptions) -> tuple[Heading | None, str | None]:
    if options.leaves_out("time"):
        return None, None
    pick = options.for_columns(columns).column_for("time", columns)
    named = (c for c in columns if names_time(c.name) or squeezed(c.name) in _TIMERS)
    if timer := columns[pick.index] if pick else next(named, None):
        return timer, (pick.unit if pick else timer.unit) or _TIMERS.get(squeezed(timer.name))
    return None, None
