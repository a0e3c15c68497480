"""The sea that a wave probe measured: its spectrum and its zero-crossing waves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from processing.arrays import FloatArray
from processing.errors import TankLabError
from processing.rules import FaultRule, SeaRule
from processing.scaling import Froude
from processing.signals.jonswap import SeaTarget
from processing.signals.sampling import even_stretches
from processing.signals.spectra import fast_length, frequencies_hz, welch
from processing.verdict.screen import Signal, Span, screen_probe

WITHIN, OUTSIDE, TOO_FEW_WAVES = "within tolerance", "outside tolerance", "too few waves"
CHECK_THE_PROBE = "Check its power and its cable."

_BRIDGED_SAMPLES = 3
_LEAST_SAMPLES = 64
_BRIDGED_PERIODS = 1 / 8  # A line across this much of a wave is off by under 8% of its amplitude.
_SLOWEST_HZ = 0.05
_QUICKEST_HZ = 5.0  # A wave of 6 cm. What is quicker is noise or hum.
_LEAST_PERIODS = 3
_LEAST_PEAKEDNESS = 3  # Noise has a level spectrum.

_Transform = tuple[FloatArray, np.ndarray, int]  # Frequencies, coefficients, and the padded length.


@dataclass(frozen=True)
class Sea:
    """At the scale of the record that it came from."""

    hm0_m: float
    tp_s: float
    tz_s: float
    h13_m: float
    hmax_m: float
    h_mean_m: float
    tz_crossing_s: float
    waves: int
    band_hz: tuple[float, float]
    faulty_samples: int
    frequency_hz: FloatArray = field(repr=False, compare=False)
    density_m2_hz: FloatArray = field(repr=False, compare=False)

    def scaled_spectrum(self, froude: Froude) -> tuple[FloatArray, FloatArray]:
        return self.frequency_hz / froude.time, self.density_m2_hz * froude.length**2 * froude.time


class SeaFigures(Protocol):
    """What the tolerances look at."""

    @property
    def hm0_m(self) -> float: ...
    @property
    def tp_s(self) -> float: ...
    @property
    def tz_s(self) -> float: ...
    @property
    def waves(self) -> int: ...


@dataclass(frozen=True)
class Tolerance:
    """One measured figure against the range that the model test method allows."""

    name: str
    measured: float
    target: float
    low: float
    high: float
    met: bool

    @property
    def deviation(self) -> float:
        return self.measured / self.target - 1


def measure_sea(
    time_s: FloatArray,
    elevation_m: FloatArray,
    rate_hz: float,
    rule: SeaRule | None = None,
    faults: FaultRule | None = None,
) -> Sea:
    """Hm0 = 4 sqrt(m0), Tp and Tz = sqrt(m0/m2), with H1/3 and Tz from zero up-crossings.

    Each stretch between gaps is taken alone. Frozen and wild samples are gaps.

    Args:
        time_s: The times of a probe's samples, in model seconds.
        elevation_m: The water's elevation, in model metres.
        rate_hz: Samples for each model second.
        rule: The spectrum's settings, as in a campaign's `settings.sea`. Only its band of
            frequencies counts.
        faults: The screen for faulty samples, as in a campaign's `settings.faults`.

    Returns:
        The heights, the periods and the spectrum, at the scale of the record.
    """
    probe = screen_probe(np.asarray(time_s), np.asarray(elevation_m), rate_hz, faults)
    return sea_of(probe, -np.inf, np.inf, rule or SeaRule())


def sea_of(
    probe: Signal, from_s: float, until_s: float, rule: SeaRule, dead: tuple[Span, ...] = ()
) -> Sea:
    """As `measure_sea`, for part of a probe that is already screened and `dead` in some spans."""
    window, rate_hz = probe.window(from_s, until_s), probe.rate_hz
    time_s, readings = probe.time_s[window], probe.readings[window]
    elevation_m = probe.without(probe.holds + dead)[window]
    if len(readings) >= _LEAST_SAMPLES and np.ptp(readings) == 0:
        raise _flat()

    def unbroken(bridged_s: float) -> tuple[list[FloatArray], FloatArray]:
        parts = [part for _, part in even_stretches(time_s, elevation_m, rate_hz, bridged_s)]
        return parts, max(parts, key=len, default=np.empty(0))

    parts, longest = unbroken(bridged_s := (_BRIDGED_SAMPLES + 1.5) / rate_hz)
    if len(parts) > 1:
        period_s = rough_period_s(elevation_m, rate_hz)
        parts, longest = unbroken(max(bridged_s, _BRIDGED_PERIODS * period_s))
    if len(longest) < _LEAST_SAMPLES:
        raise _too_short("The probe has too few unbroken samples.")
    if np.ptp(longest) == 0:
        raise _flat()

    whole = _transform(longest, rate_hz)
    rough_peak_hz = _median_frequency_hz(whole)
    if rough_peak_hz > _QUICKEST_HZ:
        raise _only_noise()
    if len(longest) / rate_hz * rough_peak_hz < _LEAST_PERIODS:
        raise _too_short("The record holds fewer than three waves.")
    segment = min(len(longest), round(rule.segment_periods * rate_hz / rough_peak_hz))
    parts = [part for part in parts if len(part) >= segment / 3]
    frequency, density = welch([part for part in parts if len(part) >= segment], segment, rate_hz)
    peak_hz = _peak_frequency_hz(frequency, density, rule.band_low * rough_peak_hz)
    if density.max() < _LEAST_PEAKEDNESS * np.mean(density):
        raise _only_noise()
    band_hz = (rule.band_low * peak_hz, min(rule.band_high * peak_hz, rate_hz / 2))
    in_band = (frequency >= band_hz[0]) & (frequency <= band_hz[1])
    step_hz, frequency, density = frequency[1], frequency[in_band], density[in_band]

    filtered = [
        _band_pass(whole if part is longest else _transform(part, rate_hz), band_hz)[: len(part)]
        for part in parts
    ]
    # Welch's windows slight the record's ends, so the area is set to the record's own variance.
    m0 = sum(float(part @ part) for part in filtered) / sum(map(len, filtered))
    density = density * m0 / (density.sum() * step_hz)
    heights, periods = np.hstack([_zero_crossing_waves(part, rate_hz) for part in filtered])
    if len(heights) == 0:
        raise _too_short("The record holds no whole wave.")
    return Sea(
        hm0_m=4 * m0**0.5,
        tp_s=1 / peak_hz,
        tz_s=float(np.sqrt(density.sum() / (density * frequency**2).sum())),
        h13_m=float(np.sort(heights)[-max(1, len(heights) // 3) :].mean()),
        hmax_m=float(heights.max()),
        h_mean_m=float(heights.mean()),
        tz_crossing_s=float(periods.mean()),
        waves=len(heights),
        band_hz=band_hz,
        faulty_samples=int(np.isfinite(readings).sum() - np.isfinite(elevation_m).sum()),
        frequency_hz=frequency,
        density_m2_hz=density,
    )


def tolerances(sea: Sea, target_hs_m: float, rule: SeaRule) -> tuple[Tolerance, ...]:
    """As `tolerances_of`, for the rule's own sea at that Hs."""
    return tolerances_of(sea, rule.target(target_hs_m), rule)


