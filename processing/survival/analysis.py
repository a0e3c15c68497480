"""All the statistics of a set of runs. A part that the data cannot give leaves a note."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from processing.shown import Shown
from processing.survival.band import CapsizeBand
from processing.survival.bounds import Method, runs_to_show
from processing.survival.conditions import Difference, Trend, compare_conditions
from processing.survival.curves import allowed_pf
from processing.survival.estimates import Estimate
from processing.survival.runs import Questions as Questions
from processing.survival.runs import Runs as Runs
from processing.survival.runs import band_of
from processing.survival.runs import stopped_runs as stopped_runs
from processing.survival.sea_states import SeaState as SeaState
from processing.survival.sea_states import sea_states_of
from processing.survival.time_model import TimesBy
from processing.survival.unreviewed import ReviewRange, review_ranges

BOUNDARY_TIMES_S = (300.0, 600.0, 1800.0, 3600.0, 10_800.0)


@dataclass(frozen=True)
class Limit:
    """The highest Hs in which the ship lasts `time_s` with the probability `assurance`.

    `pf`, `hs_m` and `runs_to_verify`, the mean recurrence, are by Bernoulli trials. The time model
    has a figure only within the exposure, and `times_by` says which of the two to go by.
    `runs_to_show` is how many runs must last with no capsize to show it at the confidence.
    """

    condition: str
    time_s: float
    assurance: float
    pf: float
    hs_m: Estimate
    runs_to_verify: int
    runs_to_show: int = 0
    time_model_hs_m: Estimate | None = None
    times_by: TimesBy = "steady-hazard"

    @property
    def best_hs_m(self) -> Estimate:
        return (
            self.time_model_hs_m
            if self.time_model_hs_m and self.times_by == "time-model"
            else self.hs_m
        )


@dataclass(frozen=True, repr=False)
class Statistics(Shown):
    """While any run is `unreviewed`, all of it is provisional.

    `boundaries` are the limits for a set of times. `measured_bands` are against measured Hm0.
    """

    confidence: float
    method: Method
    assurance: float
    exposure_s: float
    sea_states: tuple[SeaState, ...]
    capsize_bands: tuple[CapsizeBand, ...]
    limits: tuple[Limit, ...]
    source: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()
    unreviewed: tuple[str, ...] = ()
    review_ranges: tuple[ReviewRange, ...] = ()
    boundaries: tuple[Limit, ...] = ()
    measured_bands: tuple[CapsizeBand, ...] = ()
    differences: tuple[Difference, ...] = ()
    trends: tuple[Trend, ...] = ()

    def of(self, condition: str) -> list[SeaState]:
        return [state for state in self.sea_states if state.condition == condition]


def analyse_runs(runs: Runs, questions: Questions | None = None) -> Statistics:
    """Each condition apart. Each fit has its own seeded generator, so none depends on another."""
    questions = questions or Questions()
    time_s = runs.exposure_s if questions.required_time_s is None else questions.required_time_s
    bands = [band_of(runs, condition, questions) for condition in runs.conditions]
    states = [state for band in bands for state in sea_states_of(runs, band, questions)]
    measured = (_measured_band(runs, band, states, questions) for band in bands)
    differences, trends = compare_conditions(
        bands, runs.particulars, questions.confidence, np.random.default_rng(questions.seed)
    )
    return Statistics(
        questions.confidence,
        questions.method,
        questions.assurance,
        runs.exposure_s,
        tuple(states),
        tuple(bands),
        tuple(_limit(band, time_s, runs.exposure_s, questions) for band in bands),
        unreviewed=tuple(runs.unreviewed.values()),
        review_ranges=review_ranges(runs, questions.prior),
        boundaries=tuple(
            _limit(band, each_s, runs.exposure_s, questions)
            for band in bands
            for each_s in BOUNDARY_TIMES_S
        ),
        measured_bands=tuple(filter(None, measured)),
        differences=differences,
        trends=trends,
    )


def _limit(band: CapsizeBand, time_s: float, exposure_s: float, questions: Questions) -> Limit:
    assurance = questions.assurance
    pf = allowed_pf(time_s, assurance, exposure_s)
    limit = Limit(
        band.condition,
        time_s,
        assurance,
        pf,
        band.posterior.hs_at(pf) if band.posterior and pf < 1 else Estimate(),
        math.ceil(1 / pf - 1e-9),
        # Within the exposure a run shows its own time, with no model of the hazard.
        runs_to_show(min(pf, 1 - assurance), questions.confidence),
    )
    if band.time_model is None or time_s > exposure_s:
        return limit
    hs_m = limit.hs_m if time_s == exposure_s else band.time_model.hs_lasting(time_s, assurance)
    return replace(limit, time_model_hs_m=hs_m, times_by=band.times_by)


def _measured_band(
    runs: Runs, band: CapsizeBand, states: Sequence[SeaState], questions: Questions
) -> CapsizeBand | None:
    """Each run stands at the Hm0 of all the runs at its Hs, if every Hs has one.

    A capsize leaves too few waves for an Hm0 of its own, and they are the ones that caused it.
    """
    seas_m = {s.hs_m: s.hm0_m for s in states if s.condition == band.condition and s.hm0_m}
    used = runs.telling(band.condition)
    if not band.posterior or not np.isin(runs.hs_m[used], list(seas_m)).all():
        return None
    hs_m = np.interp(runs.hs_m, list(seas_m), list(seas_m.values()))
    # With no incomplete run, the times have no bearing on the band.
    time_s = runs.time_s if band.incomplete_by else None
    found = band_of(replace(runs, hs_m=hs_m, time_s=time_s), band.condition, questions)
    return replace(found, time_model=None, times_by=band.times_by, time_notes=())
