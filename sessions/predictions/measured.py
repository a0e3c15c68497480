"""Predictions that start from a capsize band, measured or given: implied s-factors, and risk."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.limits import WAVE_HEIGHT_M, require_within
from processing.notices import Notice, Words
from processing.prediction import risk as risks
from processing.prediction.constants import (
    COLLISION_SEA,
    COLLISIONS_A_YEAR,
    EVACUATED_MIN,
    S_MODELS,
    SeaArea,
)
from processing.prediction.s_factor import Band, analytical_band, implied_s, lost_at_once, sea_steps
from processing.survival.analysis import Questions, SeaState, Statistics
from processing.survival.band import CapsizeBand, Estimate, Posterior, estimate
from processing.survival.curves import Curve
from processing.survival.time_model import TimeModel
from sessions import figures
from sessions.operations import operation
from sessions.output.text_tables import Table, figure, interval, percent
from sessions.predictions import options
from sessions.predictions.answer import Answer, figures_table
from sessions.predictions.comparison import exposure_warning
from sessions.predictions.damage_cases import DamageCases, read_damage_cases
from sessions.predictions.inputs import evacuation_in, evacuation_sheet
from sessions.predictions.subdivision import s_model
from sessions.statistics.in_words import MODEL_NAMES
from sessions.statistics.inputs import CONFIDENCE, EXPOSURE, SOURCE
from sessions.statistics.study import Source, Study, open_study
from sessions.store.labels import CONDITION

_DRAW_STEP = 47  # Some 200 draws, from all the chains.
_TIMES = 80

AREAS = {"SOLAS collisions": COLLISION_SEA} | {
    model.title: model.sea for model in S_MODELS.values() if model.sea != COLLISION_SEA
}
_ORIGINS = {"kaplan-meier": "the runs at this Hs, as measured"} | {
    str(key): name for key, name in MODEL_NAMES.items()
}


@operation
def implied(
    source: Annotated[Source | None, SOURCE] = None,
    *,
    condition: Annotated[str | None, CONDITION] = None,
    hs_crit_m: Annotated[float | None, options.CRITICAL_HS] = None,
    sigma_m: Annotated[float | None, options.SIGMA] = None,
    own_sea: Annotated[tuple[float, float] | None, options.OWN_SEA] = None,
    confidence: Annotated[float, CONFIDENCE] = 0.99,
    exposure_s: Annotated[float | None, EXPOSURE] = None,
) -> Answer:
    """The s-factor that a measured or a given band implies.

    Returns:
        An answer with the s-factor in each sea area, and its interval if the band was measured.
    """
    areas = AREAS | ({"Your sea": SeaArea(*own_sea)} if own_sea else {})
    given = _given_band(hs_crit_m, sigma_m)
    if given and source is None:
        alpha, beta = np.array([[-given.hs_crit_m], [1]]) / given.sigma_m
        found = {
            name: Estimate(float(implied_s(alpha, beta, sea)[0])) for name, sea in areas.items()
        }
        return _implied_answer(found, confidence)
    if given or source is None:
        raise TankLabError(
            "This needs one band.",
            "Give measured runs, or a critical Hs and a sigma.",
            code="which_input",
        )
    statistics, band = _measured(open_study(source, exposure_s), condition, confidence)
    return implied_by(statistics, band, areas)


def implied_by(
    statistics: Statistics, band: CapsizeBand, areas: dict[str, SeaArea] = AREAS
) -> Answer:
    alpha, beta = _posterior(band).draws[::2].T
    found = {
        n: estimate(implied_s(alpha, beta, sea), statistics.confidence) for n, sea in areas.items()
    }
    notes = statistics.notes + band.notes + exposure_warning(statistics)
    return _implied_answer(found, statistics.confidence, notes, simulated=statistics.simulated)


@operation
def risk(
    persons: Annotated[int, options.PERSONS],
    source: Annotated[Source | None, SOURCE] = None,
    *,
    condition: Annotated[str | None, CONDITION] = None,
    hs_m: Annotated[float | None, options.ONE_HS] = None,
    hs_crit_m: Annotated[float | None, options.CRITICAL_HS] = None,
    sigma_m: Annotated[float | None, options.SIGMA] = None,
    cases: Annotated[str | Path | None, options.RISK_CASES] = None,
    model: Annotated[str, options.S_MODEL] = "solas-2009",
    own_sea: Annotated[tuple[float, float] | None, options.OWN_SEA] = None,
    evacuation: Annotated[str | Path | None, options.EVACUATION] = None,
    evacuated_min: Annotated[float, options.EVACUATED] = EVACUATED_MIN,
    accidents_per_year: Annotated[float, options.FREQUENCY] = COLLISIONS_A_YEAR,
    exposure_s: Annotated[float | None, EXPOSURE] = None,
) -> Answer:
    """The risk to life from flooding, in a sea area or at one Hs.

    Times to capsize come from one of three: measured runs, a given band, or damage cases.

    Returns:
        An answer with the fatality rate, the potential loss of life for each ship-year, and the F-N
        curve.
    """
    given, chosen = _given_band(hs_crit_m, sigma_m), s_model(model)
    if sum(origin is not None for origin in (source, given, cases)) != 1:
        raise TankLabError(
            "This needs one origin of the times to capsize.",
            "Give measured runs, or a critical Hs and a sigma, or a table of damage cases.",
            code="which_input",
        )
    heights_m, shares = sea_steps(SeaArea(*own_sea) if own_sea else chosen.sea)
    if hs_m is not None:
        require_within(WAVE_HEIGHT_M, "m", Hs=hs_m)
        heights_m, shares = np.array([hs_m]), np.ones(1)
    warnings: tuple[str, ...] = ()
    simulated, times_by = False, "steady-hazard"
    if source is not None:
        statistics, band = _measured(open_study(source, exposure_s), condition)
        cdf, times_by, warnings = _measured_times(statistics, band, heights_m, shares)
        warnings, simulated = statistics.notes + warnings, statistics.simulated
    elif given:
        cdf = risks.bernoulli_times(given.pf(heights_m), shares)
    else:
        table = read_damage_cases(Path(cases or ""), chosen)
        cdf, warnings = _case_times(table, chosen.sea, heights_m, shares), table.warnings
        if table.lacks:
            without = Words(
                "Without {lacks}, the risk may be higher.", lacks=" and ".join(table.lacks)
            )
            warnings += (Notice("factors_lacking", without),)
    if evacuation:
        sheet = evacuation_sheet(Path(evacuation))
        fatalities, warnings = evacuation_in(sheet, persons), warnings + sheet.warnings
    else:
        fatalities = risks.standard_fatalities(evacuated_min)
    found = risks.assess_risk(cdf, fatalities, persons, accidents_per_year)
    shown = figures_table(
        ("Fatality rate, given the accident", figure(found.fatality_rate, ".4f")),
        ("Potential loss of life (PLL)", figure(found.pll_per_year, ".4g", "a ship-year")),
        ("Accidents with any death", figure(found.frequencies[0], ".3g", "a ship-year")),
    )
    return Answer(
        asdict(found) | {"times_by": times_by},
        (shown,),
        warnings,
        lambda: figures.predictions.f_n(found, simulated=simulated),
        simulated,
        (f"Times to capsize come from {_ORIGINS[times_by]}.",),
    )


def _given_band(hs_crit_m: float | None, sigma_m: float | None) -> Band | None:
    if hs_crit_m is None and sigma_m is None:
        return None
    if hs_crit_m is None or sigma_m is None:
        raise TankLabError("A band has a critical Hs and a sigma.", "Give both.", code="half_given")
    require_positive(sigma=sigma_m)
    require_within((0, WAVE_HEIGHT_M[1]), "m", critical_Hs=hs_crit_m, sigma=sigma_m)
    return Band(hs_crit_m, sigma_m)


def _measured(
    study: Study, condition: str | None, confidence: float = 0.99
) -> tuple[Statistics, CapsizeBand]:
    statistics, name = study.statistics(Questions(confidence)), study.one_condition(condition)
    for band in statistics.capsize_bands:
        if band.condition == name:
            return statistics, band
    raise TankLabError(
        "There are no runs to predict from.", "Record or import some.", code="no_runs"
    )


def _implied_answer(
    found: Mapping[str, Estimate],
    confidence: float,
    warnings: tuple[str, ...] = (),
    *,
    simulated: bool = False,
) -> Answer:
    areas = [{"area": name, "s": e.mean, "low": e.low, "high": e.high} for name, e in found.items()]
    rows = tuple((name, figure(e.mean, ".3f"), interval(e, ".3f")) for name, e in found.items())
    table = Table(("Sea area", ">s", f">{percent(confidence)} interval"), rows, "Implied s-factor")
    return Answer({"areas": areas}, (table,), warnings, simulated=simulated)


def _case_times(
    cases: DamageCases, sea: SeaArea, heights_m: FloatArray, shares: FloatArray
) -> risks.TimeCdf:
    """Each case's analytical band, but for the share of it that sinks at once."""
    s, group = np.unique(cases.s, return_inverse=True)
    weights = np.bincount(group, cases.w * cases.p)
    lost = np.array([lost_at_once(each, sea) for each in s.tolist()])
    pf = np.array([analytical_band(each, sea).pf(heights_m) for each in s.tolist()])
    afloat = risks.bernoulli_times(pf.ravel(), np.outer(weights * (1 - lost), shares).ravel())
    return risks.with_losses_at_once(afloat, float(weights @ lost))


