"""How the clocks of one run's files relate: by a shared channel, their start, or time stamps."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.attitude import ROTATION
from daq.joining import SourceChannels, channel_names
from daq.precedence import Basis, settle
from daq.read_options import matching
from daq.recording import Capture, Channel
from daq.roles import WAVE_ROLES, squeezed, title_of
from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Notice, Weight, Words
from processing.signals.alignment import ClockMatch, Likeness, TimedSamples, match_clocks, onset_s

ALIGN = Input(
    "align",
    "--align",
    "Align by",
    "Relate the clocks of a run's files by their start, their time stamps or a column they share.",
    placeholder="start|clock|COLUMN",
)
OFFSET = Input(
    "offset_s",
    "--offset",
    "Offset",
    "Add this many model seconds to the times of a run's files that do not hold roll.",
    "model s",
    "S",
)

START, CLOCK, BY_OFFSET, ASSUMED = "start", "clock", "offset", "assumed start"

_STAMPS_AGREE_S = 5.0  # Two computers' clocks are commonly seconds apart.
_SAME_FIRST_S = 0.1
_DAY_S, _ZONE_STEP_S, _ZONE_SLACK_S = 86_400.0, 1800.0, 60.0
_OR_ELSE = Words(
    "If they are one run, say how their clocks relate, with {align} or {offset}.",
    align=ALIGN,
    offset=OFFSET,
)


@dataclass(frozen=True)
class Aligning:
    """How the user wants the clocks of a run's files to be related.

    `how` is "start", "clock" or a column. `offset_s` is added to times in files without roll.

    `onset_s` is how far apart the waves and the motions may begin before the clocks are in doubt.
    `missing` holds a logger's codes for no reading.
    """

    how: str | None = None
    offset_s: float | None = None
    remembered: str | None = None
    onset_s: float = 3.0
    missing: Sequence[float] = ()

    def __post_init__(self) -> None:
        if self.offset_s is not None and not math.isfinite(self.offset_s):
            raise TankLabError(
                f"An offset of {self.offset_s} s is not possible.",
                "Give a number.",
                code="out_of_range",
            )


@dataclass(frozen=True)
class Member:
    """One of a run's files."""

    name: str
    capture: Capture
    part: SourceChannels

    @property
    def span_s(self) -> tuple[float, float]:
        channels = self.capture.channels
        return min(c.time_s[0] for c in channels), max(c.time_s[-1] for c in channels)


@dataclass(frozen=True)
class Alignment:
    """How one file's clock relates to the run's.

    The run's time = offset + pace * the file's. `error_s` is None where nothing can check it.

    It is `sure` if a shared channel agrees all along the record.
    """

    how: str
    offset_s: float = 0.0
    pace: float = 1.0
    error_s: float | None = None
    doubt: str | None = None
    sure: bool = False
    warnings: tuple[str, ...] = ()


def align(members: Sequence[Member], wanted: Aligning) -> list[Alignment]:
    """Relate each file's clock to that of the first, which holds roll.

    The first entry of the result speaks for the whole run.
    """
    column = None if wanted.how is None or wanted.how.lower() in (START, CLOCK) else wanted.how
    found = {0: Alignment(START, sure=True)}
    # A file with the first one's own stamp comes from the same recorder, and may lead to others.
    stamp_s = members[0].capture.stamp_s
    left = sorted(range(1, len(members)), key=lambda i: members[i].capture.stamp_s != stamp_s)
    twins = [index for index in left if _one_recorder(members[0], members[index])]
    warnings: list[str] = []
    while left:
        matched = (
            (index, _chained(by, found[known], sure=found[known].sure or known in twins))
            for index in left
            for known in found
            if (by := _by_channel(members[known], members[index], column, wanted, warnings))
        )
        index, by = next(matched, None) or (
            left[0],
            _by_times(members[0], members[left[0]], wanted),
        )
        found[index] = by
        left.remove(index)
    if column and not any(by.how.startswith("channel ") for by in found.values()):
        raise TankLabError(
            Words('No two of the files have a column "{column}".', column=column),
            Words("Give {align} one that they share.", align=ALIGN.like("")),
            code="no_shared_column",
        )
    others = [
        _checked(members[0], members[index], found[index], wanted)
        for index in range(1, len(members))
    ]
    # The start, and so the time to capsize, rests on the files with the probes.
    names = channel_names([member.part for member in members])[1:]
    probes = [by for by, own in zip(others, names, strict=True) if {*WAVE_ROLES} & {*own.values()}]
    weakest = max(
        probes or others, key=lambda by: (bool(by.doubt), by.error_s is None, by.error_s or 0)
    )
    said = dict.fromkeys([*warnings, *(warning for by in others for warning in by.warnings)])
    return [replace(weakest, offset_s=0.0, pace=1.0, warnings=tuple(said)), *others]


