"""What a table of runs may hold besides: the measured sea, and each condition's particulars.

The statistics stand without them, so one that cannot be used is a note and no refusal.
"""

from dataclasses import replace

import numpy as np

from daq.text.sheet import Sheet
from processing.errors import TankLabError
from processing.inputs import Setting
from processing.limits import WAVE_HEIGHT_M
from processing.notices import Notice, Words
from processing.survival.runs import Runs
from sessions.statistics.run_tables import conditions_in
from sessions.store.particulars import DamageCase, check_particulars

# A bare "kg" could be a mass.
_PARTICULARS = {"kg_m": "kg_m", "freeboard_m": "freeboard", "critical_head_m": "critical head"}


def with_measured_sea(sheet: Sheet, runs: Runs) -> tuple[Runs, tuple[str, ...]]:
    if runs.time_s is None or len(sheet.lines) != len(runs.hs_m):
        return runs, ()
    try:
        if not (heading := sheet.find("sea_hm0_m", "hm0")):
            return runs, ()
        hm0_m = sheet.numbers(heading, "length", blanks=True)
        faulty = runs.counted & ((hm0_m < 0) | (hm0_m > WAVE_HEIGHT_M[1]))
        sheet.refuse_where(
            faulty, "This Hm0 is not possible.", "Give full-scale metres.", code="out_of_range"
        )
    except TankLabError as refusal:
        return runs, (_passed_over("There is no band against the measured sea.", refusal),)
    return replace(runs, hm0_m=hm0_m), ()


def cases_in(sheet: Sheet) -> tuple[dict[str, DamageCase], tuple[str, ...]]:
    """A particular counts for a condition if its rows agree on it."""
    found: dict[str, dict[str, float]] = {}
    notes = []
    for key, name in _PARTICULARS.items():
        try:
            for condition, given in _by_condition(sheet, name).items():
                if len(given) > 1:
                    statement = Words(
                        '"{condition}" has more than one {key}, so it was given none.',
                        condition=condition,
                        key=Setting(key),
                    )
                    notes.append(Notice("particular_differs", statement))
                elif given:
                    check_particulars({key: given[0]})
                    found.setdefault(condition, {})[key] = given[0]
        except TankLabError as refusal:
            notes.append(_passed_over(Words("{key} was not used.", key=Setting(key)), refusal))
    return {name: DamageCase(**given) for name, given in found.items()}, tuple(notes)


def _passed_over(loss: str, refusal: TankLabError) -> Notice:
    statement = Words("{loss} {cause}", loss=loss, cause=refusal.notice.statement)
    return Notice("column_passed_over", statement, *refusal.advice)


def _by_condition(sheet: Sheet, name: str) -> dict[str, list[float]]:
    """The different lengths that a column holds for each."""
    if not (heading := sheet.find(name)):
        return {}
    values, conditions = sheet.numbers(heading, "length", blanks=True), conditions_in(sheet)
    return {
        condition: np.unique(values[(conditions == condition) & ~np.isnan(values)]).tolist()
        for condition in dict.fromkeys(conditions)
    }
