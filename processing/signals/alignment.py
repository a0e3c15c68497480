"""Two recorders' clocks against each other, from a signal that both recorded."""

from dataclasses import dataclass
from enum import Enum

import numpy as np
import scipy  # Its parts load on first use, so an import of single files does not pay for them.

from processing.arrays import FloatArray
from processing.signals.sampling import downsample, resample

_HIGHEST_HZ = 1000.0
_MOST_SAMPLES = 4_000_000
_LEAST_SAMPLES = 32
_LEAST_CORRELATION = 0.6
_CLOSE_CORRELATION = 0.9
_MARGIN = 2.0  # Every other offset must fit at least this many times worse.
_WINDOWS = 12
_MOST_DRIFT = 2e-3  # Crystals are within 1e-4, and ceramic resonators within this.
_ROUNDS = 3
_MOST_WILD = 5
_SHARP_S = 0.25  # Further from the best, an offset is a rival even with no peak: a trend has none.
_ONSET_WINDOW_S = 1.5


@dataclass(frozen=True)
class TimedSamples:
    """Samples on their recorder's own clock. A missing one is NaN."""

    time_s: FloatArray
    values: FloatArray
    rate_hz: float


class Likeness(Enum):
    CLEAR = "clear"
    AMBIGUOUS = "ambiguous"  # They fit at more than one offset, as steady regular waves do.
    UNLIKE = "unlike"
    BLANK = "blank"  # One is flat or mere noise, and tells nothing either way.


@dataclass(frozen=True)
class ClockMatch:
    """reference's time = offset + pace * other's time, if the likeness is clear.

    `error_s` is the scatter of the records' parts about that line, or half a sample where they
    hold too few features to show it. A match is then `slight`: it could be a coincidence.
    """

    likeness: Likeness
    offset_s: float = 0.0
    pace: float = 1.0
    error_s: float = 0.0
    correlation: float = 0.0
    slight: bool = True


def match_clocks(reference: TimedSamples, other: TimedSamples) -> ClockMatch:
    """By cross-correlation: of the whole records for the offset, and of their parts for the drift.

    The two may differ in rate, unit, level and sign. They must share half of the shorter record.
    """
    spans_s = [float(np.ptp(signal.time_s)) for signal in (reference, other)]
    rate_hz = min(reference.rate_hz, other.rate_hz, _HIGHEST_HZ, _MOST_SAMPLES / max(*spans_s, 1))
    first, second = _evenly(reference, rate_hz), _evenly(other, rate_hz)
    if min(len(first), len(second)) < _LEAST_SAMPLES or not (first.any() and second.any()):
        return ClockMatch(Likeness.BLANK)

    # In samples, first's index = shift + pace * second's index.
    shift, pace = 0.0, 1.0
    error: float | None = None
    spline = scipy.interpolate.CubicSpline(np.arange(len(second)), second)
    for _ in range(_ROUNDS):
        at, warped = _warped(spline, len(second), shift, pace)
        lags, heights = _peaks(*_correlation(first, warped))
        shift += lags[0] - at
        at, warped = _warped(spline, len(second), shift, pace)
        level, slope, error = _line_through_parts(first, at, warped)
        shift, pace = level + (1 + slope) * shift, (1 + slope) * pace
    at, warped = _warped(spline, len(second), shift, pace)
    every_lag, every_height = _correlation(first, warped)
    lags, heights = _peaks(every_lag, every_height)

    far = np.abs(every_lag - at) > max(_SHARP_S * rate_hz, 2)
    best = every_height[np.abs(every_lag - at) <= 1].max(initial=0)
    rival = np.append(heights[1:2], every_height[far]).max(initial=0)
    stands_out = abs(lags[0] - at) < 2 and 1 - rival > _MARGIN * (1 - best) + 1e-5
    if best >= _LEAST_CORRELATION and stands_out:
        offset_s = reference.time_s[0] + shift / rate_hz - pace * other.time_s[0]
        error_s = (0.5 if error is None else error) / rate_hz
        return ClockMatch(
            Likeness.CLEAR, float(offset_s), pace, error_s, float(best), error is None
        )
    if best >= _CLOSE_CORRELATION:
        return ClockMatch(Likeness.AMBIGUOUS, correlation=float(best))
    smooth = all(x[1:] @ x[:-1] > 0.5 * (x @ x) for x in (first, second))
    return ClockMatch(Likeness.UNLIKE if smooth else Likeness.BLANK, correlation=float(best))


