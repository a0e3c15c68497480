"""The statistics' speed, the planner against the grid, and the coverage of the 99% intervals.

The truth is Pentalina's fitted band, and the grid its 118 runs.
"""

import time

import numpy as np
import pandas as pd
import statsmodels.api as sm
from lifelines import KaplanMeierFitter, WeibullFitter
from scipy import special

from processing.survival.band import fit_band
from processing.survival.bounds import share_bounds
from processing.survival.planner import plan_next
from processing.survival.probit import Probit
from sessions.statistics.study import open_study

CRITICAL_M, SIGMA_M = 2.0664, 1 / 4.9349
GRID_M = np.repeat([1.5, 1.7, 1.9, 2.1, 2.3, 2.5], [20] * 5 + [18])
CAMPAIGNS = 600


def outcomes(hs_m: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return 1.0 * (random.random(len(hs_m)) < special.ndtr((hs_m - CRITICAL_M) / SIGMA_M))


def speed() -> None:
    began = time.perf_counter()
    study = open_study("pentalina")
    (band,) = study.statistics().capsize_bands
    ours_s = time.perf_counter() - began
    began, table = time.perf_counter(), pd.read_csv(study.path, comment="#")
    sm.Probit(table.capsized, sm.add_constant(table.hs_m)).fit(disp=0)
    for _, runs in table[table.hs_m > 1.8].groupby("hs_m"):
        for fitter in (KaplanMeierFitter, WeibullFitter):
            fitter().fit(runs.time_s, runs.capsized)
    ratio = ours_s / (time.perf_counter() - began)
    print(f"Pentalina: {ours_s:.2f} s, {band.posterior.effective_sample_size:,.0f} effective draws")
    print(f"that is {ratio:.1f} times lifelines and statsmodels, which sample no posterior")


def error_m(hs_m: np.ndarray, capsized: np.ndarray) -> float:
    """Of the likelihood's peak, as `stats` gives it; of the planner's mean for separated data."""
    if fit := Probit(hs_m[:, None], np.ones(len(hs_m)), capsized).fit():
        return -fit.coefficients[0] / fit.coefficients[1] - CRITICAL_M
    return plan_next(hs_m, capsized, (1.5, 2.5)).hs_crit_m - CRITICAL_M


def planner(random: np.random.Generator) -> None:
    errors = {"grid of 118": [], "planner, 70": [], "planner, 75": []}
    for _ in range(CAMPAIGNS):
        errors["grid of 118"].append(error_m(GRID_M, outcomes(GRID_M, random)))
        hs_m, capsized = np.empty(0), np.empty(0)
        while len(hs_m) < 75:
            hs_m = np.append(hs_m, plan_next(hs_m, capsized, (1.5, 2.5)).next_hs_m)
            capsized = np.append(capsized, outcomes(hs_m[-1:], random))
            if (name := f"planner, {len(hs_m)}") in errors:
                errors[name].append(error_m(hs_m, capsized))
    for name, found in errors.items():
        print(f"{name} runs: rms error of Hs_crit {np.sqrt(np.mean(np.square(found))):.4f} m")


def coverage(random: np.random.Generator) -> None:
    bands, rates = [], []
    for _ in range(CAMPAIGNS):
        capsized = outcomes(GRID_M, random)
        found = fit_band("", {"hs_m": GRID_M}, capsized, 0.99, random).posterior.hs_crit_m
        bands.append(found.low < CRITICAL_M < found.high)
        for hs_m in np.unique(GRID_M):
            low, high = share_bounds(capsized[hs_m == GRID_M].sum(), np.sum(hs_m == GRID_M))
            rates.append(low <= special.ndtr((hs_m - CRITICAL_M) / SIGMA_M) <= high)
    print(
        f"99% intervals cover Hs_crit {np.mean(bands):.1%} and pf {np.mean(rates):.1%} of the time"
    )


if __name__ == "__main__":
    speed()
    planner(np.random.default_rng(0))
    coverage(np.random.default_rng(1))
