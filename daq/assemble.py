"""From a reader's capture to a recording: roles, stored units and one clock."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from daq.mapping import Assignments, ReadOptions, assign_roles, listed, own_name
from daq.recording import SIMULATED_COLUMN, Capture, Channel, Origin, Recording
from daq.roles import WAVE_ROLES, squeezed, title_of
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.signals.sampling import GAP_INTERVALS, resample

# A run needs roll and a probe. Each inner tuple lists roles of which one must be there.
RUN_NEEDS = (("roll",), ("wave_travel", "wave_fixed"))
_MOST_FILLED = 10_000_000

Needs = Sequence[Sequence[str]]


@dataclass(frozen=True)
class ChannelSummary:
    """In the file's own unit."""

    name: str
    position: int
    role: str | None
    unit: str | None
    unit_assumed: bool
    rate_hz: float
    min: float | None
    max: float | None
    missing: int


@dataclass(frozen=True)
class Inspection:
    """What the reader sees in a file."""

    format: str
    rate_hz: float
    samples: int
    duration_s: float
    simulated: bool
    channels: tuple[ChannelSummary, ...]
    warnings: tuple[str, ...]

    @property
    def headline(self) -> str:
        samples = f"{self.samples:,} samples at {self.rate_hz:.6g} Hz"
        return f"{self.format}: {samples}, {self.duration_s:.1f} s"


def assemble(capture: Capture, options: ReadOptions, needs: Needs = ()) -> Recording:
    """Refuses a capture that lacks a needed role, or leaves one in doubt."""
    channels, simulated = _signals(capture)
    assigned = assign_roles(channels, options)
    _check_needs(channels, assigned, needs)
    if capture.doubt and needs == RUN_NEEDS:
        raise capture.doubt
    lead = _lead(channels, assigned)
    shared = all(channel.time_s is lead.time_s for channel in channels)
    time_s = lead.time_s if shared else common_clock(lead, channels)

    values, units, origins = {}, {}, {}
    for role, assignment in assigned.roles.items():
        channel = channels[assignment.index]
        samples, factor = on_clock(channel, lead, time_s), assignment.factor
        values[role] = samples if factor == 1 else samples * factor
        units[role] = assignment.stored_unit
        origins[role] = Origin(channel.name, assignment.unit, assignment.assumed)
    taken = {assignment.index for assignment in assigned.roles.values()}
    for channel in (channel for index, channel in enumerate(channels) if index not in taken):
        name = own_name(channel)
        values[name], units[name] = on_clock(channel, lead, time_s), channel.unit or ""

    warnings = capture.warnings + assigned.warnings()
    if others := [channel for channel in channels if not _same_rate(channel, lead)]:
        warnings += (f"Resampled to the {lead.rate_hz:.6g} Hz of {lead.name}: {listed(others)}.",)
    return Recording(
        time_s, lead.rate_hz, values, units, origins, simulated, warnings, capture.time_column
    )


def inspect_capture(capture: Capture, options: ReadOptions) -> Inspection:
    channels, simulated = _signals(capture)
    assigned = assign_roles(channels, options)
    roles = {assignment.index: role for role, assignment in assigned.roles.items()}
    summaries = []
    for index, channel in enumerate(channels):
        good = channel.values[np.isfinite(channel.values)]
        assignment = assigned.roles.get(roles.get(index, ""))
        summaries.append(
            ChannelSummary(
                name=channel.name,
                position=channel.position,
                role=roles.get(index),
                unit=assignment.unit if assignment else channel.unit,
                unit_assumed=bool(assignment and assignment.assumed),
                rate_hz=channel.rate_hz,
                min=float(good.min()) if len(good) else None,
                max=float(good.max()) if len(good) else None,
                missing=len(channel.values) - len(good),
            )
        )
    lead = _lead(channels, assigned)
    return Inspection(
        format=capture.format,
        rate_hz=lead.rate_hz,
        samples=len(lead.time_s),
        duration_s=float(lead.time_s[-1] - lead.time_s[0]),
        simulated=simulated,
        channels=tuple(summaries),
        warnings=capture.warnings + assigned.warnings(),
    )


def _signals(capture: Capture) -> tuple[list[Channel], bool]:
    """The channels but for the mark of simulated data, and whether that mark was there."""
    marks = [c for c in capture.channels if squeezed(title_of(c.name)) == SIMULATED_COLUMN]
    channels = [c for c in capture.channels if not any(c is mark for mark in marks)]
    if not channels:
        raise TankLabError("The file has no channel of samples.", "Export the run's channels.")
    return channels, any((mark.values > 0).any() for mark in marks)


def _check_needs(channels: Sequence[Channel], assigned: Assignments, needs: Needs) -> None:
    for roles in needs:
        for role in roles:
            if role in assigned.questions:
                raise assigned.questions[role]
        if not any(role in assigned.roles for role in roles):
            raise TankLabError(
                f"No column is named as {' or '.join(roles)}.",
                f"Choose one with --map {roles[0]}=COLUMN. The columns are {listed(channels)}.",
            )


def _lead(channels: Sequence[Channel], assigned: Assignments) -> Channel:
    """The channel whose clock the others join: roll if there is one, so it is never resampled."""
    for role in ("roll", *WAVE_ROLES):
        if role in assigned.roles:
            return channels[assigned.roles[role].index]
    return max(channels, key=lambda channel: channel.rate_hz)


def common_clock(lead: Channel, channels: Sequence[Channel]) -> FloatArray:
    """The lead's times, carried on through its gaps and past its ends while others have samples."""
    step_s = 1 / lead.rate_hz
    first_s, last_s = min(c.time_s[0] for c in channels), max(c.time_s[-1] for c in channels)
    before, after = np.floor(
        np.array([lead.time_s[0] - first_s, last_s - lead.time_s[-1]]) / step_s + 1.01
    )
    ends_s = lead.time_s[0] - before * step_s, lead.time_s[-1] + after * step_s
    edges_s = np.concatenate([ends_s[:1], lead.time_s, ends_s[1:]])
    counts = np.rint(np.diff(edges_s) / step_s).astype(np.int64) - 1
    if counts.sum() > _MOST_FILLED:
        raise TankLabError(
            "The channels' times lie too far apart to share one clock.",
            "Export one run, with all channels over the same time range.",
        )
    counts[np.diff(edges_s) < GAP_INTERVALS * step_s] = 0
    filled = [
        np.linspace(edges_s[index], edges_s[index + 1], counts[index] + 2)[1:-1]
        for index in np.flatnonzero(counts > 0)
    ]
    return np.sort(np.concatenate([lead.time_s, *filled]))


def _same_rate(channel: Channel, lead: Channel) -> bool:
    return abs(channel.rate_hz / lead.rate_hz - 1) < 1e-6


def on_clock(channel: Channel, lead: Channel, time_s: FloatArray) -> FloatArray:
    if channel.time_s is time_s:
        return channel.values
    nearest = _same_rate(channel, lead)
    return resample(channel.time_s, channel.values, channel.rate_hz, time_s, nearest=nearest)
