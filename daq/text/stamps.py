"""Time as loggers count it: from some epoch, on a counter that rolls over, or on a clock reset."""

from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from daq.text.times_of_day import DAY_S
from processing.arrays import FloatArray
from processing.notices import Notice, Weight, Words

_YEARS_S = (0.6e9, 2.9e9)  # From 1989 to 2061.
_STEPS_S = (1e-6, 1.0)
# The size of a count, and its zero in seconds since 1970.
_EPOCHS = (
    (1e-7, -62_135_596_800.0),  # .NET. It comes first: as nanoseconds, its ticks fall in 1990.
    *((size_s, 0.0) for size_s in (1.0, 1e-3, 1e-6, 1e-9)),
    (1.0, -2_082_844_800.0),  # LabVIEW
    (1e-7, -11_644_473_600.0),  # Windows
    (DAY_S, -25_569 * DAY_S),  # Spreadsheets
    (DAY_S, -719_529 * DAY_S),  # MATLAB
)
_COUNTER_BITS = (16, 24, 31, 32)
_SLIP_S = 2.0
_TURN = "time_rolls_over"
_MOST_WILD = 3


def from_epoch(counts: FloatArray, size_s: float | None) -> tuple[FloatArray, float] | None:
    """The seconds from the first count, and that one's since 1970, if the counts are dates.

    Both the year and the pace must be credible.
    """
    ends = counts[[0, -1]]
    known = counts if np.isfinite(ends).all() else counts[np.isfinite(counts)]
    if len(known) < 2:
        return None
    for count_s, zero_s in _EPOCHS:
        # A logger may write a stamp or two before it has the time.
        earliest, latest = ((year_s - zero_s) / count_s for year_s in _YEARS_S)
        if size_s in (None, count_s) and earliest < known[len(known) // 2] < latest:
            first = known[np.argmax((earliest < known) & (known < latest))]
            steps = np.diff(known)
            step_s = count_s * (np.median(steps) or steps[np.abs(steps) < first / 100].mean())
            if _STEPS_S[0] <= step_s < _STEPS_S[1]:
                return ((counts - first) * count_s).round(6), float(zero_s + first * count_s)
    return None


def from_digits(numbers: FloatArray) -> tuple[FloatArray, float] | None:
    """As `from_epoch`, for 13:59:30.04 written as 135930.04, with or without its date before it.

    Without one, only the step from 59 to 00 tells it from seconds. Until then they run alike.
    """
    if not numbers[len(numbers) // 2] >= 100 or (numbers[::64] % 100 >= 60).any():
        return None
    days, clock = np.divmod(numbers, 1e6)
    hours, minutes, seconds = clock // 1e4, clock // 100 % 100, clock % 100
    known = np.isfinite(numbers)
    if (hours > 23).any() or (minutes > 59).any() or (seconds >= 60).any() or known.sum() < 3:
        return None
    shown_s = (3600 * hours + 60 * minutes + seconds)[known]
    time_s = np.full(len(numbers), np.nan)
    time_s[known] = (np.unwrap(shown_s, period=DAY_S) - shown_s[0]).round(6)
    if day := int(days[len(days) // 2]):
        try:
            midnight = datetime.strptime(f"{day:08}", "%Y%m%d").replace(tzinfo=UTC).timestamp()
        except ValueError:
            return None
        return (time_s, midnight + shown_s[0]) if _YEARS_S[0] < midnight < _YEARS_S[1] else None
    steps_s, turns = np.diff(time_s[known]), np.diff(minutes[known]) != 0
    even = turns.any() and 0 < np.median(steps_s[turns]) <= max(1, 2 * np.median(steps_s))
    return (time_s, float(shown_s[0])) if even else None


def without_wild_ends(stamps_s: FloatArray) -> FloatArray:
    """NaN for the few first or last stamps that lie further off than the rest is long."""
    few = min(len(stamps_s) // 100, _MOST_WILD)
    if few == 0:
        return stamps_s
    first_s, last_s = stamps_s[few], stamps_s[-few - 1]
    span_s = last_s - first_s
    wild = np.zeros(len(stamps_s), dtype=bool)
    wild[:few], wild[-few:] = stamps_s[:few] < first_s - span_s, stamps_s[-few:] > last_s + span_s
    return np.where(wild, np.nan, stamps_s) if span_s > 0 and wild.any() else stamps_s


def carried_on(
    stamps_s: FloatArray, line_of: Callable[[int], int], *, dated: bool
) -> tuple[FloatArray, list[Notice]]:
    """The stamps without the steps back that a logger's clock explains, and a warning of each kind.

    One that starts again is a second run, and stays as it is.
    """
    steps_s = np.diff(stamps_s)
    backs = np.flatnonzero(steps_s < 0)
    if len(backs) == 0 or len(backs) > len(steps_s) / 10:
        return stamps_s, []
    usual_s = float(np.median(steps_s[steps_s > 0])) if (steps_s > 0).any() else 0.0
    slips = 0
    firsts: dict[str, tuple[int, str]] = {}
    for row in backs.tolist():
        back_s, around = -steps_s[row], slice(max(row - 1, 0), row + 2)
        if turn_s := _counter_turn_s(back_s, usual_s):
            steps_s[row] += turn_s
            firsts.setdefault(_TURN, (row, "the time counter rolls over, and was counted on."))
            continue
        if (slips := slips + 1) > max(1, len(steps_s) // 1000):
            return stamps_s, []
        if 0 < steps_s[around].mean() < 1.5 * usual_s:  # One stamp is out of line.
            steps_s[around] = steps_s[around].mean()
        elif _is_reset(stamps_s, row, usual_s, dated=dated):
            steps_s[row] = usual_s
        else:
            return stamps_s, []
        slip = f"time steps back by {back_s:.4g} s. Took the samples as evenly spaced there."
        firsts.setdefault("time_slips", (row, slip))
    warnings = [
        Notice(
            code,
            Words("Line {line}: {what}", line=line_of(row + 1), what=what),
            weight=Weight.DETAIL if code == _TURN else Weight.WARNING,
        )
        for code, (row, what) in firsts.items()
    ]
    first_s = 0.0 if _TURN in firsts else stamps_s[0]  # Such a counter's zero means nothing.
    return first_s + np.append(0, np.cumsum(steps_s)), warnings


def _counter_turn_s(back_s: float, usual_s: float) -> float | None:
    turns_s = [DAY_S, *(2**bits * tick for bits in _COUNTER_BITS for tick in (1, 1e-3, 1e-6))]
    return next((turn for turn in turns_s if 0 < turn - back_s < min(10 * usual_s, turn / 4)), None)


def _is_reset(stamps_s: FloatArray, row: int, usual_s: float, *, dated: bool) -> bool:
    before_s, after_s = stamps_s[row : row + 2] - stamps_s[0]
    again = abs(after_s) < 2 * usual_s or (not dated and stamps_s[row + 1] < 2 * usual_s)
    return bool(not again and (dated or before_s - after_s < max(_SLIP_S, before_s / 2)))
