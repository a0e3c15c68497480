"""The target sea, by default the model test method's (IMO MSC.141(76), Directive 2003/25/EC)."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.scaling import Froude

GAMMA = 3.3
TP_FACTOR = 4.0
TP_OVER_TZ = 1.285
GAMMA_RANGE = (1.0, 10.0)


@dataclass(frozen=True)
class SeaTarget:
    """The JONSWAP sea that is wanted, at either full or model scale.

    Args:
        hs_m: The significant wave height, in metres.
        tp_s: The peak period, in seconds.
        gamma: The peak enhancement.
    """

    hs_m: float
    tp_s: float
    gamma: float = GAMMA

    def __post_init__(self) -> None:
        require_positive(target_Hs=self.hs_m, peak_period=self.tp_s)
        if not GAMMA_RANGE[0] <= self.gamma <= GAMMA_RANGE[1]:
            raise TankLabError(
                f"A gamma of {self.gamma:g} is not possible.",
                "Give one from {:g} to {:g}.".format(*GAMMA_RANGE),
                code="out_of_range",
            )

    @classmethod
    def of_method(cls, hs_m: float) -> "SeaTarget":
        """The sea that the test method asks for.

        Args:
            hs_m: The significant wave height, in metres at either full or model scale.

        Returns:
            The sea with Tp = 4 √Hs and a gamma of 3.3, at the same scale.
        """
        require_positive(target_Hs=hs_m)
        return cls(hs_m, peak_period_s(hs_m))

    @property
    def tz_s(self) -> float:
        """The method's Tp/1.285, moved as the spectrum's own Tz moves with gamma."""
        return self.tp_s / TP_OVER_TZ * _moments(self.gamma)[1] / _moments(GAMMA)[1]

    def for_model(self, froude: Froude) -> "SeaTarget":
        """This full-scale sea in the tank.

        Args:
            froude: The model's scaling, as in a campaign's `settings.model.froude`.

        Returns:
            The sea at model scale.
        """
        return SeaTarget(self.hs_m / froude.length, self.tp_s / froude.time, self.gamma)

    def density(self, frequency_hz: FloatArray) -> FloatArray:
        """The sea's spectrum at given frequencies.

        Args:
            frequency_hz: In hertz, at the sea's own scale, full or model.

        Returns:
            The density at each, in m²/Hz.
        """
        return jonswap(frequency_hz, self.hs_m, self.tp_s, self.gamma)

    def spectrum(self) -> tuple[FloatArray, FloatArray]:
        """The sea's spectrum, as far as a plot needs it.

        Returns:
            Frequencies in Hz and densities in m²/Hz, at the sea's own scale.
        """
        frequency_hz = np.linspace(0, 3.2 / self.tp_s, 320)
        return frequency_hz, self.density(frequency_hz)

    def is_like(self, other: "SeaTarget") -> bool:
        """Compare two seas.

        Args:
            other: A sea at the same scale.

        Returns:
            Whether they are the same, but for the rounding of a typed figure.
        """
        pairs = (self.hs_m, other.hs_m), (self.tp_s, other.tp_s), (self.gamma, other.gamma)
        return all(math.isclose(mine, theirs, rel_tol=1e-3) for mine, theirs in pairs)


def peak_period_s(hs_m: float, factor: float = TP_FACTOR) -> float:
    """Tp = factor sqrt(Hs). Froude scaling keeps the formula, so it holds at either scale."""
    return factor * math.sqrt(hs_m)


def jonswap(frequency_hz: FloatArray, hs_m: float, tp_s: float, gamma: float = GAMMA) -> FloatArray:
    """Spectral density in m²/Hz, with an area of Hs²/16.

    S ~ x^-5 exp(-1.25 x^-4) gamma^exp(-(x - 1)² / 2 sigma²), where x = f Tp and sigma is 0.07
    below the peak and 0.09 above it.
    """
    area = _moments(gamma)[0]
    density: FloatArray = hs_m**2 / 16 * tp_s * _shape(frequency_hz * tp_s, gamma) / area
    return density


def target_spectrum(hs_m: float) -> tuple[FloatArray, FloatArray]:
    """Frequencies and densities of the method's sea, as far as a plot needs them."""
    return SeaTarget.of_method(hs_m).spectrum()


@lru_cache(16)
def _moments(gamma: float) -> tuple[float, float]:
    """The shape's area, and its Tz over Tp."""
    ratios = np.linspace(0, 40, 8001)
    shape = _shape(ratios, gamma)
    area = float(np.trapezoid(shape, ratios))
    return area, math.sqrt(area / np.trapezoid(shape * ratios**2, ratios))


def _shape(ratio: FloatArray, gamma: float) -> FloatArray:
    x = np.maximum(ratio, 0.1)  # The exponential is already zero here.
    sigma = np.where(x <= 1, 0.07, 0.09)
    peak = gamma ** np.exp(-((x - 1) ** 2) / (2 * sigma**2))
    shape: FloatArray = x**-5 * np.exp(-1.25 * x**-4) * peak
    return shape
