"""Roll decay: roll'' + 2 zeta w roll' + beta |roll'| roll' + w² roll = 0, with roll in radians.

It is read from the swings between successive peaks, so a steady list drops out. Where the
damping is too heavy to leave enough of those, the whole curve is fitted.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy  # Its parts load on first use, so reading a stored result stays quick.

from calibration.damped_fit import fit_damped
from processing.arrays import BoolArray, FloatArray, IntArray, envelope_indices, true_runs
from processing.errors import TankLabError, require_positive
from processing.rules import FaultRule
from processing.scaling import GRAVITY_M_S2
from processing.signals.sampling import even_stretches
from processing.verdict.screen import screen_angle

_LEAST_SWINGS = 4
_SMALLEST_SHARE = 0.04  # Of the first swing. Below it, reflected waves and noise take over.
_PERIOD_SLACK = 0.2
_GROWTH_SLACK = 1.1


@dataclass(frozen=True)
class Decay:
    """At model scale. `damping_ratio` is the equivalent linear one over all the swings.

    `gyradius_m` includes the added inertia, so it is larger than the model's own in air.
    `period_error_s` and `damping_ratio_error` are standard errors.
    """

    period_s: float
    damped_period_s: float
    damping_ratio: float
    linear_damping_ratio: float
    quadratic_per_rad: float
    gyradius_m: float | None
    release_s: float
    end_s: float
    list_deg: float
    first_amplitude_deg: float
    peaks_s: tuple[float, ...]
    peaks_deg: tuple[float, ...]
    trace_s: tuple[float, ...]
    trace_deg: tuple[float, ...]
    warnings: tuple[str, ...]
    period_error_s: float | None = None
    damping_ratio_error: float | None = None

    def swings(self) -> tuple[FloatArray, FloatArray]:
        """The amplitude in degrees, and the damping ratio, of each cycle."""
        return _cycles(np.abs(np.diff(self.peaks_deg)))

    def ratio_at(self, amplitude_deg: FloatArray) -> FloatArray:
        slope = 4 / (3 * math.pi) * self.quadratic_per_rad
        return self.linear_damping_ratio + slope * np.radians(amplitude_deg)


def analyse_decay(
    time_s: FloatArray,
    roll_deg: FloatArray,
    rate_hz: float,
    *,
    gm_m: float | None = None,
    faults: FaultRule | None = None,
) -> Decay:
    """Find the release in a record of roll, and fit the free decay after it.

    Args:
        time_s: The samples' times, in model seconds.
        roll_deg: The roll, in degrees.
        rate_hz: Samples for each model second.
        gm_m: The model's GM in metres, which gives the gyradius.
        faults: The screen for faulty samples, as in a campaign's `settings.faults`.

    Returns:
        The natural period, the damping and any gyradius, at model scale.
    """
    if gm_m is not None:
        require_positive(GM=gm_m)
    # A jump that never comes back may be the push that heeled the model.
    roll = screen_angle(np.asarray(time_s), np.asarray(roll_deg), rate_hz, faults)
    roll = roll.believing(roll.lost) if roll.lost else roll
    decay = _best_decay(even_stretches(roll.time_s, roll.values, rate_hz, 0.1))
    warnings = decay.warnings
    if faulty := sum(fault.samples for fault in roll.faults):
        warnings += (f"{faulty} wild samples were left out.",)
    gyradius_m = gm_m and decay.period_s * math.sqrt(GRAVITY_M_S2 * gm_m) / (2 * math.pi)
    return replace(decay, gyradius_m=gyradius_m, warnings=warnings)


def _best_decay(parts: list[tuple[FloatArray, FloatArray]]) -> Decay:
    parts = [part for part in parts if len(part[0]) > 40]
    if not parts:
        raise _no_decay("The record is too short")
    # After a gap the decay is on one side of it: the side with the most motion comes first.
    parts.sort(key=lambda part: -float(np.ptp(part[1]) * len(part[1]) ** 0.5))
    refusals = []
    for part in parts:
        try:
            return _from_peaks(*part)
        except TankLabError as refusal:
            refusals.append(refusal)
        if decay := _from_curve(*part):
            return decay
    raise refusals[0]


def _from_curve(times: FloatArray, roll: FloatArray) -> Decay | None:
    if not (fit := fit_damped(times, roll)):
        return None
    shown = envelope_indices(roll, 1500)
    warning = (
        f"With only {len(fit.peaks_s)} clear peaks, the whole curve was fitted with linear damping "
        f"alone. {_uncertainty(fit.period_sd_s, fit.ratio_sd)}"
    )
    return Decay(
        period_s=fit.period_s,
        damped_period_s=fit.period_s / math.sqrt(1 - fit.ratio**2),
        damping_ratio=fit.ratio,
        linear_damping_ratio=fit.ratio,
        quadratic_per_rad=0.0,
        gyradius_m=None,
        release_s=fit.release_s,
        end_s=float(fit.peaks_s[-1]),
        list_deg=fit.list_deg,
        first_amplitude_deg=abs(float(fit.peaks_deg[0]) - fit.list_deg),
        peaks_s=tuple(fit.peaks_s.tolist()),
        peaks_deg=tuple(fit.peaks_deg.tolist()),
        trace_s=tuple(times[shown].tolist()),
        trace_deg=tuple(roll[shown].tolist()),
        warnings=(warning,),
        period_error_s=fit.period_sd_s,
        damping_ratio_error=fit.ratio_sd,
    )


def _uncertainty(period_sd_s: float, ratio_sd: float) -> str:
    return (
        f"The period is uncertain by about {2 * period_sd_s:.2g} s, and the damping ratio by "
        f"{2 * ratio_sd:.2g} (two standard errors)."
    )


def _from_peaks(times: FloatArray, roll: FloatArray) -> Decay:
    smooth, half_period = _smoothed(roll)
    noise_deg = float(np.median(np.abs(roll - smooth))) * 1.5
    peaks = _peaks(smooth, max(0.01 * np.ptp(smooth), 1.5 * noise_deg))
    flat = _flat_tops(roll, peaks, half_period)
    chain, release = _free_decay(peaks[~flat], smooth, half_period, noise_deg)

    swings = np.abs(np.diff(smooth[chain]))
    # Weights keep the small, noisy swings from counting as much as the large ones.
    decrement, decrement_sd = _slope(-np.log(swings), np.sqrt(swings))
    ratio = decrement / math.hypot(math.pi, decrement)
    crossings_s = _midway_times(times, smooth, chain)
    damped_s, period_sd_s = _slope(2 * crossings_s, np.sqrt(swings))
    ratio_sd = decrement_sd * math.pi**2 / math.hypot(math.pi, decrement) ** 3
    period_s = damped_s * math.sqrt(1 - ratio**2)
    amplitude_deg, ratios = _cycles(swings)
    slope, linear = np.polyfit(np.radians(amplitude_deg), ratios, 1, w=amplitude_deg)
    levels = smooth[chain]
    warnings = []
    if flat.sum() > 1:
        warnings.append("Peaks with a flat top, as from a clamped output, were left out.")
    if len(swings) < 8:
        warnings.append(
            "Under four cycles were usable, so the damping is rough. "
            + _uncertainty(period_sd_s, ratio_sd)
        )
    if min(linear, slope) < 0 and abs(slope) * np.radians(amplitude_deg[0]) > 0.2 * ratio:
        warnings.append(
            "The damping does not split into linear and quadratic parts: use the ratio."
        )
    shown = envelope_indices(roll, 1500)
    return Decay(
        period_s=period_s,
        damped_period_s=damped_s,
        damping_ratio=float(ratio),
        linear_damping_ratio=float(linear),
        quadratic_per_rad=float(slope) * 3 * math.pi / 4,
        gyradius_m=None,
        release_s=float(times[release]),
        end_s=float(times[chain[-1]]),
        list_deg=float(np.median(levels[:-2] + 2 * levels[1:-1] + levels[2:]) / 4),
        first_amplitude_deg=float(swings[0] / 2),
        peaks_s=tuple(times[chain].tolist()),
        peaks_deg=tuple(levels.tolist()),
        trace_s=tuple(times[shown].tolist()),
        trace_deg=tuple(roll[shown].tolist()),
        warnings=tuple(warnings),
        period_error_s=period_sd_s,
        damping_ratio_error=ratio_sd,
    )


def _slope(values: FloatArray, weights: FloatArray) -> tuple[float, float]:
    """The change from each value to the next, and its standard error."""
    line, covariance = np.polyfit(np.arange(len(values)), values, 1, w=weights, cov=True)
    return float(line[0]), math.sqrt(covariance[0, 0])


def _no_decay(cause: str) -> TankLabError:
    return TankLabError(f"{cause}.", "Heel the model in calm water, let go, and record its swings.")


def _peaks(roll: FloatArray, prominence: float) -> IntArray:
    """Crests and troughs in turn."""
    found = [scipy.signal.find_peaks(sign * roll, prominence=prominence)[0] for sign in (1, -1)]
    peaks = np.sort(np.concatenate(found)).astype(np.int64)
    # Two crests of one height, as on a quantised flat top, are one.
    return peaks[np.abs(np.diff(roll[peaks], prepend=np.inf)) >= prominence / 2]


def _flat_tops(roll: FloatArray, peaks: IntArray, half_period: float) -> BoolArray:
    """The peaks that lie on a long hold of the record's highest or lowest value."""
    held = np.zeros(len(roll), dtype=bool)
    for extreme in (roll.min(), roll.max()):
        for first, end in true_runs(roll == extreme):
            held[first:end] = end - first > max(0.1 * half_period, 2)
    return held[peaks]


