"""The uncertainty budgets of the critical Hs, and of GM and KG. All are at full scale."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from calibration.channel import ChannelCalibration
from calibration.inclining import Inclining, error_parts
from calibration.probe import ProbeCalibration
from processing.errors import TankLabError
from processing.shown import Shown
from processing.survival.analysis import Questions, Statistics
from processing.uncertainty import Budget, Share, combine
from sessions.calibrations.records import current_records
from sessions.campaign import Campaign
from sessions.compliance.of_model import inclining_of, ship_kg_m
from sessions.operations import operation
from sessions.output.text_tables import Table, percent
from sessions.results.tables import Row, is_counted
from sessions.statistics.inputs import CONFIDENCE, EXPOSURE, PROBE_GAIN, SOURCE
from sessions.statistics.study import Source, Study, open_study
from sessions.store.labels import CONDITION

_LEAST_SEAS = 3
_BEYOND = "scale effects, the model's build and the tank's reflections"

_CRITICAL = "Critical Hs"


@dataclass(frozen=True, repr=False)
class Budgets(Shown):
    """Of one condition. `notes` say why a budget is absent, or provisional."""

    condition: str
    budgets: tuple[Budget, ...]
    simulated: bool
    notes: tuple[str, ...] = ()


@operation
def uncertainty(
    source: Annotated[Source, SOURCE],
    *,
    condition: Annotated[str | None, CONDITION] = None,
    probe_gain: Annotated[float | None, PROBE_GAIN] = None,
    confidence: Annotated[float, CONFIDENCE] = 0.99,
    exposure_s: Annotated[float | None, EXPOSURE] = None,
) -> Budgets:
    """The uncertainty budget of the critical Hs, and of GM and KG if the model was inclined.

    Returns:
        The `budgets` in full-scale metres, and `notes` on any that is absent or provisional.
    """
    if probe_gain is not None and not 0 <= probe_gain <= 0.25:
        raise TankLabError(
            f"The probe's gain cannot be uncertain by {probe_gain:g}.",
            "For 1%, give 0.01.",
            code="out_of_range",
        )
    study = open_study(source, exposure_s)
    name = study.one_condition(condition)
    statistics = study.statistics(Questions(confidence))
    found = budgets_of(study, statistics, name, probe_gain)
    return Budgets(name, found.budgets, found.simulated, (*found.notes, *statistics.notes))


def budgets_of(
    study: Study, statistics: Statistics, condition: str, probe_gain: float | None = None
) -> Budgets:
    campaign, confidence = study.campaign, statistics.confidence
    inclined = inclining_of(campaign, condition) if campaign else None
    model = _of_inclining(campaign, inclined[1], confidence) if campaign and inclined else []
    simulated = study.simulated or bool(inclined and inclined[0].calibration.simulated)
    band = next((b for b in statistics.capsize_bands if b.condition == condition), None)
    scatter = band.posterior.hs_crit_m if band and band.posterior else None
    if band is None or scatter is None or scatter.mean is None or scatter.sd is None:
        note = "The runs do not yet bound a critical Hs, so it has no budget."
        return Budgets(condition, tuple(model), simulated, (note,))
    hs_m = band.critical_m or scatter.mean
    if probe_gain is None and campaign:
        probe_gain = campaign.settings.uncertainty.probe_gain
    rows = [row for row in study.rows if row["condition"] == condition and is_counted(row)]
    parts = [
        Share("Scatter of the runs", scatter.sd, "The posterior's standard deviation"),
        _given("The wave probe's gain", probe_gain, hs_m),
        *(_probe_fit(campaign, hs_m) if campaign else ()),
        _against_nominal(rows, hs_m),
        _through_kg(study, statistics, condition, model[1] if model else None),
        _BEYOND,
    ]
    return Budgets(condition, (_combined(_CRITICAL, hs_m, parts, confidence), *model), simulated)


def budget_table(budget: Budget) -> Table:
    rows = [
        (
            share.source,
            f"{share.standard_m:.4f}",
            f"{(share.standard_m / (budget.combined_m or 1)) ** 2:.0%}",
            share.basis,
        )
        for share in budget.shares
    ]
    rows.append(("Combined", f"{budget.combined_m:.4f}", "", "The root of the sum of squares"))
    headings = ("Source", ">Standard uncertainty (m)", ">Of the variance", "From")
    return Table(headings, tuple(rows), f"Uncertainty of {_spoken(budget)}")


def budget_sentence(budget: Budget) -> str:
    name = _spoken(budget)
    words = (
        f"{name[0].upper()}{name[1:]} is {budget.value_m:.3f} ± {budget.expanded_m:.3f} m at "
        f"{percent(budget.confidence)} (coverage factor {budget.coverage_factor:.2f})."
    )
    return (
        f"{words} Not assessed: {'; '.join(budget.not_assessed)}." if budget.not_assessed else words
    )


def _spoken(budget: Budget) -> str:
    return "the critical Hs" if budget.quantity == _CRITICAL else budget.quantity


def _combined(name: str, value_m: float, parts: Sequence[Share | str], confidence: float) -> Budget:
    """A part that is only words was not assessed."""
    shares = [part for part in parts if isinstance(part, Share)]
    return combine(name, value_m, shares, [p for p in parts if isinstance(p, str)], confidence)


def _given(source: str, share: float | None, of_m: float) -> Share | str:
    if share is None:
        return f"{source[0].lower()}{source[1:]}"
    return Share(source, share * of_m, f"Given as {100 * share:g}%")


def _probe_fit(campaign: Campaign, hs_m: float) -> Iterator[Share]:
    """The standard error of the fixed probe's latest line."""
    kept = [
        r
        for kind in (ProbeCalibration, ChannelCalibration)
        for r in current_records(campaign, kind)
    ]
    steps: tuple[Sequence[float], Sequence[float], float] = (), (), 1
    for record in sorted(kept, key=lambda record: record.order):
        match record.calibration.result:
            case ProbeCalibration(role="wave_fixed") as probe:
                steps = probe.readings_v, probe.residuals_m, probe.gain_m_v
            case ChannelCalibration(role="wave_fixed") as line:
                steps = line.readings, line.residuals, line.gain
    readings, residuals, gain = steps
    if (freedom := len(readings) - 2) > 0:
        error = math.sqrt(
            np.sum(np.square(residuals)) / freedom / (len(readings) * np.var(readings))
        )
        share = error / abs(gain)
        basis = f"The slope through {len(readings)} steps, to {share:.2%}"
        yield Share("The fixed probe's calibration line", share * hs_m, basis, freedom)


