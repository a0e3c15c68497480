"""Samples as a file holds them (`Capture`), and as TankLab uses them (`Recording`)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from processing.arrays import FloatArray
from processing.errors import TankLabError

# A column of this name marks a file or a stream as simulated, whatever tool it passes through.
SIMULATED_COLUMN = "simulated"


@dataclass(frozen=True)
class Channel:
    """One signal under its own name and unit. `position` counts the file's columns from 1."""

    name: str
    unit: str | None
    position: int
    time_s: FloatArray = field(repr=False)
    values: FloatArray = field(repr=False)
    rate_hz: float


@dataclass(frozen=True)
class Capture:
    """All that a reader found in a file, before any channel has a role.

    `doubt` is the one among its warnings that must be settled before it can be a run.
    """

    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
    doubt: TankLabError | None = None
    time_column: str | None = None


@dataclass(frozen=True)
class Origin:
    """The column that a role came from, and the unit it was read in."""

    column: str
    unit: str
    assumed: bool = False


@dataclass(frozen=True)
class Recording:
    """A run at model scale on one clock. A missing sample is NaN.

    Channels with a role go by it, in deg, m and m/s; an uncalibrated wave probe is in V. Other
    channels keep their own names and units.
    """

    time_s: FloatArray = field(repr=False)
    rate_hz: float
    channels: Mapping[str, FloatArray] = field(repr=False)
    units: Mapping[str, str]
    origins: Mapping[str, Origin] = field(default_factory=dict)
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    time_column: str | None = None  # Its name in the file that was just read.
