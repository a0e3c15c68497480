"""Water on the deck: the reliability model of ingress and egress, and the Stockholm height."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from processing.limits import WAVE_HEIGHT_M, require_within
from processing.prediction import constants

_HIGHEST_HS_M = WAVE_HEIGHT_M[1]
_HEIGHTS_M = (0, _HIGHEST_HS_M)
_CYCLES = (1, 100_000)


@dataclass(frozen=True)
class Reliability:
    """A capsize is more water coming in than going out, over `cycles` waves.

    The damage's length scales both flows alike, so pf does not depend on it.
    """

    freeboard_m: float
    critical_head_m: float
    cycles: float = constants.WAVE_CYCLES

    def __post_init__(self) -> None:
        require_within(_HEIGHTS_M, "m", freeboard=self.freeboard_m)
        require_within(WAVE_HEIGHT_M, "m", critical_head=self.critical_head_m)
        require_within(_CYCLES, number_of_cycles=self.cycles)

    def pf(self, hs_m: float) -> float:
        """Phi(sqrt(n) (mean in - mean out) / sqrt(var in + var out))."""
        require_within(WAVE_HEIGHT_M, "m", Hs=hs_m)
        return float(scipy.special.ndtr(self._score(hs_m)))

    def hs_at(self, pf: float) -> float | None:
        """None if no sea gives this pf."""

        def excess(hs_m: float) -> float:
            return self._score(hs_m) - float(scipy.special.ndtri(pf))

        found = excess(0.01) < 0 < excess(_HIGHEST_HS_M)
        return scipy.optimize.brentq(excess, 0.01, _HIGHEST_HS_M) if found else None

    def _score(self, hs_m: float) -> float:
        power = constants.MOTION_POWER
        deviation_m = 4 ** (power - 1) * (hs_m / 4) ** power
        # Gauss's rule, over Rayleigh amplitudes above the freeboard and over a quarter cycle.
        nodes, weights = scipy.special.roots_legendre(64)
        reduced = self.freeboard_m / deviation_m + 4.5 * (nodes + 1)
        chances = 4.5 * weights * reduced * np.exp(-(reduced**2) / 2)
        crests_m = deviation_m * reduced[:, None] * np.sin(np.pi / 4 * (nodes + 1))
        inflow = np.maximum(crests_m - self.freeboard_m, 0) ** 1.5 @ weights / 4

        mu, sigma = constants.INFLOW_LOG_NORMAL
        mean_in = math.exp(mu + sigma**2 / 2) * float(chances @ inflow)
        variance_in = math.exp(2 * mu + 2 * sigma**2) * float(chances @ inflow**2) - mean_in**2
        peak, width = constants.OUTFLOW_PEAK, (2 * constants.OUTFLOW_SHARPNESS) ** -0.5
        factor, factor_variance = scipy.stats.truncnorm.stats(-peak / width, np.inf, peak, width)
        outflow = self.critical_head_m**1.5
        variance = variance_in + float(factor_variance) * outflow**2
        return float(math.sqrt(self.cycles / variance) * (mean_in - float(factor) * outflow))


def water_on_deck_m(freeboard_m: float, hs_m: float) -> float:
    """The height of water that the Stockholm Agreement has a damaged ro-ro deck carry."""
    require_within(_HEIGHTS_M, "m", Hs=hs_m)
    require_within((-_HIGHEST_HS_M, _HIGHEST_HS_M), "m", freeboard=freeboard_m)
    by_freeboard = np.interp(freeboard_m, constants.DECK_FREEBOARD_M, [1, 0])
    return float(
        constants.DECK_WATER_M * by_freeboard * np.interp(hs_m, constants.DECK_HS_M, [0, 1])
    )
