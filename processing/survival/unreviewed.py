"""How much the runs that need review could matter to the critical Hs."""

from dataclasses import dataclass, replace

import numpy as np

from processing.arrays import BoolArray
from processing.errors import TankLabError
from processing.survival.band import critical_hs_m, evidence_of
from processing.survival.probit import Prior
from processing.survival.runs import Runs


@dataclass(frozen=True)
class ReviewRange:
    """Hs_crit if all of a condition's unreviewed runs capsized, and if they all survived.

    Each is None where the runs would then give none.
    """

    condition: str
    run_ids: tuple[str, ...]
    all_capsized_m: float | None
    all_survived_m: float | None


def review_ranges(runs: Runs, prior: Prior = "jeffreys") -> tuple[ReviewRange, ...]:
    """For each condition that has unreviewed runs. An incomplete one could go either way too."""
    open_ = np.isin(np.arange(len(runs.hs_m)), list(runs.unreviewed))
    ranges = []
    for condition in runs.conditions:
        if (doubted := open_ & (runs.condition == condition)).any():
            ends = (
                _critical_m(_settled(runs, doubted, capsized=capsized), condition, prior)
                for capsized in (True, False)
            )
            run_ids = tuple(runs.unreviewed[place] for place in np.flatnonzero(doubted).tolist())
            ranges.append(ReviewRange(condition, run_ids, *ends))
    return tuple(ranges)


def _settled(runs: Runs, doubted: BoolArray, *, capsized: bool) -> Runs:
    """As if these runs all went one way. One that becomes a capsize has no known time."""
    time_s = runs.time_s
    if time_s is not None:
        turned = doubted & ~runs.capsized if capsized else doubted
        time_s = np.where(turned, 0 if capsized else runs.exposure_s, time_s)
    return replace(
        runs,
        capsized=np.where(doubted, capsized, runs.capsized),
        survived=np.where(doubted, not capsized, runs.survived),
        time_s=time_s,
    )


def _critical_m(runs: Runs, condition: str, prior: Prior) -> float | None:
    try:
        return critical_hs_m(evidence_of(*runs.for_band(condition), prior))
    except TankLabError:
        return None
