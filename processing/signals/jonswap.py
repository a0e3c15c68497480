"""The target sea of the model test method (IMO MSC.141(76), Directive 2003/25/EC)."""

import math

import numpy as np

from processing.arrays import FloatArray

GAMMA = 3.3
TP_OVER_TZ = 1.285


def peak_period_s(hs_m: float) -> float:
    """Tp = 4 sqrt(Hs). Froude scaling keeps the formula, so it holds at either scale."""
    return 4 * math.sqrt(hs_m)


def jonswap(frequency_hz: FloatArray, hs_m: float, tp_s: float) -> FloatArray:
    """Spectral density in m²/Hz, with an area of Hs²/16.

    S ~ x^-5 exp(-1.25 x^-4) gamma^exp(-(x - 1)² / 2 sigma²), where x = f Tp and sigma is 0.07
    below the peak and 0.09 above it.
    """
    ratios = np.linspace(0, 40, 8001)
    area = np.trapezoid(_shape(ratios), ratios)
    density: FloatArray = hs_m**2 / 16 * tp_s * _shape(frequency_hz * tp_s) / area
    return density


def target_spectrum(hs_m: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies and densities of the method's sea, as far as a plot needs them."""
    tp_s = peak_period_s(hs_m)
    frequency_hz = np.linspace(0, 3.2 / tp_s, 320)
    return frequency_hz, jonswap(frequency_hz, hs_m, tp_s)


def _shape(ratio: FloatArray) -> FloatArray:
    x = np.maximum(ratio, 0.1)  # The exponential is already zero here.
    sigma = np.where(x <= 1, 0.07, 0.09)
    peak = GAMMA ** np.exp(-((x - 1) ** 2) / (2 * sigma**2))
    shape: FloatArray = x**-5 * np.exp(-1.25 * x**-4) * peak
    return shape
