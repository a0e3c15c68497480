"""Rows of means, maxima and totals in a typed table, which are not runs or readings.

A row is left out only when both its label and its numbers show it to be a summary. With one sign
alone it is counted, and the reader is asked.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pyarrow as pa

from daq.roles import squeezed
from daq.text.cells import Cells, matches
from daq.text.layout import Heading
from daq.text.numbers import decimal_marks, parse_numbers, without_bounds
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Weight, Words

Statistic = Callable[[FloatArray], Any]

_deviation = partial(np.std, ddof=1)
_WORDS: dict[Statistic, str] = {
    lambda values: _deviation(values) / len(values) ** 0.5: r"sem?|(st|std|standard)\.? ?err\pL*",
    _deviation: r"sd|std|(st|std|standard)\.? ?dev\pL*",
    partial(np.var, ddof=1): "var|variance|varianz|дисперсия|方差|分散",
    np.mean: "means?|averages?|avg|ave|mittel(wert)?|moyenne|μέσος|среднее|平均[值値]?|평균",
    np.median: "median|медиана|中央値|中位数",
    np.max: "max(imum|ima)?|longest|макс(имум)?|μέγιστο|最大[值値]?|최대",
    np.min: "min(imum|ima)?|shortest|мин(имум)?|ελάχιστο|最小[值値]?|최소",
    np.sum: "(sub)?totals?|sum|(zwischen)?summe|gesamt|ergebnis|σύνολο|итого|всего|сумма|"
    "[合小总][计計]|overall|combined|pooled|^(all|both)( runs| cases| conditions)?$",
    np.ptp: "range|spread",
    len: "count",
}
# These repeat one of the values, so a run may hold them too.
_REPEATS = (np.max, np.min, np.median)
_MINUTES = r"(?i)\d ?(min|мин)\.?$"
_CONDITIONS = ("condition", "case", "damagecase", "damage", "loading")
_MOST_CHECKED = 20  # Labels in a column, and rows of a label.
_MOST_AT_THE_END = 6


def without_summaries(cells: Cells, headings: Sequence[Heading]) -> tuple[Cells, tuple[str, ...]]:
    """The other rows, with a notice of those left out and a question on those in doubt."""
    worded = [_has_word(column, "|".join(_WORDS.values())) for column in cells.columns]
    if not np.any(worded):
        return cells, ()
    values = _numbers(cells)
    left_out: dict[int, str] = {}
    doubted: dict[int, str] = {}
    for at, column in enumerate(cells.columns):
        labelled = worded[at] & ~matches(column, _MINUTES)
        plain = (cells.counts > 0) & ~labelled
        if not (labelled.any() and plain.any()):
            continue
        always = np.isfinite(values[:, plain]).all(axis=1)
        # Max may be a condition or a person, unless all others in its column name a single row.
        untelling = () if len(column.filter(plain).unique()) == plain.sum() else _REPEATS
        labels: dict[str, list[int]] = {}
        for row in np.flatnonzero(labelled).tolist():
            labels.setdefault(column[row].as_py(), []).append(row)
        for count, (label, rows) in enumerate(labels.items()):
            # After the row's numbers, it may as well be a remark or a mistyped time.
            leads = np.isfinite(values[at:, rows]).any()
            lacks = leads and np.isnan(values[:, rows][always]).any(axis=0).all()
            statistic = _statistic_in(column.take(rows[:1])) if count < _MOST_CHECKED else None
            follow = [
                statistic is not None
                and statistic not in untelling
                and _follows(values, row, statistic, plain)
                for row in rows[:_MOST_CHECKED]
            ]
            if lacks or np.mean(follow) >= 0.5:
                left_out |= dict.fromkeys(rows, label)
            elif leads and (len(rows) == 1 or squeezed(headings[at].name) not in _CONDITIONS):
                doubted[rows[0]] = label
    notices = []
    if left_out:
        listed = _listed(left_out, cells)
        statement = Words("Left out as summaries of other rows: {rows}.", rows=listed)
        notices.append(Notice("summary_left_out", statement))
    if doubted := {row: label for row, label in doubted.items() if row not in left_out}:
        notices.append(summary_question(_listed(doubted, cells), "If not, give it another name."))
    return cells.where(~np.isin(np.arange(len(cells.lines)), list(left_out))), tuple(notices)


def unlabelled_summaries(
    series: Sequence[FloatArray], named: BoolArray, lines: Sequence[int], exposure_s: float
) -> Iterator[int]:
    """The rows at the end of a series of times that look like summaries, though no label says so.

    A series has a time for each row of the table, and NaN in rows that are not its own. A row that
    is `named` may repeat another's time, or stand apart.
    """
    rows_of = [(rows, s[rows]) for s in series if len(rows := np.flatnonzero(np.isfinite(s)))]
    statistics: Sequence[Statistic] = (np.mean, np.sum, _deviation, *_REPEATS)
    # Every series ends in the same statistic. A row of maxima, like survivals, may come before it.
    for depth, later, of in product(range(1, _MOST_AT_THE_END + 1), (0, 1), statistics):
        varied = [(r, t) for r, t in rows_of if len(t) > depth + 2 and np.ptp(t[:-depth]) > 0]
        at = min(later - depth, -1)
        if all(_is_rounded(of(times[:-depth]), times[at]) for _, times in varied):
            lasts = (int(r[at]) for r, times in varied if times[at] != exposure_s)
            yield from (row for row in lasts if not (named[row] and of in _REPEATS))
    for rows, times in rows_of:  # A mean is seldom met by chance, so one series will do.
        if len(times) > 3 and np.ptp(times) > 0 and _is_rounded(times[:-1].mean(), times[-1]):
            yield rows[-1]
    # Maxima look just like survivals, so only how they stand can tell: with no name, or apart.
    if 2 * named.sum() > len(named):
        yield from (rows[-1] for rows, _ in rows_of if not named[rows[-1]])
    firsts = {rows[0] for rows, _ in rows_of}
    for row in range(max(len(lines) - _MOST_AT_THE_END, (len(lines) + 1) // 2), len(lines)):
        if lines[row] > lines[row - 1] + 1 and not named[row] and row not in firsts:
            yield row


def summary_question(rows: str, *advice: str) -> Notice:
    """The question on rows that were counted, though one sign says that they are summaries."""
    return Notice(
        "summary_in_doubt",
        Words("Counted, but may be a summary of other rows: {rows}.", rows=rows),
        "If it is one, remove it and any like it.",
        *advice,
        weight=Weight.QUESTION,
    )


def _has_word(column: pa.Array, words: str) -> BoolArray:
    """Which cells begin or end with one of the words."""
    return matches(column, rf"(?i)^\PL*({words})([^\pL_]|$)|[^\pL_]({words})\PL*$")


def _statistic_in(label: pa.Array) -> Statistic:
    return next(statistic for statistic, words in _WORDS.items() if _has_word(label, words)[0])


def _numbers(cells: Cells) -> FloatArray:
    """A row for each column, with NaN where a cell is no number."""
    columns, marks = list(map(without_bounds, cells.columns)), ".,"
    with suppress(TankLabError):  # That is asked later, of the rows that are left.
        marks = decimal_marks(columns, None)
    return np.array([parse_numbers(column, marks)[0] for column in columns])


def _follows(values: FloatArray, row: int, statistic: Statistic, plain: BoolArray) -> bool:
    """Whether each of the row's numbers is the statistic of a block of rows, or common to them.

    The block is all plain rows, the unbroken ones above it, or those that share a key such as Hs.
    """
    values = values[np.isfinite(values[:, row])]
    rows = np.flatnonzero(plain)
    above = rows[rows < row]
    unbroken = above[np.max(np.flatnonzero(np.diff(above) > 1) + 1, initial=0) :]
    for block in (rows, unbroken, *(rows[key[rows] == key[row]] for key in values[:-1])):
        columns = ((column[block][np.isfinite(column[block])], column[row]) for column in values)
        varied = [
            (others, own) for others, own in columns if len(others) > 1 and any(others != own)
        ]
        if varied and all(_gives(statistic, others, own) for others, own in varied):
            return True
    return False


def _gives(statistic: Statistic, values: FloatArray, typed: float) -> bool:
    """Whether a number is the statistic of all values, or of those under the longest.

    Those are the times of the runs that capsized.
    """
    shorter = values[values < values.max()]
    return any(len(v) > 1 and _is_rounded(statistic(v), typed) for v in (values, shorter))


def _is_rounded(exact: float, typed: float) -> bool:
    decimals = len(f"{typed:.6f}".rstrip("0").partition(".")[2])
    return abs(exact - typed) <= min(0.51 * 10.0**-decimals, 0.02 * abs(exact)) + 1e-9


def _listed(labels: Mapping[int, str], cells: Cells) -> str:
    named = [f'"{labels[row]}" on line {cells.lines[row]}' for row in sorted(labels)]
    more = len(named) - _MOST_CHECKED
    return ", ".join(named[:_MOST_CHECKED]) + (f", and {more:,} more" if more > 0 else "")
