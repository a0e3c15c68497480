"""The reflection test, from a file of three or more probes."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from calibration.reflection import LEAST_WAVES, check_array, separate_waves
from calibration.steady import Stretch, steady_stretch
from calibration.waves import CLIPPED, is_clipped
from daq.assemble import assemble
from daq.calibrating import with_units_of
from daq.formats.reader import parse
from daq.read_options import FROM, UNTIL, Choice, ReadOptions
from daq.recording import SIMULATED_COLUMN, Capture, Recording
from daq.roles import WAVE_ROLES, names_probe, role_named
from daq.text.encodings import read_bytes
from processing.arrays import FloatArray, true_runs
from processing.errors import TankLabError, naming
from processing.notices import Notice, Words
from processing.signals.sampling import even_stretches
from processing.signals.sea import measure_sea
from processing.verdict.screen import screen_probe
from sessions.calibrations.from_files import PROBES, probe_elevation_m, with_warnings
from sessions.calibrations.records import Calibration

_BRIDGED_S = 0.1
_LEAST_WAVE_M = 0.001
_CHOOSE = Words("Choose the probes with {probes}.", probes=PROBES.like("COLUMN"))


def reflection_from_file(
    path: Path,
    positions_m: Sequence[float],
    depth_m: float,
    options: ReadOptions | None = None,
    columns: Sequence[str] = (),
) -> Calibration:
    """The probes are the named `columns`, or else those of the file in its own order."""
    check_array(positions_m, depth_m)
    options = replace(options or ReadOptions(), gains=(), remembered={})
    with naming(path):
        capture = parse(path, read_bytes(path), options)
        columns = columns or _probe_columns(capture, len(positions_m))
        probes = [_probe(capture, options, column) for column in columns]
        names = [probe.origins["wave_fixed"].column for probe in probes]
        if len(set(names)) != len(positions_m) or len(names) != len(positions_m):
            raise TankLabError(
                f"There are {len(positions_m)} positions for the probes {', '.join(names)}.",
                "Give one position for each.",
                _CHOOSE,
                code="positions_unmatched",
            )
        ticks_s, elevations_m = _on_one_clock(probes)
        rate_hz, span_s = probes[0].rate_hz, (options.from_s, options.until_s)
        stretch = steady_stretch(ticks_s, elevations_m, rate_hz, *span_s, LEAST_WAVES)
        used, stretch, notices = _unbroken(ticks_s, elevations_m, stretch)
        factor, units = _likely_unit(elevations_m[:, used], probes, depth_m)
        rows = list(factor * elevations_m[:, used])
        result = separate_waves(rows, rate_hz, positions_m, depth_m)
    for name, row in zip(names, rows, strict=True):
        with naming(f"{path}, {name}"):
            measure_sea(ticks_s[used], row, rate_hz)  # It refuses a probe that holds only noise.
    notices += [
        CLIPPED.about(name)
        for name, probe in zip(names, probes, strict=True)
        if _is_clipped(probe, stretch)
    ]
    stretch = replace(stretch, trace_m=tuple(factor * size for size in stretch.trace_m))
    result = replace(result, columns=tuple(names), stretch=stretch)
    warnings = dict.fromkeys(w for probe in probes for w in with_units_of({}, probe.warnings))
    calibration = Calibration(result, str(path), probes[0].simulated)
    return with_warnings(calibration, [*warnings, *units, *notices])


def parse_positions(text: str) -> list[float]:
    """From 0,0.6,0.9. With semicolons or spaces between them, a comma is a decimal mark."""
    apart = ";" in text or ("." not in text and " " in text.strip() and ", " not in text)
    parts = (text.replace(",", ".") if apart else text.replace(",", " ")).replace(";", " ").split()
    try:
        return [float(part) for part in parts]
    except ValueError:
        raise TankLabError(
            f'"{text}" is not a list of positions.',
            "Give model metres, as in 0,0.6,0.9.",
            code="not_a_number",
        ) from None


def _probe_columns(capture: Capture, count: int) -> list[str]:
    """Those named as probes. If none is, and the file holds just enough channels, all of them."""
    names = [channel.name for channel in capture.channels if channel.name != SIMULATED_COLUMN]
    probes = [name for name in names if names_probe(name) or role_named(name) in WAVE_ROLES]
    if len(names) == count and all(name in probes or not role_named(name) for name in names):
        return names
    if not probes:
        raise TankLabError("No column is named as a wave probe.", _CHOOSE, code="no_probes")
    return probes


def _probe(capture: Capture, options: ReadOptions, column: str) -> Recording:
    """Read as the fixed probe would be, so that it gets the same care over its unit."""
    chosen = replace(options, choices={**options.choices, "wave_fixed": Choice.parse(column)})
    recording = assemble(capture, chosen)
    if recording.units["wave_fixed"] != "m":
        raise TankLabError(
            f'The probe "{column}" is in volts, so it gives no wave height.',
            "Export the probes as lengths.",
            code="no_gain",
        )
    elevation_m = probe_elevation_m(recording, "wave_fixed", options)
    return replace(recording, channels={**recording.channels, "wave_fixed": elevation_m})


def _is_clipped(probe: Recording, stretch: Stretch) -> bool:
    inside = (probe.time_s >= stretch.from_s) & (probe.time_s <= stretch.until_s)
    return is_clipped(probe.channels["wave_fixed"][inside])


def _likely_unit(
    elevations_m: FloatArray, probes: Sequence[Recording], depth_m: float
) -> tuple[float, list[str]]:
    """Lengths with no unit are taken as millimetres, unless only metres give waves at all."""
    assumed = [probe.origins["wave_fixed"].assumed for probe in probes]
    height_m = 4 * float(np.std(elevations_m, axis=1).max())
    metres = all(assumed) and height_m < min(_LEAST_WAVE_M, depth_m / 1000)
    warning = Notice(
        "probe_unit_assumed",
        Words(
            "The probes state no unit, and were taken as {unit}.",
            unit="metres" if metres else "millimetres",
        ),
        Words("To give one, name each with {probes}.", probes=PROBES.like("COLUMN:UNIT")),
    )
    return 1000 if metres else 1, [warning] * any(assumed)


def _on_one_clock(probes: Sequence[Recording]) -> tuple[FloatArray, FloatArray]:
    """Even times, and a row for each probe with NaN in its gaps and faults."""
    rate_hz, first_s = probes[0].rate_hz, max(probe.time_s[0] for probe in probes)
    last_s = min(probe.time_s[-1] for probe in probes)
    if (last_s - first_s) * rate_hz > 10 * len(probes[0].time_s):
        advice = Words("Choose a part with {begin} and {end}.", begin=FROM, end=UNTIL)
        raise TankLabError("The record is mostly gaps.", advice, code="mostly_gaps")
    ticks_s = np.arange(first_s, last_s + 0.5 / rate_hz, 1 / rate_hz)
    values = np.full((len(probes), len(ticks_s)), np.nan)
    for row, probe in zip(values, probes, strict=True):
        screened = screen_probe(probe.time_s, probe.channels["wave_fixed"], rate_hz)
        good = screened.without(screened.holds) if np.ptp(screened.readings) else screened.values
        for time_s, part in even_stretches(probe.time_s, good, rate_hz, _BRIDGED_S):
            inside = slice(
                *np.searchsorted(ticks_s, time_s[[0, -1]] + [-0.5 / rate_hz, 0.5 / rate_hz])
            )
            row[inside] = np.interp(ticks_s[inside], time_s, part)
    if not np.isfinite(values).all(axis=0).any():
        raise _never_good()
    return ticks_s, values


def _unbroken(
    ticks_s: FloatArray, values: FloatArray, stretch: Stretch
) -> tuple[slice, Stretch, list[Notice]]:
    """The longest part of a stretch in which every probe is good, and what to say of it."""
    inside = (ticks_s >= stretch.from_s) & (ticks_s <= stretch.until_s)
    if not (parts := true_runs(inside & np.isfinite(values).all(axis=0))):
        raise _never_good()
    begin, end = max(parts, key=lambda part: part[1] - part[0])
    span = {"from_s": float(ticks_s[begin]), "until_s": float(ticks_s[end - 1])}
    stretch = replace(stretch, from_s=span["from_s"], until_s=span["until_s"])
    said = Words(
        "A probe has gaps or faults, so only {from_s:.1f} to {until_s:.1f} s was used.", **span
    )
    notices = [Notice("probe_gaps", said)] * bool(end - begin < 0.95 * inside.sum())
    return slice(begin, end), stretch, notices + stretch.notices()


def _never_good() -> TankLabError:
    cause = "The probes are never all good at once."
    return TankLabError(cause, "Check them, and record again.", code="probe_gaps")
