"""One stream as the operator sees it: calibrated, on a true clock, with its last minute."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from daq.attitude import ROTATION
from daq.calibrating import Calibrator, raw_name
from daq.live.clock_check import RunningCheck
from daq.live.health import STALE_S, Health, Status, measured_rate_hz, status_of
from daq.live.history import History
from daq.live.source import MAX_RATE_HZ, Description
from daq.live.timeline import TimedBlock, Timeline
from daq.read_options import ReadOptions
from daq.roles import ROLES
from processing.arrays import FloatArray
from processing.signals.sampling import GAP_INTERVALS

TRACED = (*ROLES, *map(raw_name, ROLES))

_SKIPPED_SHARE = 0.2  # A stream with its own times may skip this much, and be whole.


class StreamView:
    """Not safe between threads, but for its `timeline`, which the source's thread has to itself.

    `offered` are the roles that it has the readings of, and `roles` those that it can give.
    `names` are the run's for its channels, and `pace` is what is known of its clock.
    """

    def __init__(self, description: Description, names: Mapping[str, str], pace: float) -> None:
        self.description = description
        own = {name for name in (*TRACED, *ROTATION) if names.get(name) == name}
        self.offered = [role for role in ROLES if role in own]
        self._units = {name: unit for name, unit in description.units.items() if name in own}
        self._origins = {role: o for role, o in description.origins.items() if role in own}
        self._missing: Sequence[float] = ()
        self.calibrator = Calibrator(self._units, self._origins)
        self.check = RunningCheck(description, pace)
        self.timeline = Timeline(description.rate_hz, description.speed / pace)
        self.history = History(list(self.calibrator.units), self.rate_hz)
        self.skipped = self.repeated = self.late = 0
        self.time_s: float | None = None
        self.host_s: float | None = None
        self._anchor_s = 0.0, 0.0  # A time on the journal's clock, and the true one.
        self._lost = dict.fromkeys(self.offered, 0)
        self._ranges = dict.fromkeys(self.offered, (math.inf, -math.inf))

    @property
    def roles(self) -> list[str]:
        return [role for role in self.offered if role in self.calibrator.units]

    @property
    def rate_hz(self) -> float:
        return self.description.rate_hz / self.check.pace

    def true_s(self, journal_s: FloatArray) -> FloatArray:
        if self.check.pace == 1 and self._anchor_s[0] == self._anchor_s[1]:
            return journal_s
        return self._anchor_s[1] + self.check.pace * (journal_s - self._anchor_s[0])

    def journal_s(self, true_s: float) -> float:
        return self._anchor_s[0] + (true_s - self._anchor_s[1]) / self.check.pace

    def calibrate(self, reading: ReadOptions) -> None:
        before, self._missing = self.calibrator, reading.missing
        self.calibrator = Calibrator(self._units, self._origins, reading.gains, reading.long_axis)
        again = Calibrator(before.units, before.origins, reading.gains, reading.long_axis)
        time_s, host_s, channels = self.history.recent(math.inf)
        self._remember(time_s, host_s, again(channels))

    def add(self, block: TimedBlock) -> tuple[FloatArray, dict[str, FloatArray]]:
        if self.time_s is None:
            # The last of the first block came promptly, so it is where the host's clock puts it.
            self._anchor_s = float(block.time_s[-1]), float(block.time_s[-1])
        self.check.add(float(block.time_s[-1]), block.host_s, int(block.link[-1]))
        time_s = self.true_s(block.time_s)
        channels = self.calibrator(self.description.without_codes(block.channels, self._missing))
        steps = np.diff(time_s, prepend=time_s[0] if self.time_s is None else self.time_s)
        steps *= self.rate_hz
        missed = int(np.rint(steps[steps > GAP_INTERVALS] - 1).sum())
        for role in self.roles:
            good = channels[role][np.isfinite(channels[role])]
            self._lost[role] += missed + len(time_s) - len(good)
            low, high = self._ranges[role]
            self._ranges[role] = good.min(initial=low), good.max(initial=high)
        self.history.add(replace(block, time_s=time_s), channels)
        self.time_s, self.host_s = float(time_s[-1]), block.host_s
        return time_s, channels

    def review_clock(self, *, from_start: bool) -> bool:
        """Whether its pace has changed: `from_start`, as the history then shows, or from now on."""
        before = self.check.pace
        if self.time_s is None:
            return False
        now_s = self.journal_s(self.time_s), self.time_s
        if not self.check.review():
            return False
        self.timeline.speed = self.description.speed / self.check.pace
        time_s, host_s, channels = self.history.recent(math.inf)
        self._anchor_s = self._anchor_s if from_start else now_s
        if from_start:
            time_s = self._anchor_s[1] + (time_s - self._anchor_s[1]) * self.check.pace / before
            self.time_s = float(time_s[-1])
        self._remember(time_s, host_s, channels)
        return True

    def health(self, host_s: float, still_s: float) -> Iterator[Health]:
        description = self.description
        time_s, arrivals_s, channels = self.history.recent(still_s + 1)
        age_s = host_s - arrivals_s[-1] if len(time_s) else None
        rate_hz = measured_rate_hz(arrivals_s)
        share = rate_hz and rate_hz / (self.rate_hz * description.speed)
        if share and (description.timed or description.simulated) and share > 1 - _SKIPPED_SHARE:
            share = 1
        overdue = round(age_s * self.rate_hz) if age_s and age_s > STALE_S else 0
        for role in self.roles:
            values = channels[role]
            status = status_of(
                time_s,
                values,
                age_s=age_s,
                rate_share=share,
                ever_changed=self._ranges[role][0] < self._ranges[role][1],
                still_s=still_s,
            )
            # A carriage at rest, or at a steady speed, is nothing to worry about.
            if role == "carriage_speed" and status in (Status.DEAD, Status.FROZEN, Status.CLIPPED):
                status = Status.OK
            good = values[np.isfinite(values)]
            value, unit = float(good[-1]) if len(good) else None, self.calibrator.units[role]
            yield Health(role, unit, status, value, rate_hz, self._lost[role] + overdue, age_s)

    def _remember(
        self, time_s: FloatArray, host_s: FloatArray, channels: Mapping[str, FloatArray]
    ) -> None:
        self.history = History(list(self.calibrator.units), min(self.rate_hz, MAX_RATE_HZ))
        self.history.extend(time_s, host_s, channels)
