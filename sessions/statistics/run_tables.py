"""Runs from a table: a row for each run, a row of counts for each Hs, or a column for each Hs."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from daq.roles import squeezed
from daq.text.layout import Heading
from daq.text.numbers import is_missing, is_number
from daq.text.sheet import Sheet
from daq.text.summaries import summary_question, unlabelled_summaries
from daq.units import Quantity, size_of
from processing.arrays import BoolArray, FloatArray
from processing.method import EXPOSURE_S
from processing.notices import Notice, Weight, Words
from processing.survival.runs import Runs
from sessions.statistics.inputs import EXPOSURE
from sessions.statistics.outcome_columns import TRUTHS, marked_outcomes, meanings
from sessions.store.labels import checked_condition
from sessions.store.settings import MAX_HS_M

USUAL_EXPOSURE_S = EXPOSURE_S
MAX_RUNS = 1_000_000

_HS_NAMES = ("hs_m", "hs", "wave height", "significant wave height")
_RUNS_NAMES = ("runs", "trials", "n")
_CONDITION_NAMES = ("condition", "damage case", "case")
_RUN_LABELS = ("run", "runid", "runno", "test", "no", "number", "id", "name")
_MOST_SEA_STATES = 50
_ONE_WAVE_S, _LIKE_MINUTES_S = 4.0, 60.0
_HS_HEADING = re.compile(
    r"(?i)(?:hs[\s_=:-]*)?(\d+(?:[.,p]\d+)?)\s*m?\s*(?:[\[(]\w*[\])])?(?: #\d+)?"
)


def holds_runs(sheet: Sheet) -> bool:
    """By its names, for choosing among a workbook's sheets."""
    return bool(
        _hs_headings(sheet)
        or (sheet.find(*_HS_NAMES) and (_time(sheet) or sheet.find(*_RUNS_NAMES)))
    )


def runs_in(sheet: Sheet, exposure_s: float | None, predictors: Sequence[str] = ()) -> Runs:
    """`exposure_s` may be None where the table marks its survivals, or they are at 1800 s."""
    if _is_wide(sheet):
        if predictors:
            sheet.require(*_HS_NAMES)
        return _from_columns(sheet, exposure_s)
    hs_m = _heights_m(sheet)
    sheet.refuse_where(
        (hs_m <= 0) | (hs_m > MAX_HS_M),
        "This Hs is not possible.",
        "Give metres.",
        code="out_of_range",
    )
    conditions = conditions_in(sheet)
    columns = {name: sheet.numbers(sheet.require(name), blanks=True) for name in predictors}
    columns = {
        name: v for name, v in columns.items() if sheet.require(name) != sheet.require(*_HS_NAMES)
    }
    counts = sheet.find("capsizes") or (sheet.find("capsized") and not _time(sheet))
    if counts and sheet.find(*_RUNS_NAMES):
        runs, rows = _from_counts(sheet, conditions, hs_m, exposure_s or USUAL_EXPOSURE_S)
    else:
        runs, rows = _from_rows(sheet, conditions, hs_m, exposure_s), np.arange(len(hs_m))
    for name, values in columns.items():
        needed = np.isin(np.arange(len(hs_m)), rows[runs.counted & (runs.capsized | runs.survived)])
        sheet.refuse_where(
            needed & np.isnan(values), f'"{name}" is empty.', "Fill it in.", code="cell_empty"
        )
    return replace(runs, predictors={name: values[rows] for name, values in columns.items()})


def conditions_in(sheet: Sheet) -> np.ndarray:
    """Each row's condition."""
    named = sheet.find(*_CONDITION_NAMES)
    return np.array(
        [checked_condition(c) for c in sheet.words(named)]
        if named
        else [checked_condition(None)] * len(sheet.lines),
        dtype=object,
    )


