"""Each calibration, from the file that a technician brings."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calibration.decay import analyse_decay
from calibration.inclining import pendulum_heel_deg, steady_heel_deg
from calibration.probe import calibrate_probe
from calibration.wand import check_wand
from calibration.waves import WaveCheck, compare_locations, measure_probe
from daq.calibrating import coded, with_units_of
from daq.formats.reader import read_recording
from daq.read_options import Choice, ReadOptions, mapping
from daq.recording import Recording
from daq.roles import WAVE_ROLES, names_probe, squeezed
from daq.text.sheet import Sheet, read_sheet
from daq.units import split_unit
from processing.arrays import FloatArray
from processing.errors import TankLabError, naming, require_positive
from processing.inputs import Input, Step
from processing.notices import Notice, Weight, Words
from processing.rules import FaultRule, SeaRule
from processing.signals.jonswap import SeaTarget
from processing.verdict.screen import screen_angle
from sessions.calibrations.records import Calibration
from sessions.store.probes import Probes, calibrated

PENDULUM = Input(
    "pendulum_m",
    "--pendulum",
    "Pendulum length",
    "The pendulum's length, in model metres, for a table of deflections.",
    "m",
    "M",
)
PROBES = Input(
    "probes",
    "--probe",
    "Probes",
    "A probe's column and any unit. Otherwise the columns' names say which. Repeatable.",
    placeholder="COLUMN[:UNIT]",
)
READING_NAMES = ("reading", "volts", "voltage", "output")

_MASS_NAMES = ("mass", "weight", "net mass to stbd")
_RADIANS_LIKELY_DEG = 0.6
_NO_WAVES_M = 0.001
_CALIBRATING = Step("tanklab probe FILE --campaign DIR", "the Wave probes tab", "tanklab.channel")


@dataclass(frozen=True)
class Readings:
    """An inclining test's table, in kg, m and degrees."""

    mass_kg: FloatArray
    distance_m: FloatArray
    heel_deg: FloatArray
    simulated: bool = False
    warnings: tuple[str, ...] = ()

    @property
    def moment_kg_m(self) -> FloatArray:
        return self.mass_kg * self.distance_m


def read_readings(
    path: Path,
    pendulum_m: float | None = None,
    roll: Path | None = None,
    options: ReadOptions | None = None,
) -> Readings:
    """The heel is an `angle`, a pendulum's `deflection`, or `roll`'s mean `from` and `until`."""
    sheet = read_sheet(path, lambda sheet: sheet.find(*_MASS_NAMES))
    mass_kg = sheet.numbers(sheet.require(*_MASS_NAMES), "mass")
    distance_m = sheet.numbers(sheet.require("distance", "shift", "shift distance"), "length")
    if second := [
        name for name in sheet.unused() if re.match(r"(?i)(mass|weight) ?_?(\d|b\b)", name)
    ]:
        raise sheet.refusal(
            f'"{second[0]}" looks like a second mass, and only one is read.',
            "Give the moved masses' sum, and their mean distance weighted by mass.",
        )
    if roll:
        options = options or ReadOptions()
        recording = read_recording(roll, options, [["roll"]])
        time_s, roll_deg = recording.time_s, _readings(recording, "roll", options)
        heel_deg = _steady_heels(
            sheet, time_s, screen_angle(time_s, roll_deg, recording.rate_hz).readings
        )
        warnings = sheet.warnings + _said_of(recording, "roll")
        return Readings(mass_kg, distance_m, heel_deg, recording.simulated, warnings)
    angle, deflection = sheet.find("angle", "heel", "heel angle", "roll"), sheet.find("deflection")
    if deflection and (pendulum_m is not None or not angle):
        if pendulum_m is None:
            advice = Words("Give {pendulum}.", pendulum=PENDULUM)
            raise sheet.refusal("Deflections need the pendulum's length.", advice)
        heel_deg = pendulum_heel_deg(sheet.numbers(deflection, "length"), pendulum_m)
    else:
        heel_deg = sheet.numbers(angle or sheet.require("angle"), "angle")
    return Readings(mass_kg, distance_m, heel_deg, warnings=sheet.warnings)


def read_probe_steps(path: Path) -> tuple[FloatArray, FloatArray]:
    """The readings in volts, and the immersions in metres."""
    return _probe_steps(read_steps(path))


def read_steps(path: Path) -> Sheet:
    return read_sheet(path, lambda sheet: sheet.find(*READING_NAMES, "counts"))


