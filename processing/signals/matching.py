"""Lays one probe's record over another, to tell whether they hold the same waves."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from processing.arrays import FloatArray
from processing.signals.spectra import fast_length

PER_PERIOD = 24


@dataclass(frozen=True)
class Overlap:
    """Where two traces agree best. `height_ratio` is the first one's spread over the second's."""

    correlation: float
    height_ratio: float
    periods: float


def trace_of(
    time_s: FloatArray, elevation_m: FloatArray, from_s: float, until_s: float, tp_s: float
) -> FloatArray:
    """The elevation about its mean, `PER_PERIOD` times in a peak period. A gap stays NaN."""
    good = np.isfinite(elevation_m)
    if good.sum() < 2:
        return np.empty(0)
    time_s, elevation_m, step_s = time_s[good], elevation_m[good], tp_s / PER_PERIOD
    points_s = np.arange(max(from_s, time_s[0]), min(until_s, time_s[-1]), step_s)
    after = np.clip(np.searchsorted(time_s, points_s), 1, len(time_s) - 1)
    seen = time_s[after] - time_s[after - 1] < tp_s / 4
    if not seen.any():
        return np.empty(0)
    trace = np.interp(points_s, time_s, elevation_m)
    return np.where(seen, trace - trace[seen].mean(), np.nan)


def best_overlap(
    trace: FloatArray, other: FloatArray, least_periods: float, slack_periods: float = np.inf
) -> Overlap | None:
    """Of the shifts within `slack_periods` at which they share `least_periods`, if there is one."""
    if min(len(trace), len(other)) < least_periods * PER_PERIOD:
        return None
    length = fast_length(len(trace) + len(other))
    mine, theirs = _transforms(trace, length), _transforms(other, length)
    return _best(mine, theirs, length, least_periods, slack_periods)


def all_overlaps(
    traces: Sequence[FloatArray], least_periods: float
) -> dict[tuple[int, int], Overlap]:
    """As `best_overlap` at any shift, by the places of each pair that is long enough."""
    length = fast_length(2 * max([1, *map(len, traces)]))
    long = {
        n: _transforms(t, length)
        for n, t in enumerate(traces)
        if len(t) >= least_periods * PER_PERIOD
    }
    return {
        (one, other): overlap
        for one, other in combinations(long, 2)
        if (overlap := _best(long[one], long[other], length, least_periods, np.inf))
    }


def phase_agreement(trace: FloatArray, cycle: FloatArray) -> float:
    """Near 1 if `trace` is one cycle of the same repeating waves, and near 0 for other waves.

    The wave maker, the way down the tank and a later beginning each shift the phases smoothly with
    frequency. So neighbouring components are shifted alike, wherever the probe stood.
    """
    mine, theirs = (np.fft.rfft(np.nan_to_num(each), len(cycle)) for each in (trace, cycle))
    shifts = mine * theirs.conj()
    steps = shifts[1:] * shifts[:-1].conj()
    return float(abs(steps.sum()) / np.abs(steps).sum())


def _transforms(trace: FloatArray, length: int) -> np.ndarray:
    """Of the elevation, of its square, and of where it is known."""
    known = np.nan_to_num(trace)
    return np.fft.rfft([known, known**2, np.isfinite(trace)], length)


def _best(
    mine: np.ndarray, theirs: np.ndarray, length: int, least_periods: float, slack_periods: float
) -> Overlap | None:
    pairs = mine[[0, 1, 2, 2]] * theirs[[0, 2, 1, 2]].conj()
    product, my_energy, their_energy, shared = np.fft.irfft(pairs, length)
    shift = np.minimum(np.arange(length), length - np.arange(length))
    usable = (shared > least_periods * PER_PERIOD - 0.5) & (shift <= slack_periods * PER_PERIOD)
    usable &= (my_energy > 1e-6 * my_energy.max()) & (their_energy > 1e-6 * their_energy.max())
    if not usable.any():
        return None
    my_energy, their_energy = my_energy[usable], their_energy[usable]
    correlations = product[usable] / np.sqrt(my_energy * their_energy)
    best = np.argmax(correlations)
    return Overlap(
        min(float(correlations[best]), 1.0),
        float(np.sqrt(my_energy[best] / their_energy[best])),
        float(shared[usable][best] / PER_PERIOD),
    )
