"""The water in a simulated tank, by linear wave theory. All of it is at model scale.

Each frequency leaves the paddle at its own speed, so long waves reach the model first and short
ones linger after the paddle has stopped. The beach sends a little back. Beneath it all lie the
ripples and the seiche that the last run left.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from processing.arrays import FloatArray
from processing.errors import require_positive
from processing.limits import require_within
from processing.scaling import GRAVITY_M_S2
from processing.signals.jonswap import SeaTarget

Transfer = complex | NDArray[np.inexact[Any]]

_RAMP_PERIODS = 2.0
_SLOWEST_PEAKS = 2.5  # In peak frequencies. Shorter waves bring next to nothing from the beach.
_MOST_ECHO_S = 600.0


@dataclass(frozen=True)
class Basin:
    """A tank, and the state that the last run left it in. Places are measured from the paddle.

    `reflection` is the share of a wave of the peak period that the beach sends back.
    `ripple_share` is the old ripples' Hm0 and `seiche_share` the seiche's amplitude, over Hs.
    """

    length_m: float = 40.0
    depth_m: float = 2.2
    model_at_m: float = 12.0
    fixed_probe_at_m: float = 9.0
    reflection: float = 0.0
    ripple_share: float = 0.0
    seiche_share: float = 0.0

    def __post_init__(self) -> None:
        require_positive(length_of_the_tank=self.length_m, depth_of_the_tank=self.depth_m)
        require_within(
            (0, self.length_m),
            "m",
            place_of_the_model=self.model_at_m,
            place_of_the_fixed_probe=self.fixed_probe_at_m,
        )
        require_within(
            (0, 1),
            reflection=self.reflection,
            share_of_old_ripples=self.ripple_share,
            share_of_the_seiche=self.seiche_share,
        )

    @classmethod
    def on_any_day(cls, random: np.random.Generator) -> "Basin":
        """A tank in use, where nobody has time to wait for glassy water."""
        model_at_m = random.uniform(8, 16)
        return cls(
            model_at_m=model_at_m,
            fixed_probe_at_m=model_at_m - random.uniform(1, 4),
            reflection=random.uniform(0.03, 0.10),
            ripple_share=random.uniform(0.003, 0.03),
            seiche_share=random.uniform(0, 0.01),
        )

    @property
    def seiche_period_s(self) -> float:
        """The period of the standing wave that is twice as long as the tank."""
        k = math.pi / self.length_m
        return 2 * math.pi / math.sqrt(GRAVITY_M_S2 * k * math.tanh(k * self.depth_m))

    def wavenumber(self, omega: FloatArray) -> FloatArray:
        """The k of omega² = g k tanh(k h), by Newton's method from Eckart's estimate."""
        deep = np.maximum(omega**2 * self.depth_m / GRAVITY_M_S2, 1e-12)
        kh = deep / np.sqrt(np.tanh(deep))
        for _ in range(3):
            tanh = np.tanh(kh)
            kh -= (kh * tanh - deep) / (tanh + kh * (1 - tanh**2))
        return np.asarray(kh / self.depth_m, dtype=np.float64)

    def travel_s(self, distance_m: float, period_s: float) -> float:
        """How long a group of waves takes over a distance, which is that distance times dk/dω."""
        omega = 2 * math.pi / period_s * np.array([0.999, 1.001])
        return distance_m * float(np.diff(self.wavenumber(omega))[0] / np.diff(omega)[0])


def ramp(time_s: FloatArray, from_s: float, tp_s: float) -> FloatArray:
    """A smooth rise from 0 to 1, as a wave maker gives when it starts."""
    return np.sin(np.pi / 2 * np.clip((time_s - from_s) / (_RAMP_PERIODS * tp_s), 0, 1)) ** 2


def train(
    target: SeaTarget, repeat_s: float, step_s: float, random: np.random.Generator
) -> FloatArray:
    """One cycle of a sea with random phases. Over that cycle it has just the target's spectrum."""
    length = fft.next_fast_len(round(repeat_s / step_s), real=True) or 0
    return np.asarray(fft.irfft(_spectrum(target, length, step_s, random), length))


class Water:
    """The surface anywhere in a basin, for any movement of its paddle."""

    def __init__(
        self, basin: Basin, target: SeaTarget, time_s: FloatArray, random: np.random.Generator
    ) -> None:
        self._basin, self._time_s, step_s = basin, time_s, float(time_s[1])
        # A Fourier transform wraps round, so it needs room for the last echo to die away.
        echo_s = basin.travel_s(2 * basin.length_m, target.tp_s / _SLOWEST_PEAKS)
        spare = round(min(echo_s, _MOST_ECHO_S) / step_s)
        self._length = fft.next_fast_len(len(time_s) + spare, real=True) or 0
        self.omega = 2 * np.pi * np.arange(self._length // 2 + 1.0) / (self._length * step_s)
        self.wavenumber = basin.wavenumber(self.omega)
        # A beach takes up short waves better than long ones.
        peaks = np.maximum(self.omega * target.tp_s / (2 * np.pi), 0.5)
        self._reflection = basin.reflection / peaks**2
        old = SeaTarget(target.hs_m, target.tp_s * random.uniform(0.7, 1.3))
        self._ripples = basin.ripple_share * _spectrum(old, self._length, step_s, random)
        phase = 2 * np.pi * (time_s / basin.seiche_period_s + random.random())
        self._seiche_m = basin.seiche_share * target.hs_m * np.cos(phase)

    def at(self, place_m: float, paddle_m: FloatArray) -> "Waves":
        """The waves at a place, where `paddle_m` is the elevation that leaves the paddle."""
        made = fft.rfft(paddle_m, self._length)
        there = np.exp(-1j * self.wavenumber * place_m)
        back = np.exp(-1j * self.wavenumber * (2 * self._basin.length_m - place_m))
        return Waves(
            incident=made * there,
            reflected=made * back * self._reflection,
            ripples=self._ripples * there,
            level_m=self._seiche_m * math.cos(math.pi * place_m / self._basin.length_m),
            length=self._length,
        )


@dataclass(frozen=True)
class Waves:
    """The water at one place: three Fourier transforms of `length` samples, and the seiche."""

    incident: NDArray[np.complex128]
    reflected: NDArray[np.complex128]
    ripples: NDArray[np.complex128]
    level_m: FloatArray
    length: int

    def incident_m(self) -> FloatArray:
        """The elevation of the waves that come straight from the paddle, which no probe gives."""
        return self._in_time(self.incident)

    def rise(self, transfer: Transfer = 1.0) -> FloatArray:
        """A response to the waves' elevation. It leaves out the seiche."""
        return self._in_time((self.incident + self.ripples + self.reflected) * transfer)

    def push(self, transfer: Transfer) -> FloatArray:
        """A response along the tank, such as the slope, to which a reflection adds in reverse."""
        return self._in_time((self.incident + self.ripples - self.reflected) * transfer)

    def _in_time(self, transform: np.ndarray) -> FloatArray:
        return np.asarray(fft.irfft(transform, self.length)[: len(self.level_m)])


def _spectrum(
    target: SeaTarget, length: int, step_s: float, random: np.random.Generator
) -> NDArray[np.complex128]:
    """The Fourier transform of `length` samples of a sea with random phases."""
    frequency_hz = np.arange(length // 2 + 1.0) / (length * step_s)
    amplitudes_m = np.sqrt(2 * target.density(frequency_hz) * frequency_hz[1])
    phases = np.exp(2j * np.pi * random.random(len(frequency_hz)))
    return np.asarray(amplitudes_m * phases * length / 2, dtype=np.complex128)
