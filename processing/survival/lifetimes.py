"""Lifetime distributions by maximum likelihood, with runs that did not capsize censored."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import BoolArray, FloatArray

_SHAPES = (0.02, 200.0)


@dataclass(frozen=True)
class Lifetime:
    """F(t) = 1 - exp(-(t / scale)^shape). The exponential has a shape of 1."""

    scale_s: float
    shape: float
    aic: float

    def cdf(self, time_s: FloatArray) -> FloatArray:
        return -np.expm1(-((time_s / self.scale_s) ** self.shape))


def fit_exponential(time_s: FloatArray, capsized: BoolArray) -> Lifetime | None:
    """None without a capsize."""
    return _with_shape(time_s, capsized, 1.0, parameters=1) if capsized.any() else None


def fit_weibull(time_s: FloatArray, capsized: BoolArray) -> Lifetime | None:
    """None without two different capsize times, or where they are too close to give a shape."""
    if len(np.unique(time_s[capsized])) < 2:
        return None
    logs = np.log(time_s / time_s.max())

    def score(shape: float) -> float:
        return float(
            1 / shape + logs[capsized].mean() - np.average(logs, weights=np.exp(shape * logs))
        )

    if score(_SHAPES[0]) * score(_SHAPES[1]) > 0:
        return None
    return _with_shape(time_s, capsized, scipy.optimize.brentq(score, *_SHAPES), parameters=2)


def _with_shape(time_s: FloatArray, capsized: BoolArray, shape: float, parameters: int) -> Lifetime:
    longest_s, events = time_s.max(), int(capsized.sum())
    scale_s = float(longest_s * (np.sum((time_s / longest_s) ** shape) / events) ** (1 / shape))
    logs = np.log(time_s[capsized] / scale_s)
    likelihood = events * (math.log(shape / scale_s) - 1) + (shape - 1) * float(logs.sum())
    return Lifetime(scale_s, float(shape), 2 * parameters - 2 * likelihood)
