"""The time model: when a ship capsizes, given that water takes time to gather.

F(t | h) = pf(h) G(t | h) up to the exposure t0, where G is a log-normal law that is cut off there:
G = Phi((ln t - m) / tau) / Phi((ln t0 - m) / tau), and m = m0 + m1 (h - reference).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import scipy

from processing.arrays import FloatArray
from processing.survival.estimates import Estimate, height_estimate

# Which model gave a time. The steady hazard is the papers' Bernoulli-trial model.
TimesBy = Literal["time-model", "steady-hazard"]

_BISECTIONS = 12


@dataclass(frozen=True)
class Lasting:
    """How long a ship lasts with some probability. A time past the exposure is None."""

    time_s: float | None
    low_s: float | None
    high_s: float | None


@dataclass(frozen=True)
class TimeModel:
    """The likelihood's peak, with times in seconds, and the posterior's `intervals`.

    `alpha` and `beta` are those of its band; for separated data, at the posterior's peak.
    `draws` has a row of alpha, beta, m0, m1 and tau for each draw.
    """

    m0: float
    m1: float
    tau: float
    reference_hs_m: float
    aic: float
    steady_hazard_aic: float
    log_likelihood: float
    alpha: float
    beta: float
    exposure_s: float
    highest_hs_m: float
    confidence: float
    intervals: Mapping[str, Estimate]
    draws: FloatArray = field(repr=False)

    @property
    def fits_better(self) -> bool:
        return self.aic < self.steady_hazard_aic

    @property
    def peak(self) -> FloatArray:
        """As one row of `draws`."""
        return np.array([[self.alpha, self.beta, self.m0, self.m1, self.tau]])

    def cdf(self, hs_m: float, time_s: FloatArray) -> FloatArray:
        """NaN past the exposure, of which the model knows nothing."""
        return np.asarray(self.cdf_draws(self.peak, hs_m, time_s)[0])

    def density_per_s(self, hs_m: float, time_s: FloatArray) -> FloatArray:
        place = float(self._place(self.peak, hs_m)[0, 0])
        logs = np.log(np.maximum(time_s, 1e-300))
        whole = scipy.special.log_ndtr((math.log(self.exposure_s) - place) / self.tau)
        density = np.exp(-(((logs - place) / self.tau) ** 2) / 2 - logs - whole)
        pf = scipy.special.ndtr(self.alpha + self.beta * hs_m)
        scaled = pf * density / (self.tau * math.sqrt(2 * math.pi))
        return np.where(time_s <= self.exposure_s, scaled, np.nan)

    def cdf_band(self, hs_m: float, time_s: FloatArray) -> FloatArray:
        """Rows of the lower and the upper bound, point by point."""
        tail = (1 - self.confidence) / 2
        return np.quantile(self.cdf_draws(self.draws[::2], hs_m, time_s), [tail, 1 - tail], axis=0)

    def cdf_draws(
        self, draws: FloatArray, hs_m: FloatArray | float, time_s: FloatArray | float
    ) -> FloatArray:
        """A row for each draw. Heights and times go along it."""
        place, tau = self._place(draws, hs_m), draws[:, 4:]
        logs = np.log(np.clip(np.asarray(time_s) / self.exposure_s, 1e-300, 1))
        seen = np.exp(log_share_by(logs, place - math.log(self.exposure_s), tau))
        pf = scipy.special.ndtr(draws[:, :1] + draws[:, 1:2] * hs_m)
        return np.where(np.asarray(time_s) <= self.exposure_s, pf * seen, np.nan)

    def lasts_s(self, draws: FloatArray, hs_m: FloatArray | float, assurance: float) -> FloatArray:
        """The time that this share of ships last: infinite where that is past the exposure."""
        place, tau = self._place(draws, hs_m), draws[:, 4:]
        share = math.log1p(-assurance) - scipy.special.log_ndtr(draws[:, :1] + draws[:, 1:2] * hs_m)
        whole = scipy.special.log_ndtr((math.log(self.exposure_s) - place) / tau)
        scores = scipy.special.ndtri_exp(np.minimum(share, 0) + whole)
        logs = np.minimum(place + tau * scores, math.log(self.exposure_s))
        return np.where(share <= 0, np.exp(logs), np.inf)

    def lasting(self, hs_m: float, assurance: float) -> Lasting:
        peak_s, draws_s = (self.lasts_s(at, hs_m, assurance) for at in (self.peak, self.draws))
        return lasting_of(float(peak_s[0, 0]), draws_s, self.confidence, self.exposure_s)

    def hs_lasting(self, time_s: float, assurance: float) -> Estimate:
        """The lowest Hs in which more than 1 - assurance capsize by a time within the exposure."""
        draws = self.draws[::2]
        alpha, beta = draws[:, :1], np.where(draws[:, 1:2] > 0, draws[:, 1:2], np.nan)
        # It is no lower than the Hs in which that share capsize at all.
        least_m = (scipy.special.ndtri(1 - assurance) - alpha) / beta
        steps_m = self.highest_hs_m * np.append(0, np.geomspace(0.01, 3, 16))
        over = self.cdf_draws(draws, least_m + steps_m, time_s) >= 1 - assurance
        first = np.argmax(over, axis=1)[:, None]
        low_m, high_m = least_m + steps_m[np.maximum(first - 1, 0)], least_m + steps_m[first]
        for _ in range(_BISECTIONS):
            middle_m = (low_m + high_m) / 2
            past = self.cdf_draws(draws, middle_m, time_s) >= 1 - assurance
            low_m, high_m = np.where(past, low_m, middle_m), np.where(past, middle_m, high_m)
        return height_estimate(np.where(over.any(axis=1), high_m[:, 0], np.nan), self.confidence)

    def _place(self, draws: FloatArray, hs_m: FloatArray | float) -> FloatArray:
        """m. Above the seas that were tested, a higher one is never taken to be slower."""
        m0, m1 = draws[:, 2:3], draws[:, 3:4]
        tested_m = np.minimum(hs_m, self.highest_hs_m)
        above = np.minimum(m1, 0) * (hs_m - tested_m)
        return np.asarray(m0 + m1 * (tested_m - self.reference_hs_m) + above)


def log_share_by(logs: FloatArray, place: FloatArray, tau: FloatArray) -> FloatArray:
    """ln G, for `logs` of ln(t / t0) and a `place` of m - ln t0."""
    return np.asarray(
        scipy.special.log_ndtr((logs - place) / tau) - scipy.special.log_ndtr(-place / tau)
    )


def steady_lasts_s(scores: FloatArray, assurance: float, exposure_s: float) -> FloatArray:
    """t0 ln(C) / ln(1 - pf), for pf = Phi(scores)."""
    hazard = np.maximum(-scipy.special.log_ndtr(-scores), 1e-200)
    return np.asarray(-exposure_s * math.log(assurance) / hazard)


def lasting_of(time_s: float, draws_s: FloatArray, confidence: float, exposure_s: float) -> Lasting:
    tail = (1 - confidence) / 2
    bounds_s = np.quantile(draws_s, [tail, 1 - tail], method="nearest").tolist()
    return Lasting(*(each if each <= exposure_s else None for each in (time_s, *bounds_s)))
