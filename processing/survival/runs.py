"""A set of runs, what is asked of them, and the band that one condition's runs give."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError, require_positive
from processing.limits import REQUIRED_TIME_S, require_within
from processing.method import EXPOSURE_S
from processing.survival.band import CapsizeBand, evidence_of, fit_band
from processing.survival.bounds import Method, check_confidence
from processing.survival.likelihood import Times
from processing.survival.probit import Prior, check_prior


@dataclass(frozen=True)
class Runs:
    """An entry for each run. One that is not `counted` is invalid or excluded.

    A counted run that neither capsized nor survived is incomplete. Counts alone have no times.
    `unreviewed` gives the place and the id of each counted run that needs review.
    `hm0_m` is each run's measured sea, or NaN. `particulars` are by condition.
    """

    condition: np.ndarray
    hs_m: FloatArray
    capsized: BoolArray
    survived: BoolArray
    counted: BoolArray
    time_s: FloatArray | None
    exposure_s: float = EXPOSURE_S
    predictors: Mapping[str, FloatArray] = field(default_factory=dict)
    unreviewed: Mapping[int, str] = field(default_factory=dict)
    hm0_m: FloatArray | None = None
    particulars: Mapping[str, Mapping[str, float]] = field(default_factory=dict)

    @property
    def conditions(self) -> list[str]:
        return sorted(set(self.condition.tolist()))

    def decided(self, condition: str) -> BoolArray:
        return np.asarray(
            (self.condition == condition) & self.counted & (self.capsized | self.survived)
        )

    def telling(self, condition: str) -> BoolArray:
        """Those that bear on the band: the decided, and the incomplete that lasted any time."""
        lasted = np.zeros(len(self.hs_m), bool) if self.time_s is None else self.time_s > 0
        known = np.isfinite([self.hs_m, *self.predictors.values()]).all(axis=0)
        here = (self.condition == condition) & self.counted
        return np.asarray(known & (self.decided(condition) | (here & lasted)))

    def for_band(self, condition: str) -> tuple[dict[str, FloatArray], BoolArray, Times | None]:
        """Their predictors, whether each capsized, and their times."""
        used = self.telling(condition)
        predictors = {name: v[used] for name, v in {"hs_m": self.hs_m, **self.predictors}.items()}
        if self.time_s is None:
            return predictors, self.capsized[used], None
        stopped = ~(self.capsized | self.survived)[used]
        return predictors, self.capsized[used], Times(self.time_s[used], stopped, self.exposure_s)


@dataclass(frozen=True)
class Questions:
    """`assurance` is the probability with which the ship must last: C in the survival time."""

    confidence: float = 0.99
    method: Method = "clopper-pearson"
    assurance: float = 0.95
    required_time_s: float | None = None
    seed: int = 0
    prior: Prior = "jeffreys"

    def __post_init__(self) -> None:
        check_confidence(self.confidence)
        check_confidence(self.assurance)
        require_positive(or_zero=True, seed=self.seed)
        check_prior(self.prior)
        if self.required_time_s is not None:
            require_within(REQUIRED_TIME_S, "s", required_time=self.required_time_s)


def band_of(runs: Runs, condition: str, questions: Questions) -> CapsizeBand:
    predictors, capsized, times = runs.for_band(condition)
    return fit_band(
        condition,
        predictors,
        capsized.astype(np.float64),
        questions.confidence,
        np.random.default_rng(questions.seed),
        times=times,
        prior=questions.prior,
    )


def stopped_runs(runs: Runs, condition: str) -> FloatArray:
    """For each incomplete run: its Hs, and the share of capsizes that come within its time."""
    predictors, capsized, times = runs.for_band(condition)
    if times is None or not times.stopped.any():
        return np.empty((0, 2))
    try:
        seen = evidence_of(predictors, capsized, times, "jeffreys").seen
    except TankLabError:
        seen = times.time_s / times.exposure_s
    return np.column_stack([predictors["hs_m"], seen])[times.stopped]
