"""How high the sea ran and how much the model rolled, in each peak period of a record."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from processing.arrays import BoolArray, FloatArray, kept, true_runs
from processing.rules import ExposureRule
from processing.verdict.roll_events import Roll
from processing.verdict.screen import Signal, Span

_PARTS = 8  # A period is read as this many means, which takes out a sensor's noise.
_LEAST_PERIODS = 3  # A shorter calm may be the node between two wave groups.
# Shares of the usual spread.
_FULL_SEA = 0.7  # A fall begins after the last period that reaches this.
_UNDER_WAY = 0.5  # Waves or swings over this are no echo of a sea that has stopped.
_STILL_ROLL = 0.05  # Flooding can damp a model's roll, but not to this.
# A sensor's most noise, and how many times its calm-water swing waves must make of that.
_NOISE_DEG, _LIVELIER = 0.5, 2
_LEAST_SWING_DEG = 0.05  # Any model swings by more in a beam sea. One read in radians does not.
_ROUNDING = 1e-9  # Of a reading's level.


@dataclass(frozen=True)
class Lull:
    """A time in which no probe showed waves. They began to fall at `fall_s`.

    If the model went on rolling, it is the probes that failed, and the sea has not `sea_stopped`.
    `again` says that waves follow.
    """

    fall_s: float
    begin_s: float
    end_s: float
    sea_stopped: bool
    again: bool


@dataclass(frozen=True)
class LowSea:
    """The stretch in which the sea was lowest, and its spread there as a share of Hs/4."""

    from_s: float
    until_s: float
    share: float


class Exposure:
    """The spread of the probes and the swing of the roll in each peak period.

    Each probe comes with the model's Hs in its unit, or None if it is not calibrated. Give it only
    probes that saw the waves: a dead one's noise would pass for a steady sea.
    """

    def __init__(
        self,
        probes: Sequence[tuple[Signal, float | None]],
        roll: Roll,
        period_s: float,
        rule: ExposureRule,
    ) -> None:
        self._rule = rule
        signals = (*(probe for probe, _ in probes), roll.signal)
        clocks = [signal.time_s for signal in signals if len(signal.time_s)]
        first_s = min((float(time_s[0]) for time_s in clocks), default=0.0)
        length_s = max((float(time_s[-1]) for time_s in clocks), default=0.0) - first_s
        # A stray time stamp must not ask for more periods than there are samples.
        period_s = max(period_s, _PARTS * length_s / max(map(len, clocks), default=1))
        parts_s = first_s + np.arange(int(length_s / period_s) * _PARTS + 1) * period_s / _PARTS
        self._edges_s = parts_s[::_PARTS]

        self._swing = _spreads(roll.signal, parts_s, about_a_slope=True)
        # A model that lies still on its side, or is lifted, says nothing of the sea or the sensor.
        for over in roll.excursions:
            first, end = np.searchsorted(self._edges_s, [over.begin_s, over.end_s], side="right")
            self._swing[max(first - 1, 0) : end] = np.nan
        self._sea = np.full(len(self._swing), np.nan)  # As a share of the usual.
        self._of_nominal = []
        for probe, hs in probes:
            spreads = _spreads(probe, parts_s)
            shares = spreads / self._usual(spreads)
            self._sea = np.fmax(self._sea, shares)
            self._of_nominal.append(np.nan_to_num(4 * spreads / hs if hs else shares))

    def lulls(self, from_s: float) -> list[Lull]:
        """Those after the waves had arrived."""
        first = int(np.searchsorted(self._edges_s, from_s))
        share, window = self._rule.calm_share, self._rule.window_periods
        quiet = _quiet(self._sea[first:], share, window, _LEAST_PERIODS)
        # A probe that is out for a moment does not make a lull.
        quiet |= _quiet(np.nan_to_num(self._sea[first:]), share, window, window)
        spans: list[tuple[int, int]] = []
        for begin, end in true_runs(quiet):
            low = first + begin + np.flatnonzero(~(self._sea[first + begin : first + end] >= share))
            # A splash, as when the model is lifted out, does not end a lull.
            joined = spans and not self._has_waves(spans[-1][1], low[0])
            spans.append((spans.pop()[0] if joined else int(low[0]), int(low[-1]) + 1))
        return [self._lull(first, begin, end) for begin, end in spans]

    def lowest_sea(self, from_s: float, until_s: float) -> LowSea | None:
        """Over any `steady_periods` in a stretch, at whichever probe read higher then."""
        periods, window = self._periods(from_s, until_s), self._rule.steady_periods
        levels = np.max([_rms(shares[periods], window) for shares in self._of_nominal], axis=0)
        if len(levels) == 0:
            return None
        first = periods.start + int(levels.argmin())
        begin_s, end_s = self._edges_s[[first, first + window]].tolist()
        return LowSea(begin_s, end_s, float(levels.min()))

    def still_roll(self, from_s: float, until_s: float) -> list[Span]:
        """Where the roll did not answer the waves: it was stuck, clipped, filled in or dead."""
        periods = self._periods(from_s, until_s)
        swing, usual = self._swing[periods], self._usual(self._swing[periods])
        before = slice(periods.start)
        calm = self._swing[before][self._sea[before] < self._rule.calm_share]
        calm = kept(np.isfinite(calm), calm)
        noise_deg = min(_LIVELIER * np.median(calm), _NOISE_DEG) if len(calm) else 0
        if usual < max(noise_deg, _LEAST_SWING_DEG):
            return [(from_s, until_s)]
        still = _quiet(swing / usual, _STILL_ROLL, self._rule.window_periods, 1)
        edges_s = self._edges_s[periods.start :].tolist()
        return [(edges_s[begin], edges_s[end]) for begin, end in true_runs(still)]

    def rolled_before(self, at_s: float) -> bool:
        """Whether a model that lay still at first had long been in full swing by then."""
        end, window = int(np.searchsorted(self._edges_s, at_s)) - 1, self._rule.window_periods
        if end < window + _LEAST_PERIODS:
            return False
        swing = np.nan_to_num(self._swing[:end]) / self._usual(self._swing)
        at_first, at_last = swing[:_LEAST_PERIODS].max(), np.median(swing[-window:])
        return bool(at_first < self._rule.calm_share and at_last > _UNDER_WAY)

    def _periods(self, from_s: float, until_s: float) -> slice:
        """The whole periods between two times."""
        first = int(np.searchsorted(self._edges_s, from_s))
        return slice(first, max(int(np.searchsorted(self._edges_s, until_s, "right")) - 1, first))

    def _usual(self, spreads: FloatArray) -> float:
        """The spread in waves, however much of the record is calm. NaN if there is none."""
        levels = _rms(np.nan_to_num(spreads), self._rule.window_periods)
        if levels.max(initial=0) == 0:
            return np.nan
        return float(np.median(levels[levels >= self._rule.calm_share * levels.max()]))

    def _has_waves(self, first: int, end: int) -> bool:
        return bool(np.sum(self._sea[first:end] > _UNDER_WAY) >= _LEAST_PERIODS)

    def _lull(self, first: int, begin: int, end: int) -> Lull:
        earliest = max(first, begin - self._rule.window_periods)
        full = np.flatnonzero(self._sea[earliest:begin] >= _FULL_SEA)
        fall = earliest + int(full.max(initial=-1)) + 1
        steady = self._rule.steady_periods
        before, since = self._swing[max(first, fall - steady) : fall], self._swing[begin:end]
        before, since = before[np.isfinite(before)], since[np.isfinite(since)][:steady]
        if len(before) and len(since):
            stopped = np.median(since) < _UNDER_WAY * np.median(before)
        else:  # With no roll to go by, the probes are believed if they gave readings.
            stopped = np.isfinite(self._sea[begin:end]).any()
        fall_s, begin_s, end_s = self._edges_s[[fall, begin, end]].tolist()
        return Lull(fall_s, begin_s, end_s, bool(stopped), self._has_waves(end, len(self._sea)))


def _quiet(shares: FloatArray, limit: float, window: int, least: int) -> BoolArray:
    """The periods of any `window` in a row whose RMS is under a limit.

    Fewer will do, down to `least`, if they are quieter in proportion.
    """
    quiet = np.zeros(len(shares), dtype=bool)
    for count in range(least, window + 1):
        for first, end in true_runs(_rms(shares, count) < limit * count / window):
            quiet[first : end + count - 1] = True
    return quiet


def _spreads(signal: Signal, parts_s: FloatArray, *, about_a_slope: bool = False) -> FloatArray:
    """The standard deviation in each period, about its mean or its best straight line.

    It is NaN where half of the period is missing.
    """
    good = np.isfinite(signal.values)
    time_s = kept(good, signal.time_s)
    edges = np.searchsorted(time_s, parts_s)
    counts = np.diff(edges)
    seen = (counts > 0).reshape(-1, _PARTS)
    parts = np.maximum(seen.sum(axis=1), 1)

    def about_the_mean(values: FloatArray) -> FloatArray:
        means = np.zeros(len(counts))
        if counts.any():
            sums = np.add.reduceat(values[: edges[-1]], edges[:-1][counts > 0])
            means[counts > 0] = sums / counts[counts > 0]
        table = means.reshape(-1, _PARTS)
        off = (table - (table.sum(axis=1) / parts)[:, None]) * seen
        return np.where(np.abs(off) < _ROUNDING * np.abs(table), 0, off)

    off = about_the_mean(kept(good, signal.values))
    if about_a_slope:
        when = about_the_mean(time_s - parts_s[0])
        slopes = (off * when).sum(axis=1) / np.maximum(np.square(when).sum(axis=1), _ROUNDING)
        off -= slopes[:, None] * when
    return np.where(parts > _PARTS / 2, np.sqrt(np.square(off).sum(axis=1) / parts), np.nan)


def _rms(spreads: FloatArray, window: int) -> FloatArray:
    """Over each run of that many periods."""
    if len(spreads) < window:
        return np.empty(0)
    return np.asarray(np.sqrt(np.convolve(spreads**2, np.ones(window), "valid") / window))
