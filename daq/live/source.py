"""What every live source does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from daq.assigning import assign_roles
from daq.calibrating import coded, raw_name
from daq.read_options import Column, ReadOptions
from daq.recording import Event, Origin, Recording
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Words

MAX_RATE_HZ = 20_000.0
MAX_CHANNELS = 64
LIMITS = f"the limits of {MAX_CHANNELS} channels and 1 to {MAX_RATE_HZ:,.0f} Hz"


@dataclass(frozen=True)
class Description:
    """A connected source's channels, named as in a `Recording`, and yet to be calibrated.

    Unless it is `timed`, its rate is taken on trust. `speed` is over real time. It is `paced` if
    this computer plays it, and then `events` are its file's, in seconds from the first sample. It
    is `replayed` if a device says that it plays a saved file. With `roll_first`, its roll is the
    ship's only near zero yaw. `beside` holds a device's further streams, each with its own clock.
    """

    rate_hz: float
    units: Mapping[str, str]
    origins: Mapping[str, Origin] = field(default_factory=dict)
    chosen: tuple[str, ...] = ()
    simulated: bool = False
    timed: bool = True
    speed: float = 1.0
    warnings: tuple[str, ...] = ()
    roll_first: bool = False
    events: tuple[Event, ...] = ()
    paced: bool = False
    replayed: bool = False
    beside: tuple["Description", ...] = ()

    def __post_init__(self) -> None:
        if not 1 <= self.rate_hz <= MAX_RATE_HZ or len(self.units) > MAX_CHANNELS:
            raise TankLabError(
                Words(
                    "A stream of {channels} channels at {rate_hz:,.6g} Hz is past {limits}.",
                    channels=len(self.units),
                    rate_hz=self.rate_hz,
                    limits=LIMITS,
                ),
                "Check the device's rate, and that its time is in seconds.",
                code="stream_past_limits",
            )

    def streams(self) -> list["Description"]:
        """In the order that `Block.stream` counts them."""
        return [replace(self, beside=()), *self.beside]

    def without_codes(
        self, channels: Mapping[str, FloatArray], codes: Sequence[float]
    ) -> dict[str, FloatArray]:
        """With NaN wherever a role's column holds what the device writes for no reading."""
        result = dict(channels)
        for role in self.origins if codes else ():
            names = [name for name in (role, raw_name(role)) if name in channels]
            if names:
                like = Recording(channels[names[0]], 1, channels, self.units, self.origins)
                absent = coded(like, role, codes)
                result |= {name: np.where(absent, np.nan, channels[name]) for name in names}
        return result


@dataclass(frozen=True)
class Block:
    """Samples that arrived together, on the device's clock.

    `skipped` counts unreadable lines, `repeated` those that came again, and `late` those that came
    after a later one. `held_s` is how long the last sample was kept back to wait for late ones.
    """

    device_s: FloatArray
    channels: Mapping[str, FloatArray]
    skipped: int = 0
    stream: int = 0
    repeated: int = 0
    late: int = 0
    held_s: float = 0.0


class SourceEndedError(Exception):
    """A replay has no more samples."""


def changed_replay(replayed: bool) -> TankLabError:
    """A measurement and a saved file are never mixed in one run."""
    now = "now plays a saved file" if replayed else "no longer plays a saved file"
    return TankLabError(
        Words("The device {now}.", now=now),
        "To record that, stop, and connect again.",
        code="replay_changed",
    )


class Source(Protocol):
    """One thread uses it at a time. After `close`, it can be opened again."""

    name: str

    def open(self) -> Description:
        """Connect and wait for the first samples. Refuses within a few seconds."""

    def read(self) -> Block | None:
        """What has arrived, after a short wait; None in silence. Refuses if the link is lost."""

    def cue(self) -> bool:
        """A recording begins. True if the source starts its run anew, as a replay does."""

    def close(self) -> None:
        """Safe in any state."""


class Columns:
    """Turns a device's columns into channels with roles and stored units."""

    def __init__(self, columns: Sequence[Column], options: ReadOptions) -> None:
        options = options.for_columns(columns)
        assigned = assign_roles(columns, options)
        self._chosen = tuple(options.choices)
        self._warnings = assigned.warnings()
        self._picks = {**assigned.roles, **assigned.others}
        self._origins = assigned.origins

    def describe(self, rate_hz: float, *, simulated: bool, timed: bool = True) -> Description:
        units = {name: pick.stored_unit for name, pick in self._picks.items()}
        return Description(
            rate_hz, units, self._origins, self._chosen, simulated, timed, warnings=self._warnings
        )

    def channels(self, rows: FloatArray) -> dict[str, FloatArray]:
        rows = np.where(np.isfinite(rows), rows, np.nan)
        return {name: rows[:, pick.index] * pick.factor for name, pick in self._picks.items()}