def are_linked(one: Member, other: Member) -> bool:
    """Whether anything in the two files relates their clocks."""
    return _one_recorder(one, other) or any(_shared(one, other))


def _one_recorder(one: Member, other: Member) -> bool:
    return one.capture.stamp_s is not None and one.capture.stamp_s == other.capture.stamp_s


def _by_channel(
    known: Member, other: Member, column: str | None, wanted: Aligning, warnings: list[str]
) -> Alignment | None:
    """Relate two files' clocks by a channel that both recorded.

    None if they share no channel that tells. Refuses two whose shared channel differs.
    """
    if column is None and (wanted.how or wanted.offset_s is not None):
        return None
    pairs = list(_named(known, other, column) if column else _shared(known, other))
    if column is None and wanted.remembered not in (None, START, CLOCK):
        pairs = list(_named(known, other, wanted.remembered or "")) or pairs
    matches = [
        (match_clocks(_signal(ours, wanted), _signal(theirs, wanted)), theirs)
        for ours, theirs in pairs
    ]
    if clear := [pair for pair in matches if pair[0].likeness is Likeness.CLEAR]:
        match, channel = min(clear, key=lambda pair: (pair[0].slight, pair[0].error_s))
        how = f"channel {title_of(channel.name)}"
        return Alignment(how, match.offset_s, match.pace, match.error_s, sure=not match.slight)
    for match, channel in matches:
        if column or match.likeness is Likeness.UNLIKE:
            cause = f"{_fault(known, other, channel, match)}, so they were not joined."
            raise TankLabError(cause, _OR_ELSE, code="channels_differ")
        if match.likeness is Likeness.AMBIGUOUS or np.ptp(channel.values) > 0:
            cause = f"{_fault(known, other, channel, match)}, so it could not align them."
            warnings.append(Notice("channel_cannot_align", cause))
    return None


def _fault(known: Member, other: Member, channel: Channel, match: ClockMatch) -> str:
    fault = {
        Likeness.UNLIKE: f"differs (a correlation of {match.correlation:.2f} at best)",
        Likeness.AMBIGUOUS: "fits at more than one offset",
        Likeness.BLANK: "is flat, or mere noise",
    }[match.likeness]
    return f'The channel "{title_of(channel.name)}" of {known.name} and {other.name} {fault}'


def _named(known: Member, other: Member, column: str) -> Iterator[tuple[Channel, Channel]]:
    """The column by its name or its role, or two that are named as FIRST=SECOND."""
    names = [name.strip() for name in column.split("=", 1)]

    def find(member: Member, name: str) -> Channel | None:
        channels = member.capture.channels
        found = matching(channels, name)
        return channels[found[0]] if len(found) == 1 else member.part.channels.get(name.lower())

    for first, second in dict.fromkeys([(names[0], names[-1]), (names[-1], names[0])]):
        if (ours := find(known, first)) and (theirs := find(other, second)):
            yield ours, theirs


def _shared(known: Member, other: Member) -> Iterator[tuple[Channel, Channel]]:
    """The channels with one role, or one name."""
    for our_name, ours in known.part.channels.items():
        title = squeezed(title_of(ours.name))
        if ours.name in ROTATION or ours.name.startswith("column ") or title in ("untitled", ""):
            continue
        for their_name, theirs in other.part.channels.items():
            if our_name == their_name or title == squeezed(title_of(theirs.name)):
                yield ours, theirs


def _chained(by: Alignment, known: Alignment, *, sure: bool) -> Alignment:
    """Carry an alignment against a known file through to the run's clock.

    `sure` is whether the known file's own clock is.
    """
    offset_s = known.offset_s + known.pace * by.offset_s
    return replace(by, offset_s=offset_s, pace=known.pace * by.pace, sure=by.sure and sure)


