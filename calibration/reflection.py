"""Incident and reflected waves from three or more probes in a line (Mansard and Funke, 1980)."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from calibration.steady import Stretch
from processing.arrays import FloatArray
from processing.errors import TankLabError, require_positive
from processing.notices import Notice, Words
from processing.scaling import GRAVITY_M_S2
from processing.shown import Shown

_LEAST_PROBES = 3
LEAST_WAVES = 10
_BAND = (0.4, 3.5)  # In peak frequencies.
_SLOWEST_HZ = 0.05
# The fit's determinant over its greatest. Two probes give this at a twentieth of a wavelength.
_LEAST_DETERMINANT = 0.095
_TAPERED = 0.2
_PLOTTED = 160
_MOST_DROPPED = 0.5
_DOUBTFUL_DROPPED = 0.1
_DOUBTFUL_MISFIT = 0.05
_DEAD_SHARE = 0.02


@dataclass(frozen=True, repr=False)
class Reflection(Shown):
    """At model scale. Both heights and the coefficient leave out the dropped frequencies.

    `dropped_energy` is their share of the band's energy, and `misfit` the share of the rest that
    the two waves do not explain. The traces are spectra, and are None where they were dropped.
    """

    incident_hm0_m: float
    reflected_hm0_m: float
    reflection_coefficient: float
    peak_period_s: float
    dropped_energy: float
    misfit: float
    band_hz: tuple[float, float]
    positions_m: tuple[float, ...]
    depth_m: float
    trace_hz: tuple[float, ...]
    trace_incident_m2_hz: tuple[float | None, ...]
    trace_reflected_m2_hz: tuple[float | None, ...]
    columns: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    stretch: Stretch | None = None  # Of a file. Arrays are taken whole.


def wavenumber(frequency_hz: FloatArray, depth_m: float) -> FloatArray:
    """k in rad/m from the linear dispersion relation, (2 pi f)² = g k tanh(k h)."""
    deep = (2 * np.pi * frequency_hz) ** 2 * depth_m / GRAVITY_M_S2
    kh = deep / np.sqrt(np.tanh(deep))
    for _ in range(5):  # Newton's method, from a start that is within 5%.
        kh -= (kh * np.tanh(kh) - deep) / (np.tanh(kh) + kh * (1 - np.tanh(kh) ** 2))
    return np.asarray(kh / depth_m)


def check_array(positions_m: Sequence[float], depth_m: float) -> None:
    require_positive(water_depth=depth_m)
    if not np.isfinite(positions_m).all():
        raise TankLabError(
            "A probe's position is not a number.", "Give each in model metres.", code="not_a_number"
        )
    if len(set(positions_m)) < len(positions_m):
        raise TankLabError(
            "Two probes cannot be at one place.",
            "Give each one's own distance along the waves.",
            code="positions_alike",
        )
    if len(positions_m) < _LEAST_PROBES:
        raise TankLabError(
            "Reflection needs three probes or more.",
            "Give a position for each.",
            code="too_few_probes",
        )


def separate_waves(
    elevations_m: Sequence[FloatArray], rate_hz: float, positions_m: Sequence[float], depth_m: float
) -> Reflection:
    """At each frequency, fit a wave going each way to three or more probes by least squares.

    Args:
        elevations_m: Each probe's samples in model metres, on one even clock and with no gaps.
        rate_hz: Samples for each model second.
        positions_m: The probes' positions in model metres, rising the way the incident waves
            travel.
        depth_m: The water's depth, in model metres.

    Returns:
        The Hm0 of both waves and their spectra at model scale, and the reflection coefficient.
    """
    check_array(positions_m, depth_m)
    require_positive(rate=rate_hz)
    frequency_hz, probes = _transforms(elevations_m, rate_hz, len(positions_m))
    energy = np.mean(np.abs(probes) ** 2, axis=0)
    peak_hz = float(frequency_hz[np.argmax(np.convolve(energy, np.hanning(7), "same"))])
    if peak_hz * len(elevations_m[0]) / rate_hz < LEAST_WAVES:
        raise _too_short()
    band = (frequency_hz >= _BAND[0] * peak_hz) & (frequency_hz <= _BAND[1] * peak_hz)
    frequency_hz, probes, energy = frequency_hz[band], probes[:, band], energy[band]

    count, along_m = len(positions_m), np.subtract(positions_m, positions_m[0])
    onward = np.exp(-1j * np.outer(along_m, wavenumber(frequency_hz, depth_m)))
    coupling = np.sum(onward**2, axis=0)
    determinant = count**2 - np.abs(coupling) ** 2
    fitted = determinant >= _LEAST_DETERMINANT * count**2
    dropped = float(energy[~fitted].sum() / energy.sum())
    if dropped > _MOST_DROPPED:
        raise TankLabError(
            Words(
                "This spacing cannot tell the two waves apart for {share:.0%} of the energy.",
                share=dropped,
            ),
            "Check the positions and their unit.",
            _spacing_advice(peak_hz, depth_m),
            code="spacing_unfit",
        )
    going, coming = np.sum(onward.conj() * probes, axis=0), np.sum(onward * probes, axis=0)
    determinant = np.where(fitted, determinant, np.inf)
    incident = (count * going - coupling.conj() * coming) / determinant
    reflected = (count * coming - coupling * going) / determinant
    left = np.abs(probes - incident * onward - reflected * onward.conj())[:, fitted] ** 2
    misfit = float(left.mean(axis=0).sum() / energy[fitted].sum())

    incident_m, reflected_m = (4 * float(np.linalg.norm(wave)) for wave in (incident, reflected))
    groups = np.array_split(np.arange(len(fitted)), min(_PLOTTED, max(len(fitted) // 3, 1)))
    step_hz = rate_hz / len(elevations_m[0])

    def spectrum(wave: np.ndarray) -> tuple[float | None, ...]:
        density = np.abs(wave) ** 2 / step_hz
        return tuple(float(density[g].mean()) if fitted[g].all() else None for g in groups)

    return Reflection(
        incident_hm0_m=incident_m,
        reflected_hm0_m=reflected_m,
        reflection_coefficient=reflected_m / incident_m,
        peak_period_s=1 / peak_hz,
        dropped_energy=dropped,
        misfit=misfit,
        band_hz=(float(frequency_hz[0]), float(frequency_hz[-1])),
        positions_m=tuple(map(float, positions_m)),
        depth_m=depth_m,
        trace_hz=tuple(float(frequency_hz[group].mean()) for group in groups),
        trace_incident_m2_hz=spectrum(incident),
        trace_reflected_m2_hz=spectrum(reflected),
        warnings=tuple(_warnings(reflected_m / incident_m, dropped, misfit, peak_hz, depth_m)),
    )


def _transforms(
    elevations_m: Sequence[FloatArray], rate_hz: float, count: int
) -> tuple[FloatArray, np.ndarray]:
    """Frequencies, and each probe's coefficients, whose squares add up to its variance."""
    if len(elevations_m) != count or len({len(probe) for probe in elevations_m}) > 1:
        raise TankLabError(
            Words(
                "There are {count} positions, but not as many probes of one length.", count=count
            ),
            "Give one position for each probe.",
            code="positions_unmatched",
        )
    values = np.array(elevations_m, dtype=np.float64)
    if not np.isfinite(values).all():
        raise TankLabError("A probe has a gap.", "Choose a stretch without one.", code="probe_gaps")
    if (samples := values.shape[1]) < 8 * LEAST_WAVES:
        raise _too_short()
    values -= values[:, :1]
    ramp = np.linspace(-1, 1, samples)
    values -= np.polyfit(ramp, values.T, 1).T @ [ramp, np.ones(samples)]
    spreads = values.std(axis=1)
    if (dead := spreads <= _DEAD_SHARE * spreads.max()).any():
        raise TankLabError(
            Words("Probe {number} shows no waves.", number=dead.argmax() + 1),
            "Check its power, its cable and its unit.",
            code="probe_flat",
        )
    # The ends are tapered: a wave that has reached one probe and not the next fits nothing.
    taper = np.sin(np.pi / 2 * np.minimum((1 - np.abs(ramp)) / _TAPERED, 1)) ** 2
    frequency_hz = np.asarray(np.fft.rfftfreq(samples, 1 / rate_hz), dtype=np.float64)
    waves = frequency_hz >= _SLOWEST_HZ
    if waves.sum() < LEAST_WAVES:
        raise TankLabError(
            f"A rate of {rate_hz:g} Hz cannot carry waves.", "Check the rate.", code="rate_too_low"
        )
    scale = np.sqrt(2 / (samples * np.sum(taper**2)))
    return frequency_hz[waves], scale * np.fft.rfft(values * taper)[:, waves]


