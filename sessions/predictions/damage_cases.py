"""A table of damage cases: each one's loading, its probability p and its s-factor."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from daq.roles import squeezed
from daq.text.sheet import Sheet, read_sheet
from daq.units import Quantity
from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.notices import Notice, Words
from processing.prediction import solas
from processing.prediction.constants import LOADING_WEIGHTS, S_MODELS, SModel
from processing.prediction.s_factor import s_factor
from sessions.statistics.outcome_columns import TRUTHS, meanings

_HEEL_NAMES = ("heel", "heel angle", "equilibrium heel")
_STAGE_COLUMNS: dict[str, Quantity] = {
    "intermediate_gz_max": "length",
    "intermediate_range": "angle",
    "intermediate_heel": "angle",
}
_TONNE_COLUMNS = {"displacement": ("t", "tonnes"), "heeling_moment": ("tm", "tonnemetres")}
_ROUNDING = 1e-3
_LOADINGS = {
    **{name: name for name in LOADING_WEIGHTS},
    "dl": "light",
    "dp": "partial",
    "ds": "subdivision",
    "deepest": "subdivision",
}


@dataclass(frozen=True)
class DamageCases:
    """An entry for each row of the table. `w` is its loading's weight.

    `lacks` names the factors of s that the table does not give, and that could only lower it.
    It is not `by_solas` if s_final came from a formula that SOLAS does not give for this ship.
    """

    loading: np.ndarray
    w: FloatArray
    p: FloatArray
    s: FloatArray
    warnings: tuple[str, ...]
    lacks: tuple[str, ...] = ()
    by_solas: bool = True


def read_damage_cases(path: Path, model: SModel, ship: str = "passenger") -> DamageCases:
    """Columns `p`; `s`, or what gives its factors; and `loading` or `w`, for several."""
    sheet = read_sheet(path, lambda s: s.find("p", "probability"))
    p = sheet.numbers(sheet.require("p", "probability"))
    sheet.refuse_where((p < 0) | (p > 1), "p is not a probability.", "Give 0 to 1.")
    loading, w = _loadings(sheet)
    for name in dict.fromkeys(loading):
        check_sum(sheet, p[loading == name].sum(), f"The probabilities p of loading {name}")
    weights = dict(zip(loading, w, strict=True))
    mixed = w != np.array([weights[name] for name in loading])
    sheet.refuse_where(mixed, "This loading has more than one weight.", "Give each loading one w.")
    check_sum(sheet, sum(weights.values()), "The loadings' weights")
    s, lacks = _s_factors(sheet, model, ship)
    warnings: list[str] = []
    if (covered := float(w @ p)) < 0.99:
        words = "The cases cover {covered:.1%} of all collisions; the rest count for nothing."
        warnings.append(Notice("cases_lacking", Words(words, covered=covered)))
    computed, ro_ro = not sheet.find("s", "s_final"), model == S_MODELS["solas-2020"]
    if computed and not sheet.find(*_HEEL_NAMES):
        warnings.append(Notice("upright_assumed", "There is no heel column: took 0°."))
    if computed and ro_ro and not sheet.find("ro_ro"):
        words = "There is no ro_ro column: took every case to flood a ro-ro space."
        warnings.append(Notice("ro_ro_assumed", words))
    by_solas = (
        not computed or model == S_MODELS["solas-2009"] or (ro_ro and ship.lower() != "cargo")
    )
    warnings += [*sheet.warnings, *sheet.unused_warning()]
    return DamageCases(loading, w, p, s, tuple(warnings), lacks, by_solas)


def lacking_factors(ship: str, *, intermediate: bool, moment: bool) -> tuple[str, ...]:
    """Those that a passenger ship must have, and that are not given."""
    given = {"s_intermediate": intermediate, "s_mom": moment}
    return tuple(name for name, there in given.items() if not there and ship.lower() != "cargo")


def check_sum(sheet: Sheet, total: float, what: str) -> None:
    if total > 1 + _ROUNDING:
        raise sheet.refusal(f"{what} sum to {total:.4g}, past 1.", "Check them.")


def _loadings(sheet: Sheet) -> tuple[np.ndarray, FloatArray]:
    named = sheet.find("loading", "loading condition", "draught")
    weighted = sheet.find("w", "weight")
    names = [_LOADINGS.get(word.lower(), word) for word in sheet.words(named)] if named else []
    if weighted:
        w = sheet.numbers(weighted)
        sheet.refuse_where((w < 0) | (w > 1), "w is not a probability.", "Give 0 to 1.")
        loading = np.array(names or [f"w = {weight:g}" for weight in w], dtype=object)
        if not named:
            # Two loadings may share a weight, as 0.4 is shared: then p sums to 2 between them.
            p = sheet.numbers(sheet.require("p", "probability"))
            if any(p[loading == name].sum() > 1 + _ROUNDING for name in loading):
                sheet.require("loading")
        return loading, w
    if not named:
        return np.full(len(sheet.lines), "all", dtype=object), np.ones(len(sheet.lines))
    unknown = np.array([name not in LOADING_WEIGHTS for name in names])
    sheet.refuse_where(unknown, "This loading has no weight.", "Use light, partial or subdivision.")
    return np.array(names, dtype=object), np.array([LOADING_WEIGHTS[name] for name in names])


def _s_factors(sheet: Sheet, model: SModel, ship: str) -> tuple[FloatArray, tuple[str, ...]]:
    """A column `s` is the whole factor. Otherwise each part is given, or comes from stability."""
    if (whole := _given(sheet, "s")) is not None:
        return whole, ()
    final = _given(sheet, "s_final")
    final = _finals(sheet, model, ship) if final is None else final
    intermediate = _given(sheet, "s_intermediate")
    intermediate = _intermediates(sheet, ship) if intermediate is None else intermediate
    moment = None if ship.lower() == "cargo" else _moments(sheet)
    lacks = lacking_factors(ship, intermediate=intermediate is not None, moment=moment is not None)
    factors = (np.ones(len(final)) if part is None else part for part in (intermediate, moment))
    return _by_row(sheet, solas.whole_s, final, *factors), lacks


def _given(sheet: Sheet, name: str) -> FloatArray | None:
    if not (heading := sheet.find(name)):
        return None
    s = sheet.numbers(heading)
    sheet.refuse_where((s < 0) | (s > 1), f"{name} is not a probability.", "Give 0 to 1.")
    return s


def _finals(sheet: Sheet, model: SModel, ship: str) -> FloatArray:
    gz_m = sheet.numbers(sheet.require("gz_max"), "length")
    range_deg = sheet.numbers(sheet.require("range"), "angle")
    heel = sheet.find(*_HEEL_NAMES)
    heel_deg = sheet.numbers(heel, "angle") if heel else np.zeros(len(gz_m))
    # SOLAS 2020 asks more only of the cases that flood a ro-ro space.
    marked = sheet.find("ro_ro") if model == S_MODELS["solas-2020"] else None
    ro_ro = meanings(sheet, marked, TRUTHS | {"": False}) if marked else np.ones(len(gz_m))

    def final(gz_m: float, range_deg: float, heel_deg: float, ro_ro: bool) -> float:
        chosen = model if ro_ro else S_MODELS["solas-2009"]
        return s_factor(chosen, gz_m, range_deg, heel_deg, ship).s

    return _by_row(sheet, final, gz_m, range_deg, heel_deg, ro_ro)


def _intermediates(sheet: Sheet, ship: str) -> FloatArray | None:
    """A case whose cells are all empty has no intermediate stage."""
    if not sheet.find(*_STAGE_COLUMNS):
        return None
    stage = np.array(
        [
            sheet.numbers(sheet.require(name), quantity, blanks=True)
            for name, quantity in _STAGE_COLUMNS.items()
        ]
    )
    empty = np.isnan(stage).all(axis=0)
    sheet.refuse_where(
        np.isnan(stage).any(axis=0) & ~empty,
        "The intermediate stage is given in part.",
        "Give its GZmax, range and heel, or none of them.",
    )

    def factor(gz_m: float, range_deg: float, heel_deg: float, empty: bool) -> float:
        return 1.0 if empty else solas.s_intermediate(gz_m, range_deg, heel_deg, ship)

    return _by_row(sheet, factor, *stage, empty)


def _moments(sheet: Sheet) -> FloatArray | None:
    if (given := _given(sheet, "s_mom")) is not None or not sheet.find("heeling_moment"):
        return given
    columns = []
    for name, units in _TONNE_COLUMNS.items():
        heading = sheet.require(name)
        if heading.unit is not None and squeezed(heading.unit) not in units:
            remedy = "Give tonnes for the displacement, and tonne-metres for the moment."
            raise sheet.refusal(f'"{heading.name}" is in "{heading.unit}".', remedy)
        columns.append(sheet.numbers(heading))
    gz_m = sheet.numbers(sheet.require("gz_max"), "length")
    return _by_row(sheet, solas.s_moment, gz_m, *columns)


def _by_row(sheet: Sheet, factor: Callable[..., float], *columns: np.ndarray) -> FloatArray:
    """A refusal names its line."""
    found = []
    for row, case in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        try:
            found.append(factor(*case))
        except TankLabError as error:
            raise sheet.refusal(error.cause, error.remedy, row=row) from None
    return np.array(found)
