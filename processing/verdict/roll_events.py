"""What the screened roll did: its excursions, its crossings and its mean heel.

Nothing here knows when the run started, so one `Roll` serves any start that is tried.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from processing.arrays import FloatArray, kept, true_runs
from processing.rules import Rules
from processing.signals.sampling import flat_top
from processing.verdict.roll_faults import RollCleaner, clamps_and_holds, signed_deg
from processing.verdict.screen import Signal, Span

SKIPPED_INTERVALS = 3.5  # A live stream skips two frames in a row as a matter of course.
_MICRO = 1e6  # Parts of a degree.
# Twice the pace of a model that rolls 30° to each side in a second.
_ABRUPT_DEG, _ABRUPT_MODEL_S = 15.0, 0.04
_ALL_BUT_DEG = 1.0  # A model that a rope holds still trembles by less.


@dataclass
class Excursion:
    """From passing the capsize angle to the last sample before falling under the release angle.

    It is `followed_in` or `followed_out` if the roll was seen to cross there at a model's pace.
    """

    begin_s: float
    end_s: float
    peak_deg: float = 0.0
    unseen_s: float = 0.0
    followed_in: bool = True
    followed_out: bool = True

    @property
    def seen_s(self) -> float:
        return self.end_s - self.begin_s - self.unseen_s


class Roll:
    """`time_s` and `roll_deg` hold the samples that count: none that is missing or held still."""

    def __init__(self, signal: Signal, rules: Rules, time_scale: float) -> None:
        self._rule = rules.capsize
        self.window_s = rules.capsize.mean_window_s / time_scale
        self.bridged_s = max(
            rules.faults.bridged_s / time_scale, SKIPPED_INTERVALS / signal.rate_hz
        )
        self._broken_s = max(rules.capsize.sustained_s / time_scale, self.bridged_s)
        self._take(signal)

    @property
    def excursions(self) -> list[Excursion]:
        return self._excursions

    @property
    def last_s(self) -> float | None:
        return float(self.time_s[-1]) if len(self.time_s) else None

    @property
    def in_excursion(self) -> bool:
        return bool(self.excursions) and self.excursions[-1].end_s == self.last_s

    def between(self, from_s: float, until_s: float = math.inf) -> slice:
        first = int(np.searchsorted(self.time_s, from_s))
        return slice(first, int(np.searchsorted(self.time_s, until_s, side="right")))

    def first_over_s(self, angle_deg: float, from_s: float) -> float | None:
        """When the roll first passed an angle."""
        part = self.between(from_s)
        over = self._size[part] > angle_deg
        return float(self.time_s[part][over.argmax()]) if over.any() else None

    def first_mean_over_s(self, from_s: float) -> float | None:
        """The end of the first whole window whose mean heel is over the capsize angle."""
        index = np.searchsorted(self._mean_over_s, from_s + self.window_s)
        return float(self._mean_over_s[index]) if index < len(self._mean_over_s) else None

    def largest_deg(self, from_s: float, until_s: float = math.inf) -> float | None:
        size = self._size[self.between(from_s, until_s)]
        return float(size.max()) if len(size) else None

    def rising_to_largest_s(self, from_s: float, until_s: float) -> float | None:
        """When the roll had all but reached its largest angle in a stretch."""
        part = self.between(from_s, until_s)
        size = self._size[part]
        if len(size) == 0:
            return None
        lower = np.flatnonzero(size[: size.argmax()] < size.max() - _ALL_BUT_DEG)
        return float(self.time_s[part][lower.max(initial=-1) + 1])

    def flat_top(self, from_s: float, until_s: float) -> Span | None:
        """Where the roll rests against its largest angle, as at the end of a sensor's range."""
        part = self.between(from_s, until_s)
        if not len(top := flat_top(self._size[part])):
            return None
        return float(self.time_s[part][top[0]]), float(self.time_s[part][top[-1]])

    def _take(self, signal: Signal) -> None:
        self.signal = signal
        self.clamps, self.holds = clamps_and_holds(signal, self._rule.angle_deg)
        values = signal.without(self.holds)
        good = np.isfinite(values)
        self.time_s, self.roll_deg = kept(good, signal.time_s), kept(good, values)
        self._size = np.abs(self.roll_deg)
        self._excursions = list(self._found_excursions())
        self._mean_over_s = self._window_ends_over_s()

    def _found_excursions(self) -> Iterator[Excursion]:
        for first, end in true_runs(self._size >= self._rule.release_deg):
            steps_s, sides = np.diff(self.time_s[first:end]), np.signbit(self.roll_deg[first:end])
            # Across a long gap, or one that changes side, it is no longer the same excursion.
            cuts = (steps_s > self._broken_s) | (steps_s > self.bridged_s) & np.diff(sides)
            for begin, stop in pairwise([first, *(np.flatnonzero(cuts) + first + 1), end]):
                over = self._size[begin:stop] > self._rule.angle_deg
                if over.any():
                    yield self._excursion(int(begin + over.argmax()), int(stop))

    def _excursion(self, first: int, end: int) -> Excursion:
        steps_s = np.diff(self.time_s[first:end])
        return Excursion(
            float(self.time_s[first]),
            float(self.time_s[end - 1]),
            float(self._size[first:end].max()),
            float(steps_s[steps_s > self.bridged_s].sum()),
            self._followed(first),
            self._followed(end),
        )

    def _followed(self, index: int) -> bool:
        """Whether the roll was seen to move to this sample, and at a pace that a model can."""
        if not 0 < index < len(self.time_s):
            return False
        if self.time_s[index] - self.time_s[index - 1] > self.bridged_s:
            return False
        reach = round(_ABRUPT_MODEL_S / 2 * self.signal.rate_hz - 0.5)
        ends = np.clip([index - 1 - reach, index + reach], 0, len(self.time_s) - 1)
        change_deg = abs(float(signed_deg(np.diff(self.roll_deg[ends])[0])))
        return change_deg <= _ABRUPT_DEG * max(1, 1 / self.signal.rate_hz / _ABRUPT_MODEL_S)

    def _window_ends_over_s(self) -> FloatArray:
        if not self.excursions:
            return np.empty(0)
        # Only a window that holds an excursion can have such a mean.
        from_s, until_s = self.excursions[0].begin_s, self.excursions[-1].end_s + self.window_s
        part = self.between(from_s - self.window_s, until_s)
        time_s = self.time_s[part]
        # Whole microdegrees add exactly, so a mean at the very limit is not over it by rounding.
        totals = np.append(0, np.cumsum(np.rint(self.roll_deg[part] * _MICRO).astype(np.int64)))
        ends = np.arange(np.searchsorted(time_s, from_s), len(time_s)) + 1
        firsts = np.searchsorted(time_s, time_s[ends - 1] - self.window_s)
        counts = ends - firsts
        over = np.abs(totals[ends] - totals[firsts]) > round(self._rule.angle_deg * _MICRO) * counts
        over &= counts >= self.window_s * self.signal.rate_hz / 2
        return np.asarray(time_s[ends[over] - 1])


class RollEvents(Roll):
    """A `Roll` that screens its own samples, block by block."""

    def __init__(self, rules: Rules, time_scale: float, rate_hz: float) -> None:
        self.faults = RollCleaner(rules.faults, rate_hz, rules.capsize.angle_deg)
        super().__init__(self.faults.signal, rules, time_scale)

    def feed(self, time_s: FloatArray, roll_deg: FloatArray, *, last: bool = False) -> None:
        self.faults.feed(time_s, roll_deg, last=last)
        self._take(self.faults.signal)
