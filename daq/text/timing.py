"""When each row of a table was sampled: by the table's own clock, or else by a given rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.precedence import Basis
from daq.read_options import ReadOptions
from daq.text.grid import Grid
from daq.text.layout import Heading
from daq.text.stamps import carried_on, without_wild_ends
from daq.text.time_axis import clock_from, even_clock, unevenness
from daq.text.time_column import (
    NoClockError,
    NumberColumn,
    disputes,
    first_stamp,
    is_beyond_belief,
    pick_time,
    position_warning,
    rate_unused,
    seconds_of,
    tells_the_outcome,
    unit_doubt,
    worded_clock,
)
from daq.text.times_of_day import stamp_seconds
from processing.arrays import BoolArray, FloatArray, kept
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

_LONGEST_GAP_S = 1e8


@dataclass(frozen=True)
class Timing:
    """The times of the `rows` that are samples. `column` is None where a given rate made them."""

    rows: BoolArray
    time_s: FloatArray
    rate_hz: float
    warnings: tuple[str, ...]
    column: Heading | None = None
    stamp_s: float | None = None
    doubt: TankLabError | None = None
    unit: str | None = None


def timing_of(
    signals: Sequence[NumberColumn], headings: Sequence[Heading], grid: Grid, options: ReadOptions
) -> Timing:
    filled = _filled_rows(signals)
    if filled.sum() < 2:
        raise TankLabError(
            "The file holds fewer than two samples.",
            "Export the whole run.",
            code="too_few_samples",
        )
    rate_hz, basis = options.untimed_rate()
    try:
        timing, lack = _own_timing(signals, headings, grid, options, filled), ""
    except NoClockError as fault:
        if rate_hz is None:
            raise
        timing, lack = None, fault.cause
    if timing and basis is Basis.GIVEN and rate_hz and abs(rate_hz / timing.rate_hz - 1) > 0.01:
        unused = rate_unused("The time column", timing.rate_hz)
        return replace(timing, warnings=(*timing.warnings, unused))
    if timing:
        return timing

    rows = np.arange(len(filled)) <= np.flatnonzero(filled)[-1]
    time_s, rate_hz = even_clock(int(rows.sum()), rate_hz)
    warnings = [*grid.warnings, *disputes(headings, grid, rate_hz)]
    whose = "the campaign's " if basis is Basis.REMEMBERED else ""
    if lack:
        taken = Words(
            "{lack} Took {whose}{rate_hz:g} Hz instead.", lack=lack, whose=whose, rate_hz=rate_hz
        )
        # A rate that was given for this very file answers it.
        warnings.append(
            Notice("rate_instead", taken, weight=Weight.WARNING if whose else Weight.DETAIL)
        )
    elif whose:
        taken = Words(
            "There is no time column: took the campaign's {rate_hz:g} Hz.", rate_hz=rate_hz
        )
        warnings.append(Notice("rate_remembered", taken, weight=Weight.DETAIL))
    return Timing(rows, time_s, rate_hz, tuple(warnings))


def _own_timing(
    signals: Sequence[NumberColumn],
    headings: Sequence[Heading],
    grid: Grid,
    options: ReadOptions,
    filled: BoolArray,
) -> Timing | None:
    if headings and (clock := worded_clock(headings, grid, signals, options)):
        stamp_s = stamp_seconds(first_stamp(grid, clock[0]))
        return _by_column(clock, stamp_s, grid.using_words(clock[0].name), filled)
    pick = pick_time(signals, options)
    if pick is None:
        return None
    heading = signals[pick.index][0]
    stamps_s, stamp_s = seconds_of(signals[pick.index], pick)
    timing = _by_column((heading, stamps_s), stamp_s, grid, filled)
    warnings = (*timing.warnings, *position_warning(signals, pick.index, options))
    if stamp_s is None and (unlikely := unit_doubt(heading, pick.unit, timing.rate_hz, options)):
        # A slow log of something else, such as the water's temperature, may mean its unit.
        slow_log = heading.unit and not any(tells_the_outcome(h.name) for h, _ in signals)
        doubt = unlikely if is_beyond_belief(pick.unit, timing.rate_hz) and not slow_log else None
        warnings = (*warnings, unlikely.notice.weighing(Weight.WARNING))
        return replace(timing, warnings=warnings, doubt=doubt, unit=pick.unit)
    return replace(timing, warnings=warnings, unit=pick.unit if stamp_s is None else None)


def _by_column(clock: NumberColumn, stamp_s: float | None, grid: Grid, filled: BoolArray) -> Timing:
    heading, stamps_s = clock
    stamps_s = without_wild_ends(stamps_s)
    rows, warnings = np.isfinite(stamps_s), list(grid.warnings)

    def line_of(row: int) -> int:
        return grid.line_of(int(np.flatnonzero(rows)[row]))

    stamps_s, mended = carried_on(kept(rows, stamps_s), line_of, dated=stamp_s is not None)
    if fault := unevenness(stamps_s):
        raise NoClockError(f'The times in "{heading.name}" {fault}, so they are no clock.')
    if np.diff(stamps_s).max() > _LONGEST_GAP_S:
        raise NoClockError(f'The times in "{heading.name}" jump by years, so they are no clock.')
    if (untimed := filled & ~rows).any():
        line = grid.line_of(int(np.argmax(untimed)))
        lack = "no time" if np.isnan(clock[1][untimed]).all() else "no credible time"
        statement = Words(
            "Rows with {lack} were left out: {rows}, from line {line}.",
            lack=lack,
            rows=int(untimed.sum()),
            line=line,
        )
        warnings.append(Notice("rows_untimed", statement))
    time_s, rate_hz = clock_from(stamps_s, line_of)
    if stamp_s is not None:
        time_s, stamp_s = time_s - time_s[0], stamp_s + float(stamps_s[0])
    return Timing(rows, time_s, rate_hz, (*warnings, *mended), heading, stamp_s)


def _filled_rows(signals: Sequence[NumberColumn]) -> BoolArray:
    filled = np.isfinite(signals[0][1])
    for _, values in signals[1:]:
        if not filled.all():
            filled |= np.isfinite(values)
    return filled