def _too_short() -> TankLabError:
    return TankLabError(
        Words("The record holds under {least} waves.", least=LEAST_WAVES),
        "Record for longer.",
        code="too_few_waves",
    )


def _spacing_advice(peak_hz: float, depth_m: float) -> str:
    length_m = 2 * np.pi / wavenumber(np.array([peak_hz]), depth_m)[0]
    places = {"second_m": length_m / 10, "third_m": length_m / 4}
    return Words("For these waves, 0, {second_m:.2f} and {third_m:.2f} m would suit.", **places)


def _warnings(
    coefficient: float, dropped: float, misfit: float, peak_hz: float, depth_m: float
) -> Iterator[Notice]:
    if coefficient > 1:
        advice = "The positions must rise away from the wave maker."
        yield Notice("positions_reversed", "More comes back than goes in.", advice)
    if dropped > _DOUBTFUL_DROPPED:
        yield Notice(
            "energy_left_out",
            Words(
                "The spacing leaves out {share:.0%} of the energy, so both heights read low.",
                share=dropped,
            ),
            _spacing_advice(peak_hz, depth_m),
        )
    if misfit > _DOUBTFUL_MISFIT:
        yield Notice(
            "energy_unexplained",
            Words("The two waves leave {share:.0%} of the energy unexplained.", share=misfit),
            "Check the probes' order, positions and gains, and the depth.",
        )
