"""Wave trains for the wave maker, and their correction from a measured record. All at model scale.

Each component has the spectrum's own amplitude and a seeded random phase, on a grid of frequencies
that repeats after the exposure time. So every seed has the target's spectrum over a whole run.
"""

import math
from dataclasses import dataclass

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.method import HS_AIM
from processing.signals.jonswap import SeaTarget
from processing.signals.spectra import welch

RAMP_PERIODS = 2
SPARE_PERIODS = 4  # The sea must outlast a run whose start falls on a later crest.
GAIN_LIMITS = (0.5, 2.0)

_TOP = 6.0  # In peak frequencies. A sea cut at 3 reads Tz 5% high.
_LEAST_PER_PERIOD = 10
_LEAST_PERIODS = 30
_MOST_SAMPLES = 5_000_000
_GRID = 16  # Samples to a peak period, where the rate must not matter.
_BEGINNINGS = 512
_SHORTLISTED = 48
_CORRECTED = np.geomspace(0.7, 4.0, 48)  # In peak frequencies. Beyond them a probe reads noise.
_SMOOTHING = 0.04  # Of the frequency.


@dataclass(frozen=True)
class Correction:
    """What to multiply amplitudes by, at frequencies given in peak frequencies."""

    ratios: tuple[float, ...]
    gains: tuple[float, ...]

    def at(self, ratio: FloatArray) -> FloatArray:
        return np.interp(ratio, self.ratios, self.gains)

    @property
    def limited_at_peak(self) -> bool:
        """Whether the bounds hold it back where most of the energy is."""
        gains = self.at(np.linspace(0.85, 1.5))
        return bool(np.isclose(gains[:, None], GAIN_LIMITS).any())


def wave_train(
    target: SeaTarget,
    seed: int,
    exposure_s: float,
    rate_hz: float,
    correction: Correction | None = None,
) -> tuple[FloatArray, FloatArray]:
    """Times and the wanted elevation: a ramp, the exposure, a few waves to spare, and a ramp.

    A seed gives the same waves at any rate, and keeps its phases under any correction.
    """
    _check(target, seed, exposure_s, rate_hz)
    amplitudes = _amplitudes(target, seed, exposure_s)
    if correction:
        amplitudes *= correction.at(np.arange(len(amplitudes)) / exposure_s * target.tp_s)
    cycle = _cycle(amplitudes, round(exposure_s * rate_hz))
    envelope = _envelope(len(cycle), target.tp_s * rate_hz)
    return np.arange(len(envelope)) / rate_hz, np.resize(cycle, len(envelope)) * envelope


def correction_for(
    target: SeaTarget, elevation_m: FloatArray, rate_hz: float, last: Correction | None = None
) -> Correction:
    """The square root of the target over the measured spectrum, smoothed and bounded.

    `elevation_m` is one exposure time of a train in the empty tank, made with the correction
    `last`. Over that time the train has no scatter of its own, so one record is enough.
    """
    frequency_hz = np.asarray(np.fft.rfftfreq(len(elevation_m), 1 / rate_hz), dtype=np.float64)[1:]
    power = np.abs(np.fft.rfft(elevation_m - elevation_m.mean())[1:]) ** 2
    measured = 2 * power / (len(elevation_m) * rate_hz)
    wanted = HS_AIM**2 * target.density(frequency_hz)
    apart = np.log(frequency_hz * target.tp_s / _CORRECTED[:, None]) / _SMOOTHING
    weights = np.exp(-(apart**2) / 2)
    gains = np.sqrt(weights @ wanted / np.maximum(weights @ measured, 1e-300))
    gains = np.clip(gains * (last.at(_CORRECTED) if last else 1), *GAIN_LIMITS)
    return Correction(tuple(_CORRECTED.tolist()), tuple(gains.tolist()))


