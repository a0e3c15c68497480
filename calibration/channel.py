"""Any channel's gain and offset: typed in, or fitted to steps of known size."""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.shown import Shown

_LINEARITY_LIMIT = 0.01
_LEAST_CORRELATION = 0.95


@dataclass(frozen=True, repr=False)
class ChannelCalibration(Shown):
    """The role's value, in `value_unit`, is gain * reading + offset.

    `reading_unit` is None for volts or counts. One that was typed in has no steps. One that is
    `withdrawn` ends the role's earlier gains, and is none itself.
    """

    role: str
    value_unit: str
    gain: float
    offset: float = 0.0
    reading_unit: str | None = None
    withdrawn: bool = False
    readings: tuple[float, ...] = ()
    values: tuple[float, ...] = ()
    residuals: tuple[float, ...] = ()
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if not (math.isfinite(self.gain) and self.gain and math.isfinite(self.offset)):
            raise TankLabError(
                f"A gain of {self.gain:g} with an offset of {self.offset:g} is not possible.",
                "Give numbers, and a gain other than 0. A negative one turns the sign.",
                code="gain_impossible",
            )


def fit_channel(
    role: str,
    value_unit: str,
    readings: FloatArray,
    values: FloatArray,
    reading_unit: str | None = None,
) -> ChannelCalibration:
    """Least squares of the known values on what the sensor read at each."""
    readings, values = np.asarray(readings, float), np.asarray(values, float)
    if len(readings) != len(values):
        raise TankLabError(
            f"There are {len(readings)} readings for {len(values)} steps.",
            "Give one for each.",
            code="steps_unmatched",
        )
    if (blank := ~np.isfinite(readings + values)).any():
        raise TankLabError(
            f"Step {blank.argmax() + 1} is not a number.", "Read it again.", code="not_a_number"
        )
    if len(np.unique(values)) < 2:
        raise TankLabError(
            "A line needs two steps or more.",
            "Move the sensor and read it again.",
            code="too_few_steps",
        )
    if np.ptp(readings) == 0:
        raise TankLabError(
            "The reading is flat.", "Check the sensor's power and its cable.", code="reading_flat"
        )
    if abs(np.corrcoef(readings, values)[0, 1]) < _LEAST_CORRELATION:
        raise TankLabError(
            "The readings do not follow the steps.",
            "Check the table, and that the sensor is clean.",
            code="steps_not_followed",
        )
    gain, offset = np.polyfit(readings, values, 1)
    residuals = values - (gain * readings + offset)
    worst = int(np.abs(residuals).argmax())
    warnings = []
    if len(np.unique(values)) < 3:
        statement = "Two steps cannot show whether the sensor is linear."
        warnings.append(Notice("two_steps", statement, "Take more."))
    if (share := abs(residuals[worst]) / np.ptp(values)) > _LINEARITY_LIMIT:
        statement = Words(
            "Step {number} is {share:.1%} of the span off the line; a linear sensor stays within "
            "{limit:.0%}.",
            number=worst + 1,
            share=share,
            limit=_LINEARITY_LIMIT,
        )
        warnings.append(
            Notice("step_off", statement, "Check that step, and that the sensor is clean.")
        )
    return ChannelCalibration(
        role,
        value_unit,
        float(gain),
        float(offset),
        reading_unit,
        readings=tuple(readings.tolist()),
        values=tuple(values.tolist()),
        residuals=tuple(residuals.tolist()),
        warnings=tuple(warnings),
    )
