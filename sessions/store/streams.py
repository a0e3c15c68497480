"""From a journal's streams to one recording: each by its better clock, and all on roll's."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from daq.calibrating import calibrate, with_units_of
from daq.euler import mixing_warning
from daq.joining import SourceChannels, channel_names, common_clock, join
from daq.live.clock_check import ClockCheck, check_clock, last_of_each_block
from daq.live.source import Description
from daq.live.timeline import kept_apart
from daq.recording import Channel, Recording
from processing.arrays import FloatArray
from processing.signals.clock_fit import ClockFit, fit_clock, follow_arrivals
from sessions.store.journal import Header, StreamHeader
from sessions.store.probes import probe_gain

# A journal's stream by its columns' names. An Arrow table will do.
Columns = Mapping[str, ArrayLike]

_CLOSEST = 0.01  # Of an interval.
_FEWEST_ARRIVALS, _NEAR_ARRIVALS = 10, 100
_JITTER_S = 0.02


@dataclass(frozen=True)
class Merged:
    """`alignment_s` is the worst scatter of a stream's clock against roll's; None for one stream.

    `off_rate` is whether a stream's clock or rate was found wrong, and `clock_doubt` what that
    leaves to ask. `marks_s` are the given marks, on the recording's clock.
    """

    recording: Recording
    alignment_s: float | None
    off_rate: bool
    clock_doubt: str | None = None
    marks_s: tuple[float, ...] = ()


class _StreamClock:
    """A stream that has samples, on the better of its own clock and the computer's."""

    def __init__(self, description: Description, stream: Columns) -> None:
        self.own_s: FloatArray = np.asarray(stream["time_s"])
        self.time_s, self.rate_hz = self.own_s, description.rate_hz
        self._speed = description.speed
        self._cuts = np.flatnonzero(np.diff(np.asarray(stream["link"]))) + 1
        self._host_s = np.split(np.asarray(stream["host_s"]), self._cuts)
        each = [check_clock(description, *link) for link in self._links()]
        self.findings = sorted(filter(None, each), key=lambda finding: -finding.span_s)
        if self.findings and self.findings[0].by_host:
            self._go_by_host(each, self.findings[0])
        elif len(self._cuts) and not description.paced:
            self._space_links()
        self.fits = [(link[0], self._fit(*link)) for link in self._links()]
        self.error_s = max(fit.error_s / fit.pace for _, fit in self.fits)

    def move_to(self, lead: "_StreamClock") -> None:
        """By the fits of the links that were up at each moment."""
        host_s = np.hstack([fit.host_s(time_s) for time_s, fit in self.fits])
        begins_s = np.maximum.accumulate([fit.host_s(t[:1])[0] for t, fit in lead.fits])
        which = np.maximum(np.searchsorted(begins_s, host_s, side="right") - 1, 0)
        offsets_s, paces = np.array([(fit.offset_s, fit.pace) for _, fit in lead.fits])[which].T
        moved_s = (host_s - offsets_s) / paces
        self.rate_hz *= np.ptp(self.time_s) / np.ptp(moved_s) if len(moved_s) > 1 else 1
        self._set_times(moved_s)

    def _links(self) -> Iterator[tuple[FloatArray, FloatArray]]:
        """The times and the arrivals of each unbroken stretch."""
        return zip(np.split(self.time_s, self._cuts), self._host_s, strict=True)

    def _fit(self, time_s: FloatArray, host_s: FloatArray) -> ClockFit:
        fit = fit_clock(time_s, host_s, 1 / self._speed)
        if fit.pace <= 0:  # It all came in one burst, which says nothing of the pace.
            return ClockFit(float(host_s[-1] - time_s[-1]), 1.0, float(np.ptp(time_s)))
        return fit

    def _go_by_host(self, findings: Sequence[ClockCheck | None], longest: ClockCheck) -> None:
        taken_s = []
        for (time_s, host_s), finding in zip(self._links(), findings, strict=True):
            pace = (finding or longest).pace / self._speed
            if finding and not finding.steady:
                taken_s.append(follow_arrivals(time_s, *last_of_each_block(time_s, host_s), pace))
            else:
                taken_s.append(pace * time_s + (host_s - pace * time_s).min())
        true_s = np.hstack(taken_s) * self._speed
        self.rate_hz /= longest.pace
        if not longest.steady:
            self.rate_hz = float(1 / np.median(np.diff(true_s)))
        self._set_times(true_s - true_s[0] + self.own_s[0])

    def _space_links(self) -> None:
        """Where the clock began anew, many arrivals on each side tell the gap better than one."""
        links = [last_of_each_block(*link) for link in self._links()]
        shifts_s = np.zeros(len(self.time_s))
        for cut, before, after in zip(self._cuts, links, links[1:], strict=False):
            if min(len(before[0]), len(after[0])) >= _FEWEST_ARRIVALS:
                lags_s = [host_s * self._speed - time_s for time_s, host_s in (before, after)]
                shift_s = lags_s[1][:_NEAR_ARRIVALS].min() - lags_s[0][-_NEAR_ARRIVALS:].min()
                spare_s = self.time_s[cut] - self.time_s[cut - 1] - 1 / self.rate_hz
                if abs(shift_s) > max(_JITTER_S, 1 / self.rate_hz):
                    shifts_s[cut] = max(shift_s, -spare_s)
        self._set_times(self.time_s + np.cumsum(shifts_s))

    def _set_times(self, time_s: FloatArray) -> None:
        self.time_s = kept_apart(-np.inf, time_s, np.full(len(time_s), _CLOSEST / self.rate_hz))


