"""Which Hs to run next: the one whose outcome most reduces the expected variance of Hs_crit.

The posterior is held on a grid of Hs_crit and sigma, under a prior that is proper before any run.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.limits import WAVE_HEIGHT_M, require_within
from processing.shown import Shown
from processing.survival.band import CapsizeBand
from processing.survival.bounds import check_confidence

_SIGMA_SHARES = (0.02, 0.4)  # Of the range's middle. Pentalina's is 0.10 and Estonia's 0.05.
_FINEST_M = 0.01
_MOST_CANDIDATES = 60
_ENOUGH = 5  # Capsizes, and survivals.
_RANGE_TAIL = 0.05


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """`precision_m` is the wanted half-width of the interval on Hs_crit.

    `runs_needed_low` and `runs_needed_high` span what the band's width may yet prove to be.
    Hs_crit and its interval are the capsize band's if it is `bounded`. Otherwise they are the
    planner's working guess, which rests on its prior and is no result.
    """

    next_hs_m: float
    runs_done: int
    runs_needed: int
    precision_m: float
    confidence: float
    hs_crit_m: float
    hs_crit_low_m: float
    hs_crit_high_m: float
    candidates_m: FloatArray
    expected_sd_m: FloatArray
    notes: tuple[str, ...]
    unreviewed: tuple[str, ...] = ()
    runs_needed_low: int = 0
    runs_needed_high: int = 0
    stop: bool = False
    incomplete: int = 0
    bounded: bool = False
    simulated: bool = False


def plan_next(
    hs_m: FloatArray,
    capsized: FloatArray,
    range_m: tuple[float, float],
    *,
    precision_m: float = 0.1,
    confidence: float = 0.99,
    stopped: FloatArray | None = None,
    reported_m: float = 0.0,
    band: CapsizeBand | None = None,
) -> Plan:
    """From the runs so far, each capsized (1) or survived (0), and the range to choose from.

    `stopped` has a row for each incomplete run: its Hs, and the share of capsizes that come within
    the time that it lasted. `reported_m` is a half-width that must come within the precision too.
    So must that of the runs' `band`, whose figures the plan then gives.
    """
    lowest_m, highest_m = range_m
    require_within(WAVE_HEIGHT_M, "m", lowest_Hs=lowest_m, highest_Hs=highest_m)
    check_confidence(confidence)
    stopped = np.empty((0, 2)) if stopped is None else stopped
    if lowest_m >= highest_m:
        raise TankLabError(
            "The range of Hs is empty.", "Give the lowest, then the highest.", code="out_of_range"
        )
    require_within((_FINEST_M, WAVE_HEIGHT_M[1]), "m", precision=precision_m)
    # Well past the range and the runs, or a narrow range would pass for knowledge.
    least_m, most_m = hs_m.min(initial=lowest_m), hs_m.max(initial=highest_m)
    margin_m = (lowest_m + highest_m) / 4
    critical_m = np.linspace(max(least_m - margin_m, 0), most_m + margin_m, 501)[:, None]
    sigma_m = np.geomspace(*_SIGMA_SHARES, 16) * (lowest_m + highest_m) / 2

    log_weights = np.zeros((len(critical_m), len(sigma_m)))
    for height_m in np.unique(hs_m):
        outcomes, scores = capsized[hs_m == height_m], (height_m - critical_m) / sigma_m
        log_weights += outcomes.sum() * scipy.special.log_ndtr(scores)
        log_weights += (1 - outcomes).sum() * scipy.special.log_ndtr(-scores)
    kinds, counts = np.unique(
        np.c_[stopped[:, 0], stopped[:, 1].round(2)], axis=0, return_counts=True
    )
    for (height_m, seen), count in zip(kinds, counts, strict=True):
        upright = 1 - seen + seen * scipy.special.ndtr((critical_m - height_m) / sigma_m)
        log_weights += count * np.log(np.maximum(upright, 1e-300))
    weights = scipy.special.softmax(log_weights)
    mean_m = float(np.sum(weights * critical_m))
    variance = max(float(np.sum(weights * (critical_m - mean_m) ** 2)), 1e-12)

    candidates_m = _candidates(lowest_m, highest_m)
    joint = weights * scipy.special.ndtr((candidates_m[:, None, None] - critical_m) / sigma_m)
    pf = np.clip(joint.sum(axis=(1, 2)), 1e-12, 1 - 1e-12)
    # The variance that an outcome explains is Cov(Hs_crit, outcome)² / Var(outcome).
    explained = np.sum(joint * (critical_m - mean_m), axis=(1, 2)) ** 2 / (pf * (1 - pf))

    tail, shares = (1 - confidence) / 2, np.cumsum(weights.sum(axis=1))
    low_m, high_m = critical_m[np.searchsorted(shares, [tail, 1 - tail]), 0].tolist()
    half_m = max((high_m - low_m) / 2, reported_m, _half_width_m(band) if band else 0, 1e-6)
    lacking = float(scipy.special.ndtri(1 - tail)) ** 2 * (precision_m**-2 - half_m**-2)
    least = sum(max(_ENOUGH - round(count), 0) for count in (capsized.sum(), (1 - capsized).sum()))
    fewest, needed, most = (max(n, least) for n in _runs_for(lacking, sigma_m, weights.sum(axis=0)))
    notes = []
    best_m = (band and band.critical_m) or mean_m
    if not lowest_m <= best_m <= highest_m:
        side = "above" if best_m > highest_m else "below"
        notes.append(f"The critical Hs seems to lie {side} this range. Widen it.")
    if least:
        notes.append("Until five runs have capsized and five survived, the count is a rough guess.")
    plan = Plan(
        next_hs_m=float(candidates_m[np.argmax(explained)]),
        runs_done=len(hs_m),
        runs_needed=needed,
        precision_m=precision_m,
        confidence=confidence,
        hs_crit_m=mean_m,
        hs_crit_low_m=low_m,
        hs_crit_high_m=high_m,
        candidates_m=candidates_m,
        expected_sd_m=np.sqrt(np.maximum(variance - explained, 0)),
        notes=tuple(notes),
        runs_needed_low=fewest,
        runs_needed_high=most,
        stop=needed == 0,
        incomplete=len(stopped),
    )
    return _with_band(plan, band) if band else plan


def _half_width_m(band: CapsizeBand) -> float:
    found = band.critical_estimate
    if found.low is None or found.high is None:
        return math.inf
    return (found.high - found.low) / 2


def _with_band(plan: Plan, band: CapsizeBand) -> Plan:
    """The interval that will be signed is the band's, so no other is given as a result."""
    notes = (*plan.notes, *band.notes)
    found = band.critical_estimate
    if found.low is None or found.high is None or band.critical_m is None:
        return replace(plan, notes=notes)
    if _half_width_m(band) <= plan.precision_m and not plan.stop:
        notes += ("The interval looks narrow enough, but the runs are too few to trust that yet.",)
    return replace(
        plan,
        hs_crit_m=band.critical_m,
        hs_crit_low_m=found.low,
        hs_crit_high_m=found.high,
        bounded=True,
        notes=notes,
    )


