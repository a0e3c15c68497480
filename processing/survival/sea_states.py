"""The statistics of the runs at one Hs, in one condition."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from processing.arrays import BoolArray, FloatArray
from processing.survival.band import CapsizeBand
from processing.survival.bounds import share_bounds
from processing.survival.curves import (
    Bernoulli,
    Curve,
    Histogram,
    bernoulli,
    histogram,
    kaplan_meier,
    survival_time_s,
)
from processing.survival.lifetimes import Lifetime, fit_exponential, fit_weibull
from processing.survival.modes import CAPSIZES_PER_PARAMETER, ModesFit, fit_modes
from processing.survival.runs import Questions, Runs
from processing.survival.time_model import Lasting


@dataclass(frozen=True)
class SeaState:
    """`runs` counts those that capsized or survived. Incomplete ones are not in pf.

    By Bernoulli trials, `survival_time_s` comes from pf and `survival_time_low_s` from its upper
    bound. `by_time_model` and `by_steady_hazard` are that time from the fits over all heights.
    `time_model_gap` is the time model's largest gap from the measured curve, and `hm0_m` the sea
    that was measured over all these runs.
    """

    condition: str
    hs_m: float
    runs: int
    capsizes: int
    incomplete: int
    left_out: int
    pf: float | None = None
    pf_low: float | None = None
    pf_high: float | None = None
    survival_time_s: float | None = None
    survival_time_low_s: float | None = None
    kaplan_meier: Curve | None = None
    histogram: Histogram | None = None
    bernoulli: Bernoulli | None = None
    exponential: Lifetime | None = None
    weibull: Lifetime | None = None
    modes: ModesFit | None = None
    notes: tuple[str, ...] = ()
    by_time_model: Lasting | None = None
    by_steady_hazard: Lasting | None = None
    time_model_gap: float | None = None
    hm0_m: float | None = None


def sea_states_of(runs: Runs, band: CapsizeBand, questions: Questions) -> list[SeaState]:
    """Those of the band's condition, from the lowest Hs."""
    return [
        _with_band(_sea_state(runs, band.condition, hs_m, questions), band, runs, questions)
        for hs_m in np.unique(runs.hs_m[runs.condition == band.condition]).tolist()
    ]


def _sea_state(runs: Runs, condition: str, hs_m: float, questions: Questions) -> SeaState:
    here = (runs.condition == condition) & (runs.hs_m == hs_m)
    counted = here & runs.counted
    decided = int(np.sum(here & runs.decided(condition)))
    capsizes = int(runs.capsized[counted].sum())
    state = SeaState(
        condition,
        hs_m,
        decided,
        capsizes,
        int(counted.sum()) - decided,
        int(np.sum(here & ~counted)),
    )
    if decided:
        low, high = share_bounds(capsizes, decided, questions.confidence, questions.method)
        # With no capsize, or no survival, the model's time is infinite or zero: no estimate.
        lasts_s, at_least_s = (
            survival_time_s(pf, questions.assurance, runs.exposure_s) if 0 < pf < 1 else None
            for pf in (capsizes / decided, high)
        )
        state = replace(
            state,
            pf=capsizes / decided,
            pf_low=low,
            pf_high=high,
            survival_time_s=lasts_s,
            survival_time_low_s=at_least_s,
        )
    if runs.time_s is None or not counted.any():
        return state
    if runs.hm0_m is not None:
        state = replace(state, hm0_m=_pooled_hm0_m(runs.hm0_m[counted], runs.time_s[counted]))
    return _with_times(
        state, runs.time_s[counted], runs.capsized[counted], runs.exposure_s, questions
    )


def _with_times(
    state: SeaState,
    time_s: FloatArray,
    capsized: BoolArray,
    exposure_s: float,
    questions: Questions,
) -> SeaState:
    curve = kaplan_meier(time_s, capsized, exposure_s, questions.confidence, questions.method)
    timed = time_s > 0  # No lifetime distribution has room for a time of zero.
    weibull = fit_weibull(time_s[timed], capsized[timed])
    modes = fit_modes(time_s[capsized], exposure_s, np.random.default_rng(questions.seed))
    notes = {
        "A run that ended at its very start is left out of the fits.": not timed.all(),
        "No run capsized, so no time distribution can be fitted.": state.capsizes == 0,
        "A Weibull fit needs two capsizes at different times.": state.capsizes and not weibull,
        "With under five capsizes, the fits are rough.": weibull and state.capsizes < 5,
        f"Modes need {3 * CAPSIZES_PER_PARAMETER} capsizes at different times.": weibull
        and not modes,
        "Incomplete runs are not in pf, which tends to read high; the curve and the band allow for "
        "them.": (state.incomplete),
    }
    return replace(
        state,
        kaplan_meier=curve,
        histogram=histogram(time_s[capsized], state.runs, exposure_s) if state.runs else None,
        bernoulli=None if state.pf is None else bernoulli(state.pf, exposure_s, curve),
        exponential=fit_exponential(time_s[timed], capsized[timed]),
        weibull=weibull,
        modes=modes,
        notes=tuple(note for note, applies in notes.items() if applies),
    )


def _with_band(state: SeaState, band: CapsizeBand, runs: Runs, questions: Questions) -> SeaState:
    steady = band.steady_lasting(state.hs_m, questions.assurance, runs.exposure_s)
    state = replace(state, by_steady_hazard=steady)
    if (model := band.time_model) is None:
        return state
    curve = state.kaplan_meier
    return replace(
        state,
        by_time_model=model.lasting(state.hs_m, questions.assurance),
        time_model_gap=curve.gap(partial(model.cdf, state.hs_m)) if curve else None,
    )


def _pooled_hm0_m(hm0_m: FloatArray, time_s: FloatArray) -> float | None:
    """As if the records were one: the root of the mean square, by how long each lasted."""
    known = (hm0_m > 0) & (time_s > 0)
    return math.sqrt(np.average(hm0_m[known] ** 2, weights=time_s[known])) if known.any() else None