def _check(target: SeaTarget, seed: int, exposure_s: float, rate_hz: float) -> None:
    require_positive(rate=rate_hz, exposure_time=exposure_s)
    if not 0 <= seed < 2**63:
        raise TankLabError(
            f"The seed cannot be {seed}.",
            "Give a whole number from 0, of up to 18 digits.",
            code="out_of_range",
        )
    if rate_hz * target.tp_s < _LEAST_PER_PERIOD:
        raise TankLabError(
            f"A rate of {rate_hz:g} Hz cannot carry a peak period of {target.tp_s:.3g} model s.",
            f"Give {math.ceil(_LEAST_PER_PERIOD / target.tp_s)} Hz or more, or a longer Tp.",
            code="out_of_range",
        )
    if exposure_s < _LEAST_PERIODS * target.tp_s:
        raise TankLabError(
            f"The exposure time holds under {_LEAST_PERIODS} waves of this peak period.",
            "Give a shorter Tp, at full scale.",
            code="out_of_range",
        )
    if exposure_s * rate_hz > _MOST_SAMPLES:
        raise TankLabError(
            f"The train would have over {_MOST_SAMPLES:,} samples.",
            "Give a lower rate.",
            code="too_large",
        )


def _amplitudes(target: SeaTarget, seed: int, exposure_s: float) -> np.ndarray:
    """Complex, for each multiple of 1 / exposure."""
    periods = exposure_s / target.tp_s
    counts = np.arange(int(_TOP * periods + 1e-6) + 1)
    phases = np.exp(2j * np.pi * np.random.default_rng(seed).random(len(counts)))
    amplitudes = np.sqrt(target.density(counts / exposure_s)) * phases
    amplitudes *= HS_AIM * target.hs_m / np.sqrt(8 * np.sum(np.abs(amplitudes) ** 2))
    begin = _fair_beginning(_cycle(amplitudes, round(_GRID * periods)), target)
    return np.asarray(amplitudes * np.exp(2j * np.pi * counts * begin))


def _fair_beginning(cycle: FloatArray, target: SeaTarget) -> float:
    """Where to cut the cycle open, as a share of it, so that its ends are like the rest.

    The ramps and the spare waves all fall on the first few waves of the cycle, and an analysis
    slights a record's ends. An odd group there would move Hs by 1% and Tp by 2%.
    """
    envelope = _envelope(len(cycle), _GRID)
    spare, weights = len(envelope) - len(cycle), envelope**2
    starts = np.arange(_BEGINNINGS) * len(cycle) // _BEGINNINGS
    energy = (cycle**2 / cycle.var()).take(starts[:, None] + np.arange(spare), mode="wrap")
    lost = energy @ (1 - weights[:spare])  # To a run that is timed from the first ripple.
    surplus = energy @ weights[-spare:] - lost - spare  # In the whole file.
    # A wave check leaves out the ramps' calm ends, so the whole file should be a little short.
    hs_off = (np.abs(surplus + _GRID) + lost / 2) / len(cycle) / 2

    def misfit(choice: int) -> float:
        train = np.resize(np.roll(cycle, -starts[choice]), len(envelope)) * envelope
        frequency_hz, density = welch([train], _LEAST_PERIODS * _GRID, _GRID / target.tp_s)
        wanted = HS_AIM**2 * target.density(frequency_hz)
        shape_off = np.linalg.norm(density - wanted) / np.linalg.norm(wanted)
        tp_off = np.average(frequency_hz * target.tp_s - 1, weights=(density / density.max()) ** 5)
        return float(hs_off[choice] + abs(tp_off) + shape_off / 10)

    return float(starts[min(np.argsort(hs_off)[:_SHORTLISTED], key=misfit)] / len(cycle))


def _cycle(amplitudes: np.ndarray, samples: int) -> FloatArray:
    return np.fft.irfft(amplitudes[: (samples + 1) // 2], samples) * samples / 2


def _envelope(cycle: int, per_period: float) -> FloatArray:
    end = cycle + (2 * RAMP_PERIODS + SPARE_PERIODS) * per_period
    count = np.arange(math.ceil(end) + 1)
    from_end = np.clip(np.minimum(count, end - count) / (RAMP_PERIODS * per_period), 0, None)
    return np.asarray(np.sin(np.pi / 2 * np.minimum(from_end, 1)) ** 2)