def doubts_of(sheet: Sheet, runs: Runs) -> Iterator[str]:
    """What was taken on trust in reading a table that someone made."""
    own = sheet.find("source_sha256")  # A campaign wrote it.
    if runs.time_s is not None and runs.counted.any():
        time_s = runs.time_s[runs.counted]
        if not runs.survived.any() and (len(time_s) >= 5 or time_s.max() <= _LIKE_MINUTES_S):
            yield Notice(
                "no_survival", "No run survived.", "Check that the times are full-scale seconds."
            )
        if time_s.min() < _ONE_WAVE_S:
            yield Notice(
                "run_very_short",
                Words("A run lasts only {time_s:g} s.", time_s=time_s.min()),
                "Check its unit, and any mark of thousands.",
                weight=Weight.QUESTION,
            )
    if not own and (rows := list(_like_summaries(sheet, runs))):
        yield summary_question(f"line {sheet.lines[min(rows)]}")
    if _is_wide(sheet):
        words = (word for heading in _hs_headings(sheet) for word in sheet.words(heading))
        if word := next((w for w in words if w and is_missing(w) and "inf" not in w.lower()), None):
            yield Notice(
                "taken_as_no_run",
                Words('Each "{word}" was taken as no run.', word=word),
                "For a survival, type the exposure time.",
                weight=Weight.QUESTION,
            )
    elif not own:
        if runs.time_s is not None and (heading := _time(sheet)):
            marked = marked_outcomes(sheet, _times_s(sheet, heading, "time")[0])
            yield from marked.notes if marked else ()
        named = sheet.find(*_CONDITION_NAMES)
        if named and "" in sheet.words(named) and any(sheet.words(named)):
            apart = Words('Rows with an empty "{column}" were analysed apart.', column=named.name)
            yield Notice("condition_empty", apart, "Fill in each one.", weight=Weight.QUESTION)
        yield from sheet.unused_warning()


def _like_summaries(sheet: Sheet, runs: Runs) -> Iterator[int]:
    """The rows that look like summaries of others, though no label says so."""
    if runs.time_s is not None:
        series, named = list(_columns_s(sheet)), _named_rows(sheet)
        yield from unlabelled_summaries(series, named, sheet.lines, runs.exposure_s)
        return
    for keys in (_heights_m(sheet), _sea_states(sheet)):
        _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
        totals = [2 * count == np.bincount(group, count)[group] for count in _counts(sheet)]
        yield from np.flatnonzero((sizes[group] > 2) & np.all(totals, axis=0)).tolist()


def _sea_states(sheet: Sheet) -> np.ndarray:
    """A key for each row, which rows of the same condition and Hs share."""
    return np.char.add(conditions_in(sheet).astype(str), _heights_m(sheet).astype(str))


def _heights_m(sheet: Sheet) -> FloatArray:
    return sheet.numbers(sheet.require(*_HS_NAMES), "length").round(6)


def _counts(sheet: Sheet) -> FloatArray:
    """A row of runs, and one of capsizes."""
    headings = sheet.require(*_RUNS_NAMES), sheet.require("capsizes", "capsized")
    return np.array([sheet.numbers(heading) for heading in headings])


def _time(sheet: Sheet) -> Heading | None:
    return sheet.find("time_s", "time", "time to capsize", "ttc", "capsize time", "duration")


def _times_s(
    sheet: Sheet, heading: Heading, quantity: Quantity | None
) -> tuple[FloatArray, BoolArray]:
    """NaN where there is none, and which were typed as ">1800". "inf" never capsized."""
    endless = [word.lower().lstrip("+") in ("inf", "infinity") for word in sheet.words(heading)]
    plain, bounded = sheet.bounds(heading)
    return np.where(endless, np.inf, plain.numbers(heading, quantity, blanks=True)), bounded


def _from_counts(
    sheet: Sheet, conditions: np.ndarray, hs_m: FloatArray, exposure_s: float
) -> tuple[Runs, np.ndarray]:
    """The runs, and the row that each came from."""
    runs, capsizes = _counts(sheet)
    sheet.refuse_where(
        (runs % 1 != 0) | (capsizes % 1 != 0) | (capsizes < 0) | (capsizes > runs),
        "These counts are not possible.",
        "Give whole numbers, with no more capsizes than runs.",
        code="bad_counts",
    )
    sheet.refuse_where(
        np.cumsum(runs) > MAX_RUNS,
        f"There are over {MAX_RUNS:,} runs.",
        "Check it.",
        code="too_large",
    )
    rows = np.repeat(np.arange(len(runs)), runs.astype(np.int64))
    capsized = np.arange(len(rows)) - (np.cumsum(runs) - runs)[rows] < capsizes[rows]
    counted = np.ones(len(rows), dtype=bool)
    return Runs(conditions[rows], hs_m[rows], capsized, ~capsized, counted, None, exposure_s), rows


