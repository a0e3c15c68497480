"""Metropolis-Hastings, with many chains stepped at once.

Each step is a random walk, which copes with any shape, and then a leap that does not depend on the
chain's place, which makes successive draws nearly independent where the shape is near normal.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy

from processing.arrays import FloatArray

_CHAINS = 48
_WARM_UP = (60, 80)
_DRAWS = 800
_LEAP_FREEDOM = 4  # Of Student's t, whose tails must be heavier than the posterior's.


@dataclass(frozen=True)
class Chains:
    """`draws` is indexed by step, chain and parameter. `acceptance` is the random walk's."""

    draws: FloatArray
    acceptance: float

    @property
    def pooled(self) -> FloatArray:
        return self.draws.reshape(-1, self.draws.shape[-1])

    @property
    def r_hat(self) -> float:
        """Split R-hat, of the worst parameter. Near 1, the chains agree."""
        halves = np.concatenate(np.split(self.draws, 2), axis=1)
        return float(
            np.sqrt(_whole_variance(halves) / halves.var(axis=0, ddof=1).mean(axis=0)).max()
        )

    @property
    def effective_size(self) -> float:
        """Of the worst parameter, by Geyer's monotone sequence of autocorrelations."""
        steps, chains, _ = self.draws.shape
        power = np.abs(scipy.fft.rfft(self.draws - self.draws.mean(axis=0), 2 * steps, axis=0)) ** 2
        covariance = scipy.fft.irfft(power, axis=0)[:steps].mean(axis=1) / steps
        correlation = 1 - (covariance[0] - covariance) / _whole_variance(self.draws)
        pairs = np.minimum.accumulate(correlation[::2] + correlation[1::2], axis=0)
        return float(steps * chains / (2 * np.maximum(pairs, 0).sum(axis=0) - 1).max())


def metropolis(
    log_density: Callable[[FloatArray], FloatArray],
    peak: FloatArray,
    covariance: FloatArray,
    random: np.random.Generator,
) -> Chains:
    """The proposals start from `covariance`, are tuned in the warm-up, and then stay fixed."""
    size, centre = len(peak), peak
    points = peak + 2 * random.normal(size=(_CHAINS, size)) @ np.linalg.cholesky(covariance).T
    densities = log_density(points)
    for steps in (*_WARM_UP, _DRAWS):
        root = np.linalg.cholesky(covariance).T
        whiten = np.linalg.inv(root)
        moves = random.normal(size=(steps, _CHAINS, size)) @ (2.38 / np.sqrt(size) * root)
        units = student(random, (steps, _CHAINS, size))
        leaps, leap_chances = centre + units @ root, log_student(units)
        hurdles = -random.exponential(size=(steps, 2, _CHAINS))
        draws, accepted = np.empty_like(moves), 0
        for step in range(steps):
            proposals = np.concatenate([points + moves[step], leaps[step]])
            walked, leapt = log_density(proposals).reshape(2, _CHAINS)
            taken = walked - densities > hurdles[step, 0]
            points[taken], densities[taken] = proposals[:_CHAINS][taken], walked[taken]
            accepted += int(taken.sum())
            back = log_student((points - centre) @ whiten) - leap_chances[step]
            taken = leapt - densities + back > hurdles[step, 1]
            points[taken], densities[taken] = leaps[step, taken], leapt[taken]
            draws[step] = points
        settled = draws[steps // 2 :].reshape(-1, size)
        centre, covariance = settled.mean(axis=0), np.cov(settled.T).reshape(size, size)
    return Chains(draws, accepted / (_DRAWS * _CHAINS))


def student(random: np.random.Generator, shape: tuple[int, ...]) -> FloatArray:
    """Points, along the last axis, from a Student's t law about 0."""
    spreads = np.sqrt(_LEAP_FREEDOM / random.chisquare(_LEAP_FREEDOM, (*shape[:-1], 1)))
    return random.normal(size=shape) * spreads


def log_student(points: FloatArray) -> FloatArray:
    """Its log density, but for a constant."""
    power = (_LEAP_FREEDOM + points.shape[-1]) / 2
    return np.asarray(-power * np.log1p((points**2).sum(axis=-1) / _LEAP_FREEDOM))


def _whole_variance(draws: FloatArray) -> FloatArray:
    return np.asarray(draws.var(axis=0).mean(axis=0) + draws.mean(axis=0).var(axis=0, ddof=1))
