"""From what a reader found to a recording: roles, then the join, then the calibration."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.assigning import Assignments, assign_roles
from daq.attitude import ROTATION
from daq.calibrating import Calibrator, calibrate, lacks_gain, with_units_of
from daq.joining import SourceChannels, common_clock, join, lead_of, on_clock
from daq.read_options import FROM, UNTIL, ReadOptions, listed, mapping
from daq.recording import SIMULATED_COLUMN, Capture, Channel, Event, Recording
from daq.roles import any_of, squeezed, title_of
from processing.errors import TankLabError
from processing.notices import Words

__all__ = [
    "RUN_NEEDS",
    "ChannelSummary",
    "Inspection",
    "Needs",
    "assemble",
    "check_needs",
    "common_clock",
    "finish",
    "inspect_capture",
    "on_clock",
    "part_of",
]

# A run needs roll and a probe. Each inner tuple lists roles of which one must be there.
RUN_NEEDS = (("roll",), ("wave_travel", "wave_fixed"))

Needs = Sequence[Sequence[str]]

_FORMAT_TITLES = {
    "delimited": "Text table",
    "hdf5": "HDF5 file",
    "labview": "LabVIEW text",
    "matlab": "MATLAB file",
    "parquet": "Parquet file",
    "qualisys-6d": "Qualisys 6DOF export",
    "qualisys-analog": "Qualisys analog export",
    "qualisys-matlab": "Qualisys MATLAB export",
    "spike2-matlab": "Spike2 MATLAB export",
    "spike2-sectioned": "Spike2 text export",
    "spike2-smr": "Spike2 data file",
    "spike2-spreadsheet": "Spike2 spreadsheet text",
    "tdms": "TDMS file",
    "workbook": "Workbook",
}


@dataclass(frozen=True)
class ChannelSummary:
    """What one channel of a file holds, in the file's own unit."""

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
    """What the reader sees in a file. `from_rotation` lists the roles that no column decides."""

    format: str
    rate_hz: float
    samples: int
    duration_s: float
    simulated: bool
    channels: tuple[ChannelSummary, ...]
    warnings: tuple[str, ...]
    events: tuple[Event, ...] = ()
    from_rotation: tuple[str, ...] = ()

    @property
    def format_title(self) -> str:
        return _FORMAT_TITLES.get(self.format, self.format)

    @property
    def headline(self) -> str:
        samples = f"{self.samples:,} samples at {self.rate_hz:.6g} Hz"
        return f"{self.format_title}: {samples}, {self.duration_s:.1f} s"

    @property
    def remarks(self) -> list[str]:
        """What the file holds besides its channels."""
        remarks = []
        if self.from_rotation:
            roles = ", ".join(self.from_rotation)
            remarks.append(f"The body's rotation gives {roles}, whatever those columns hold.")
        if self.events:
            labels = dict.fromkeys(event.shown for event in self.events)
            remarks.append(f"Events: {len(self.events)}, such as {', '.join(list(labels)[:5])}.")
        return remarks


def assemble(capture: Capture, options: ReadOptions, needs: Needs = ()) -> Recording:
    """One file's recording. Refuses a capture that lacks a needed role, or leaves one in doubt."""
    part, assigned = part_of(capture, options)
    check_needs(capture, assigned, needs)
    if capture.doubt and needs == RUN_NEEDS:
        raise capture.doubt
    recording = replace(finish([part], options, needs), time_column=capture.time_column)
    if needs in ((), RUN_NEEDS):
        return recording
    # A calibration reads only the roles that it needs, so no other's unit concerns it.
    used = {role: o for role, o in recording.origins.items() if any(role in n for n in needs)}
    return replace(recording, warnings=with_units_of(used, recording.warnings))