def _from_rows(
    sheet: Sheet, conditions: np.ndarray, hs_m: FloatArray, exposure_s: float | None
) -> Runs:
    time_s, bounded = _times_s(sheet, _time(sheet) or sheet.require("time_s"), "time")
    counted, capsized = np.ones(len(hs_m), dtype=bool), None
    if excluded := sheet.find("excluded", "exclude"):
        counted &= ~meanings(sheet, excluded, TRUTHS | {"": False}).astype(bool)
    if marked := marked_outcomes(sheet, time_s):
        counted &= ~marked.invalid
        capsized, survived = marked.capsized, marked.survived
        sheet.refuse_where(
            capsized & bounded,
            "This capsize has no time.",
            "Give its seconds.",
            code="capsize_untimed",
        )
        lasted_s = np.unique(time_s[survived & np.isfinite(time_s)])
        if exposure_s is None and len(lasted_s) == 1 and not (time_s[counted] > lasted_s[0]).any():
            exposure_s = float(lasted_s[0])
        short = survived & (time_s < (exposure_s or USUAL_EXPOSURE_S))
        sheet.refuse_where(
            short,
            "This survival is shorter than the exposure.",
            Words("Check {exposure}.", exposure=EXPOSURE.like("")),
            code="survival_short",
        )
        time_s = np.where(survived, exposure_s or USUAL_EXPOSURE_S, time_s)
    elif bounded.any():
        capsized = _unless_bounded(time_s, bounded, exposure_s)
    own = sheet.peek("source_sha256")  # A campaign's rows are runs, whatever their times.
    timed = time_s >= 0 if own else time_s > 0
    sheet.refuse_where(
        counted & ~timed, "The run has no time over 0.", "Give its seconds.", code="run_untimed"
    )
    return _classified(sheet, conditions, hs_m, time_s, capsized, counted, exposure_s)


def _unless_bounded(time_s: FloatArray, bounded: BoolArray, exposure_s: float | None) -> BoolArray:
    return ~bounded & (time_s < (exposure_s or USUAL_EXPOSURE_S))


def _hs_headings(sheet: Sheet) -> dict[Heading, float]:
    """The columns that are named for an Hs, and that Hs."""
    matches = ((h, _HS_HEADING.fullmatch(h.name)) for h in sheet.headings if h.named)
    return {heading: float(re.sub("[,pP]", ".", match[1])) for heading, match in matches if match}


def _column_s(sheet: Sheet, heading: Heading) -> tuple[FloatArray, BoolArray]:
    # An "m" in the heading is the wave height's, not the times'.
    return _times_s(sheet, heading, None if size_of(heading.unit or "", "length") else "time")


def _from_columns(sheet: Sheet, exposure_s: float | None) -> Runs:
    heights: list[float] = []
    times: list[float] = []
    bounds: list[bool] = []
    for heading, hs_m in (columns := _hs_headings(sheet)).items():
        if not 0 < hs_m <= MAX_HS_M:
            raise sheet.refusal(
                f'"{heading.name}" is not a possible Hs.', "Give metres.", code="out_of_range"
            )
        time_s, bounded = _column_s(sheet, heading)
        sheet.refuse_where(
            time_s <= 0, "A time must be over 0.", "Leave a missing run empty.", code="run_untimed"
        )
        times += time_s[~np.isnan(time_s)].tolist()
        bounds += bounded[~np.isnan(time_s)].tolist()
        heights += [hs_m] * (len(times) - len(heights))
    if not times:
        raise sheet.refusal(
            "This is not a table of runs.",
            'Name its columns hs_m, time_s; or hs_m, runs, capsizes; or "Hs 1.5", "Hs 1.7"...',
            code="not_a_run_table",
        )
    for heading in (heading for heading in sheet.headings if heading not in columns):
        _check_holds_no_times(sheet, heading)
    conditions = np.full(len(times), checked_condition(None), dtype=object)
    counted = np.ones(len(times), dtype=bool)
    time_s = np.array(times)
    capsized = _unless_bounded(time_s, np.array(bounds), exposure_s) if any(bounds) else None
    return _classified(sheet, conditions, np.array(heights), time_s, capsized, counted, exposure_s)


