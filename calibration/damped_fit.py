"""A heavily damped decay has too few peaks to compare, so its whole curve is fitted.

roll = list + exp(-zeta w t) (a cos(wd t) + b sin(wd t)), with wd = w sqrt(1 - zeta²).
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import FloatArray

_RATIOS = (0.08, 0.75)  # A lighter one has peaks enough, and a heavier one no second peak.
_PERIODS = 1.3  # Three peaks. After them, reflected waves are as large as what is left.
_MISFIT = 0.06  # Of the first peak, beyond the noise.
_LEAST_NOISES = 4
_SMOOTHED_S = 0.1


@dataclass(frozen=True)
class DampedFit:
    """The period is the natural one. Each `sd` is a standard error."""

    period_s: float
    period_sd_s: float
    ratio: float
    ratio_sd: float
    list_deg: float
    release_s: float
    peaks_s: FloatArray
    peaks_deg: FloatArray


def fit_damped(time_s: FloatArray, roll_deg: FloatArray, rounding_deg: float) -> DampedFit | None:
    """From the first peak after the release, when the hand is surely off. None if no decay."""
    step_s = float(time_s[1] - time_s[0])
    smooth = scipy.ndimage.uniform_filter1d(roll_deg, int(_SMOOTHED_S / step_s) | 1)
    noise_deg = float(np.median(np.abs(np.diff(roll_deg, 2)))) / 1.65
    off = smooth - np.median(smooth[-len(smooth) // 10 :])
    off *= np.sign(off[np.abs(off).argmax()])
    release = int(np.flatnonzero(off >= 0.97 * off.max())[-1])
    first = release + int(off[release:].argmin())
    first_deg, half_s = -float(off[first]), float(time_s[first] - time_s[release])
    if first_deg <= _LEAST_NOISES * noise_deg or half_s < 4 * step_s:
        return None
    end = first + round(2 * _PERIODS * half_s / step_s)
    since_s, roll = time_s[first:end] - time_s[first], roll_deg[first:end]
    if since_s[-1] < 1.5 * half_s or np.abs(off[end:]).max(initial=0) > first_deg / 2 + noise_deg:
        return None

    def curve(guess: FloatArray, at_s: FloatArray) -> FloatArray:
        period_s, ratio, level, along, across = guess
        turned = 2 * np.pi / period_s * at_s
        phase = turned * math.sqrt(1 - ratio**2)
        swing = along * np.cos(phase) + across * np.sin(phase)
        return np.asarray(level + np.exp(-ratio * turned) * swing)

    def residuals(guess: FloatArray) -> FloatArray:
        return curve(guess, since_s) - roll

    fit = scipy.optimize.least_squares(
        residuals,
        [2 * half_s, 0.3, roll[-1], roll[0] - roll[-1], 0],
        bounds=([half_s / 2, 0, -np.inf, -np.inf, -np.inf], [8 * half_s, 0.95, *[np.inf] * 3]),
    )
    period_s, ratio, list_deg = fit.x[:3].tolist()
    misfit = math.sqrt(max(float(np.mean(fit.fun**2)) - noise_deg**2, 0))
    if misfit > _MISFIT * first_deg or not _RATIOS[0] < ratio < _RATIOS[1]:
        return None
    solve = np.linalg.pinv(np.asarray(fit.jac))[:2]
    # A coarse sensor dwells on each of its steps, for a good part of a swing near a peak.
    variance = max(
        np.mean(fit.fun**2) * _correlated_samples(fit.fun), rounding_deg**2 * (first - release) / 4
    )
    after = roll_deg[end:] - curve(fit.x, time_s[end:] - time_s[first])
    period_sd_s, ratio_sd = np.maximum(
        np.sqrt(variance * np.sum(solve**2, axis=1)), _moved_by(after, solve)
    )
    peaks_s = np.arange(0, since_s[-1], period_s / math.sqrt(1 - ratio**2) / 2)
    clear = np.abs(curve(fit.x, peaks_s) - list_deg) > max(3 * noise_deg, first_deg / 20)
    peaks_s = time_s[first] + peaks_s[: max(int(clear.sum()), 2)]
    return DampedFit(
        period_s,
        float(period_sd_s),
        ratio,
        float(ratio_sd),
        list_deg,
        float(time_s[release]),
        peaks_s,
        np.interp(peaks_s, time_s, smooth),
    )


def _moved_by(ripples_deg: FloatArray, solve: FloatArray) -> FloatArray:
    """How far ripples like those after the decay would move each figure.

    Ripples near the roll's own period go into the fit itself, so its residuals cannot show them.
    """
    if (spans := len(ripples_deg) / solve.shape[1]) < 1:
        return np.zeros(len(solve))
    moved = [scipy.signal.correlate(ripples_deg, row, "valid") for row in solve]
    widening = scipy.stats.t.ppf(0.975, 2 * spans - 1) / 2  # Two values are free in each span.
    return np.asarray(widening * np.sqrt(np.mean(np.square(moved), axis=1)))


def _correlated_samples(residuals: FloatArray) -> float:
    """How many neighbouring residuals count as one: a misfit does not average out as noise does."""
    lagged = scipy.signal.correlate(residuals, residuals)[len(residuals) - 1 :]
    if lagged[0] == 0:
        return 1.0
    return float(2 * lagged[: np.argmax(lagged <= 0) or None].sum() / lagged[0] - 1)