def _against_nominal(rows: Sequence[Row], hs_m: float) -> Share | str:
    """The band is fitted to nominal heights, so the mean excess stays in it as an error."""
    whole = (row for row in rows if row["sea_from"] == "run" and row["sea_probe"] == "wave_fixed")
    off = np.array([row["sea_hm0_m"] / row["hs_m"] - 1 for row in whole if row["sea_hm0_m"]])
    if len(off) < _LEAST_SEAS:
        return "the measured against the nominal Hs, for want of whole wave records"
    share = math.hypot(off.mean(), off.std(ddof=1) / math.sqrt(len(off)))
    basis = f"{len(off)} whole runs read {off.mean():+z.1%} on average, which is left uncorrected"
    return Share("Measured against nominal Hs", share * hs_m, basis)


def _through_kg(
    study: Study, statistics: Statistics, condition: str, kg: Budget | None
) -> Share | str:
    slopes = [t.slope.mean for t in statistics.trends if t.against == "kg_m" and t.slope.mean]
    if not slopes:
        return "KG, whose effect only conditions at several KGs would show"
    if kg is None or study.campaign is None:
        return "KG, for want of an inclining test"
    off_m = kg.value_m - (ship_kg_m(study.campaign.settings, condition) or kg.value_m)
    basis = (
        f"A slope of {slopes[0]:.2f} m for each metre of KG, which is {off_m:+z.3f} m off the "
        f"ship's and uncertain by {kg.combined_m:.3f} m"
    )
    return Share("KG", abs(slopes[0]) * math.hypot(kg.combined_m, off_m), basis)


def _of_inclining(campaign: Campaign, test: Inclining, confidence: float) -> list[Budget]:
    """GM = moment / (displacement tan(heel)), so each share of those is the same share of GM."""
    given, scale = campaign.settings.uncertainty, campaign.settings.model.scale
    if (errors := error_parts(test)) is None:
        return []
    gm_m = test.gm_m * scale
    parts = [
        Share("Scatter of the readings", errors.fit_m * scale, "Least squares", errors.freedom),
        Share("The displacement", errors.weighing_m * scale, "Given with the test")
        if errors.weighing_m
        else "the displacement",
        _given("The inclining moment", given.moment, gm_m),
        _given("The heel sensor's gain", given.heel_gain, gm_m),
    ]
    km = Share("KM", errors.km_m * scale, "Given with the test") if errors.km_m else "KM"
    surface = ["the free-surface correction"] * bool(test.free_surface_m)
    return [
        _combined("GM", gm_m, parts, confidence),
        _combined("KG", test.kg_m * scale, [*parts, km, *surface], confidence),
    ]
