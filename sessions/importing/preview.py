"""A look at files before they are imported: their traces, whatever is still unknown of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from pathlib import Path

import numpy as np

from daq.assemble import ChannelSummary, Inspection, inspect_capture
from daq.calibrating import Calibrator
from daq.choosing import NotChosenError
from daq.read_options import ReadOptions
from daq.roles import NOMINAL_RATE_HZ, ROLES, title_of
from processing.errors import TankLabError
from processing.notices import code_of
from sessions.calibrations.channel_lines import NEEDS_GAIN, TIME, ChannelLine
from sessions.calibrations.gains import reading_for
from sessions.campaign import Campaign
from sessions.importing.building import share_choices
from sessions.importing.loading import Content, Loaded, load
from sessions.importing.options import ImportOptions
from sessions.importing.pairing import Namesakes, by_name
from sessions.importing.reading import Known, Ready, RunReader
from sessions.output.curves import Curve
from sessions.output.text_tables import figure
from sessions.results.provenance import alignment_in_words
from sessions.results.tables import row_of
from sessions.store.safe_writes import local_now

_ANY_HS_M = 2.0
_MOST_PAIRS = 200
_OF_THE_RATE = ("rate_remembered", "rate_instead", "rate_disputed")


@dataclass(frozen=True)
class FileView:
    """A file as it is shown before an import.

    `asks` are what must be settled before the file can be imported.

    Until then it is shown by its first body or group, and with no clock by sample number.
    `among` holds the names to choose from, under "body" or "group".
    """

    path: Path
    inspection: Inspection
    lines: tuple[ChannelLine, ...]
    curves: tuple[Curve, ...]
    timed: bool
    asks: tuple[TankLabError, ...]
    among: Mapping[str, tuple[str, ...]]

    @property
    def headline(self) -> str:
        seen = self.inspection
        return seen.headline if self.timed else f"{seen.format_title}: {seen.samples:,} samples"


@dataclass(frozen=True)
class Trial:
    """What an import would make of a run's files. `clocks` gives each file's offset and pace."""

    sentences: tuple[str, ...] = ()
    refusals: tuple[TankLabError, ...] = ()
    clocks: Mapping[Path, tuple[float, float]] = field(default_factory=dict)


@dataclass
class _Opened:
    file: Loaded
    asks: list[TankLabError]
    among: dict[str, tuple[str, ...]]
    timed: bool


def view_files(
    campaign: Campaign, paths: Sequence[Path], given: ReadOptions
) -> tuple[list[FileView], list[TankLabError]]:
    """View the files of one run. Each that holds no samples gives a refusal instead."""
    reading, opened, refusals = reading_for(campaign, given), [], []
    for path in paths:
        try:
            opened.append(_open(path, reading))
        except TankLabError as refusal:
            refusals.append(refusal)
    shared = share_choices([each.file for each in opened], given)
    return [_view(file, each) for file, each in zip(shared, opened, strict=True)], refusals


def try_import(campaign: Campaign, paths: Sequence[Path], options: ImportOptions) -> Trial:
    """The importer's own answer on the files of one run, with nothing stored."""
    files = Namesakes(tuple(paths)) if options.together else by_name(paths)[0]
    labelled = any(_has_hs(options, path) for path in (*files.named, *files.beside))
    options = options if labelled else replace(options, hs_m=_ANY_HS_M)
    outcomes = RunReader(campaign, campaign.refresh(save=False), options, local_now).read(files)
    sentences: list[str] = []
    clocks: dict[Path, tuple[float, float]] = {}
    for outcome in outcomes:
        if isinstance(outcome, Known):
            sentences.append(f"It is in the campaign already, as run {outcome.row['run_id']}.")
        elif isinstance(outcome, Ready):
            sentences += _foreseen(outcome, campaign, labelled=labelled)
            clocks |= {Path(f.path): (f.offset_s, f.pace) for f in outcome.result.info.files}
    refusals = tuple(outcome for outcome in outcomes if isinstance(outcome, TankLabError))
    return Trial(tuple(dict.fromkeys(sentences)), refusals, clocks)


def curves_of(
    views: Sequence[FileView], clocks: Mapping[Path, tuple[float, float]] | None = None
) -> list[Curve]:
    """The files' traces, those with a role first, on one clock as far as `clocks` allow.

    While any file lacks a clock, all go by sample number.
    """
    ranked, timed = [], all(view.timed for view in views)
    for view in views:
        offset_s, pace = (clocks or {}).get(view.path, (0.0, 1.0))
        for curve, channel in zip(view.curves, view.inspection.channels, strict=True):
            x = offset_s + pace * curve.x if timed else np.arange(float(len(curve.x)))
            name = view.path.name if views[1:] else ""
            moved = Curve(curve.title, x, curve.y, curve.x_title if timed else "Sample", name)
            ranked.append((channel.role != "roll", channel.role is None, moved.prepared()))
    return [curve for *_, curve in sorted(ranked, key=lambda each: each[:2])]


