"""Which column of a table holds its time, and in what unit."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.precedence import Basis
from daq.read_options import RATE, Pick, ReadOptions, mapping
from daq.roles import WAVE_ROLES, names_time, role_named, squeezed, title_of
from daq.text.grid import Grid
from daq.text.layout import Heading
from daq.text.stamps import from_digits, from_epoch
from daq.text.time_axis import BY_RATE_INSTEAD
from daq.text.times_of_day import clock_seconds, is_time_of_day
from daq.units import size_of, spellings
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words

NumberColumn = tuple[Heading, FloatArray]
Signal = NumberColumn  # Its released name.

# Milliseconds and seconds, read as each other, put the rate out by a thousand times.
_LIKELY_HZ = (4.5, 9000)
_SLOWEST_HZ = 1.05
_SLOWEST_STATED_HZ = 0.95  # A logger may well write a row each second.
# Whole seconds give the rate only over a long record.
_WHOLE_SECONDS_S = 30
# Such a name counts only if the column also runs like a clock.
_MAY_BE_TIME = re.compile("time|stamp|epoch|unix|^(date|datum|utc|clock|millis|micros)$")
_UNIT_BY_NAME = {"millis": "ms", "micros": "us", "timens": "ns", "timestampns": "ns"}
_GIVE_RATE = Words("Give the sampling rate with {rate}.", rate=RATE)


class NoClockError(TankLabError):
    """The time column does not time the samples, so a rate must."""

    def __init__(self, cause: str, remedy: str = _GIVE_RATE) -> None:
        super().__init__(cause, remedy, code="not_a_clock")


def pick_time(signals: Sequence[NumberColumn], options: ReadOptions) -> Pick | None:
    """The column of numbers that the user, or else its name or its pace, makes the time."""
    headings = [heading for heading, _ in signals]
    if (pick := options.column_for("time", headings)) or options.leaves_out("time"):
        return pick
    named = [index for index, heading in enumerate(headings) if names_time(heading.name)]
    named.sort(key=lambda index: "time" not in headings[index].name.lower())  # T may be a period.
    paced = (
        index
        for index, (heading, values) in enumerate(signals)
        if (_MAY_BE_TIME.search(_title(heading)) if heading.named else index == 0)
        and _looks_like_time(values)
    )
    index = named[0] if named else next(paced, None)
    if index is None:
        return None
    return Pick(
        index, headings[index].unit or _UNIT_BY_NAME.get(_title(headings[index])), Basis.STATED
    )


def seconds_of(signal: NumberColumn, pick: Pick) -> tuple[FloatArray, float | None]:
    """The column in seconds. Dates count from the first, whose stamp comes with them."""
    heading, counts = signal
    size_s = size_of(pick.unit or "s", "time")
    stated = heading.unit or (pick.unit and pick.basis < Basis.REMEMBERED)
    if dated := from_epoch(counts, size_s if stated else None):
        return dated
    if size_s == 1 and (dated := from_digits(counts)):
        return dated
    if size_s is None:
        raise TankLabError(
            f'The time column "{heading.name}" is in "{pick.unit}".',
            Words(
                "Say which of {units} that is with {map}.",
                units=spellings("time"),
                map=mapping("time", unit="UNIT"),
            ),
            code="wrong_unit",
        )
    return counts if size_s == 1 else counts * size_s, None


def find_time(
    signals: Sequence[NumberColumn], options: ReadOptions
) -> tuple[int, FloatArray, str | None] | None:
    """The time column's index, its values in seconds, and the unit that was stated for it."""
    pick = pick_time(signals, options)
    return (pick.index, seconds_of(signals[pick.index], pick)[0], pick.unit) if pick else None


def position_warning(
    signals: Sequence[NumberColumn], index: int, options: ReadOptions
) -> list[str]:
    """Warn if a remembered position gave the time, though another column is named so."""
    pick, taken = pick_time(signals, options), signals[index][0].name
    remembered = pick is not None and pick.basis is Basis.REMEMBERED
    if not (remembered and options.remembered["time"].column.isdecimal()):
        return []
    others = [h.name for h, _ in signals if names_time(h.name) and h.name != taken]
    statement = 'Took "{taken}" as time, by an earlier position, and not "{named}".'
    return [Notice("time_by_place", Words(statement, taken=taken, named=n)) for n in others[:1]]


