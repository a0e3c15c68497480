"""The step from several files or streams, each with its own clocks, to one recording."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from daq.attitude import ROTATION
from daq.recording import Channel, Event, Origin, Recording
from daq.roles import WAVE_ROLES
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.signals.sampling import GAP_INTERVALS, downsample, resample

_MOST_FILLED = 10_000_000
_SAME_TICK = 0.1  # Of an interval.
_FASTER = 1.01


class OfferedChannels(Protocol):
    """The channels that a file or a stream has, and the roles that a user chose from it."""

    @property
    def units(self) -> Mapping[str, str]: ...
    @property
    def origins(self) -> Mapping[str, Origin]: ...
    @property
    def chosen(self) -> Sequence[str]: ...


@dataclass(frozen=True)
class SourceChannels:
    """One file or stream, with its channels by role, or else by their own names.

    Their values times `factors`, where there is one, are in `units`.
    """

    channels: Mapping[str, Channel]
    units: Mapping[str, str]
    origins: Mapping[str, Origin] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()
    factors: Mapping[str, float] = field(default_factory=dict)
    events: tuple[Event, ...] = ()
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    def moved(self, offset_s: float, pace: float = 1.0) -> "SourceChannels":
        """On the clock offset + pace * time."""
        clocks = {id(c.time_s): offset_s + pace * c.time_s for c in self.channels.values()}
        channels = {
            name: replace(c, time_s=clocks[id(c.time_s)], rate_hz=c.rate_hz / pace)
            for name, c in self.channels.items()
        }
        events = tuple(replace(e, time_s=offset_s + pace * e.time_s) for e in self.events)
        return replace(self, channels=channels, events=events)


def channel_names(descriptions: Sequence[OfferedChannels]) -> list[dict[str, str]]:
    """For each file or stream, what the run calls each of its channels.

    Where two offer one, it goes to the one that the user chose it from, or else to one that has
    the body's rotation, or else to the first.
    """
    order = sorted(
        (("roll" if name in ROTATION else name) not in offer.chosen, not turns, index, name)
        for index, offer in enumerate(descriptions)
        for turns in [any(origin.long_axis for origin in offer.origins.values())]
        for name in {*offer.units, *offer.origins}
    )
    owners: dict[str, int] = {}
    for *_, index, name in order:
        owners.setdefault(name, index)
    return [
        {
            name: name if owners[name] == index else f"{name} (source {index + 1})"
            for name in (*offer.units, *offer.origins)
        }
        for index, offer in enumerate(descriptions)
    ]


def join(parts: Sequence[SourceChannels], missing: Sequence[float] = ()) -> Recording:
    """Parts whose clocks agree, on the clock of roll, which is never resampled.

    `missing` holds a logger's codes, which must not be blended with the samples around them.
    """
    names = channel_names(parts)
    channels: dict[str, Channel] = {}
    units: dict[str, str] = {}
    origins: dict[str, Origin] = {}
    factors: dict[str, float] = {}
    for part, own in zip(parts, names, strict=True):
        channels |= {own[name]: channel for name, channel in part.channels.items()}
        units |= {own[name]: unit for name, unit in part.units.items()}
        factors |= {own[name]: factor for name, factor in part.factors.items()}
        origins |= {role: origin for role, origin in part.origins.items() if own[role] == role}
    alive = {name: channel for name, channel in channels.items() if len(channel.time_s)}
    lead = lead_of(alive)
    shared = all(channel.time_s is lead.time_s for channel in alive.values())
    time_s = lead.time_s if shared else common_clock(lead, list(alive.values()))
    values, of_lead = {}, None if shared else np.isin(time_s, lead.time_s)
    for name, channel in channels.items():
        if not shared and channel.time_s is lead.time_s:
            samples = np.full(len(time_s), np.nan)
            samples[of_lead] = channel.values
        else:
            samples = on_clock(channel, lead, time_s, missing)
        factor = factors.get(name, 1)
        values[name] = samples if factor == 1 else samples * factor
    events = sorted((event for part in parts for event in part.events), key=lambda e: e.time_s)
    return Recording(
        time_s,
        lead.rate_hz,
        values,
        units,
        origins,
        simulated=any(part.simulated for part in parts),
        warnings=tuple(dict.fromkeys(warning for part in parts for warning in part.warnings)),
        events=tuple(events),
    )


def lead_of(channels: Mapping[str, Channel]) -> Channel:
    """The channel whose clock the others join."""
    for name in ("roll", ROTATION[0], *WAVE_ROLES):
        if name in channels:
            return channels[name]
    return max(channels.values(), key=lambda channel: channel.rate_hz)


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
            code="channels_apart",
        )
    counts[np.diff(edges_s) < GAP_INTERVALS * step_s] = 0
    gaps = np.flatnonzero(counts > 0)
    gap = np.repeat(gaps, counts[gaps])  # Of each time that is filled in.
    place = np.arange(1, len(gap) + 1) - np.searchsorted(gap, gap)
    filled_s = edges_s[gap] + place * (np.diff(edges_s)[gap] / (counts[gap] + 1))
    return np.sort(np.concatenate([lead.time_s, filled_s]))


def on_clock(
    channel: Channel, lead: Channel, time_s: FloatArray, missing: Sequence[float] = ()
) -> FloatArray:
    """The channel's values at the common clock's times."""
    if channel.time_s is time_s:
        return channel.values
    if len(channel.time_s) == 0:
        return np.full(len(time_s), np.nan)
    ticks = (channel.time_s[0] - lead.time_s[0]) * lead.rate_hz
    same_rate = abs(channel.rate_hz / lead.rate_hz - 1) < 1e-6
    if same_rate and abs(ticks - round(ticks)) < _SAME_TICK:
        return resample(channel.time_s, channel.values, channel.rate_hz, time_s, nearest=True)
    values = np.where(np.isin(channel.values, missing), np.nan, channel.values)
    if channel.rate_hz > _FASTER * lead.rate_hz:
        return downsample(channel.time_s, values, channel.rate_hz, time_s, lead.rate_hz)
    return resample(channel.time_s, values, channel.rate_hz, time_s, nearest=False)