def _measured_times(
    statistics: Statistics, band: CapsizeBand, heights_m: FloatArray, shares: FloatArray
) -> tuple[risks.TimeCdf, str, tuple[str, ...]]:
    """At a tested Hs, its own curve if it is whole. Else, the model that fits the times better."""
    exposure_s = statistics.exposure_s
    model = band.time_model if band.times_by == "time-model" else None
    for state in statistics.of(band.condition):
        curve = state.kaplan_meier if heights_m.tolist() == [state.hs_m] else None
        if curve and not (model and state.incomplete):
            return (
                _extended(curve),
                "kaplan-meier",
                (_beyond(curve.end_s), _rests_on(statistics, state, curve)),
            )
    pf = _posterior(band).pf_draws(heights_m)[::_DRAW_STEP]
    weights = np.tile(shares / len(pf), len(pf))
    cdf = risks.bernoulli_times(pf.ravel(), weights, exposure_s)
    if model:
        cdf = _by_time_model(model, heights_m, shares, cdf)
    return cdf, band.times_by, (_beyond(exposure_s), *band.notes)


def _beyond(end_s: float) -> str:
    words = "Past {minutes:.4g} minutes nothing was measured: the rate is taken as steady."
    return Notice("beyond_exposure", Words(words, minutes=end_s / 60))


