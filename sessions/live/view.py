"""What the sources have sent since connecting, or since a recording began: traces and health."""

import math
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.calibrating import raw_name, with_units_of
from daq.joining import channel_names
from daq.live.feed import Arrival
from daq.live.health import STALE_S, Health
from daq.live.history import HISTORY_S
from daq.live.source import Block, Description
from daq.live.timeline import TimedBlock
from daq.read_options import ReadOptions
from daq.recording import Origin
from daq.roles import ROLES
from processing.arrays import FloatArray
from processing.signals.sampling import GAP_INTERVALS
from processing.verdict.roll_faults import signed_deg
from sessions.live.stream_view import TRACED, StreamView
from sessions.store.probes import Probes, probe_gain

Trace = tuple[FloatArray, FloatArray]
Samples = tuple[FloatArray, dict[str, FloatArray]]

_DRAWN_GAP_S = 0.1  # A few skipped frames leave no hole in a trace.


class LiveView:
    """All the streams as the operator sees them. Only a source's own thread calls `place`.

    `reading` holds the gains, the long axis and the codes for no reading, and `probes` any further
    gains. `paces` are those that an earlier view found for the streams' clocks.
    """

    def __init__(
        self,
        descriptions: Sequence[Description],
        probes: Probes | None = None,
        *,
        reading: ReadOptions | None = None,
        paces: Sequence[float] = (),
    ) -> None:
        names, paces = channel_names(descriptions), paces or [1.0] * len(descriptions)
        self._streams = list(map(StreamView, descriptions, names, paces))
        self._lock = threading.Lock()
        self._origin: dict[str, float] = {}
        self._faulted_s: dict[int, float] = {}
        self.calibrate(probes, reading=reading)
        self._lead = next((s for s in self._streams if "roll" in s.offered), self._streams[0])
        self.roll_first = "roll" in self._lead.offered and self._lead.description.roll_first

    def calibrate(
        self, probes: Probes | None = None, *, reading: ReadOptions | None = None
    ) -> None:
        """Go by these gains and this axis from now on, and show the last minute by them too."""
        reading = reading or ReadOptions()
        gains = [probe_gain(*probe) for probe in (probes or {}).values()]
        reading = replace(reading, gains=[*gains, *reading.gains])
        with self._lock:
            for stream in self._streams:
                stream.calibrate(reading)
        units = {role: s.calibrator.units[role] for s in self._streams for role in s.roles}
        self.units = {role: units[role] for role in ROLES if role in units}
        self.origins: dict[str, Origin] = {
            role: origin for s in self._streams for role, origin in s.calibrator.origins.items()
        }

    @property
    def rates_hz(self) -> dict[str, float]:
        return {role: stream.rate_hz for stream in self._streams for role in stream.offered}

    @property
    def paces(self) -> list[float]:
        return [stream.check.pace for stream in self._streams]

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sources' own, with those on units as the gains now leave them."""
        own = (warning for stream in self._streams for warning in stream.description.warnings)
        return tuple(dict.fromkeys(with_units_of(self.origins, own)))

    @property
    def skipped(self) -> int:
        """Lines that could not be read."""
        return sum(stream.skipped for stream in self._streams)

    @property
    def repeated(self) -> int:
        """Lines that came again, and were dropped."""
        return sum(stream.repeated for stream in self._streams)

    @property
    def late(self) -> int:
        """Lines that came after a later one."""
        return sum(stream.late for stream in self._streams)

    def place(self, index: int, block: Block, arrival: Arrival) -> TimedBlock | None:
        """Put a block on the recording's clock. None if it has no samples."""
        stream = self._streams[index]
        stream.skipped += block.skipped
        stream.repeated += block.repeated
        stream.late += block.late
        if len(block.device_s) == 0:
            return None
        speed = stream.description.speed
        length_s = (len(block.device_s) - 1) / stream.description.rate_hz
        began_s = arrival.host_s - length_s / speed
        # The first block from any source sets the clock to zero; setdefault is atomic.
        begin_s = (began_s - self._origin.setdefault("host_s", began_s)) * speed
        return stream.timeline.place(block, arrival.host_s, begin_s, rejoined=arrival.rejoined)

    def add(self, index: int, placed: TimedBlock) -> Samples:
        """Returns the block's true times, and its calibrated roles with their readings."""
        with self._lock:
            return self._streams[index].add(placed)

    def review_clocks(self, host_s: float) -> bool:
        """Whether the times since the start have changed, so that `samples` must be judged anew."""
        age_s = host_s - self._origin.get("host_s", host_s)
        young = age_s * self._lead.description.speed < 0.8 * HISTORY_S
        with self._lock:
            changed = [stream.review_clock(from_start=young) for stream in self._streams]
        self._faulted_s = {
            index: self._faulted_s.get(index, host_s)
            for index, stream in enumerate(self._streams)
            if stream.check.fault
        }
        return young and any(changed)

    def clock_faults(self, host_s: float) -> Iterator[tuple[int, str, float]]:
        """Each stream whose clock is wrong, what is wrong, and for how long that has been known."""
        for index, since_s in self._faulted_s.items():
            yield index, self._streams[index].check.fault or "", host_s - since_s

    def samples(self) -> list[Samples]:
        """Each stream's last minute."""
        with self._lock:
            return [stream.history.recent(math.inf)[::2] for stream in self._streams]

    def now_s(self, host_s: float) -> float:
        """The record's clock: that of roll, which the host's carries on through a silence."""
        for stream in (self._lead, *self._streams):
            if stream.time_s is not None and stream.host_s is not None:
                silent_s = host_s - stream.host_s
                return stream.time_s + (silent_s if silent_s > STALE_S else 0)
        return 0.0

    def journal_s(self, time_s: float) -> float:
        """A time of the record's clock on that of roll's journal, which is never corrected."""
        return self._lead.journal_s(time_s)

    def true_s(self, journal_s: Sequence[float]) -> list[float]:
        return [float(time_s) for time_s in self._lead.true_s(np.array(journal_s))]

    def stream_of(self, role: str) -> int:
        return next(index for index, stream in enumerate(self._streams) if role in stream.offered)

    def is_fresh(self, role: str, host_s: float) -> bool:
        heard_s = self._streams[self.stream_of(role)].host_s
        return heard_s is not None and host_s - heard_s < STALE_S

    def roll_deg(self, host_s: float) -> float | None:
        """The last sample of roll, unless it is missing or stale."""
        if "roll" not in self.units or not self.is_fresh("roll", host_s):
            return None
        with self._lock:
            channels = self._lead.history.recent(0)[2]
        roll_deg = float(channels["roll"][-1]) if "roll" in channels else math.nan
        return float(signed_deg(roll_deg)) if math.isfinite(roll_deg) else None

    def traces(self, seconds: float) -> dict[str, Trace]:
        """The last seconds of each role, with a NaN in each gap so that it is drawn as one.

        A role that is read in volts or counts, or has a gain, has its readings as `<role>_raw`.
        """
        traces: dict[str, Trace] = {}
        for stream in self._streams:
            with self._lock:
                time_s, _, channels = stream.history.recent(seconds)
                volts = [role for role in stream.roles if stream.calibrator.units[role] == "V"]
            channels = {name: values for name, values in channels.items() if name in TRACED}
            if "roll" in channels:  # A sensor may count from 0° to 360°.
                roll_deg = channels["roll"]
                roll_deg[(roll_deg > 180) & (roll_deg <= 360)] -= 360
            channels |= {raw_name(role): channels[role] for role in volts}
            longest_s = max(GAP_INTERVALS / stream.rate_hz, _DRAWN_GAP_S)
            gaps = np.flatnonzero(np.diff(time_s) > longest_s) + 1
            time_s = np.insert(time_s, gaps, time_s[gaps - 1])
            traces |= {r: (time_s, np.insert(v, gaps, np.nan)) for r, v in channels.items()}
        return traces

    def health(self, host_s: float, still_s: float) -> dict[str, Health]:
        with self._lock:
            found = {h.channel: h for s in self._streams for h in s.health(host_s, still_s)}
        return {role: found[role] for role in ROLES if role in found}


Watch = LiveView  # Its released name.