def _by_times(lead: Member, other: Member, wanted: Aligning) -> Alignment:
    remembered = wanted.remembered if wanted.remembered in (START, CLOCK) else None
    given = (wanted.how or "").lower()
    how, basis = settle(
        given=given if given in (START, CLOCK) else None, remembered=remembered, default=ASSUMED
    )
    if wanted.offset_s is not None and basis is not Basis.GIVEN:
        return Alignment(BY_OFFSET)
    start_s = _start_s(lead) - _start_s(other)
    stamped_s = _stamped_offset_s(lead, other, start_s)
    if how == CLOCK and stamped_s is None:
        bare = [member for member in (lead, other) if member.capture.stamp_s is None]
        if len(bare) == 2:
            return Alignment(CLOCK)  # With no stamps, the files' own times are on one clock.
        raise TankLabError(
            f"{bare[0].name} has no time stamp to align it by.", _OR_ELSE, code="no_time_stamp"
        )
    # Stamps that are far apart show that there was no common trigger.
    apart = stamped_s is not None and abs(stamped_s - start_s) > _STAMPS_AGREE_S
    if stamped_s is not None and (how == CLOCK or (apart and basis is not Basis.GIVEN)):
        return Alignment(CLOCK, stamped_s)
    warnings: tuple[str, ...] = ()
    first_s = lead.span_s[0], other.span_s[0]
    if basis is not Basis.GIVEN and abs(first_s[0] - first_s[1]) > _SAME_FIRST_S:
        taken = "their first samples" if start_s else "the zeros of their clocks"
        statement = (
            f"{lead.name} begins at {first_s[0]:.6g} s and {other.name} at {first_s[1]:.6g} s. "
            f"Took {taken} to be the common start."
        )
        advice = Words("If that is wrong, give {offset}.", offset=OFFSET)
        weight = Weight.DETAIL if basis is Basis.REMEMBERED else Weight.WARNING
        warnings = (Notice("start_assumed", statement, advice, weight=weight),)
    return Alignment(how or ASSUMED, start_s, warnings=warnings)


def _start_s(member: Member) -> float:
    """The time on a file's clock at which its recorder was started.

    Zero if the record seems to be trimmed. Otherwise its clock ran before it was started.
    """
    first_s, last_s = member.span_s
    trimmed = member.capture.from_trigger or abs(first_s) < (last_s - first_s) / 2
    return 0.0 if trimmed else float(first_s)


def _stamped_offset_s(lead: Member, other: Member, start_s: float) -> float | None:
    ours, theirs = lead.capture.stamp_s, other.capture.stamp_s
    if ours is None or theirs is None:
        return None
    offset_s = theirs - ours
    if min(ours, theirs) < _DAY_S:  # One has no date.
        offset_s = math.remainder(offset_s, _DAY_S)
    # One recorder may stamp local time and the other UTC.
    in_zone_s = math.remainder(offset_s - start_s, _ZONE_STEP_S)
    if abs(in_zone_s) < _ZONE_SLACK_S and abs(offset_s) < _DAY_S / 1.5:
        return start_s + in_zone_s
    return offset_s


def _checked(lead: Member, other: Member, by: Alignment, wanted: Aligning) -> Alignment:
    """Apply the given offset, and check that the files overlap and begin to move together."""
    by = replace(by, offset_s=by.offset_s + (wanted.offset_s or 0))
    _check_overlap(lead, other, by)
    if by.sure:
        return by
    by_channel = by.how.startswith("channel ")
    stamped_s = _stamped_offset_s(lead, other, by.offset_s)
    if by_channel and stamped_s is not None and not wanted.how:
        _check_overlap(lead, other, Alignment(CLOCK, stamped_s))  # Any two runs have a trigger.
    moved = other.part.moved(by.offset_s, by.pace)
    motions_s = _onset_s(lead.part, ("roll", "heave", "pitch"), wanted)
    waves_s = _onset_s(moved, WAVE_ROLES[::-1], wanted)
    if motions_s is None or waves_s is None:
        return by
    lead_s, doubt = motions_s - waves_s, None
    if abs(lead_s) > wanted.onset_s:
        doubt = (
            f"The waves begin {abs(lead_s):.1f} model s {'before' if lead_s > 0 else 'after'} the "
            f"motions. Do the clocks of {lead.name} and {other.name} agree?"
        )
    return replace(by, error_s=by.error_s if by_channel else abs(lead_s), doubt=doubt)


def _check_overlap(lead: Member, other: Member, by: Alignment) -> None:
    first_s, last_s = (by.offset_s + by.pace * at_s for at_s in other.span_s)
    if (apart_s := max(first_s - lead.span_s[1], lead.span_s[0] - last_s)) >= 0:
        means = "By their time stamps" if by.how == CLOCK else "So aligned"
        raise TankLabError(
            f"{means}, {lead.name} and {other.name} lie {apart_s:,.0f} s apart, so they were not "
            "joined.",
            _OR_ELSE,
            code="files_apart",
        )


def _onset_s(part: SourceChannels, roles: Sequence[str], wanted: Aligning) -> float | None:
    """When the motion begins, in the first of the roles that shows it.

    Any Euler angle may be the one that swings.
    """
    channels = (part.channels[role] for role in roles if role in part.channels)
    onsets = (onset_s(_signal(channel, wanted)) for channel in channels)
    return next((at_s for at_s in onsets if at_s is not None), None)


def _signal(channel: Channel, wanted: Aligning) -> TimedSamples:
    values = np.where(np.isin(channel.values, wanted.missing), np.nan, channel.values)
    return TimedSamples(channel.time_s, values, channel.rate_hz)
