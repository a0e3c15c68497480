"""Rows that sum up others under no name that says so, and that only their numbers give away.

`columns_s` holds the times of each sea state, whatever the table's layout: one for each row of the
sheet, and NaN where the row has none of that sea state. `named` marks the rows that a label shows
to be runs.
"""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from daq.text.sheet import Sheet
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError

_MOST_SUMMARIES = 6
_COARSE_S = 15  # Times that are rounded to this or more often repeat.
_STATISTICS: dict[str, Callable[[FloatArray], Any]] = {
    "means": np.mean,
    "minima": np.min,
    "maxima": np.max,
    "medians": np.median,
    "sums": np.sum,
    "standard deviations": lambda values: np.std(values, ddof=1),
}
_REPEATS = ("minima", "maxima", "medians")
_TOGETHER = re.compile(
    r"(?i)\W*(all|both|overall|combined|pooled|together|alle|beide|tous|toutes|ensemble|σ|∑)"
    r"( (conditions|cases|runs|tests|series))?\W*"
)


class _Match(NamedTuple):
    """A row, or the first of one for each sea state, that gives a statistic of the rows before."""

    row: int
    statistic: str
    sure: bool


def check_blocks_end_in_no_means(sheet: Sheet, hs_m: FloatArray, time_s: FloatArray) -> None:
    """With a row for each run. One round number may be chance."""
    ends = np.flatnonzero(np.diff(hs_m, append=np.inf))
    blocks = zip(np.append(0, ends[:-1] + 1), ends, strict=False)
    means = [
        int(last)
        for first, last in blocks
        if last - first > 2
        and np.isfinite(above := time_s[first:last]).all()
        and np.ptp(above) > 10
        and abs(above.mean() - time_s[last]) <= (0.05 if time_s[last] % 1 else 0.5)
    ]
    if len(means) > 1 or (means and np.flatnonzero(np.nan_to_num(time_s) % 1).tolist() == means):
        raise _refusal(sheet, means[0], "means")


def check_last_are_runs(sheet: Sheet, columns_s: Iterable[FloatArray], *, named: BoolArray) -> None:
    if match := next((m for m in _matches(sheet, _series(columns_s), named) if m.sure), None):
        otherwise = " If it is a run, number the runs in a column." * (match.statistic != "means")
        raise _refusal(sheet, match.row, match.statistic, otherwise)


def last_rows_doubts(
    sheet: Sheet, *, named: BoolArray, columns_s: Iterable[FloatArray] = ()
) -> Iterator[str]:
    """A row of maxima looks just like a row of survivals, so only how it stands can tell."""
    series = _series(columns_s)
    beginnings = {rows[0] for rows, _ in series}
    rows = range(len(sheet.lines))[-_MOST_SUMMARIES:]
    apart = [row for row in rows if _is_apart(sheet, row) and not (named[row] or row in beginnings)]
    unnamed = [rows[-1] for rows, _ in series if named.mean() > 0.5 and not named[rows[-1]]]
    ask = "and was counted as a run. Is it a summary? If so, remove it and any like it."
    if apart and apart[-1] >= len(sheet.lines) - apart[-1]:
        yield (
            f"The rows from line {sheet.lines[apart[-1]]} stand apart, and were counted as runs. "
            "Are they summaries? If so, remove them."
        )
    elif unnamed:
        yield f"Line {sheet.lines[min(unnamed)]} lacks the name that most rows have, {ask}"
    elif match := next(_matches(sheet, series, named), None):
        yield f"Line {sheet.lines[match.row]} repeats the {match.statistic} of its Hs, {ask}"


def totals_among(
    sheet: Sheet, conditions: np.ndarray, hs_m: FloatArray, counts: FloatArray
) -> tuple[BoolArray, tuple[str, ...]]:
    """The rows of `counts` to leave out, as sums of the others at their Hs, and what to say.

    Counts are small, so a sum may be chance: it is left out only if a word says so too.
    """
    sums = np.zeros(len(hs_m), dtype=bool)
    for keys in (hs_m, np.char.add(conditions.astype(str), hs_m.astype(str))):
        _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        halves = [2 * count == np.bincount(group, count)[group] for count in counts]
        sums |= (sizes[group] > 2) & np.all(halves, axis=0)
    names = {
        row: word
        for heading in sheet.headings
        for row, word in enumerate(sheet.words(heading))
        if _TOGETHER.fullmatch(word)
    }
    # Where one such row is a sum, so are its namesakes: at some heights it may repeat a single row.
    totals = {word for row, word in names.items() if sums[row]}
    left_out = [row for row, word in sorted(names.items()) if word in totals]
    leave = np.isin(np.arange(len(hs_m)), left_out)
    notes = []
    if left_out:
        listed = ", ".join(f'"{names[row]}" on line {sheet.lines[row]}' for row in left_out[:20])
        more = f", and {len(left_out) - 20:,} more" if len(left_out) > 20 else ""
        notes.append(f"Left out as summaries of other rows: {listed}{more}.")
    if (doubted := sums & ~leave).any():
        notes.append(
            f"Line {sheet.lines[np.argmax(doubted)]} holds the sums of the other rows at its Hs, "
            "and was counted. Is it a total? If so, remove it and any like it."
        )
    return leave, tuple(notes)


def _series(columns_s: Iterable[FloatArray]) -> list[tuple[np.ndarray, FloatArray]]:
    """The rows and the times of each sea state."""
    found = ((np.flatnonzero(np.isfinite(column)), column) for column in columns_s)
    return [(rows, column[rows]) for rows, column in found if len(rows)]


def _matches(
    sheet: Sheet, series: list[tuple[np.ndarray, FloatArray]], named: BoolArray
) -> Iterator[_Match]:
    """Where every sea state whose times vary ends in the same statistic of its earlier ones."""
    for depth in range(_MOST_SUMMARIES, 0, -1):
        varied = [(r, t) for r, t in series if len(t) > depth + 2 and np.ptp(t[:-depth]) > 0]
        if not varied:
            continue
        # Any run may end as the survivals do, or at a time that is common: that shows nothing.
        times_s, counts = np.unique(np.hstack([t[:-depth] for _, t in series]), return_counts=True)
        usual_s = [*times_s[counts > 2], times_s[-1]]
        apart = all(_is_apart(sheet, rows[-depth]) for rows, _ in varied)
        coarse = math.gcd(*map(round, times_s)) >= _COARSE_S
        for name, statistic in _STATISTICS.items():
            due_s = [statistic(t[:-depth]) for _, t in varied]
            for place in range(-depth, 0):
                rows, own_s = [r[place] for r, _ in varied], np.array([t[place] for _, t in varied])
                if (np.abs(due_s - own_s) > 0.5).any():
                    continue
                telling = np.sum(~np.isin(own_s, usual_s) & ~named[rows])
                # A run may repeat an earlier time by chance, but hardly the means.
                sure = len(varied) > 1 if name == "means" else telling + apart > 1
                # Such repeats are common among coarse times, unless they line up or stand apart.
                common = coarse and name in _REPEATS and len(set(rows)) > 1 and not apart
                if sure or (telling and depth == 1):
                    yield _Match(min(rows), name, bool(sure and not common))


def _is_apart(sheet: Sheet, row: int) -> bool:
    return row > 0 and sheet.lines[row] > sheet.lines[row - 1] + 1


def _refusal(sheet: Sheet, row: int, what: str, otherwise: str = "") -> TankLabError:
    remedy = f'Remove it and any other summary, or name each, as in "Mean".{otherwise}'
    return sheet.refusal(f"This row holds the {what} of those above it.", remedy, row=row)
