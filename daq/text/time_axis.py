"""A table's time axis and sampling rate, from its time column or from a given rate."""

from collections.abc import Callable

import numpy as np

from daq.read_options import NO_COLUMN, RATE, mapping
from processing.arrays import FloatArray, kept
from processing.errors import TankLabError
from processing.notices import Words
from processing.signals.sampling import GAP_INTERVALS

BY_RATE_INSTEAD = Words(
    "If only the times are wrong, leave them out with {map} and give {rate}.",
    map=mapping("time", NO_COLUMN),
    rate=RATE,
)

_BLOCKS = 16
_STEADY = 1.15


def even_clock(samples: int, rate_hz: float | None) -> tuple[FloatArray, float]:
    if rate_hz is None:
        raise TankLabError(
            "The file has no time column.",
            Words("Give its sampling rate with {rate}.", rate=RATE),
            Words("Or name the column with {map}.", map=mapping("time")),
            code="no_clock",
        )
    return np.arange(samples) / rate_hz, rate_hz


def clock_from(stamps_s: FloatArray, line_of: Callable[[int], int]) -> tuple[FloatArray, float]:
    """Rising times, and the rate over the whole column with its gaps left out."""
    steps_s = np.diff(stamps_s)
    if (steps_s < 0).any():
        row = int(np.argmax(steps_s < 0)) + 1
        raise TankLabError(
            f"Time runs backwards, from {stamps_s[row - 1]:.10g} s to {stamps_s[row]:.10g} s.",
            "Export one run to each file, in the order it was recorded.",
            BY_RATE_INSTEAD,
            line=line_of(row),
            code="time_backwards",
        )
    if not steps_s.any():
        raise TankLabError(
            "Time does not advance.",
            "Export the whole run, with its time column.",
            code="time_still",
        )
    if not steps_s.all():
        stamps_s = _spread_repeats(stamps_s, steps_s)
        steps_s = np.diff(stamps_s)
    elif (line_s := _line_behind_ticks(stamps_s, steps_s)) is not None:
        stamps_s, steps_s = line_s, np.diff(line_s)
    # The mean of the typical steps, since rounded stamps make the median alone a little wrong.
    typical_s = kept(steps_s < 2.5 * np.median(steps_s), steps_s).mean()
    return stamps_s, float(1 / kept(steps_s < GAP_INTERVALS * typical_s, steps_s).mean())


def unevenness(stamps_s: FloatArray) -> str | None:
    """What makes these times no clock, if anything does. Gaps and jitter do not."""
    steps_s = np.diff(stamps_s)
    if not steps_s.any():
        return "do not advance"
    blocks = min(_BLOCKS, len(steps_s) // 4)
    if blocks < 4:
        return None
    if (steps_s < 0).mean() > 0.1:
        return "go back and forth"
    if (steps_s < 0).any():
        return None
    # Stamps that repeat count as one, as their pace shows only from one to the next.
    moves = np.flatnonzero(steps_s) if not steps_s.all() else np.arange(len(steps_s))
    marks = moves[np.linspace(0, len(moves) - 1, min(blocks + 1, len(moves))).astype(np.int64)]
    paces_s = np.diff(stamps_s[marks]) / np.diff(marks)
    if len(moves) > 8 and not _is_steady(paces_s):
        medians_s = [np.median(part) for part in np.array_split(steps_s[moves], len(paces_s))]
        if not _is_steady(np.array(medians_s)):
            return "are far from evenly spaced"
    # A computer stamps the samples of one packet almost at once.
    bursts = len(paces_s) and np.median(steps_s[moves[:20_000]]) < paces_s.min() / 2.5
    return "come in bursts" if bursts else None


def _is_steady(paces_s: FloatArray) -> bool:
    middle_s = np.sort(paces_s)[len(paces_s) // 2]
    return bool(((paces_s < _STEADY * middle_s) & (paces_s > middle_s / _STEADY)).mean() > 0.4)


def _line_behind_ticks(stamps_s: FloatArray, steps_s: FloatArray) -> FloatArray | None:
    """The even clock behind stamps cut to a coarse tick, whose steps are of two sizes."""
    short_s, long_s = np.quantile(steps_s[:5000], [0.02, 0.98], method="nearest")
    tick_s = long_s - short_s
    if tick_s < 0.02 * short_s or abs(short_s / tick_s - max(round(short_s / tick_s), 1)) > 0.01:
        return None
    lines = []
    for part_s in np.split(stamps_s, np.flatnonzero(steps_s > long_s + tick_s / 2) + 1):
        rows = np.arange(len(part_s)) - (len(part_s) - 1) / 2
        slope_s = rows @ (part_s - part_s[0]) / (rows @ rows or 1)
        lines.append(part_s.mean() + slope_s * rows)
        if np.ptp(part_s - lines[-1]) > 1.1 * tick_s:
            return None
    line_s: FloatArray = np.concatenate(lines) - (lines[0][0] - stamps_s[0])
    return line_s if (np.diff(line_s) > 0).all() else None


def _spread_repeats(stamps_s: FloatArray, steps_s: FloatArray) -> FloatArray:
    """Stamps with too few decimals repeat. Put back the even clock that they were rounded from."""
    if (line_s := _line_behind_digits(stamps_s)) is not None:
        return line_s
    tick_s = float(np.median(steps_s[steps_s > 0]))
    parts = np.split(stamps_s, np.flatnonzero(steps_s > 1.5 * tick_s) + 1)
    interval_s = steps_s[steps_s <= 1.5 * tick_s].mean()
    return np.concatenate([_spread(part, tick_s, interval_s) for part in parts])


def _line_behind_digits(stamps_s: FloatArray) -> FloatArray | None:
    """The even clock behind stamps with few significant digits, which grow coarser."""
    decades_s = 10 ** np.floor(np.log10(np.maximum(np.abs(stamps_s), 1e-3)) + 1e-12)
    for digits in range(4, 8):
        ticks_s = decades_s * 10.0 ** (1 - digits)
        counts = stamps_s / ticks_s
        if np.abs(counts - np.rint(counts)).max() < 1e-6:
            rows = np.arange(len(stamps_s), dtype=np.float64)
            slope, intercept = np.polyfit(rows, stamps_s, 1, w=1 / ticks_s)
            line_s: FloatArray = intercept + slope * rows
            near = np.abs(line_s - stamps_s) <= 0.75 * ticks_s + 0.01 * slope
            return line_s if np.ptp(ticks_s) and near.all() else None
    return None


def _spread(stamps_s: FloatArray, tick_s: float, interval_s: float) -> FloatArray:
    rows = np.arange(len(stamps_s), dtype=np.float64)
    distinct_s, firsts = np.unique(stamps_s, return_index=True)
    if len(distinct_s) > 2:
        slope, intercept = np.polyfit(rows, stamps_s - stamps_s[0], 1)
        if tick_s > 10 * interval_s:  # A fit to all the rows would flatten so tall a staircase.
            slope = np.polyfit(firsts[1:], distinct_s[1:] - stamps_s[0], 1)[0]
            intercept = (stamps_s - stamps_s[0] - slope * rows).mean()
        line_s: FloatArray = stamps_s[0] + intercept + slope * rows
        if np.abs(line_s - stamps_s).max() <= 0.75 * tick_s:
            return line_s
    # Not one even clock: share out each stamp's samples up to the next stamp.
    end_s = distinct_s[-1] + min((len(rows) - firsts[-1]) * interval_s, tick_s / 2)
    return np.interp(rows, np.append(firsts, len(rows)), np.append(distinct_s, end_s))