def _rests_on(statistics: Statistics, state: SeaState, curve: Curve) -> str:
    """A few runs with no capsize give a risk of 0, which they are far from showing."""
    runs = state.runs + state.incomplete
    bounds = interval(Estimate(low=float(curve.low[-1]), high=float(curve.high[-1])))
    statement = Words(
        "This rests on {runs}. The chance of a capsize by then may be anything from {bounds} "
        "({level}).",
        runs=f"{runs} run{'s' * (runs != 1)}",
        bounds=bounds,
        level=percent(statistics.confidence),
    )
    return Notice("few_runs", statement)


def _by_time_model(
    model: TimeModel, heights_m: FloatArray, shares: FloatArray, later: risks.TimeCdf
) -> risks.TimeCdf:
    """The posterior's mean up to the exposure, where `later` meets it and takes over."""
    draws = model.draws[::_DRAW_STEP]

    def cdf(time_s: FloatArray) -> FloatArray:
        within, found = time_s < model.exposure_s, np.empty(len(time_s))
        if within.any():
            known_s = np.unique(np.quantile(time_s[within], np.linspace(0, 1, _TIMES)))
            known = [np.mean(model.cdf_draws(draws, heights_m, t) @ shares) for t in known_s]
            found[within] = np.interp(time_s[within], known_s, known)
        found[~within] = later(time_s[~within])
        return found

    return cdf


def _extended(curve: Curve) -> risks.TimeCdf:
    def cdf(time_s: FloatArray) -> FloatArray:
        seen = curve.cdf[np.searchsorted(curve.time_s, time_s, side="right") - 1]
        later = 1 - (1 - curve.cdf[-1]) ** (time_s / curve.end_s)
        return np.where(time_s <= curve.end_s, seen, later)

    return cdf


def _posterior(band: CapsizeBand) -> Posterior:
    if not band.posterior or band.posterior.hs_crit_m.mean is None:
        raise TankLabError(
            "The runs do not give a capsize band yet.", " ".join(band.notes), code="no_band"
        )
    return band.posterior
