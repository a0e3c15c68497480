"""One condition's runs as evidence: their likelihood, its peak, and the posterior.

A capsize gives pf times the density of its time, a survival 1 - pf, and a run that was stopped at
t gives 1 - F(t). With no stopped run the outcomes and the times part, and the band is the probit's.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import BoolArray, FloatArray
from processing.survival.modes import CAPSIZES_PER_PARAMETER
from processing.survival.peaks import LogDensity, climb, curvature, normal_fit
from processing.survival.probit import Prior, Probit
from processing.survival.sampler import Chains, metropolis
from processing.survival.time_model import log_share_by

# A law of the times is (m0 - ln t0, m1 times the capsizes' mean Hs, ln tau), which have no unit.
# Pentalina's is (-1.4, -3.0, -0.7).
_LAW_SIZE = 3
_LAW_PRIOR = np.array([[-1.0, 0.0, -0.5], [2.0, 10.0, 1.5]])  # Normal: means, then spreads.
_LAW_LIMITS = [(-15.0, 3.0), (-30.0, 30.0), (math.log(0.01), math.log(3.0))]
_LOOSEST_SLOPE = 5.0
_FLAT = 1e-3
_MOST_STOPS, _STOP_CLASSES = 200, 32

LEAST_CAPSIZES = CAPSIZES_PER_PARAMETER * _LAW_SIZE


@dataclass(frozen=True)
class Times:
    """How long each run lasted, and which were `stopped` early. A capsize at 0 s has no time."""

    time_s: FloatArray
    stopped: BoolArray
    exposure_s: float


@dataclass(frozen=True)
class LawFit:
    """The time model at its peak. A `level` one has m1 held at 0; a `loose` one is at a limit."""

    point: FloatArray
    log_likelihood: float
    aic: float
    steady_hazard_aic: float
    level: bool
    loose: bool


class Evidence:
    """A row of `predictors` for each run, with Hs first. Counts alone have no `times`.

    A point is the probit's standardised coefficients, followed by the law if it has a part.
    `peak` is the likelihood's. Separated data have none, and get the posterior's.
    Without a `law`, stopped runs count by a steady hazard: as that share of a survival.
    """

    def __init__(
        self,
        predictors: FloatArray,
        capsized: BoolArray,
        times: Times | None = None,
        prior: Prior = "jeffreys",
    ) -> None:
        self._prior = prior
        self._stopped = np.zeros(len(capsized), bool) if times is None else times.stopped
        self.seen = np.ones(len(capsized))
        if times:
            self.seen = np.where(times.stopped, times.time_s / times.exposure_s, 1)
        self.probit = Probit(predictors, self.seen, capsized.astype(np.float64))
        self._size = predictors.shape[1] + 1
        self._runs = self.probit.by_row(self.seen)
        self.separated = self.probit.separated
        self.peak = self.probit.peak(prior if self.separated else None)
        self.law: LawFit | None = None
        self.timed = 0 if times is None else int(np.sum(capsized & (times.time_s > 0)))
        if times and self.timed >= LEAST_CAPSIZES:
            self._tally(predictors[:, 0], capsized, times)
            self._fit_law(times)

    @property
    def joint(self) -> bool:
        """Whether the times bear on the band."""
        return self.law is not None and bool(self._stopped.any())

    def line(self, points: FloatArray) -> FloatArray:
        """alpha and beta, with any further predictors at their means."""
        coefficients = self.probit.restored(points[..., : self._size])
        alpha = coefficients[..., 0] + coefficients[..., 2:] @ self.probit.means[1:]
        return np.stack([alpha, coefficients[..., 1]], axis=-1)

    def terms(self, points: FloatArray) -> FloatArray:
        """m0, m1 and tau, from points that end in a law."""
        place, slope, log_tau = np.moveaxis(points[..., -_LAW_SIZE:], -1, 0)
        m1 = slope / self._mean_m
        m0 = place + self._log_exposure + m1 * (self.reference_hs_m - self._mean_m)
        return np.stack([m0, m1, np.exp(log_tau)], axis=-1)

    def band_posterior(self) -> tuple[LogDensity, FloatArray, FloatArray]:
        """The density that the band is drawn from, its peak, and its covariance there."""

        def alone(points: FloatArray) -> FloatArray:
            return self.probit.log_density(points, self._prior)

        def with_law(points: FloatArray) -> FloatArray:
            return self._penalised(points) + _log_law_prior(points)

        if self.law and self.joint:
            start = np.append(self.probit.peak(self._prior), self.law.point[self._size :])
            return with_law, *normal_fit(with_law, start)
        return alone, *normal_fit(alone, np.zeros(self._size))

    def sample(self, random: np.random.Generator) -> Chains:
        """With a law, each draw ends in one."""
        chains = metropolis(*self.band_posterior(), random)
        if self.law is None or self.joint:
            return chains

        def log_density(laws: FloatArray) -> FloatArray:
            return self._log_times(laws) + _log_law_prior(laws)

        laws = metropolis(log_density, *normal_fit(log_density, self._first_law), random)
        return Chains(np.concatenate([chains.draws, laws.draws], axis=-1), chains.acceptance)

    def _tally(self, hs_m: FloatArray, capsized: BoolArray, times: Times) -> None:
        """The sums that the likelihoods need, for each of the probit's rows."""
        by_row, timed = self.probit.by_row, capsized & (times.time_s > 0)
        shares = np.where(timed | times.stopped, times.time_s / times.exposure_s, 1)
        logs = self._logs = np.log(shares)
        self._log_exposure = math.log(times.exposure_s)
        self._mean_m = float(hs_m[timed].mean())
        self.reference_hs_m = math.floor(10 * self._mean_m + 1e-9) / 10
        self._heights = self.probit.rows[:, 0] / self._mean_m - 1
        self._capsizes, self._survivals = by_row(capsized), by_row(~capsized & ~times.stopped)
        self._moments = np.array([by_row(timed * logs**power) for power in range(3)])
        self._exposures = by_row(np.where(capsized & ~timed, 0, shares))
        self._stops = _stops(self.probit.row_of[times.stopped], logs[times.stopped])
        spread = float(logs[timed].std())
        self._first_law = np.array([logs[timed].mean(), 0, math.log(max(spread, 0.1))])
        # The slope's standard error is about the times' spread over this.
        self._level = spread >= _LOOSEST_SLOPE * math.sqrt(self._moments[0] @ self._heights**2)

    def _fit_law(self, times: Times) -> None:
        point, separated = self._climb_law()
        if not self._level and abs(point[-2]) >= _LAW_LIMITS[1][1]:
            self._level = True
            point, separated = self._climb_law()
        if point[-1] <= _LAW_LIMITS[2][0]:  # The times are all but the same.
            self._runs = self.probit.by_row(self.seen)
            return
        if times.stopped.any():
            self.peak, self.separated = point[: self._size], separated
            self.seen = self._seen_by(point)
            self._runs = self.probit.by_row(self.seen)
        else:
            point[: self._size] = self.peak
        best = float(self._log_likelihood(point[None])[0])
        steady = self._log_steady(climb(self._log_steady, np.zeros(self._size))[None])[0]
        self.law = LawFit(
            point,
            best,
            aic=2 * (len(point) - self._level - best),
            steady_hazard_aic=2 * (self._size - float(steady)),
            level=self._level,
            loose=bool(point[-3] >= _LAW_LIMITS[0][1] or point[-1] >= _LAW_LIMITS[2][1]),
        )

    def _climb_law(self) -> tuple[FloatArray, bool]:
        """The peak, and whether the likelihood had none in the band's coefficients."""
        limits = [(-np.inf, np.inf)] * self._size + _LAW_LIMITS
        if self._level:
            limits[-2] = (0.0, 0.0)
        start = np.append(self.peak, self._first_law)
        if not self.separated:
            # Stopped runs may be all that keeps the outcomes from being separated, and too little.
            point = climb(self._log_likelihood, start, limits)
            band = curvature(self._log_likelihood, point)[: self._size, : self._size]
            if np.linalg.eigvalsh(band)[0] > _FLAT:
                return point, False
        self._runs = self.probit.by_row(self._seen_by(start))
        return climb(self._penalised, start, limits), True

    def _seen_by(self, point: FloatArray) -> FloatArray:
        """For each run, the share of capsizes that come within the time that it was watched."""
        place, tau = self._place(point[None])
        seen = np.exp(log_share_by(self._logs, place[0, self.probit.row_of], tau[0]))
        return np.where(self._stopped, seen, 1)

    def _place(self, points: FloatArray) -> tuple[FloatArray, FloatArray]:
        """m - ln t0 at each row, and tau."""
        place = points[:, -3:-2] + points[:, -2:-1] * self._heights
        return place, np.exp(np.clip(points[:, -1:], -10, 10))

    def _log_times(self, points: FloatArray) -> FloatArray:
        """Of the capsizes' times, in seconds, given that they came."""
        place, tau = self._place(points)
        count, first, second = self._moments
        squares = (second - 2 * first * place + count * place**2) / tau**2
        scale = np.log(tau * math.sqrt(2 * math.pi)) + scipy.special.log_ndtr(-place / tau)
        return np.asarray(
            -np.sum(squares / 2 + count * (scale + self._log_exposure) + first, axis=1)
        )

    def _log_likelihood(self, points: FloatArray) -> FloatArray:
        log_pf, log_rest = self.probit.log_chances(points[:, : self._size])
        place, tau = self._place(points)
        rows, logs, counts = self._stops
        unseen = np.maximum(-np.expm1(log_share_by(logs, place[:, rows], tau)), 1e-300)
        # 1 - pf G, in a form that stays exact as pf nears 1.
        stopped = np.logaddexp(log_rest[:, rows], log_pf[:, rows] + np.log(unseen)) @ counts
        outcomes = log_pf @ self._capsizes + log_rest @ self._survivals
        return np.asarray(outcomes + stopped + self._log_times(points))

    def _penalised(self, points: FloatArray) -> FloatArray:
        prior = self.probit.log_prior(points[:, : self._size], self._prior, self._runs)
        return self._log_likelihood(points) + prior

    def _log_steady(self, points: FloatArray) -> FloatArray:
        """The same runs under a steady hazard, -ln(1 - pf) / t0."""
        log_pf, log_rest = self.probit.log_chances(points)
        log_hazard = np.log(np.maximum(-log_rest, 1e-300)) - self._log_exposure
        timed = self._moments[0]
        return np.asarray(
            log_hazard @ timed + log_rest @ self._exposures + log_pf @ (self._capsizes - timed)
        )


def _log_law_prior(points: FloatArray) -> FloatArray:
    means, spreads = _LAW_PRIOR
    return np.asarray(-np.sum(((points[:, -_LAW_SIZE:] - means) / spreads) ** 2, axis=1) / 2)


def _stops(rows: np.ndarray, logs: FloatArray) -> tuple[np.ndarray, FloatArray, FloatArray]:
    """The row, ln(t / t0) and number of the stopped runs. Very many are put in narrow classes."""
    classes = np.unique(logs, return_inverse=True)[1]
    if classes.max(initial=0) >= _MOST_STOPS:
        classes = classes * _STOP_CLASSES // (classes.max() + 1)
    kinds, kind = np.unique(np.column_stack([rows, classes]), axis=0, return_inverse=True)
    counts = np.bincount(kind.ravel()).astype(np.float64)
    return kinds[:, 0], np.bincount(kind.ravel(), logs) / counts, counts
