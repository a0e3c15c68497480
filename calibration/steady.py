"""The stretch of a wave record that is fit to measure: after the ramp, and before the tail.

The waves' size is followed through the record. A size is low when it is as far under the usual one
as the highest tenth are over it. That is near a half in an irregular sea, so its own lulls stay
in, and 95% in regular waves. The stretch ends where the low sizes begin to outweigh the others.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.signals.sea import CHECK_THE_PROBE, rough_period_s

LEAST_STEADY_WAVES = 5
_STEPS = 4  # Sizes to a wave period.
_WAVY = 0.3  # Of the larger sizes. It gives the first guess at the stretch.
_EVEN = 0.05  # Waves whose sizes differ by less than this share are alike.
_PAUSE_PERIODS = 6  # Of calm water, which no lull of an irregular sea amounts to.
_LULL_PERIODS = 1.5  # Of calm water, which a lull at a record's end seldom amounts to.
_MARGIN_PERIODS = 4  # The first waves that are not low are a high group, so they are left out too.
_LONGEST_RAMP_PERIODS = 60  # Smaller waves that last longer are another sea.
_CHANCE = 8  # The thirds of an honest sea differ by more in under one record of a hundred.


@dataclass(frozen=True)
class Stretch:
    """A part of a record, in model seconds on its clock.

    If no part is `steady`, it is all of the waves. `paused` says that more waves lie beyond a
    pause, and `stated` that the user gave both ends. The traces follow the waves' size through the
    whole record, as four standard deviations.
    """

    from_s: float
    until_s: float
    steady: bool
    paused: bool
    stated: bool
    trace_s: tuple[float, ...]
    trace_m: tuple[float, ...]

    def notices(self) -> list[Notice]:
        span = Words("{from_s:.1f} to {until_s:.1f} s", from_s=self.from_s, until_s=self.until_s)
        if not self.steady:
            statement = Words("The waves are not steady. The figures are for {span}.", span=span)
            advice = "Look at the plot. Then give the stretch to use, or record again."
            return [Notice("waves_unsteady", statement, advice)]
        statement = Words("The waves fall away and return, so only {span} was used.", span=span)
        return [Notice("waves_paused", statement)] * self.paused


def steady_stretch(
    time_s: FloatArray,
    elevations_m: FloatArray,
    rate_hz: float,
    from_s: float | None = None,
    until_s: float | None = None,
    least_waves: int = LEAST_STEADY_WAVES,
) -> Stretch:
    """Find the steady waves of one probe, or of several in rows. An end that is given is kept."""
    stated = from_s is not None and until_s is not None
    begin_s = float(time_s[0] if from_s is None else max(from_s, time_s[0]))
    end_s = float(time_s[-1] if until_s is None else min(until_s, time_s[-1]))
    if not begin_s < end_s:
        raise TankLabError(
            Words(
                "There are no samples from {from_s:g} to {until_s:g} s.",
                from_s=begin_s,
                until_s=end_s,
            ),
            Words(
                "The record runs from {first:g} to {last:g} s.", first=time_s[0], last=time_s[-1]
            ),
            code="no_samples",
        )
    all_s, all_m = _sizes(time_s, np.atleast_2d(elevations_m), rate_hz, begin_s, end_s)
    inside = (all_s >= begin_s) & (all_s <= end_s)
    at_s, sizes = all_s[inside], all_m[inside]
    steady = paused = False
    if sizes.any():
        wavy = _wavy_part(sizes)
        first, end, paused = _level_part(sizes + 1e-9 * sizes.max(), *wavy)
        first, end = first if from_s is None else 0, end if until_s is None else len(sizes)
        ramp = 0 if paused else max(first - wavy[0], wavy[1] - end)
        steady = end - first >= _STEPS * (least_waves - 1) and _is_even(sizes[first:end])
        steady &= ramp <= _LONGEST_RAMP_PERIODS * _STEPS
        if not steady:
            first, end = wavy
        if from_s is None and first > 0:
            begin_s = float(at_s[first])
        if until_s is None and end < len(sizes):
            end_s = float(at_s[end - 1])
    shown = slice(None, None, len(all_s) // 600 + 1)
    traces = tuple(all_s[shown].tolist()), tuple(all_m[shown].tolist())
    return Stretch(begin_s, end_s, bool(steady), paused and not stated, stated, *traces)


def all_waves_s(time_s: FloatArray, elevation_m: FloatArray, rate_hz: float) -> tuple[float, float]:
    """The times between which a probe shows waves at all, steady or not."""
    at_s, sizes = _sizes(time_s, np.atleast_2d(elevation_m), rate_hz, -np.inf, np.inf)
    first, end = _wavy_part(sizes) if len(sizes) else (0, 0)
    return float(at_s[first] if first else time_s[0]), float(
        at_s[end] if end < len(sizes) else time_s[-1]
    )


def _wavy_part(sizes: FloatArray) -> tuple[int, int]:
    wavy = np.flatnonzero(sizes >= _WAVY * np.quantile(sizes, 0.98))
    return int(wavy[0]), int(wavy[-1]) + 1


def _sizes(
    time_s: FloatArray, rows: FloatArray, rate_hz: float, from_s: float, until_s: float
) -> tuple[FloatArray, FloatArray]:
    """Times, and four standard deviations over the period about each, which drift does not move.

    The period is that of the waves between the two times. With too few samples there are no sizes.
    """
    if not (good := np.isfinite(rows).all(axis=0)).any():
        raise TankLabError("The probe has no samples.", CHECK_THE_PROBE, code="probe_empty")
    time_s, rows = time_s[good], rows[:, good]
    period = rate_hz * rough_period_s(rows[0, (time_s >= from_s) & (time_s <= until_s)], rate_hz)
    if not 0 < 2 * period < len(time_s):
        return np.empty(0), np.empty(0)
    block = max(int(period / 16), 1)  # Means of blocks leave out noise and hum.
    count = len(time_s) // block
    means = np.vstack([time_s, rows])[:, : count * block].reshape(-1, count, block).mean(axis=2)
    windows = sliding_window_view(means, max(round(period / block), 2), axis=1)
    steps = np.arange(0, windows.shape[1], period / block / _STEPS).astype(int)
    return windows[0, steps].mean(axis=1), 4 * np.sqrt(windows[1:, steps].var(axis=2).mean(axis=0))


def _level_part(sizes: FloatArray, first: int, end: int) -> tuple[int, int, bool]:
    """From a first guess, the part between the ramp and the tail, and whether a pause cut it."""
    for _ in range(10):  # Each round has less of the ramps in its usual size.
        usual, high = np.quantile(sizes[first:end], [0.5, 0.9])
        low = min(usual / high, 1 - _EVEN)
        lack = (low - sizes / usual) / (1 - low) / _STEPS  # About one for each period of calm.
        first, end = _best_part(-lack)
    begins, ends = np.add(first, _best_part(lack[first:end])).tolist()
    if lack[begins:ends].sum() > _PAUSE_PERIODS:
        middle = (begins + ends) // 2
        if middle - first >= end - middle:
            return *_level_part(sizes[:middle], first, begins)[:2], True
        first, end, _ = _level_part(sizes[middle:], ends - middle, end - middle)
        return middle + first, middle + end, True
    # A ramp takes about as long from low to usual as it took to grow by that factor before. The
    # more the waves vary, the less sure that is, and the more is left out.
    outer_first, outer_end = _best_part(sizes / usual - low**2)
    before = np.array([first - outer_first, outer_end - end])
    beyond = before + (1 - low) * (2 * before + _MARGIN_PERIODS * _STEPS)
    ramp, tail = np.clip(beyond, 0, (end - first) / 4).astype(int).tolist()
    # A record that begins or ends in a mere lull is kept whole, or its Hm0 would read high.
    has_ramp, has_tail = (
        lack[part].sum() > _LULL_PERIODS for part in (slice(first), slice(end, None))
    )
    return first + ramp if has_ramp else 0, end - tail if has_tail else len(sizes), False


def _best_part(scores: FloatArray) -> tuple[int, int]:
    """The first and the past-the-last of the neighbouring scores that have the greatest sum."""
    totals = np.append(0, np.cumsum(scores))
    end = int(np.argmax(totals - np.minimum.accumulate(totals)))
    return int(np.argmin(totals[: end + 1])), end


def _is_even(sizes: FloatArray) -> bool:
    """Whether the thirds of a stretch differ by no more than its waves' own scatter explains."""
    thirds = [np.sqrt(np.mean(third**2)) for third in np.array_split(sizes, 3)]
    scatter = np.median(np.abs(sizes[2 * _STEPS :] - sizes[: -2 * _STEPS]))
    chance = _CHANCE * scatter / (len(sizes) / _STEPS / 3) ** 0.5
    return bool(np.ptp(thirds) <= _EVEN * np.mean(thirds) + chance)
