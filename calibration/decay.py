"""Roll decay: roll'' + 2 zeta w roll' + beta |roll'| roll' + w² roll = 0, with roll in radians.

It is read from the swings between successive peaks, so a steady list drops out. Where the
damping is too heavy to leave enough of those, the whole curve is fitted.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import scipy  # Its parts load on first use, so reading a stored result stays quick.

from calibration.damped_fit import fit_damped
from processing.arrays import FloatArray, IntArray, envelope_indices, true_runs
from processing.errors import TankLabError, require_positive
from processing.notices import Notice, Words
from processing.rules import FaultRule
from processing.scaling import GRAVITY_M_S2
from processing.shown import Shown
from processing.signals.sampling import even_stretches, flat_top
from processing.verdict.screen import screen_angle

_LEAST_SAMPLES = 40
_LEAST_SWINGS = 4
_SMALLEST_SHARE = 0.04  # Of the first swing. Below it, reflected waves and noise take over.
_PERIOD_SLACK = 0.2
_GROWTH_SLACK = 1.1
_STILL = 4  # A model is still while it moves this many times less than its heel or its next swing.
_SMALLEST_RELEASE = 0.1  # Of the largest. What is smaller may be its own waves coming back.
_ROUGH_SWINGS = 8
_MATERIAL = (
    0.2  # Of the damping ratio: a quadratic part that adds less at the first swing is slight.
)
_RELEASE_UNSEEN = Notice(
    "release_unseen",
    "The model is not seen still or held before this decay, and roll in waves can fade like one.",
    "Check that the water was calm.",
)


@dataclass(frozen=True, repr=False)
class Decay(Shown):
    """At model scale. `damping_ratio` is the equivalent linear one over all the swings.

    `gyradius_m` includes the added inertia, so it is larger than the model's own in air.
    Each error is a standard error, widened where there are few peaks so that two of them cover 95%.
    `releases` holds every decay in the record, in order. The other fields are the largest one's.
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
    releases: tuple["Decay", ...] = ()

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
    """Find each release in a record of roll, and fit the free decay after it.

    Args:
        time_s: The samples' times, in model seconds.
        roll_deg: The roll, in degrees.
        rate_hz: Samples for each model second.
        gm_m: The model's GM in metres, which gives the gyradius.
        faults: The screen for faulty samples, as in a campaign's `settings.faults`.

    Returns:
        The natural period, the damping and any gyradius of the largest, at model scale, and
        those of every one in `releases`.
    """
    if gm_m is not None:
        require_positive(GM=gm_m)
    # A jump that never comes back may be the push that heeled the model.
    roll = screen_angle(np.asarray(time_s), np.asarray(roll_deg), rate_hz, faults)
    roll = roll.believing(roll.lost) if roll.lost else roll
    decays, refusals = [], {}
    for episode in _episodes(roll.values):
        try:
            parts = even_stretches(roll.time_s[episode], roll.values[episode], rate_hz, 0.1)
            decay = _best_decay(parts)
            unseen = () if episode.start else (_RELEASE_UNSEEN,)
            decays.append(replace(decay, warnings=decay.warnings + unseen))
        except TankLabError as refusal:
            refusals[episode.stop - episode.start] = refusal
    if not decays:
        raise refusals[max(refusals)]  # That of the longest.
    if gm_m:
        metres_per_s = math.sqrt(GRAVITY_M_S2 * gm_m) / (2 * math.pi)
        decays = [replace(each, gyradius_m=metres_per_s * each.period_s) for each in decays]
    largest = max(decays, key=lambda each: np.abs(np.diff(each.peaks_deg)).sum())
    releases = tuple(
        each
        for each in decays
        if each.first_amplitude_deg >= _SMALLEST_RELEASE * largest.first_amplitude_deg
        and abs(each.period_s / largest.period_s - 1) < _PERIOD_SLACK
    )
    warnings = largest.warnings + tuple(
        notice.about(f"The release at {each.release_s:.1f} s")
        for each in releases
        for notice in each.warnings
        if each is not largest and isinstance(notice, Notice)
    )
    if faulty := sum(fault.samples for fault in roll.faults):
        left_out = Words("{count} wild samples were left out.", count=faulty)
        warnings += (Notice("samples_left_out", left_out),)
    good = np.flatnonzero(np.isfinite(roll.values))
    shown = good[envelope_indices(roll.values[good], 1500)]
    return replace(
        largest,
        trace_s=tuple(roll.time_s[shown].tolist()),
        trace_deg=tuple(roll.values[shown].tolist()),
        warnings=warnings,
        releases=releases,
    )


