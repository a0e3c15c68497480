"""Random-walk Metropolis-Hastings, with many chains stepped at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import fft

from processing.arrays import FloatArray

_CHAINS = 48
_WARM_UP = (150, 150, 200)
_DRAWS = 1200


@dataclass(frozen=True)
class Chains:
    """`draws` is indexed by step, chain and parameter."""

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
        power = np.abs(fft.rfft(self.draws - self.draws.mean(axis=0), 2 * steps, axis=0)) ** 2
        covariance = fft.irfft(power, axis=0)[:steps].mean(axis=1) / steps
        correlation = 1 - (covariance[0] - covariance) / _whole_variance(self.draws)
        pairs = np.minimum.accumulate(correlation[::2] + correlation[1::2], axis=0)
        return float(steps * chains / (2 * np.maximum(pairs, 0).sum(axis=0) - 1).max())


def metropolis(
    log_density: Callable[[FloatArray], FloatArray],
    peak: FloatArray,
    covariance: FloatArray,
    random: np.random.Generator,
) -> Chains:
    """The proposal starts from `covariance`, is tuned in the warm-up, and then stays fixed."""
    size = len(peak)
    points = peak + 2 * random.normal(size=(_CHAINS, size)) @ np.linalg.cholesky(covariance).T
    densities = log_density(points)
    for steps in (*_WARM_UP, _DRAWS):
        stride = 2.38 / np.sqrt(size) * np.linalg.cholesky(covariance).T
        moves = random.normal(size=(steps, _CHAINS, size)) @ stride
        hurdles = -random.exponential(size=(steps, _CHAINS))
        draws, accepted = np.empty_like(moves), 0
        for step in range(steps):
            proposals = points + moves[step]
            proposed = log_density(proposals)
            taken = proposed - densities > hurdles[step]
            points[taken], densities[taken] = proposals[taken], proposed[taken]
            draws[step] = points
            accepted += int(taken.sum())
        covariance = np.cov(draws[steps // 2 :].reshape(-1, size).T).reshape(size, size)
    return Chains(draws, accepted / (_DRAWS * _CHAINS))


def _whole_variance(draws: FloatArray) -> FloatArray:
    return np.asarray(draws.var(axis=0).mean(axis=0) + draws.mean(axis=0).var(axis=0, ddof=1))
