"""A wave probe's calibration from immersion steps."""

from dataclasses import dataclass

import numpy as np
import scipy  # Its parts load on first use, so reading a stored result stays quick.

from processing.arrays import FloatArray
from processing.errors import TankLabError

_LINEARITY_LIMIT = 0.01
_STEADY_V = 0.05
_LEAST_CORRELATION = 0.95


@dataclass(frozen=True)
class ProbeCalibration:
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
    if len(np.unique(immersion_m)) < 2:
        raise TankLabError("A line needs two depths or more.", "Move the probe and read it again.")
    if np.ptp(reading_v) == 0:
        raise TankLabError("The probe's reading is flat.", "Check its power and its cable.")
    line = scipy.stats.linregress(reading_v, immersion_m)
    if abs(line.rvalue) < _LEAST_CORRELATION:
        raise TankLabError(
            "The readings do not follow the immersion.", "Check the table, and clean the probe."
        )
    residuals_m = immersion_m - (line.slope * reading_v + line.intercept)
    worst_m = float(np.abs(residuals_m).max())
    nonlinearity = worst_m / float(np.ptp(immersion_m))
    warnings = []
    if len(np.unique(immersion_m)) < 3:
        warnings.append("Two depths cannot show whether the probe is linear. Take more.")
    if nonlinearity > _LINEARITY_LIMIT:
        warnings.append(
            f"Step {np.abs(residuals_m).argmax() + 1} is {nonlinearity:.1%} of the span off the "
            f"line; a linear probe stays within {_LINEARITY_LIMIT:.0%}. Clean it and repeat."
        )
    if line.slope < 0:
        warnings.append("The gain is negative. Check that deeper immersion was typed as positive.")
    return ProbeCalibration(
        role=role,
        gain_m_v=float(line.slope),
        offset_m=float(line.intercept),
        worst_residual_m=worst_m,
        nonlinearity=nonlinearity,
        readings_v=tuple(reading_v.tolist()),
        immersions_m=tuple(immersion_m.tolist()),
        residuals_m=tuple(residuals_m.tolist()),
        warnings=tuple(warnings),
    )


def steady_volts(reading_v: FloatArray) -> float:
    """The mean of a stretch of a probe's signal, which must have settled."""
    reading_v = reading_v[np.isfinite(reading_v)]
    if len(reading_v) < 20 or reading_v.std() > _STEADY_V:
        raise TankLabError("The probe's signal is not steady.", "Let the water settle.")
    return float(reading_v.mean())