def _runs_for(lacking: float, sigma_m: FloatArray, weights: FloatArray) -> list[int]:
    """The fewest, the expected and the most runs that add this much to 1 / Var(Hs_crit).

    A run at Hs_crit adds 2 / (pi sigma²). A count of n then scatters by about sqrt(n) besides.
    """
    if lacking <= 0:
        return [0, 0, 0]
    runs = math.pi / 2 * lacking * sigma_m**2
    expected = float(weights @ runs)
    shares = np.cumsum(weights) - weights / 2
    fewest, most = np.exp(np.interp([_RANGE_TAIL, 1 - _RANGE_TAIL], shares, np.log(runs))).tolist()
    fewest = expected - math.hypot(max(expected - fewest, 0), math.sqrt(expected))
    most = expected + math.hypot(max(most - expected, 0), math.sqrt(expected))
    return [max(math.floor(fewest), 1), math.ceil(expected), math.ceil(most)]


def _candidates(lowest_m: float, highest_m: float) -> FloatArray:
    """Round heights, as one would ask of a wave maker, and the range's ends."""
    step_m = next(
        (s for s in (0.05, 0.1, 0.25) if highest_m - lowest_m <= s * _MOST_CANDIDATES), 0.5
    )
    inner_m = step_m * np.arange(math.ceil(lowest_m / step_m), min(highest_m / step_m, 1000))
    return np.unique(np.round([lowest_m, *inner_m, highest_m], 6))
