"""The s-factors of one damage case, and the attained index of many against the required one."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import numpy as np

from processing.errors import TankLabError
from processing.prediction import s_factor as s_factors
from processing.prediction import solas
from processing.prediction.constants import LOADING_WEIGHTS, S_MODELS, SModel
from processing.prediction.s_factor import named
from sessions.operations import operation
from sessions.output.text_tables import Table, figure
from sessions.predictions import options
from sessions.predictions.answer import Answer, figures_table
from sessions.predictions.damage_cases import DamageCases, lacking_factors, read_damage_cases


def s_model(name: str) -> SModel:
    return named(S_MODELS, name, "model")


@operation
def s_factor(
    gz_max_m: Annotated[float, options.GZ_MAX],
    range_deg: Annotated[float, options.RANGE],
    heel_deg: Annotated[float, options.HEEL] = 0.0,
    ship: Annotated[str, options.SHIP] = "passenger",
    *,
    intermediate_gz_max_m: Annotated[float | None, options.STAGE_GZ_MAX] = None,
    intermediate_range_deg: Annotated[float | None, options.STAGE_RANGE] = None,
    intermediate_heel_deg: Annotated[float | None, options.STAGE_HEEL] = None,
    displacement_t: Annotated[float | None, options.DISPLACEMENT] = None,
    heeling_moment_t_m: Annotated[float | None, options.HEELING_MOMENT] = None,
) -> Answer:
    """The s-factor and the critical Hs under every model.

    The final stage of flooding gives s_final, and the worst intermediate one s_intermediate. The
    displacement and the heeling moment give s_mom.

    Returns:
        An answer with each model's s-factor and full-scale critical Hs, and the factors that it
        `lacks`.
    """
    finals = {
        name: s_factors.s_factor(model, gz_max_m, range_deg, heel_deg, ship)
        for name, model in S_MODELS.items()
    }
    intermediate = moment = None
    if intermediate_gz_max_m is not None and intermediate_range_deg is not None:
        stage = intermediate_gz_max_m, intermediate_range_deg, intermediate_heel_deg or 0.0
        intermediate = solas.s_intermediate(*stage, ship)
    elif {intermediate_gz_max_m, intermediate_range_deg, intermediate_heel_deg} != {None}:
        raise TankLabError(
            "An intermediate stage has a GZmax and a range.", "Give both.", code="half_given"
        )
    if displacement_t is not None and heeling_moment_t_m is not None:
        if ship.lower() == "cargo":
            raise TankLabError(
                "A cargo ship has no s_mom.",
                "Leave out the heeling moment.",
                code="not_for_this_ship",
            )
        moment = solas.s_moment(gz_max_m, displacement_t, heeling_moment_t_m)
    elif displacement_t is not None or heeling_moment_t_m is not None:
        raise TankLabError(
            "s_mom needs a displacement and a heeling moment.", "Give both.", code="half_given"
        )

    lacks = lacking_factors(ship, intermediate=intermediate is not None, moment=moment is not None)
    wholes = {name: solas.whole_s(final.s, intermediate, moment) for name, final in finals.items()}
    data = {
        "models": [
            asdict(final) | {"model": name, "s": wholes[name], "s_final": final.s}
            for name, final in finals.items()
        ],
        "s_intermediate": intermediate,
        "s_mom": moment,
        "lacks": lacks,
    }
    further = intermediate is not None or moment is not None
    heading = (">s, at most" if lacks else ">s",) if further else ()
    rows = tuple(
        (
            final.model,
            name,
            figure(final.s, ".4f"),
            figure(final.k, ".3f"),
            figure(final.hs_crit_m, ".3f"),
            *(figure(wholes[name], ".4f") for _ in heading),
        )
        for name, final in finals.items()
    )
    title = f"Without {' and '.join(lacks)}, SOLAS's s may be lower" if lacks else ""
    table = Table(("Model", "Name", ">s_final", ">K", ">Critical Hs (m)", *heading), rows, title)
    factors = figures_table(
        ("s_intermediate", figure(intermediate, ".4f")), ("s_mom", figure(moment, ".4f"))
    )
    return Answer(data, (table, factors) if further else (table,))


@operation
def index(
    path: Annotated[str | Path, options.CASES],
    model: Annotated[str, options.S_MODEL] = "solas-2009",
    ship: Annotated[str, options.SHIP] = "passenger",
    *,
    persons: Annotated[int | None, options.PERSONS] = None,
    length_m: Annotated[float | None, options.LENGTH] = None,
) -> Answer:
    """The attained index A, the sum of w p s over a table of damage cases.

    The persons on board a passenger ship, or a cargo ship's length, give the required index R.

    Returns:
        An answer with A and each loading's partial index, and whether they reach R if that is
        known.
    """
    requirement = _requirement(ship, persons, length_m)
    cases = read_damage_cases(Path(path), s_model(model), ship)
    attained = float(np.sum(cases.w * cases.p * cases.s))
    parts = {
        name: float((cases.p * cases.s)[cases.loading == name].sum())
        for name in dict.fromkeys(cases.loading)
    }
    basis = "s_final" if {"s_intermediate", "s_mom"} <= {*cases.lacks} else "s_final and one factor"
    rows = [
        (
            f"Attained index A{f', from {basis} alone' if cases.lacks else ''}",
            figure(attained, ".4f"),
        ),
        *((f"Loading {name}", figure(part, ".4f")) for name, part in parts.items()),
    ]
    data: dict[str, Any] = {"attained_index": attained, "loadings": parts, "lacks": cases.lacks}
    data |= dict.fromkeys(["required_index", "required_partial_index", "reaches_required"])
    data["sufficient"] = None
    if requirement is None:
        return Answer(data, (figures_table(*rows),), cases.warnings)
    sufficient, verdict = _verdict(requirement, attained, parts, cases)
    data |= {
        "required_index": requirement.index,
        "required_partial_index": requirement.partial,
        "reaches_required": requirement.reached_by(attained),
        "sufficient": sufficient,
        "verdict": verdict,
    }
    rows.append(("Required index R", figure(requirement.index, ".4f")))
    rows.append(("Required of each loading", figure(requirement.partial, ".4f")))
    return Answer(data, (figures_table(*rows),), cases.warnings, summary=[verdict])


def _requirement(
    ship: str, persons: int | None, length_m: float | None
) -> solas.Requirement | None:
    if named({"passenger": False, "cargo": True}, ship, "kind of ship"):
        if persons is not None:
            raise TankLabError(
                "A cargo ship's R does not go by persons.",
                "Give its length.",
                code="not_for_this_ship",
            )
        return None if length_m is None else solas.cargo_requirement(length_m)
    if length_m is not None:
        raise TankLabError(
            "A passenger ship's R does not go by length.",
            "Give its persons.",
            code="not_for_this_ship",
        )
    return None if persons is None else solas.passenger_requirement(persons)


def _verdict(
    requirement: solas.Requirement, attained: float, parts: Mapping[str, float], cases: DamageCases
) -> tuple[bool | None, str]:
    """None where what the table lacks could still turn a yes into a no, or s is not SOLAS's."""
    if not cases.by_solas:
        reaches = "reaches" if requirement.reached_by(attained) else "does not reach"
        return (
            None,
            f"A {reaches} R, but this model's s is not the one that SOLAS asks of this ship.",
        )
    if not requirement.reached_by(attained):
        return False, f"A does not reach R: it is {requirement.index - attained:.2g} short."
    if len(parts) > 1 and (short := requirement.short(parts)):
        return False, f"A reaches R, but the partial index is too low for {', '.join(short)}."
    doubts = []
    if cases.lacks:
        doubts.append(f"{' and '.join(cases.lacks)} could lower it")
    weights = sorted(dict(zip(cases.loading, cases.w.tolist(), strict=True)).values())
    if weights != sorted(LOADING_WEIGHTS.values()):
        doubts.append("the regulation asks for three loadings, weighted 0.2, 0.4 and 0.4")
    if doubts:
        return None, f"A reaches R as it stands, but {', and '.join(doubts)}."
    return True, "A reaches R, and so does each partial index its share of R."