def shared_columns(views: Sequence[FileView]) -> list[tuple[str, str]]:
    """The columns that two files could be aligned by: in words, and as `Aligning` takes them."""
    names = [[channel.name for channel in view.inspection.channels] for view in views]
    pairs = [(a, b) for ours, theirs in combinations(names, 2) for a in ours for b in theirs]
    alike = [(title_of(a), f"{a}={b}") for a, b in pairs if title_of(a) == title_of(b)]
    return alike or [(f"{a} with {b}", f"{a}={b}") for a, b in pairs[:_MOST_PAIRS]]


def _has_hs(options: ImportOptions, path: Path) -> bool:
    try:
        return bool(options.hs_of(path))
    except TankLabError:
        return False


def _foreseen(ready: Ready, campaign: Campaign, *, labelled: bool) -> Iterator[str]:
    row = row_of(ready.name, ready.result, campaign.settings.model.froude)
    if row["alignment"]:
        files = " and ".join(path.name for path in ready.paths)
        yield f"{files} are one run. {alignment_in_words(row)}"
    if ready.result.info.clock_doubt and not labelled:  # Otherwise it is among the questions.
        yield ready.result.info.clock_doubt
    after = "" if row["time_s"] is None else f" after {row['time_s']:.1f} full-scale s"
    if not labelled:
        yield "It only lacks its Hs."
        return
    yield f"Ready to import: {row['outcome']}{after}. {row['reason']}"
    yield from (question.text for question in ready.result.open_questions)


def _open(path: Path, reading: ReadOptions) -> _Opened:
    """Read a file, taking a first answer to each question so as to get to its samples."""
    asks: list[TankLabError] = []
    among: dict[str, tuple[str, ...]] = {}
    # Even a choice that is made needs the names that it was made among.
    tried = replace(reading, body=None, remembered_body=None, group=None, remembered_group=None)
    untimed: TankLabError | None = None
    while True:
        try:
            file = load(Content.of(path), tried, alone=False)
        except NotChosenError as question:
            if question.kind in among:
                raise
            among[question.kind] = names = question.names
            wanted = (
                getattr(reading, key) for key in (question.kind, f"remembered_{question.kind}")
            )
            chosen = next((name for name in wanted if name in names), None)
            asks += [] if chosen else [question]
            name = chosen or names[0]
            tried = (
                replace(tried, body=name) if question.kind == "body" else replace(tried, group=name)
            )
        except TankLabError as refusal:
            if untimed or tried.untimed_rate()[0]:
                raise untimed or refusal from None
            untimed, tried = refusal, replace(tried, remembered_rate_hz=NOMINAL_RATE_HZ)
        else:
            return _Opened(file, [*asks, *filter(None, [untimed])], among, untimed is None)


def _view(file: Loaded, opened: _Opened) -> FileView:
    capture, reading = file.capture, file.reading
    seen = inspect_capture(capture, reading.for_columns(capture.channels))
    calibrator = Calibrator(file.part.units, file.part.origins, reading.gains, reading.long_axis)
    lines = [_line(channel, calibrator, seen) for channel in seen.channels]
    if capture.time_column:
        span, unit = f"{seen.duration_s:.1f} s long", capture.time_unit or "s"
        doubt = "check its unit" if capture.doubt else "ok"
        lines.append(ChannelLine(capture.time_column, TIME, unit, None, span, doubt, doubt != "ok"))
    if not opened.timed:  # They may speak of the rate that was made up.
        sound = (w for w in seen.warnings if code_of(w) not in _OF_THE_RATE)
        seen = replace(seen, warnings=tuple(sound))
    channels = {(channel.name, channel.position): channel for channel in capture.channels}
    curves = []
    for summary in seen.channels:
        channel = channels[summary.name, summary.position]
        named = not channel.unit or channel.unit in channel.name
        title = channel.name if named else f"{channel.name} ({channel.unit})"
        curves.append(Curve(title, channel.time_s, channel.values))
    return FileView(
        file.path, seen, tuple(lines), tuple(curves), opened.timed, tuple(opened.asks), opened.among
    )


def _line(channel: ChannelSummary, calibrator: Calibrator, seen: Inspection) -> ChannelLine:
    origin = calibrator.origins.get(channel.role or "")
    gain = origin.gain if origin else None
    unit = (gain.unit or "V") if gain and gain.takes_unitless and channel.unit_assumed else None
    span = f"{figure(channel.min, '.4g')} to {figure(channel.max, '.4g')}"
    line = ChannelLine(channel.name, channel.role, unit or channel.unit, gain, span)
    faults = {
        "no values": channel.min is None,
        NEEDS_GAIN: channel.role in ROLES and line.in_readings and not gain,
        "flat": channel.min == channel.max,
        "unit assumed": channel.unit_assumed and channel.role not in seen.from_rotation,
        f"{channel.missing:,} missing": channel.missing,
    }
    fault = next((words for words, found in faults.items() if found), None)
    return replace(line, health=fault or "ok", faulty=bool(fault and channel.role))