def with_warnings(calibration: Calibration, warnings: Sequence[str]) -> Calibration:
    """With those of the file that it came from before its own."""
    result = calibration.result
    return replace(calibration, result=replace(result, warnings=(*warnings, *result.warnings)))


def _probe_steps(sheet: Sheet) -> tuple[FloatArray, FloatArray]:
    reading = sheet.require(*READING_NAMES)
    immersion = sheet.require("immersion", "depth", "elevation", "level")
    immersion_m = sheet.numbers(immersion, "length")
    if immersion.unit is None and np.ptp(immersion_m) > 1:
        raise sheet.refusal(
            f"The immersion spans {np.ptp(immersion_m):g}, which cannot be metres.",
            'State its unit, as in "immersion [mm]".',
        )
    return sheet.numbers(reading, "voltage"), immersion_m


def probe_from_file(path: Path, role: str) -> Calibration:
    if role not in WAVE_ROLES:
        raise TankLabError(
            f'"{role}" is not a wave probe.', f"Give {' or '.join(WAVE_ROLES)}.", code="not_a_probe"
        )
    with naming(path):
        sheet = read_steps(path)
        probe = calibrate_probe(role, *_probe_steps(sheet))
    return with_warnings(Calibration(probe, str(path)), sheet.warnings)


def wand_from_file(path: Path, length_m: float = 0.5, tolerance_m: float = 0.001) -> Calibration:
    """Six columns named for their axes, such as x1 or "Wand A X". With no unit they are in mm."""
    sheet = read_sheet(path)
    markers: dict[str, dict[str, FloatArray]] = {}
    for heading in sheet.headings:
        name = squeezed(split_unit(heading.name)[0])
        if match := re.fullmatch(r"(?P<m>.*)(?P<a>[xyz])", name) or re.fullmatch(
            r"(?P<a>[xyz])(?P<m>.+)", name
        ):
            values = sheet.numbers(heading, "length", blanks=True)
            markers.setdefault(match["m"], {})[match["a"]] = values / (1 if heading.unit else 1000)
    whole = [np.column_stack([m[a] for a in "xyz"]) for m in markers.values() if len(m) == 3]
    if len(sheet.headings) in (6, 8) and not any(heading.named for heading in sheet.headings):
        columns_mm = [sheet.numbers(heading, blanks=True) for heading in sheet.headings[-6:]]
        whole = np.split(np.column_stack(columns_mm) / 1000, 2, axis=1)
    if len(whole) != 2:
        raise sheet.refusal(
            f"The table holds {len(whole)} markers, not two.",
            "Name its columns x1, y1, z1, x2, y2, z2.",
        )
    with naming(path):
        wand = check_wand(*whole, length_m=length_m, tolerance_m=tolerance_m)
    return with_warnings(Calibration(wand, str(path)), sheet.warnings)


def decay_from_file(
    path: Path, options: ReadOptions, gm_m: float | None = None, faults: FaultRule | None = None
) -> Calibration:
    recording = read_recording(path, options, [["roll"]])
    with naming(path):
        decay = analyse_decay(
            recording.time_s,
            _readings(recording, "roll", options),
            recording.rate_hz,
            gm_m=gm_m,
            faults=faults,
        )
    warnings, origin = _said_of(recording, "roll") + decay.warnings, recording.origins["roll"]
    if origin.assumed and decay.first_amplitude_deg < _RADIANS_LIKELY_DEG:
        statement = (
            "The roll is small enough to be radians, which would change the quadratic damping."
        )
        advice = Words("If it is, say so with {map}.", map=mapping("roll", origin.column, "rad"))
        warnings += (Notice("radians_likely", statement, advice),)
    return Calibration(replace(decay, warnings=warnings), str(path), recording.simulated)