def tolerances_of(sea: SeaFigures, target: SeaTarget, rule: SeaRule) -> tuple[Tolerance, ...]:
    """Hs, Tp and Tz against the test method, for a target at the scale of `sea`.

    There are none for a sea of too few waves, which could fail by chance alone.
    """
    if sea.waves < rule.least_waves:
        return ()

    def around(name: str, measured: float, target: float, under: float, over: float) -> Tolerance:
        low, high = target * (1 - under), target * (1 + over)
        return Tolerance(name, measured, target, low, high, low <= measured <= high)

    return (
        around("Hs", sea.hm0_m, target.hs_m, 0, rule.hs_over),
        around("Tp", sea.tp_s, target.tp_s, rule.tp_tolerance, rule.tp_tolerance),
        around("Tz", sea.tz_s, target.tz_s, rule.tz_tolerance, rule.tz_tolerance),
    )


def sea_verdict(checks: Sequence[Tolerance]) -> str:
    if not checks:
        return TOO_FEW_WAVES
    return WITHIN if all(check.met for check in checks) else OUTSIDE


def _flat() -> TankLabError:
    return TankLabError("The probe's signal is flat.", CHECK_THE_PROBE, code="probe_flat")


def _only_noise() -> TankLabError:
    return TankLabError("The probe shows noise but no waves.", CHECK_THE_PROBE, code="probe_noise")


def _too_short(cause: str) -> TankLabError:
    return TankLabError(cause, "Record for longer.", code="too_few_waves")


def rough_period_s(elevation_m: FloatArray, rate_hz: float) -> float:
    """The period that halves the waves' energy, with any gaps closed up. 0 with too few samples."""
    values = elevation_m[np.isfinite(elevation_m)]
    if len(values) < _LEAST_SAMPLES:
        return 0.0
    return 1 / max(_median_frequency_hz(_transform(values, rate_hz), _QUICKEST_HZ), _SLOWEST_HZ)


def _transform(values: FloatArray, rate_hz: float) -> _Transform:
    """Of the signal less its trend."""
    ramp = np.linspace(-1, 1, len(values))
    weights = (1 - ramp**2) ** 2  # Tapered, or the part-waves at the ends would pass for a trend.
    level = values - weights @ values / weights.sum()
    weights *= ramp
    level -= ramp * (weights @ level / (weights @ ramp))
    length = fast_length(len(values))
    return frequencies_hz(length, rate_hz), np.fft.rfft(level, length), length


def _median_frequency_hz(transform: _Transform, highest_hz: float = np.inf) -> float:
    frequency, coefficients, _ = transform
    coefficients = coefficients[: np.searchsorted(frequency, highest_hz)]
    energy = np.cumsum(coefficients.real**2 + coefficients.imag**2)
    return float(frequency[np.searchsorted(energy, energy[-1] / 2)])


def _band_pass(transform: _Transform, band_hz: tuple[float, float]) -> FloatArray:
    frequency, coefficients, length = transform
    in_band = coefficients * ((frequency >= band_hz[0]) & (frequency <= band_hz[1]))
    return np.fft.irfft(in_band, length)


def _peak_frequency_hz(frequency: FloatArray, density: FloatArray, lowest_hz: float) -> float:
    """The mean frequency near the top, weighted by S^5: steadier than the highest bin."""
    waves = (frequency >= lowest_hz) & (frequency <= _QUICKEST_HZ)
    top_hz = frequency[np.argmax(np.where(waves, density, 0))]
    near = np.abs(frequency - top_hz) <= 0.25 * top_hz
    return float(np.average(frequency[near], weights=(density[near] / density[near].max()) ** 5))


def _zero_crossing_waves(values: FloatArray, rate_hz: float) -> FloatArray:
    """The heights and the periods of the waves between up-crossings, as two rows."""
    before = np.flatnonzero((values[:-1] <= 0) & (values[1:] > 0))
    if len(before) < 2:
        return np.empty((2, 0))
    crossings_s = (before + values[before] / (values[before] - values[before + 1])) / rate_hz
    heights = np.maximum.reduceat(values, before + 1) - np.minimum.reduceat(values, before + 1)
    return np.array([heights[:-1], np.diff(crossings_s)])