def _smoothed(roll: FloatArray) -> tuple[FloatArray, float]:
    """The roll without what is much quicker than its swings, and their half period in samples."""
    rough = scipy.signal.medfilt(roll, 5)[2:-2]
    noise = np.median(np.abs(np.diff(roll)))
    peaks = _peaks(rough, max(0.08 * np.ptp(rough), min(6 * noise, 0.3 * np.ptp(rough)), 1e-12))
    if len(peaks) < 3 or (half_period := float(np.median(np.diff(peaks)))) < 4:
        raise _no_decay("The roll shows no oscillation")
    low_pass = scipy.signal.butter(4, min(4 / half_period, 0.9), output="sos")
    return scipy.signal.sosfiltfilt(low_pass, roll), half_period


def _free_decay(
    peaks: IntArray, roll: FloatArray, half_period: float, noise_deg: float
) -> tuple[IntArray, int]:
    """The peaks of the largest stretch of regular, shrinking swings, and the release's sample."""
    swings = np.abs(np.diff(roll[peaks]))
    regular = np.abs(np.diff(peaks) / half_period - 1) < _PERIOD_SLACK
    growing = np.append(False, swings[1:] > _GROWTH_SLACK * swings[:-1] + 2 * noise_deg)
    chains: list[tuple[int, int]] = []
    for first, end in true_runs(regular[: len(swings)]):
        edges = [first, *(np.flatnonzero(growing[first + 1 : end]) + first + 1), end]
        chains += pairwise(edges)
    first, end = max(chains, key=lambda chain: swings[slice(*chain)].sum(), default=(0, 0))
    if end - first >= _LEAST_SWINGS:
        # A model may be rocked before it is let go: the decay begins at the last large swing.
        top = swings[first:end].max()
        first += int(np.flatnonzero(swings[first:end] >= 0.995 * top)[-1])
        small = np.flatnonzero(swings[first:end] < max(_SMALLEST_SHARE * top, 4 * noise_deg))
        end = first + int(small[0]) if len(small) else end
    if end - first < _LEAST_SWINGS or swings[first] < 10 * noise_deg:
        raise _no_decay("The roll shows fewer than two cycles of a dying oscillation")
    fading = scipy.stats.linregress(np.arange(end - first), np.log(swings[first:end]))
    rivals = np.sum(np.delete(swings, slice(first, end)) > swings[first] / 2)
    # Roll in waves can sag for a few cycles too, so a slight decay must last to be believed.
    left = 0.9 if end - first >= 30 else 0.7
    if fading.rvalue > -0.9 or swings[end - 1] > left * swings[first] or rivals > 2 * (end - first):
        raise _no_decay("The roll does not die away")
    # A model held over shows no peak in step with the others: it was let go half a period before.
    before = int(max(peaks[first] - half_period, 0))
    held = abs(roll[before] - roll[peaks[first]]) > swings[first]
    return peaks[first : end + 1], before if held else int(peaks[first])


def _midway_times(time_s: FloatArray, roll: FloatArray, peaks: IntArray) -> FloatArray:
    """When each swing is half done, which noise blurs far less than a peak's time."""
    midway_s = []
    for begin, end in pairwise(peaks):
        done = np.maximum.accumulate(
            (roll[begin : end + 1] - roll[begin]) / (roll[end] - roll[begin])
        )
        midway_s.append(np.interp(0.5, done, time_s[begin : end + 1]))
    return np.array(midway_s)


def _cycles(swings: FloatArray) -> tuple[FloatArray, FloatArray]:
    decrement = np.log(swings[:-2] / swings[2:]) / 2
    return swings[1:-1] / 2, decrement / np.hypot(np.pi, decrement)
