"""Samples as a file holds them (`Capture`), and as TankLab uses them (`Recording`)."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from daq.gains import Gain
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.shown import Shown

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
class Event:
    """A key press or a text mark. `channel` names the file's channel that held it."""

    time_s: float
    label: str
    channel: str = ""

    @property
    def shown(self) -> str:
        return self.label.strip() or ("space" if self.label else "a key")


@dataclass(frozen=True)
class Capture:
    """All that a reader found in a file, before any channel has a role.

    `doubt` is the one among its warnings that must be settled before it can be a run.

    `stamp_s` is the computer's clock where the channels' time is zero, in seconds since 1970, or
    since midnight if the file gives no date. With `from_trigger`, time zero is when the recorder
    was started, even if the export was trimmed to begin later. `rate_from_option` says that the
    file has no clock of its own. `body` and `group` name what was chosen among several, and
    `time_unit` is what the time column was read in, unless that was only the default.
    """

    format: str
    channels: tuple[Channel, ...]
    warnings: tuple[str, ...] = ()
    doubt: TankLabError | None = None
    time_column: str | None = None
    events: tuple[Event, ...] = ()
    stamp_s: float | None = None
    from_trigger: bool = False
    rate_from_option: bool = False
    body: str | None = None
    group: str | None = None
    time_unit: str | None = None


@dataclass(frozen=True)
class Origin:
    """The column that a role came from, and the unit it was read in.

    With a `long_axis`, the role is taken from the body's rotation, and not from the column.
    `own_axis` says that it was given for this run, so that the campaign's does not apply.
    `gain` is the one that was applied.
    """

    column: str
    unit: str
    assumed: bool = False
    long_axis: str | None = None
    gain: Gain | None = None
    own_axis: bool = False


@dataclass(frozen=True, repr=False)
class Recording(Shown):
    """A run at model scale on one clock. A missing sample is NaN.

    Channels with a role go by it, in deg, m and m/s; an uncalibrated wave probe is in V. Other
    channels keep their own names and units. Where a gain or the body's rotation gave a role,
    `<role>_raw` holds its column as it came.
    """

    time_s: FloatArray = field(repr=False)
    rate_hz: float
    channels: Mapping[str, FloatArray] = field(repr=False)
    units: Mapping[str, str]
    origins: Mapping[str, Origin] = field(default_factory=dict)
    simulated: bool = False
    warnings: tuple[str, ...] = ()
    time_column: str | None = None  # Its name in the file that was just read.
    events: tuple[Event, ...] = ()
