"""Gaps in a sampled signal, and moving a signal to another clock."""

import numpy as np

from processing.arrays import FloatArray, IntArray, kept

# A step longer than this many sample intervals has lost a sample; a shorter one is jitter.
GAP_INTERVALS = 1.75
_LEVELS_UNDER_A_CREST = 8  # A round crest spends twice as long on these as on its top one.


def stretches(
    time_s: FloatArray, values: FloatArray, longest_step_s: float
) -> list[tuple[FloatArray, FloatArray]]:
    """The good samples' times and values, cut wherever they lie further apart than the step."""
    good = np.isfinite(values)
    if not good.any():
        return []
    time_s, values = kept(good, time_s), kept(good, values)
    cuts = np.flatnonzero(np.diff(time_s) > longest_step_s) + 1
    return list(zip(np.split(time_s, cuts), np.split(values, cuts), strict=True))


def resample(
    time_s: FloatArray, values: FloatArray, rate_hz: float, onto_s: FloatArray, *, nearest: bool
) -> FloatArray:
    """The signal at the times `onto_s`: NaN outside it and in its gaps.

    `nearest` takes the closest sample instead of a line between two, which keeps the recorded
    values, and so keeps a glitch or a frozen stretch recognisable. To go to a lower rate, take
    `downsample`.
    """
    result = np.full(len(onto_s), np.nan)
    reach_s = (0.5 if nearest else 1e-6) / rate_hz
    for times, samples in stretches(time_s, values, GAP_INTERVALS / rate_hz):
        inside = slice(*np.searchsorted(onto_s, [times[0] - reach_s, times[-1] + reach_s]))
        if nearest:
            result[inside] = samples[np.searchsorted((times[1:] + times[:-1]) / 2, onto_s[inside])]
        else:
            result[inside] = np.interp(onto_s[inside], times, samples)
    return result


def downsample(
    time_s: FloatArray, values: FloatArray, rate_hz: float, onto_s: FloatArray, onto_hz: float
) -> FloatArray:
    """As `resample`, after taking out all that the lower rate would fold into its band.

    The filter has no delay. It is level to a quarter of the new rate, and 70 dB down from a half.
    """
    from scipy import signal  # Only here: loading it takes as long as importing ten runs.

    count, beta = signal.kaiserord(70, 0.25 * onto_hz / (rate_hz / 2))
    # Every few samples will do, as long as a line between two of them stays close to the curve.
    stride = max(int(rate_hz / onto_hz / 8), 1)
    half = -(-count // 2 // stride) * stride
    taps = signal.firwin(2 * half + 1, 0.375 * onto_hz, window=("kaiser", beta), fs=rate_hz)
    result = np.full(len(onto_s), np.nan)
    for times, samples in even_stretches(time_s, values, rate_hz, 0):
        # Mirrored, not extended by the end's own value, which may be noise or a glitch.
        padded = np.pad(samples, (half, half + stride), mode="reflect")
        smooth = signal.upfirdn(taps, padded, down=stride)[2 * half // stride :]
        ticks_s = times[0] + np.arange(len(smooth)) * stride / rate_hz
        reach_s = 1e-6 / rate_hz
        inside = slice(*np.searchsorted(onto_s, [times[0] - reach_s, times[-1] + reach_s]))
        result[inside] = np.interp(onto_s[inside], ticks_s, smooth)
    return result


def even_stretches(
    time_s: FloatArray, values: FloatArray, rate_hz: float, bridged_s: float
) -> list[tuple[FloatArray, FloatArray]]:
    """Each stretch between gaps on an even clock. Steps up to `bridged_s` are not gaps."""
    even = []
    for times, samples in stretches(time_s, values, max(bridged_s, GAP_INTERVALS / rate_hz)):
        ticks_s = np.arange(times[0], times[-1] + 0.5 / rate_hz, 1 / rate_hz)
        on_time = len(ticks_s) == len(times) and np.abs(ticks_s - times).max() < 0.01 / rate_hz
        even.append((ticks_s, samples if on_time else np.interp(ticks_s, times, samples)))
    return even


def flat_top(values: FloatArray) -> IntArray:
    """The samples that rest against the highest value, as at the end of a sensor's range."""
    good = kept(np.isfinite(values), values)
    top = np.flatnonzero(values == good.max(initial=-np.inf))
    if len(top) <= _LEVELS_UNDER_A_CREST:
        return top[:0]
    # However coarse the sensor, a round crest spends longer just under its top than on it.
    under = np.unique_counts(good).counts[-1 - _LEVELS_UNDER_A_CREST : -1]
    return top if len(top) > under.sum() else top[:0]


def has_lull(values: FloatArray, window: int, share: float) -> bool:
    """Whether the spread in some window of samples is under a share of the signal's usual one."""
    values = kept(np.isfinite(values), values)
    if window < 2 or len(values) < 4 * window:
        return False
    spreads = values[: len(values) // window * window].reshape(-1, window).std(axis=1)
    return bool(spreads.min() < share * np.quantile(spreads, 0.8))