def waves_from_files(
    paths: Sequence[Path],
    options: ReadOptions,
    *,
    columns: Sequence[str] = (),
    target_hs_m: float | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
    rule: SeaRule | None = None,
    probes: Probes | None = None,
    faults: FaultRule | None = None,
    target: SeaTarget | None = None,
) -> Calibration:
    """Every probe of every file is one location. `target_hs_m` is at model scale.

    So is `target`, which is for a sea that is not the rule's own at that Hs.
    """
    if target is None and target_hs_m is not None:
        require_positive(target_Hs=target_hs_m)
        target = (rule or SeaRule()).target(target_hs_m)
    seas, refusals, simulated = [], [], False
    warnings: list[str] = []
    for path in {path.resolve(): path for path in paths}.values():
        for name, role, recording in _probes_in(path, options, columns):
            simulated |= recording.simulated
            warnings += _said_of(recording, role or "wave_fixed")
            label = f"{path.name}: {name}" if len(paths) > 1 else name
            try:
                with naming(f"{path}, {name}"):
                    gained, _ = calibrated(recording, (role and probes) or {})
                    elevation_m = probe_elevation_m(gained, role or "wave_fixed", options)
                    seas.append(
                        measure_probe(
                            label,
                            role,
                            recording.time_s,
                            elevation_m,
                            recording.rate_hz,
                            target=target,
                            from_s=from_s,
                            until_s=until_s,
                            rule=rule,
                            faults=faults,
                        )
                    )
            except TankLabError as refusal:
                refusals.append(refusal)
    if not seas:
        raise refusals[0]
    warnings += [notice for sea in seas for notice in sea.notices()]
    if min(sea.hm0_m for sea in seas) < _NO_WAVES_M:
        advice = Words("Give its unit with {probes}.", probes=PROBES.like("COLUMN:m"))
        warnings.append(
            Notice("waves_tiny", "Hm0 is under a millimetre.", "Check the probe.", advice)
        )
    warnings += (refusal.notice.weighing(Weight.WARNING) for refusal in refusals)
    notes = tuple(dict.fromkeys(warnings))
    check = WaveCheck(
        target.hs_m if target else None, tuple(seas), compare_locations(seas), notes, target
    )
    return Calibration(check, ", ".join(map(str, paths)), simulated)


def probe_elevation_m(recording: Recording, role: str, options: ReadOptions) -> FloatArray:
    if recording.units[role] != "m":
        raise TankLabError(
            "The probe is in volts and has no calibration, so it gives no wave height.",
            Words("Calibrate it in the same campaign with {step}.", step=_CALIBRATING),
            code="no_gain",
        )
    return _readings(recording, role, options)


def _said_of(recording: Recording, role: str) -> tuple[str, ...]:
    """A file's notices, without those on the units of channels that are not used.

    A wrong unit would scale the result, and no nominal sea shows that up as it does in a run.
    """
    notices = with_units_of({role: recording.origins[role]}, recording.warnings)
    return tuple(
        each.weighing(Weight.WARNING)
        if isinstance(each, Notice) and each.code == "unit_assumed"
        else each
        for each in notices
    )


def _steady_heels(sheet: Sheet, time_s: FloatArray, roll_deg: FloatArray) -> FloatArray:
    from_s = sheet.numbers(sheet.require("from", "start"), "time")
    until_s = sheet.numbers(sheet.require("until", "to", "end"), "time")
    heels_deg = []
    for row, window_s in enumerate(zip(from_s, until_s, strict=True)):
        window = slice(*np.searchsorted(time_s, window_s))
        try:
            heels_deg.append(steady_heel_deg(roll_deg[window]))
        except TankLabError as error:
            raise sheet.refusal(error.cause, error.remedy, row=row, code=error.code) from None
    return np.array(heels_deg)


def _probes_in(
    path: Path, options: ReadOptions, columns: Sequence[str]
) -> Iterator[tuple[str, str | None, Recording]]:
    """The wave roles and the named columns; if the user named none, all that look like probes."""
    recording = read_recording(path, options)
    found = [(recording.origins[r].column, r) for r in WAVE_ROLES if r in recording.channels]
    if not columns and not set(options.choices) & set(WAVE_ROLES):
        columns = [n for n in recording.channels if n not in recording.origins and names_probe(n)]
    if not (found or columns):
        raise TankLabError(
            "No column is named as a wave probe.",
            Words("Choose the probes with {probes}.", probes=PROBES.like("COLUMN")),
            source=str(path),
            code="no_probes",
        )
    yield from ((name, role, recording) for name, role in found)
    # A further probe is read as the fixed one would be, so it gets the same care over its unit.
    others = {role: choice for role, choice in options.choices.items() if role not in WAVE_ROLES}
    for column in columns:
        choices = others | {"wave_fixed": Choice.parse(column)}
        chosen = replace(options, choices=choices, gains=())  # The fixed probe's is not its own.
        recording = read_recording(path, chosen)
        if (name := recording.origins["wave_fixed"].column) not in dict(found):
            yield name, None, recording


def _readings(recording: Recording, role: str, options: ReadOptions) -> FloatArray:
    """Without a logger's codes for no reading."""
    return np.where(coded(recording, role, options.missing), np.nan, recording.channels[role])