def _episodes(roll: FloatArray) -> list[slice]:
    """The record, cut half a period before a still model is stirred or a held one is let go."""
    good, cuts = np.flatnonzero(np.isfinite(roll)), []
    with suppress(TankLabError):
        smooth, half_period = _smoothed(roll[good])
        half, period = int(half_period) | 1, int(2 * half_period) | 1
        ranges = _ranges(smooth, period)
        # The range of the period to come, over that of the two just past.
        growth = ranges[2 * period :] / np.maximum(ranges[period:-period], ranges[: -2 * period])
        for first, end in true_runs(growth > _STILL):
            last = np.flatnonzero(growth[first:end] >= 0.9 * growth[first:end].max())[-1]
            cuts.append(good[first + last + period])
        held = np.abs(smooth - np.median(smooth)) > _STILL * _ranges(smooth, half)
        cuts += [good[max(end - half, 0)] for _, end in true_runs(held)]
    return [slice(*ends) for ends in pairwise(sorted({0, *cuts, len(roll)}))] or [slice(0, 0)]


def _ranges(roll: FloatArray, samples: int) -> FloatArray:
    """Highest less lowest about each sample, and never under a hundredth of the whole range."""
    ranges = scipy.ndimage.morphological_gradient(roll, (samples,), mode="nearest")
    return np.asarray(ranges + 0.01 * np.ptp(roll))


def _best_decay(parts: list[tuple[FloatArray, FloatArray]]) -> Decay:
    parts = [part for part in parts if len(part[0]) > _LEAST_SAMPLES]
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
    if not (fit := fit_damped(times, roll, _rounding_deg(roll))):
        return None
    statement = Words(
        "With only {count} clear peaks, the whole curve was fitted with linear damping alone. "
        "{error}",
        count=len(fit.peaks_s),
        error=_uncertainty(fit.period_sd_s, fit.ratio_sd),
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
        trace_s=(),
        trace_deg=(),
        warnings=(Notice("few_peaks", statement),),
        period_error_s=fit.period_sd_s,
        damping_ratio_error=fit.ratio_sd,
    )


def _uncertainty(period_sd_s: float, ratio_sd: float) -> str:
    return Words(
        "The period is uncertain by about {period_s:.2g} s, and the damping ratio by {ratio:.2g} "
        "(two standard errors).",
        period_s=2 * period_sd_s,
        ratio=2 * ratio_sd,
    )


def _from_peaks(times: FloatArray, roll: FloatArray) -> Decay:
    smooth, half_period = _smoothed(roll)
    noise_deg = float(np.median(np.abs(roll - smooth))) * 1.5
    rounding_deg = _rounding_deg(roll)
    peaks = _peaks(smooth, max(0.01 * np.ptp(smooth), 1.5 * noise_deg))
    flat = np.isin(peaks, np.concatenate([flat_top(roll), flat_top(-roll)]))
    chain, release = _free_decay(
        peaks[~flat], smooth, half_period, max(noise_deg, 2 * rounding_deg)
    )

    levels = smooth[chain]
    swings, count = np.abs(np.diff(levels)), np.arange(len(chain) - 1.0)
    # How an error of a degree in each peak moves the logarithm of each swing.
    moves = (np.eye(len(swings), len(chain)) + np.eye(len(swings), len(chain), 1)) / swings[:, None]
    # Weights keep the small, noisy swings from counting as much as the large ones.
    decrement, _, decrement_sd = _line(count, -np.log(swings), swings**0.5, moves, rounding_deg)
    ratio = decrement / math.hypot(math.pi, decrement)
    ratio_sd = decrement_sd * math.pi**2 / math.hypot(math.pi, decrement) ** 3
    midway_s = _midway_times(times, smooth, chain)
    delays = np.diag(np.diff(times[chain]) * 4 / math.pi / swings)  # Likewise, in twice the time.
    damped_s, _, damped_sd_s = _line(count, 2 * midway_s, swings**0.5, delays, rounding_deg)
    period_s = damped_s * math.sqrt(1 - ratio**2)
    period_sd_s = math.hypot(damped_sd_s, damped_s * ratio * ratio_sd)
    amplitude_deg, ratios = _cycles(swings)
    amplitude, moves = np.radians(amplitude_deg), (moves[:-2] - moves[2:]) / (2 * math.pi)
    slope, linear, slope_sd = _line(amplitude, ratios, amplitude, moves, rounding_deg)
    warnings = []
    if flat.sum() > 1:
        statement = "Peaks with a flat top, as from a clamped output, were left out."
        warnings.append(Notice("peaks_clipped", statement))
    if len(swings) < _ROUGH_SWINGS:
        rough = "Under four cycles were usable, so the damping is rough. {error}"
        warnings.append(
            Notice("few_peaks", Words(rough, error=_uncertainty(period_sd_s, ratio_sd)))
        )
    material = _MATERIAL * ratio / amplitude[0]
    if 2 * slope_sd > max(abs(slope), material):
        slope, linear = 0.0, ratio
        statement = (
            "The record cannot tell quadratic damping from linear, so all is given as linear."
        )
        warnings.append(Notice("damping_not_told_apart", statement))
    elif min(linear, slope) < 0 and abs(slope) > material:
        statement = "The damping does not split into linear and quadratic parts: use the ratio."
        warnings.append(Notice("damping_does_not_split", statement))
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
        trace_s=(),
        trace_deg=(),
        warnings=tuple(warnings),
        period_error_s=period_sd_s,
        damping_ratio_error=ratio_sd,
    )


