"""The measured band beside every model for which the particulars suffice."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import compress
from typing import TYPE_CHECKING, Annotated

from processing.errors import TankLabError
from processing.inputs import Setting
from processing.method import EXPOSURE_S
from processing.notices import Notice, Weight, Words
from processing.prediction import floodstand
from processing.prediction.constants import COLLISION_SEA, PROBIT_MODELS, S_MODELS
from processing.prediction.flooding import Reliability
from processing.prediction.s_factor import analytical_band, s_factor
from processing.survival.analysis import Questions, Statistics
from processing.survival.band import Estimate
from sessions import figures
from sessions.operations import operation
from sessions.output.text_tables import Table, figure, interval, listed, percent
from sessions.predictions.answer import Answer
from sessions.statistics.inputs import CONFIDENCE, EXPOSURE, PARTICULARS, SOURCE
from sessions.statistics.study import Source, Study, open_study
from sessions.store.labels import CONDITION

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The inputs that are ratios, and the particulars that make each.
_RATIOS = {
    "kg_over_km": ("kg_m", "km_m"),
    "draught_over_depth": ("draught_m", "depth_m"),
    "damage_over_length": ("damage_length_m", "length_m"),
}


@dataclass(frozen=True)
class Predicted:
    """`lacks` names the particulars without which the model says nothing."""

    model: str
    hs_crit_m: float | None = None
    sigma_m: float | None = None
    lacks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@operation
def compare(
    source: Annotated[Source, SOURCE],
    *,
    condition: Annotated[str | None, CONDITION] = None,
    particulars: Annotated[Mapping[str, float] | None, PARTICULARS] = None,
    confidence: Annotated[float, CONFIDENCE] = 0.99,
    exposure_s: Annotated[float | None, EXPOSURE] = None,
) -> Answer:
    """Set the measured critical Hs against that of each model for which the particulars suffice.

    Args:
        particulars: Full-scale inputs of the predictions beside a campaign's own, as in
            {"gz_max_m": 0.19}.

    Returns:
        An answer with each critical Hs, in full-scale metres.
    """
    study = open_study(source, exposure_s).with_particulars(particulars or {})
    statistics, name = study.statistics(Questions(confidence)), study.one_condition(condition)
    answer = comparison(study, statistics, name)
    notes = [n for band in statistics.capsize_bands if band.condition == name for n in band.notes]
    return replace(_shortened(answer), notices=(*statistics.notes, *notes, *answer.notices))


def _shortened(answer: Answer) -> Answer:
    """Once any model can speak, those that lack particulars are left to the details."""
    (table,), lacking = answer.tables, [bool(model["lacks"]) for model in answer.data["models"]]
    if all(lacking) or not any(lacking):
        return answer
    measured, *models = table.rows
    silent = list(compress(models, lacking))
    spoken = replace(table, rows=(measured, *(row for row in models if row not in silent)))
    needs = Table(("Model", ""), tuple((row[0], row[-1]) for row in silent), "Lacking particulars")
    said = f"The particulars suffice for {lacking.count(False)} of {len(models)} models. "
    said += "The details say what the others need."
    return replace(answer, summary=(said,), tables=(spoken,), details=(needs,))


def comparison(study: Study, statistics: Statistics, condition: str) -> Answer:
    band = next((band for band in statistics.capsize_bands if band.condition == condition), None)
    bounds = band.critical_estimate if band else Estimate()
    measured_m = band.critical_m if band else None
    known = study.particulars(condition)
    predicted = list(_predictions(known))
    level = percent(statistics.confidence)

    def cells(found: Predicted) -> tuple[str, ...]:
        if found.hs_crit_m is None:
            needs = Words("needs {keys}", keys=listed(map(Setting, found.lacks)))
            return found.model, "-", "-", "-", needs if found.lacks else ""
        off_m = None if measured_m is None else found.hs_crit_m - measured_m
        remarks = [_place(found.hs_crit_m, bounds), "extrapolated" if found.warnings else ""]
        shown = figure(found.hs_crit_m), figure(found.sigma_m), figure(off_m, "+.2f")
        return found.model, *shown, "; ".join(filter(None, remarks))

    measured = (
        "Measured",
        figure(measured_m),
        figure((band and band.sigma_m) or None),
        "",
        "no interval yet" if bounds.low is None else f"{level}: {interval(bounds)}",
    )
    table = Table(
        ("Model", ">Critical Hs (m)", ">Sigma (m)", ">Off by (m)", ""),
        (measured, *map(cells, predicted)),
        "Measured against predicted",
    )
    data = {
        "condition": condition,
        "measured": {"hs_crit_m": measured_m, "low": bounds.low, "high": bounds.high},
        "models": [asdict(found) for found in predicted],
    }
    points = {p.model: (p.hs_crit_m, p.sigma_m) for p in predicted if p.hs_crit_m is not None}

    def draw() -> "Figure":
        return figures.predictions.comparison(
            points, measured_m, bounds, level, simulated=study.simulated
        )

    warnings: tuple[str, ...] = tuple(
        Notice("extrapolated", note).about(found.model)
        for found in predicted
        for note in found.warnings
    )
    if "heel_deg" not in known and {"gz_max_m", "range_deg"} <= known.keys():
        upright = "No {heel} is given, so SOLAS's s-factor takes the ship to be upright."
        warnings += (Notice("upright_assumed", Words(upright, heel=Setting("heel_deg"))),)
    warnings += exposure_warning(statistics)
    return Answer(data, (table,), warnings, draw if points else None, study.simulated)


def exposure_warning(statistics: Statistics) -> tuple[str, ...]:
    """The models and the s-factor are of the usual exposure, and a band is of its own."""
    if statistics.exposure_s == EXPOSURE_S:
        return ()
    side = "high" if statistics.exposure_s < EXPOSURE_S else "low"
    statement = Words(
        "The runs are of {minutes:g} minutes, where the models and the s-factor assume {usual:g}. "
        "What follows from the runs tends to read {side}.",
        minutes=statistics.exposure_s / 60,
        usual=EXPOSURE_S / 60,
        side=side,
    )
    return (Notice("other_exposure", statement),)


def _place(hs_m: float, bounds: Estimate) -> str:
    if bounds.low is None or bounds.high is None:
        return ""
    return "optimistic" if hs_m > bounds.high else "cautious" if hs_m < bounds.low else "agrees"


def _predictions(known: Mapping[str, float]) -> Iterator[Predicted]:
    def lacking(*names: str) -> tuple[str, ...]:
        needed = (part for name in names for part in _RATIOS.get(name, (name,)))
        return tuple(name for name in needed if name not in known)

    if lacks := lacking("gz_max_m", "range_deg"):
        yield Predicted("SOLAS and the other s-factor models", lacks=lacks)
    else:
        stability = known["gz_max_m"], known["range_deg"], known.get("heel_deg", 0)
        factors = [(model, s_factor(model, *stability)) for model in S_MODELS.values()]
        for model, factor in factors:
            if model.sea == COLLISION_SEA:
                band = analytical_band(factor.s)
                yield Predicted(f"{model.title}, analytical band", band.hs_crit_m, band.sigma_m)
        yield from (Predicted(f"{m.title}, formula", factor.hs_crit_m) for m, factor in factors)

    ratios = {name: known[a] / known[b] for name, (a, b) in _RATIOS.items() if not lacking(name)}
    for probit in PROBIT_MODELS.values():
        if lacks := lacking(*floodstand.lacking(probit, {})):
            yield Predicted(probit.title, lacks=lacks)
            continue
        try:
            band, warnings = floodstand.probit_band(probit, {**known, **ratios})
            yield Predicted(probit.title, band.hs_crit_m, band.sigma_m, warnings=tuple(warnings))
        except TankLabError as refusal:
            yield Predicted(probit.title, warnings=(refusal.notice.weighing(Weight.WARNING),))

    title = "Reliability model"
    if lacks := lacking("freeboard_m", "critical_head_m"):
        yield Predicted(title, lacks=lacks)
    elif known["freeboard_m"] < 0:
        yield Predicted(title, warnings=("It does not hold with the deck's edge under water.",))
    else:
        try:
            model_m = Reliability(known["freeboard_m"], known["critical_head_m"]).hs_at(0.5)
            yield Predicted(title, model_m)
        except TankLabError as refusal:
            yield Predicted(title, warnings=(refusal.notice.weighing(Weight.WARNING),))
