"""Finds the steps in a signal that no model and no water surface could make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from processing.arrays import BoolArray, FloatArray, IntArray
from processing.signals.sampling import GAP_INTERVALS

BRIEF_S = 0.2  # Too short to tell a piece of signal by its shape.
_NEIGHBOURS = 8  # Enough steps for a median, and few enough to lie within one swing.
_SLOWEST_INTERVAL_S = 0.04  # A slower logger's steps are large by nature.
_RUN_UP = 0.25  # A step this share of the next, in the same direction, is part of one movement.
_AT_ONCE_S = 0.1  # A move within this time of another follows on from it.
_LARGE_RATIO = 0.5  # A large step is suspect in itself, so it needs only this share of the ratio.
# A probe's noise is often spiky. A step is within it up to a multiple of the steps that are so
# rare, unless that reaches a share of a large step.
_RARE_SHARE, _SPIKY_NOISE, _MOST_NOISE = 0.005, 2, 0.5
_ENOUGH_STEPS = 2000  # More would not change their quantiles.


@dataclass(frozen=True)
class Limits:
    """Sizes of a step, in the signal's own unit.

    One under `least` is never a jump, and one over `most` always is, even across a gap. Between
    them a jump is `ratio` times its neighbours, or half of that if it is over `large`.
    An `angle` wraps at 180°, and may run away as fast as it likes while it keeps its direction.
    """

    least: float
    large: float
    most: float
    ratio: float
    angle: bool = False

    def wrapped(self, change: FloatArray) -> FloatArray:
        if self.angle and (over := np.abs(change) > 180).any():
            return np.where(over, (change + 180) % 360 - 180, change)
        return change


class Steps:
    """The steps between samples, none of which is NaN. Step i leads from sample i to i + 1."""

    def __init__(
        self, time_s: FloatArray, values: FloatArray, rate_hz: float, limits: Limits
    ) -> None:
        self.time_s, self.values, self.limits = time_s, values, limits
        self.change = limits.wrapped(np.diff(values))
        self._rate_hz = rate_hz

    @cached_property
    def moves(self) -> IntArray:
        """The steps that change the value. A slow or coarse sensor repeats it in between."""
        return np.flatnonzero(self.change)

    @cached_property
    def jumps(self) -> IntArray:
        at, limits = self._sizeable, self.limits
        if len(at) == 0:
            return at
        pace = np.abs(self._pace(at))
        large = limits.large * max(1, 1 / self._rate_hz / _SLOWEST_INTERVAL_S)
        ratio = limits.ratio * np.where(pace > large, _LARGE_RATIO, 1)
        found = pace > ratio * self.usual_step(at)
        turned = np.zeros(len(at), dtype=bool)
        for side in (-1, 1):
            beside = self._pace_beside(at, side) * np.sign(self.change[at])
            turned |= (beside < -large) & (pace > large)
            if limits.angle:
                found &= beside < _RUN_UP * pace
        seen = self._interval_s(at) <= max(BRIEF_S, GAP_INTERVALS / self._rate_hz)
        found = (found | turned) & seen | (np.abs(self.change[at]) > limits.most)
        # In a burst of wild readings some look like a run-up by chance, so they go together.
        wild = found | seen & (pace > large)
        burst = np.cumsum(np.diff(self.time_s[at[wild]], prepend=-np.inf) > BRIEF_S)
        return at[wild][np.isin(burst, burst[found[wild]])]

    @cached_property
    def unseen(self) -> IntArray:
        """The sizeable steps across gaps, in which a jump may have been lost."""
        at = np.setdiff1d(self._sizeable, self.jumps)
        return at[self._interval_s(at) > GAP_INTERVALS / self._rate_hz]

    def usual_step(self, at: IntArray) -> FloatArray:
        """The median size of the moves on the livelier side of each step."""
        if len(self.moves) == 0:
            return np.zeros(len(at))
        sides = []
        for first in (
            np.searchsorted(self.moves, at) - _NEIGHBOURS,
            np.searchsorted(self.moves, at, side="right"),
        ):
            places = first[:, None] + np.arange(_NEIGHBOURS)
            sizes = np.abs(self._pace(self.moves.take(places, mode="clip")))
            sides.append(np.median(sizes * self._exists(places), axis=1))
        return np.asarray(np.maximum(*sides))

    @cached_property
    def _sizeable(self) -> IntArray:
        size = np.abs(self.change)
        at = np.flatnonzero(size > self.limits.least)
        if len(at) == 0:
            return at
        limits, sample = self.limits, size[:: len(size) // _ENOUGH_STEPS | 1]
        usual, rare = float(np.median(sample)), float(np.quantile(sample, 1 - _RARE_SHARE))
        if limits.angle:
            return at[size[at] > min(limits.ratio * usual, limits.large)]
        noise = max(limits.ratio * usual, min(_SPIKY_NOISE * rare, _MOST_NOISE * limits.large))
        return at[size[at] > min(noise, limits.most)]

    def _exists(self, places: IntArray) -> BoolArray:
        return (places >= 0) & (places < len(self.moves))

    def _interval_s(self, at: IntArray) -> FloatArray:
        return self.time_s[at + 1] - self.time_s[at]

    def _pace(self, at: IntArray) -> FloatArray:
        """The change for each sample's time, which is less than the step across a gap."""
        samples = np.maximum(np.rint(self._interval_s(at) * self._rate_hz), 1)
        return np.asarray(self.change[at] / samples)

    def _pace_beside(self, at: IntArray, side: int) -> FloatArray:
        """Of the move before or after each, if it follows at once."""
        places = np.searchsorted(self.moves, at) + side
        beside = self.moves.take(places, mode="clip")
        apart_s = np.abs(self.time_s[beside] - self.time_s[at])
        close = (apart_s <= _AT_ONCE_S) | (np.abs(beside - at) == 1)
        return np.where(close & self._exists(places), self._pace(beside), 0.0)
