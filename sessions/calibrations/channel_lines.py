"""The channel table: a line for each column of a file or a source, and what a user does to it."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from calibration.channel import ChannelCalibration
from daq.gains import Gain
from daq.read_options import NO_COLUMN, Choice
from daq.roles import ROLES, WAVE_ROLES, role_named
from daq.units import READINGS, quantity_of, spellings
from processing.arrays import FloatArray
from processing.errors import TankLabError
from sessions.calibrations.channels import channel_calibration
from sessions.calibrations.records import Calibration

TIME = "time"
ZEROING_S = 5.0
NEEDS_GAIN = "needs a gain"
_CALM_SHARE = 0.05  # Of the model Hs, as before a run.


@dataclass(frozen=True)
class ChannelLine:
    """`unit` is that of the readings, and `gain` the one in force for them.

    `value` and `health` are in words, and `faulty` says whether the health needs a look.
    """

    column: str
    role: str | None
    unit: str | None
    gain: Gain | None = None
    value: str = ""
    health: str = "ok"
    faulty: bool = False

    @property
    def in_readings(self) -> bool:
        """Whether it is in volts, counts or the like, and so says nothing without a gain."""
        return quantity_of(self.unit or "") in READINGS

    @property
    def gain_unit(self) -> str | None:
        """The unit of the readings that its gain is for."""
        if self.gain and self.gain.unit:
            return self.gain.unit
        if self.in_readings:
            return READINGS[quantity_of(self.unit or "") or "voltage"] if self.gain else self.unit
        return None if self.gain or self.role not in ROLES else ROLES[self.role].unit

    @property
    def units(self) -> list[str]:
        """Those that it could be read in, its own first."""
        if self.role is None:
            return [self.unit or ""]
        if self.role == TIME:
            others = spellings("time").split(", ")
        else:
            others = [*spellings(ROLES[self.role].quantity).split(", "), "mV", *READINGS.values()]
        return list(dict.fromkeys([self.unit or "", *others]))


def with_choice(
    choices: Mapping[str, Choice], line: ChannelLine, role: str | None, unit: str | None = None
) -> dict[str, Choice]:
    """The choices, once the line's column has this role, or none."""
    changed = {key: choice for key, choice in choices.items() if choice.column != line.column}
    if role:
        changed[role] = Choice(line.column, unit or None)
    elif named := line.role or role_named(line.column):
        changed.setdefault(named, Choice(NO_COLUMN))
    return changed


def typed_gain(line: ChannelLine, gain: float, offset: float) -> Calibration:
    return channel_calibration(line.role or "", gain=gain, offset=offset, unit=line.gain_unit)


def zeroed(
    line: ChannelLine, values_m: FloatArray, model_hs_m: float, source: str, *, simulated: bool
) -> Calibration:
    """The probe's gain, with the offset that makes these values, of calm water, read zero."""
    if line.role not in WAVE_ROLES:
        raise TankLabError(
            "Only a wave probe is zeroed, since a damaged model does lie heeled.",
            "Select a probe's line.",
            code="not_a_probe",
        )
    if line.in_readings and not line.gain:
        raise TankLabError(
            "The probe has no gain, so it has no level.", "Calibrate it first.", code="no_gain"
        )
    good = values_m[np.isfinite(values_m)]
    if len(good) < max(2, 0.8 * len(values_m)):
        raise TankLabError(
            "Too many of the probe's samples are missing.",
            "Check the probe.",
            code="too_few_samples",
        )
    level_m = float(np.average(good, weights=np.hanning(len(good) + 2)[1:-1]))
    if (ripple_m := np.percentile(np.abs(good - level_m), 99)) > _CALM_SHARE * model_hs_m:
        raise TankLabError(
            f"The water is not calm: it moves by {1000 * ripple_m:.1f} mm.",
            "Let it settle.",
            code="water_not_calm",
        )
    gain, offset_m = (line.gain.gain, line.gain.offset) if line.gain else (1.0, 0.0)
    unit = line.gain.unit if line.gain else line.gain_unit
    return Calibration(
        ChannelCalibration(line.role, "m", gain, offset_m - level_m, unit),
        f"zeroed in calm water, which read {1000 * level_m:+z.2f} mm on {source}",
        simulated,
    )