def onset_s(signal: TimedSamples) -> float | None:
    """When a signal that began calm starts to swing. None if it has no such time."""
    good = np.isfinite(signal.values)
    time_s, values = signal.time_s[good], signal.values[good]
    window = max(round(_ONSET_WINDOW_S * signal.rate_hz), 4)
    if len(values) < 4 * window:
        return None
    stride = max(window // 10, 1)
    windows = np.lib.stride_tricks.sliding_window_view(values, window)[::stride]
    # Between quartiles, so that a few stray samples do not pass for the waves.
    low, high = np.quantile(windows[:, :: max(window // 50, 1)], [0.25, 0.75], axis=1)
    spreads = high - low
    calm, usual = np.median(spreads[:10]), np.quantile(spreads, 0.7)
    if usual <= 4 * calm:
        return None
    return float(time_s[stride * np.argmax(spreads > max(0.1 * usual, 3 * calm)) + window // 2])


def _evenly(signal: TimedSamples, rate_hz: float) -> FloatArray:
    """About its mean, from its first sample on, with a line across each gap."""
    count = int(np.ptp(signal.time_s) * rate_hz + 1e-6) + 1
    ticks_s = signal.time_s[0] + np.arange(count) / rate_hz
    values = _without_wild(signal.values)
    if signal.rate_hz > 1.01 * rate_hz:
        values = downsample(signal.time_s, values, signal.rate_hz, ticks_s, rate_hz)
    else:
        values = resample(signal.time_s, values, signal.rate_hz, ticks_s, nearest=False)
    good = np.isfinite(values)
    if not good.any() or np.ptp(values[good]) <= 1e-9 * np.abs(values[good]).max():
        return np.zeros(count)
    values = np.interp(ticks_s, ticks_s[good], values[good])
    return np.asarray((values - values.mean()) / values.std())


def _without_wild(values: FloatArray) -> FloatArray:
    """A few samples far beyond all the others would outweigh them, unless those are mere noise."""
    good = np.sort(values[np.isfinite(values)])
    if len(good) < _LEAST_SAMPLES:
        return values
    low, high = good[[_MOST_WILD, -1 - _MOST_WILD]]
    wild = np.abs(values - (low + high) / 2) > 3 * (high - low)
    noise = np.nanmedian(np.abs(np.diff(values))) if wild.any() else 0
    return np.where(wild, np.nan, values) if high - low > 20 * noise and high > low else values


def _warped(
    spline: "scipy.interpolate.CubicSpline", count: int, shift: float, pace: float
) -> tuple[int, FloatArray]:
    """The second signal at the first one's samples, and the index of the earliest of those."""
    indices = np.arange(np.ceil(shift), shift + pace * (count - 1) + 1e-9)
    return int(indices[0]), np.asarray(spline((indices - shift) / pace), dtype=np.float64)


def _correlation(first: FloatArray, second: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each place of `second` along `first`, and the size of Pearson's r over what they share."""
    least = min(len(first), len(second)) // 2
    lags = np.arange(least - len(second), len(first) - least + 1)
    begins, ends = np.maximum(lags, 0), np.minimum(lags + len(second), len(first))
    counts = ends - begins

    def moments(values: FloatArray, by: np.ndarray | int) -> tuple[FloatArray, FloatArray]:
        totals, squares = (np.append(0, np.cumsum(v)) for v in (values, values**2))
        total = totals[ends - by] - totals[begins - by]
        return total, squares[ends - by] - squares[begins - by] - total**2 / counts

    (sum_1, energy_1), (sum_2, energy_2) = moments(first, 0), moments(second, lags)
    products = scipy.signal.correlate(first, second, method="fft")[lags + len(second) - 1]
    # An overlap that leaves out nearly all that happened is no evidence, however well it fits.
    shares = energy_1 / len(first), energy_2 / len(second)
    telling = (np.maximum(*shares) > 0.2) & (np.minimum(*shares) > 1e-3)
    scale = np.sqrt(np.where(telling, energy_1 * energy_2, np.inf))
    return lags.astype(np.float64), np.abs(products - sum_1 * sum_2 / counts) / scale


def _peaks(lags: FloatArray, heights: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The best first, each at the top of a parabola. A ripple on a peak's side is no peak."""
    padded = np.pad(heights, 1, constant_values=-1)
    tops = scipy.signal.find_peaks(padded, prominence=max(1 - heights.max(), 1e-9) / 4)[0] - 1
    inner = np.clip(tops, 1, len(heights) - 2)
    before, top, after = heights[inner - 1], heights[inner], heights[inner + 1]
    bend = np.minimum(before - 2 * top + after, -1e-300)
    smooth = (inner == tops) & (before > 0) & (after > 0)
    step = np.where(smooth, np.clip((before - after) / (2 * bend), -0.5, 0.5), 0)
    refined = np.minimum(heights[tops] - (before - after) * step / 4, 1)
    order = np.argsort(-refined)
    return (lags[tops] + step)[order], refined[order]


def _line_through_parts(
    first: FloatArray, at: int, second: FloatArray
) -> tuple[float, float, float | None]:
    """How far `second`, placed at an index, must yet move: level + slope * index, and an error."""
    begin, end = max(at, 0), min(at + len(second), len(first))
    reach = int(_MOST_DRIFT * (end - begin)) + 3
    size = max((end - begin - 2 * reach) // _WINDOWS, _LEAST_SAMPLES)
    found = []
    for start in range(begin + reach, end - reach - size + 1, size):
        part = second[start - at : start - at + size]
        lag = _local_lag(first[start - reach : start + size + reach], part)
        if lag is not None:
            slopes = np.diff(part) ** 2
            found.append((start + np.average(np.arange(size - 1), weights=slopes), lag - reach))
    if not found:
        return 0.0, 0.0, None
    places, lags = np.array(found).T
    slope = 0.0
    if np.ptp(places) > (end - begin) / 4:
        slope = float(scipy.stats.theilslopes(lags, places).slope)
    if len(found) < 4 and abs(slope) * np.ptp(places) < 1:
        slope = 0.0  # So few features, such as a trigger's edges, are each good to half a sample.
    level = float(np.median(lags - slope * places))
    misses = lags - level - slope * places
    return level, slope, float(np.sqrt(misses @ misses / (len(lags) - 2))) if found[3:] else None


def _local_lag(around: FloatArray, part: FloatArray) -> float | None:
    """Where a part fits within a slightly longer stretch, if it has a feature that does."""
    part = part - part.mean()
    if part.std() < 0.02:  # Of the whole record's spread.
        return None
    totals, squares = (np.append(0, np.cumsum(v)) for v in (around, around**2))
    size = len(part)
    energy = squares[size:] - squares[:-size] - (totals[size:] - totals[:-size]) ** 2 / size
    products = scipy.signal.correlate(around, part, mode="valid")
    heights = np.abs(products) / np.sqrt(np.maximum(energy, 1e-12) * (part @ part))
    lags, heights = _peaks(np.arange(len(heights), dtype=np.float64), heights)
    # Of regular waves' equal peaks, the nearest.
    equal = lags[heights >= heights[0] - 0.02]
    lag = float(equal[np.argmin(np.abs(equal - (len(around) - size) / 2))])
    return lag if 0 < lag < len(around) - size and heights[0] >= _LEAST_CORRELATION else None
