"""A wave probe's calibration from immersion steps."""

from dataclasses import dataclass

import numpy as np

from calibration.channel import fit_channel
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice
from processing.shown import Shown

_STEADY_V = 0.05


@dataclass(frozen=True, repr=False)
class ProbeCalibration(Shown):
    """Elevation = gain * reading + offset. `nonlinearity` is the worst residual over the span."""

    role: str
    gain_m_v: float
    offset_m: float
    worst_residual_m: float
    nonlinearity: float
    readings_v: tuple[float, ...]
    immersions_m: tuple[float, ...]
    residuals_m: tuple[float, ...]
    warnings: tuple[str, ...]

    def elevation_m(self, reading_v: FloatArray) -> FloatArray:
        return self.gain_m_v * reading_v + self.offset_m


def calibrate_probe(role: str, reading_v: FloatArray, immersion_m: FloatArray) -> ProbeCalibration:
    """Fit a wave probe's line: elevation = gain * reading + offset.

    Args:
        role: "wave_fixed" or "wave_travel".
        reading_v: An array of the probe's readings in volts, one for each step.
        immersion_m: An array of its immersions, in model metres. Deeper is positive, since that is
            what a crest does to the probe.

    Returns:
        The gain in m/V, the offset in model metres, and how far the steps lie off the line.
    """
    line = fit_channel(role, "m", reading_v, immersion_m)
    worst_m = max(map(abs, line.residuals))
    warnings = line.warnings
    if line.gain < 0:
        advice = "Check that deeper immersion was typed as positive."
        warnings += (Notice("gain_negative", "The gain is negative.", advice),)
    return ProbeCalibration(
        role=role,
        gain_m_v=line.gain,
        offset_m=line.offset,
        worst_residual_m=worst_m,
        nonlinearity=worst_m / float(np.ptp(line.values)),
        readings_v=line.readings,
        immersions_m=line.values,
        residuals_m=line.residuals,
        warnings=warnings,
    )


def steady_volts(reading_v: FloatArray) -> float:
    """The mean of a stretch of a probe's signal, which must have settled."""
    reading_v = reading_v[np.isfinite(reading_v)]
    if len(reading_v) < 20 or reading_v.std() > _STEADY_V:
        raise TankLabError(
            "The probe's signal is not steady.", "Let the water settle.", code="probe_unsteady"
        )
    return float(reading_v.mean())