def unit_doubt(
    heading: Heading, unit: str | None, rate_hz: float, options: ReadOptions
) -> TankLabError | None:
    """The doubt that arises if the time has no stated unit, and its rate is unlikely."""
    pick = replace(options, remembered={}).column_for("time", [heading])
    if (pick and pick.unit) or _LIKELY_HZ[0] < rate_hz < _LIKELY_HZ[1]:
        return None
    if heading.unit and (rate_hz > _SLOWEST_STATED_HZ or unit != heading.unit):
        return None
    taken = f"in an earlier file's {unit}" if unit else "as seconds"
    taken = f"Time is stated in {unit}, yet" if heading.unit else f"Time has no unit, and {taken}"
    likelier = "ms" if rate_hz < _LIKELY_HZ[1] else "s" if unit else "UNIT"
    return TankLabError(
        f"{taken} it gives {rate_hz:,.5g} samples a second.",
        Words("Give its unit with {map}.", map=mapping("time", heading.name, likelier)),
        code="time_unit_in_doubt",
    )


def rate_doubt(rate_hz: float) -> tuple[TankLabError | None, bool]:
    """The doubt on a stated rate that is too slow, and whether it is beyond belief."""
    unlikely = TankLabError(
        f"The file states {rate_hz:,.5g} samples a second, which is unlikely.",
        BY_RATE_INSTEAD,
        code="rate_in_doubt",
    )
    return None if rate_hz > _LIKELY_HZ[0] else unlikely, is_beyond_belief(None, rate_hz)


def rate_unused(clock: str, rate_hz: float) -> Notice:
    """Warn if a rate was given for samples that have a clock of their own."""
    statement = "{clock} gives {rate_hz:.6g} Hz, so {rate} was not used."
    return Notice("rate_unused", Words(statement, clock=clock, rate_hz=rate_hz, rate=RATE.like("")))


def tells_the_outcome(name: str) -> bool:
    return role_named(name) in ("roll", *WAVE_ROLES)


def is_beyond_belief(unit: str | None, rate_hz: float) -> bool:
    """Whether an unlikely rate is one that no logger could have had."""
    return rate_hz < _SLOWEST_HZ or (unit is not None and rate_hz >= _LIKELY_HZ[1])


def worded_clock(
    headings: Sequence[Heading], grid: Grid, signals: Sequence[NumberColumn], options: ReadOptions
) -> NumberColumn | None:
    """A column of times of day, in seconds, where no column of numbers gives the time."""
    worded = [headings[index] for index in grid.words]
    if not worded or options.leaves_out("time"):
        return None
    if pick := options.column_for("time", [*worded, *(heading for heading, _ in signals)]):
        clocks = worded[pick.index : pick.index + 1]
    else:
        clocks = [h for h in worded if first_stamp(grid, h)]
        clocks = clocks or [heading for heading in worded if names_time(heading.name)]
    if not clocks or (pick is None and pick_time(signals, options)):
        return None
    time_s = clock_seconds(grid.words[clocks[0].position - 1])
    if time_s is None:
        raise NoClockError(
            f'The time column "{clocks[0].name}" holds neither plain numbers nor, row by row, '
            "the time of one day or night, such as 14:03:07.125."
        )
    if np.nanmax(time_s) < _WHOLE_SECONDS_S and not np.nanmax(time_s % 1):
        raise NoClockError(f'The times in "{clocks[0].name}" are whole seconds, and too few.')
    return replace(clocks[0], unit="s"), time_s


def first_stamp(grid: Grid, heading: Heading) -> str:
    cells = (cell.as_py() for cell in grid.words[heading.position - 1][:100])
    return next(filter(is_time_of_day, cells), "")


def disputes(headings: Sequence[Heading], grid: Grid, rate_hz: float) -> Iterator[str]:
    """Warn if times of day, too rough to be the clock, disagree with the rate that is."""
    for index, cells in grid.words.items():
        time_s = clock_seconds(cells)
        if time_s is not None and (span_s := np.nanmax(time_s)) > 0:
            shown_hz = (len(time_s) - 1) / span_s
            if abs(shown_hz / rate_hz - 1) > 0.01:
                statement = Words(
                    'The times in "{column}" give {shown_hz:.4g} Hz, but {rate_hz:g} Hz was given.',
                    column=headings[index].name,
                    shown_hz=shown_hz,
                    rate_hz=rate_hz,
                )
                yield Notice("rate_disputed", statement)


def _title(heading: Heading) -> str:
    return squeezed(title_of(heading.name))


def _looks_like_time(values: FloatArray) -> bool:
    """Whether the values rise, or nearly always do, and at a steady pace."""
    values = values[np.isfinite(values)]
    if len(values) < 2 or (np.diff(values) < 0).mean() > 0.001:
        return False
    marks = np.linspace(0, len(values) - 1, min(len(values), 11)).astype(np.int64)
    paces = np.diff(values[marks]) / np.diff(marks)
    return bool(np.median(paces) > 0 and np.median(np.abs(paces / np.median(paces) - 1)) < 0.2)