def merge_and_calibrate(
    header: Header, streams: Sequence[Columns], ropes_s: Sequence[float]
) -> Merged:
    """The run that a journal's streams make, by the gains that were in force when it began."""
    merged = merge(header.streams, streams, header.missing, ropes_s)
    gains = [*(probe_gain(*probe) for probe in header.probes.values()), *header.gains]
    return replace(merged, recording=calibrate(merged.recording, gains, header.long_axis))


def merge(
    headers: Sequence[StreamHeader],
    streams: Sequence[Columns],
    missing: Sequence[float] = (),
    marks_s: Sequence[float] = (),
) -> Merged:
    """Roll's stream keeps its samples. The others are put on its clock by their arrivals.

    `missing` holds codes for no reading, and `marks_s` times on the clock of roll's journal.
    """
    names = channel_names([header.description for header in headers])
    timed = {
        index: _StreamClock(header.description, stream)
        for index, (header, stream) in enumerate(zip(headers, streams, strict=True))
        if np.asarray(stream["time_s"]).size
    }
    first = next(iter(timed.values()))
    lead = next((own for index, own in timed.items() if "roll" in names[index].values()), first)
    others = [own for own in timed.values() if own is not lead]
    for own in others:
        own.move_to(lead)
    parts = [
        # Codes stay in roll's stream as they came. Elsewhere they would be blended with samples.
        _part(header.description, stream, own, () if own is lead else missing)
        for index, (header, stream) in enumerate(zip(headers, streams, strict=True))
        for own in [timed.get(index)]
    ]
    found = [(headers[index].source, f) for index, own in timed.items() for f in own.findings]
    faults = {source: f.fault.about(source) for source, f in reversed(found) if f.fault}
    recording = join(parts)
    return Merged(
        replace(recording, warnings=(*recording.warnings, *faults.values())),
        max((float(np.hypot(lead.error_s, own.error_s)) for own in others), default=None),
        bool(faults),
        next((finding.doubt.about(source) for source, finding in found if finding.doubt), None),
        tuple(at + float(np.interp(at, lead.own_s, lead.time_s - lead.own_s)) for at in marks_s),
    )


def _part(
    description: Description, stream: Columns, timed: _StreamClock | None, missing: Sequence[float]
) -> SourceChannels:
    """A sample that never came is a missing one."""
    columns = {name: np.asarray(stream[name]) for name in description.units}
    warnings, events = description.warnings, []
    if description.roll_first and "yaw" in columns:
        warnings += mixing_warning(columns["yaw"])
    time_s = ticks_s = timed.time_s if timed else np.empty(0)
    rate_hz = timed.rate_hz if timed else description.rate_hz
    if timed:
        clock = Channel("", None, 0, time_s, time_s, rate_hz)
        ticks_s = common_clock(clock, [clock])
        events = [replace(event, time_s=time_s[0] + event.time_s) for event in description.events]
    channels, rows = {}, np.searchsorted(ticks_s, time_s)
    for name, values in description.without_codes(columns, missing).items():
        channels[name] = Channel(name, None, 0, ticks_s, np.full(len(ticks_s), np.nan), rate_hz)
        channels[name].values[rows] = values
    return SourceChannels(
        channels,
        description.units,
        description.origins,
        description.chosen,
        events=tuple(event for event in events if event.time_s <= time_s[-1]),
        simulated=description.simulated,
        # Those on units are made anew when the run is calibrated.
        warnings=with_units_of({}, warnings),
    )