def part_of(capture: Capture, options: ReadOptions) -> tuple[SourceChannels, Assignments]:
    """A file's channels under their roles, ready to be joined."""
    channels, simulated = _signals(capture)
    assigned = assign_roles(channels, options)
    picks = {**assigned.roles, **assigned.others}
    part = SourceChannels(
        channels={name: channels[pick.index] for name, pick in picks.items()},
        units={name: pick.stored_unit for name, pick in picks.items()},
        origins=assigned.origins,
        chosen=assigned.chosen,
        factors={name: pick.factor for name, pick in picks.items()},
        events=capture.events,
        simulated=simulated,
        warnings=capture.warnings + assigned.warnings(),
    )
    return part, assigned


def finish(parts: Sequence[SourceChannels], options: ReadOptions, needs: Needs = ()) -> Recording:
    """Join parts whose clocks agree, cut them to the wanted span, and calibrate them."""
    joined = join(parts, options.missing)
    recording = calibrate(_cut(joined, *options.span_s), options.gains, options.long_axis)
    for roles in needs:
        offered = [role for role in roles if role in recording.origins]
        if offered and not any(role in recording.channels for role in offered):
            raise lacks_gain(offered[0], recording.origins[offered[0]])
    return recording


def check_needs(capture: Capture, assigned: Assignments, needs: Needs) -> None:
    for roles in needs:
        for role in roles:
            if role in assigned.questions:
                raise assigned.questions[role]
        if not any(role in assigned.origins for role in roles):
            shown = [channel for channel in _signals(capture)[0] if channel.name not in ROTATION]
            raise TankLabError(
                Words("No column is named as {role}.", role=any_of(roles)),
                Words("Choose one with {map}.", map=mapping(roles[0])),
                f"The columns are {listed(shown)}.",
                code="role_missing",
            )


def inspect_capture(capture: Capture, options: ReadOptions) -> Inspection:
    channels, simulated = _signals(capture)
    part, assigned = part_of(capture, options)
    roles = {assignment.index: role for role, assignment in assigned.roles.items()}
    summaries = []
    for index, channel in enumerate(channels):
        if channel.name in ROTATION:
            continue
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
    lead = lead_of(part.channels)
    calibrator = Calibrator(part.units, part.origins, options.gains, options.long_axis)
    return Inspection(
        format=capture.format,
        rate_hz=lead.rate_hz,
        samples=len(lead.time_s),
        duration_s=float(lead.time_s[-1] - lead.time_s[0]),
        simulated=simulated,
        channels=tuple(summaries),
        warnings=calibrator.warnings(part.warnings),
        events=capture.events,
        from_rotation=tuple(role for role, origin in part.origins.items() if origin.long_axis),
    )


def _signals(capture: Capture) -> tuple[list[Channel], bool]:
    """The channels but for the mark of simulated data, and whether that mark was there."""
    marks = [c for c in capture.channels if squeezed(title_of(c.name)) == SIMULATED_COLUMN]
    channels = [c for c in capture.channels if not any(c is mark for mark in marks)]
    if not channels:
        raise TankLabError(
            "The file has no channel of samples.", "Export the run's channels.", code="no_samples"
        )
    return channels, any((mark.values > 0).any() for mark in marks)


def _cut(recording: Recording, from_s: float, until_s: float) -> Recording:
    """The recording between two times. It keeps its own clock."""
    time_s = recording.time_s
    if from_s <= time_s[0] and time_s[-1] <= until_s:
        return recording
    part = slice(np.searchsorted(time_s, from_s), np.searchsorted(time_s, until_s, side="right"))
    if len(time_s[part]) < 2:
        raise TankLabError(
            f"The record runs from {time_s[0]:g} to {time_s[-1]:g} s, and has no such part.",
            Words(
                "Give {start} and {end} in model seconds on its own clock.",
                start=FROM.like(""),
                end=UNTIL.like(""),
            ),
            code="no_such_part",
        )
    return replace(
        recording,
        time_s=time_s[part],
        channels={name: values[part] for name, values in recording.channels.items()},
        events=tuple(event for event in recording.events if from_s <= event.time_s <= until_s),
    )