def _is_wide(sheet: Sheet) -> bool:
    """Whether it has a column for each Hs."""
    return sheet.find(*_HS_NAMES) is None


def _columns_s(sheet: Sheet) -> Iterator[FloatArray]:
    """Each sea state's times, with NaN in other rows. Of very many, the largest will do."""
    if _is_wide(sheet):
        yield from (_column_s(sheet, heading)[0] for heading in _hs_headings(sheet))
        return
    time_s = _times_s(sheet, _time(sheet) or sheet.require("time_s"), "time")[0]
    _, group, sizes = np.unique(_sea_states(sheet), return_inverse=True, return_counts=True)
    for each in np.argsort(-sizes)[:_MOST_SEA_STATES]:
        yield np.where(group == each, time_s, np.nan)


def _named_rows(sheet: Sheet) -> BoolArray:
    """Those with a run's name; or, with a column for each Hs, anything in another column."""
    wide, times = _is_wide(sheet), _hs_headings(sheet)
    naming = [
        h for h in sheet.headings if (h not in times if wide else squeezed(h.name) in _RUN_LABELS)
    ]
    blank = [""] * len(sheet.lines)
    return np.array(list(map(any, zip(blank, *map(sheet.words, naming), strict=True))), bool)


def _check_holds_no_times(sheet: Sheet, heading: Heading) -> None:
    """A column that is passed over may hold remarks, or number the runs."""
    words = sheet.words(heading)
    numbers = np.array([is_number(word) for word in words])
    if numbers.any() and not all(
        word.isdecimal() and int(word) <= len(words) for word in np.array(words)[numbers]
    ):
        raise sheet.refusal(
            f'"{heading.name}" does not name an Hs.', 'Write it as "Hs 2.1".', code="column_not_hs"
        )
    if numbers.any():
        labelled = np.array(words, dtype=object) != ""
        sheet.refuse_where(
            labelled & ~numbers, "This row is not a run.", "Remove it.", code="row_not_a_run"
        )


def _classified(
    sheet: Sheet,
    conditions: np.ndarray,
    hs_m: FloatArray,
    time_s: FloatArray,
    capsized: BoolArray | None,
    counted: BoolArray,
    exposure_s: float | None,
) -> Runs:
    """With no word on it, a run that lasted the exposure time survived and any other capsized."""
    if exposure_s is None:
        exposure_s = USUAL_EXPOSURE_S
        unmarked_s = time_s[counted if capsized is None else counted & ~capsized]
        longest_s = time_s[counted & np.isfinite(time_s)].max(initial=0)
        if longest_s != exposure_s and np.sum(unmarked_s == longest_s) > 2:
            raise sheet.refusal(
                f"Several runs end at {longest_s:g} s, which looks like another exposure time.",
                Words(
                    "If it is, give {longest_s:g} with {exposure}. If not, give {usual_s:g}.",
                    longest_s=longest_s,
                    exposure=EXPOSURE.like(""),
                    usual_s=USUAL_EXPOSURE_S,
                ),
                "Times are full-scale seconds unless their column states a unit.",
                code="exposure_in_doubt",
            )
    capsized = time_s < exposure_s if capsized is None else capsized & (time_s <= exposure_s)
    survived = ~capsized & (time_s >= exposure_s)
    return Runs(
        conditions, hs_m, capsized, survived, counted, np.minimum(time_s, exposure_s), exposure_s
    )
