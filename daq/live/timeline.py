"""Puts a device's samples on the recording's clock, across restarts and lost links."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from daq.live.source import Block
from processing.arrays import FloatArray, IntArray

MOST_SPREAD_S = 0.05  # No sample is moved further than this from its stamp.

_LONGEST_JUMP_S = 5.0  # Beyond what the host saw pass, a jump is a fault of the device's clock.
_LONGEST_AWAY_S = 60.0
_AGREEMENT_S = 0.5
_JITTER_S = 0.1
_LEAST_STEP = 0.9  # Of an interval. It spreads out time stamps that have too few decimals.


@dataclass(frozen=True)
class TimedBlock:
    """A block on the recording's clock, with the host's time of arrival.

    `link` changes wherever the device's clock had to be set against the host's anew.
    """

    time_s: FloatArray
    device_s: FloatArray
    host_s: float
    link: IntArray
    channels: Mapping[str, FloatArray]


Placed = TimedBlock  # Its released name.


class Timeline:
    """The recording's clock runs at the device's pace, and only ever forwards."""

    def __init__(self, rate_hz: float, speed: float = 1.0) -> None:
        self.speed = speed  # Of the device's clock, over the host's.
        self._interval_s = 1 / rate_hz
        self._link = 0
        self._offset_s = 0.0
        self._last: tuple[float, float, float] | None = None  # Time, device and host.

    def place(self, block: Block, host_s: float, begin_s: float, *, rejoined: bool) -> TimedBlock:
        """`begin_s` is the time for the first sample of all. The block must not be empty."""
        device_s, interval_s = block.device_s, self._interval_s
        if self._last is None:
            self._offset_s = begin_s - device_s[0]
            self._last = begin_s - interval_s, device_s[0] - interval_s, host_s
            rejoined = False
        last_s, last_device_s, last_host_s = self._last
        waited_s = (host_s - last_host_s) * self.speed

        steps_s = np.diff(device_s, prepend=last_device_s)
        jumped = steps_s > waited_s + (_LONGEST_AWAY_S if rejoined else _LONGEST_JUMP_S)
        broken = jumped | (steps_s < 0)
        unseen_s = waited_s - (len(device_s) - 1) * interval_s
        broken[0] |= rejoined and steps_s[0] < unseen_s - _AGREEMENT_S
        # A jump that is not believed still leaves a gap of one sample, so that it is flagged.
        mends_s = np.where(broken, interval_s * (1 + jumped) - steps_s, 0)
        if broken[0] and (rejoined or unseen_s > interval_s + _JITTER_S * self.speed):
            mends_s[0] += max(unseen_s - interval_s, 0)
        offsets_s, links = self._offset_s + np.cumsum(mends_s), self._link + np.cumsum(broken)

        stamps_s, least_s = device_s + offsets_s, _LEAST_STEP * interval_s
        spread_s = kept_apart(last_s, stamps_s, np.full(len(stamps_s), least_s))
        # A device that has raised its rate is believed, and one whose clock has stuck is not.
        closest_s = np.where(steps_s > 0, np.minimum(_LEAST_STEP * steps_s, least_s), least_s)
        time_s = kept_apart(last_s, np.minimum(spread_s, stamps_s + MOST_SPREAD_S), closest_s)
        self._offset_s, self._link = offsets_s[-1], int(links[-1])
        self._last = time_s[-1], device_s[-1], host_s
        return TimedBlock(time_s, device_s, host_s, links.astype(np.int64), block.channels)


def kept_apart(last_s: float, wanted_s: FloatArray, least_steps_s: FloatArray) -> FloatArray:
    """The earliest times, at or after those wanted, that follow each other by those steps."""
    ramp_s = np.cumsum(least_steps_s)
    earliest_s = np.maximum.accumulate(np.append(last_s, wanted_s - ramp_s))[:-1] + ramp_s
    return np.maximum(wanted_s, earliest_s)
