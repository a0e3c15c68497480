"""Tables that predictions read: wave statistics and evacuation curves."""

from pathlib import Path

import numpy as np

from daq.text.sheet import Sheet, read_sheet
from processing.arrays import FloatArray
from processing.errors import naming
from processing.prediction.risk import FatalityCurve, evacuation_fatalities
from sessions.predictions.damage_cases import DamageCases as DamageCases
from sessions.predictions.damage_cases import check_sum
from sessions.predictions.damage_cases import read_damage_cases as read_damage_cases

_HS_NAMES = ("hs", "hs_m", "wave height")


def read_wave_statistics(path: Path) -> tuple[FloatArray, FloatArray]:
    return wave_statistics_in(wave_statistics_sheet(path))


def wave_statistics_sheet(path: Path) -> Sheet:
    return read_sheet(path, lambda sheet: sheet.find(*_HS_NAMES))


def wave_statistics_in(sheet: Sheet) -> tuple[FloatArray, FloatArray]:
    """Heights, and the share of the time at or under each.

    Beside `hs` stands `cdf`; or each class's `probability` or `count`, with `hs` its upper edge;
    or nothing, for single observations.
    """
    hs_m = sheet.numbers(sheet.require(*_HS_NAMES), "length")
    sheet.refuse_where(hs_m < 0, "Hs is negative.", "Give metres.")
    order = np.argsort(hs_m, kind="stable")
    if heading := sheet.find("cdf", "cumulative"):
        cdf = sheet.numbers(heading) / (100 if heading.unit == "%" else 1)
        falling = np.isin(np.arange(len(cdf)), order[1:][np.diff(cdf[order]) < 0])
        sheet.refuse_where((cdf < 0) | (cdf > 1) | falling, "This is no CDF.", "It rises to 1.")
        return hs_m[order], cdf[order]
    heading = sheet.find(
        "probability", "p", "share", "count", "observations", "occurrences", "frequency"
    )
    if heading is None and len(sheet.headings) > 1 and len(np.unique(hs_m)) == len(hs_m) < 50:
        sheet.require("probability")
    weights = sheet.numbers(heading) if heading else np.ones(len(hs_m))
    sheet.refuse_where(weights < 0, "This share is negative.", "Check it.")
    total = float(weights.sum())
    if heading and heading is sheet.find("probability", "p", "share"):
        whole = 100 if heading.unit == "%" else 1
        check_sum(sheet, total / whole, "The probabilities")
        total = max(total, whole)  # What is left lies above the last class.
    heights_m, group = np.unique(hs_m, return_inverse=True)
    return heights_m, np.cumsum(np.bincount(group, weights)) / (total or 1)


def read_evacuation(path: Path, persons: int) -> FatalityCurve:
    return evacuation_in(evacuation_sheet(path), persons)


def evacuation_sheet(path: Path) -> Sheet:
    return read_sheet(path, lambda sheet: sheet.find("evacuated"))


def evacuation_in(sheet: Sheet, persons: int) -> FatalityCurve:
    """Columns `time`, with its unit, and `evacuated`: a share, per cent or persons."""
    time = sheet.require("time")
    if time.unit is None:
        raise sheet.refusal("The time could be minutes or seconds.", 'Name it as "time [min]".')
    evacuated = sheet.numbers(sheet.require("evacuated"))
    whole = evacuated[-1] if evacuated[-1] in (100, persons) else 1
    with naming(sheet.source):
        return evacuation_fatalities(sheet.numbers(time, "time"), evacuated / whole)
