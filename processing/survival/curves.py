"""The distribution of time to capsize: as measured, and by the Bernoulli-trial model."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError, require_positive
from processing.method import EXPOSURE_S
from processing.survival.bounds import Method, check_confidence, share_bounds


@dataclass(frozen=True)
class Curve:
    """A step function from time 0: each value holds from its time until the next, or `end_s`."""

    time_s: FloatArray
    cdf: FloatArray
    low: FloatArray
    high: FloatArray
    end_s: float
    band: str

    def gap(self, cdf: Callable[[FloatArray], FloatArray]) -> float:
        """The furthest that a continuous model lies from it."""
        model = cdf(np.append(self.time_s, self.end_s))
        return float(np.abs([model[:-1] - self.cdf, model[1:] - self.cdf]).max())


@dataclass(frozen=True)
class Histogram:
    """Its area is the share that capsized, not 1."""

    edges_s: FloatArray
    density_per_s: FloatArray


@dataclass(frozen=True)
class Bernoulli:
    """F(t) = 1 - (1 - pf)^(t/t0). `distance` is its largest gap from the measured curve."""

    pf: float
    t0_s: float
    distance: float

    def cdf(self, time_s: FloatArray) -> FloatArray:
        return 1 - (1 - self.pf) ** (time_s / self.t0_s)

    def density_per_s(self, time_s: FloatArray) -> FloatArray:
        return -math.log1p(-self.pf) * (1 - self.cdf(time_s)) / self.t0_s


def kaplan_meier(
    time_s: FloatArray,
    capsized: BoolArray,
    exposure_s: float,
    confidence: float = 0.99,
    method: Method = "clopper-pearson",
) -> Curve:
    """The band holds point by point. With runs that ended early, it is Greenwood's log-log."""
    check_confidence(confidence)
    steps_s, events = np.unique(time_s[capsized], return_counts=True)
    at_risk = len(time_s) - np.searchsorted(np.sort(time_s), steps_s)
    surviving = np.cumprod(1 - events / at_risk)
    band: str = method
    if (time_s[~capsized] >= exposure_s).all():
        counts = np.cumsum(np.append(0, events)).tolist()
        low, high = np.array([share_bounds(n, len(time_s), confidence, method) for n in counts]).T
    else:
        band = "greenwood-log-log"
        # Greenwood gives nothing before the first capsize, or once no run is left.
        watched = int(at_risk[0]) if len(at_risk) else int(np.sum(time_s == time_s.max()))
        some = surviving > 0
        variance = np.cumsum(events[some] / (at_risk * (at_risk - events))[some])
        spread = (
            scipy.special.ndtri((1 + confidence) / 2) * np.sqrt(variance) / -np.log(surviving[some])
        )
        low = np.append(0, 1 - surviving[some] ** np.exp(-spread))
        high = np.append(
            share_bounds(0, watched, confidence)[1], 1 - surviving[some] ** np.exp(spread)
        )
        if not some.all():
            low, high = np.append(low, low[-1]), np.append(high, 1)
    cdf = np.append(0, 1 - surviving)
    end_s = exposure_s if cdf[-1] == 1 else float(time_s.max())
    return Curve(np.append(0, steps_s), cdf, low, high, end_s, band)


def histogram(capsize_s: FloatArray, runs: int, exposure_s: float) -> Histogram:
    counts, edges_s = np.histogram(
        capsize_s, bins=9 if len(capsize_s) < 40 else 18, range=(0, exposure_s)
    )
    return Histogram(edges_s, counts / (runs * np.diff(edges_s)))


def bernoulli(pf: float, exposure_s: float, curve: Curve) -> Bernoulli:
    """Where every run capsized it takes 0.99, and the longest time as t0."""
    pf, t0_s = (0.99, float(curve.time_s[-1]) or exposure_s) if pf == 1 else (pf, exposure_s)
    return Bernoulli(pf, t0_s, curve.gap(Bernoulli(pf, t0_s, 0).cdf))


def survival_time_s(pf: float, confidence: float = 0.95, exposure_s: float = EXPOSURE_S) -> float:
    """The time that the ship lasts with this probability: t0 ln(C) / ln(1 - pf)."""
    check_confidence(confidence)
    if not 0 <= pf <= 1:
        raise TankLabError(
            f"A probability of {pf:g} is not possible.",
            "Give one from 0 to 1.",
            code="out_of_range",
        )
    if pf in (0, 1):
        return 0.0 if pf else math.inf
    return exposure_s * math.log(confidence) / math.log1p(-pf)


def allowed_pf(time_s: float, confidence: float = 0.95, exposure_s: float = EXPOSURE_S) -> float:
    """The inverse: the largest pf at which the ship still lasts `time_s`."""
    check_confidence(confidence)
    require_positive(required_time=time_s)
    return -math.expm1(math.log(confidence) * exposure_s / time_s)