def _rounding_deg(roll: FloatArray) -> float:
    """The error of a sensor's steps. It is alike all over a peak, so no smoothing takes it out."""
    return float(np.diff(np.unique(roll)).min(initial=np.ptp(roll))) / math.sqrt(12)


def _line(
    x: FloatArray, y: FloatArray, weights: FloatArray, moves: FloatArray, least_deg: float
) -> tuple[float, float, float]:
    """The slope, the intercept and the slope's error.

    `moves` has a column for each reading of the roll, with how a degree in it moves each `y`. The
    readings' own error is judged from the residuals, and is at least `least_deg`.
    """
    design = np.column_stack([x, np.ones(len(x))])
    solve = np.linalg.pinv(design * weights[:, None]) * weights
    slope, intercept = (solve @ y).tolist()
    if len(x) <= 2:
        return slope, intercept, math.inf
    residual = weights[:, None] * (np.eye(len(x)) - design @ solve)
    spread = residual @ moves @ (residual @ moves).T
    # Residuals that are few or alike can be small by chance (Student, with Satterthwaite's count).
    widening = scipy.stats.t.ppf(0.975, np.trace(spread) ** 2 / np.sum(spread**2)) / 2
    error_deg = max(widening * np.linalg.norm(residual @ y) / np.trace(spread) ** 0.5, least_deg)
    return slope, intercept, float(error_deg * np.linalg.norm(solve[0] @ moves))


def _no_decay(cause: str) -> TankLabError:
    advice = "Heel the model in calm water, let go, and record its swings."
    return TankLabError(f"{cause}.", advice, code="no_decay")


def _peaks(roll: FloatArray, prominence: float) -> IntArray:
    """Crests and troughs in turn."""
    found = [scipy.signal.find_peaks(sign * roll, prominence=prominence)[0] for sign in (1, -1)]
    peaks = np.sort(np.concatenate(found)).astype(np.int64)
    # Two crests of one height, as on a quantised flat top, are one.
    return peaks[np.abs(np.diff(roll[peaks], prepend=np.inf)) >= prominence / 2]


def _smoothed(roll: FloatArray) -> tuple[FloatArray, float]:
    """The roll without what is much quicker than its swings, and their half period in samples."""
    if len(roll) <= _LEAST_SAMPLES:
        raise _no_decay("The record is too short")
    rough = scipy.signal.medfilt(roll, 5)[2:-2]
    noise = np.median(np.abs(np.diff(roll)))
    peaks = _peaks(rough, max(0.08 * np.ptp(rough), min(6 * noise, 0.3 * np.ptp(rough)), 1e-12))
    # The larger swings set the pace, or a trembling hand would.
    swings = np.abs(np.diff(rough[peaks]))
    if len(peaks) < 3 or (half_period := _weighted_median(np.diff(peaks), swings)) < 4:
        raise _no_decay("The roll shows no oscillation")
    low_pass = scipy.signal.butter(4, min(4 / half_period, 0.9), output="sos")
    return scipy.signal.sosfiltfilt(low_pass, roll), half_period


def _weighted_median(values: IntArray, weights: FloatArray) -> float:
    return float(np.quantile(values, 0.5, weights=weights, method="inverted_cdf"))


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
    return peaks[first : end + 1], _release(roll, peaks[first], peaks[first + 1], half_period)


def _release(roll: FloatArray, first: int, second: int, half_period: float) -> int:
    """The sample at which the model was let go, from those of the first two peaks that count."""
    # A model held over shows no peak in step with the others: it was let go half a period before.
    before, swing = int(max(first - half_period, 0)), abs(roll[second] - roll[first])
    if abs(roll[before] - roll[first]) > swing:
        return before
    # A hand may spoil the first swing too. Then it let go where the heel was last at its largest.
    begin = int(max(first - 2 * half_period, 0))
    heel = np.abs(roll[begin : first + 1] - (roll[first] + roll[second]) / 2)
    return begin + int(np.flatnonzero(heel >= 0.9 * heel.max())[-1])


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
