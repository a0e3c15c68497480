"""The step from what the sensors read to the ship's motions: gains, and the body's rotation.

It keeps what it starts from, so it can be done again with other gains or another long axis.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from daq.attitude import ROTATION, ROTATION_COLUMN, ship_angles_deg
from daq.gains import Gain, gain_for
from daq.old_warnings import revived
from daq.read_options import mapping
from daq.recording import Origin, Recording
from daq.roles import ROLES, WAVE_ROLES, role_term
from daq.units import READINGS, quantity_of, size_of
from processing.arrays import BoolArray, FloatArray
from processing.errors import TankLabError
from processing.inputs import Step
from processing.notices import Notice, Weight, Words, code_of

GIVING_GAIN = Step("tanklab channel", "the channel table", "tanklab.channel()")

_ON_UNITS = ("unit_assumed", "unit_by_gain", "no_gain")


def raw_name(role: str) -> str:
    return f"{role}_raw"


@dataclass(frozen=True)
class _Conversion:
    """How one role is calibrated. Its `source` times `factor` is its column, in `unit`."""

    source: str | None
    factor: float
    unit: str
    from_rotation: bool
    line: tuple[float, float] | None


class Calibrator:
    """Calibrates a whole record, or a live stream block by block, in the same way.

    `units` and `origins` describe the channels that go in, calibrated before or not. Its own
    describe those that come out, and `used` names the record behind each role's gain. A role in
    volts or counts with no gain comes out only as `<role>_raw`, but for a wave probe in volts,
    which can still give a run's start.
    """

    def __init__(
        self,
        units: Mapping[str, str],
        origins: Mapping[str, Origin],
        gains: Sequence[Gain] = (),
        long_axis: str = "x",
    ) -> None:
        self.units, self.origins = dict(units), dict(origins)
        self.used: dict[str, str] = {}
        self._gains = gains
        self._long_axis = (
            next((o.long_axis for o in origins.values() if o.own_axis), None) or long_axis
        )
        self._steps: dict[str, _Conversion] = {}
        for role in ROLES:
            if role in units or role in origins:
                self._plan(role)

    def __call__(self, channels: Mapping[str, FloatArray]) -> dict[str, FloatArray]:
        result = dict(channels)
        angles: Mapping[str, FloatArray] = {}
        if any(step.from_rotation for step in self._steps.values()):
            angles = ship_angles_deg([channels[name] for name in ROTATION], self._long_axis)
        for role, step in self._steps.items():
            if step.source:
                raw = channels[step.source]
                result[raw_name(role)] = raw if step.factor == 1 else raw * step.factor
            if step.line:
                readings = angles[role] if step.from_rotation else result[raw_name(role)]
                result[role] = step.line[0] * readings + step.line[1]
        return {name: result[name] for name in self.units}

    def warnings(self, before: Sequence[str] = ()) -> tuple[str, ...]:
        """The warnings that came with the channels, with those on their units made anew."""
        return with_units_of(self.origins, before)

    def _plan(self, role: str) -> None:
        units, raw = self.units, raw_name(role)
        origin = self.origins.get(role) or Origin(role, units[role])
        from_rotation = origin.long_axis is not None and set(ROTATION) <= set(units)
        source = raw if _has_raw(role, units, origin) else role if role in units else None
        if from_rotation and origin.column == ROTATION_COLUMN:
            source = None
        elif source is None:
            return
        # A column with no unit is kept in its own numbers, whatever they were taken for.
        assumed = size_of(origin.unit, ROLES[role].quantity) if origin.assumed else None
        unit = "" if assumed else units[source] if source else "deg"
        factor = 1 / assumed if assumed and source == role else 1.0
        quantity = ROLES[role].quantity if assumed or from_rotation else quantity_of(unit)
        gain = quantity and gain_for(self._gains, role, quantity, assumed=bool(assumed))

        line: tuple[float, float] | None = assumed or 1.0, 0.0
        if gain and quantity:
            size = gain.size(quantity)
            line = gain.gain * (1.0 if size is None else (assumed or 1.0) / size), gain.offset
            self.used[role] = gain.record
        usable = bool(gain) or quantity not in READINGS or (role in WAVE_ROLES and unit == "V")
        changed = bool(gain) or from_rotation or not usable
        if role in self.origins or changed:
            long_axis = self._long_axis if from_rotation else None
            self.origins[role] = replace(origin, long_axis=long_axis, gain=gain or None)
        if not changed and source == role:
            return
        self._steps[role] = _Conversion(
            source, factor, unit, from_rotation, line if usable else None
        )
        units[role] = ROLES[role].unit if gain or quantity not in READINGS else unit
        if not usable:
            del units[role]
        if changed and source:
            units[raw] = unit
        elif source:
            del units[raw]


def calibrate(recording: Recording, gains: Sequence[Gain] = (), long_axis: str = "x") -> Recording:
    """The recording under these gains and this axis, whichever it had before."""
    calibrator = Calibrator(recording.units, recording.origins, gains, long_axis)
    return replace(
        recording,
        channels=calibrator(recording.channels),
        units=calibrator.units,
        origins=calibrator.origins,
        warnings=calibrator.warnings(recording.warnings),
    )


def with_long_axis(recording: Recording, long_axis: str) -> Recording:
    """The recording under another long axis. It is the same object if that changes nothing."""
    origins = recording.origins.values()
    if all(origin.own_axis or origin.long_axis in (None, long_axis) for origin in origins):
        return recording
    return calibrate(recording, [origin.gain for origin in origins if origin.gain], long_axis)


def records_used(recording: Recording) -> dict[str, str]:
    """The record of each role's gain."""
    return {role: o.gain.record for role, o in recording.origins.items() if o.gain}


def as_it_came(recording: Recording, role: str) -> FloatArray:
    """The role's column in its file's own unit, before any gain."""
    origin = recording.origins.get(role) or Origin(role, recording.units[role])
    name = raw_name(role) if _has_raw(role, recording.units, origin) else role
    quantity = quantity_of(origin.unit)
    size = size_of(origin.unit, quantity) if quantity and recording.units[name] else None
    return recording.channels[name] / (size or 1)


def coded(recording: Recording, role: str, codes: Sequence[float]) -> BoolArray:
    """Where the role's column held one of a logger's codes."""
    found = np.zeros(len(recording.time_s), dtype=bool)
    if codes:
        values = as_it_came(recording, role)
        for code in codes:
            found |= np.abs(values - code) <= 1e-9 * abs(code)
    return found


def lacks_gain(role: str, origin: Origin) -> TankLabError:
    unit = ROLES[role].unit
    return TankLabError(
        Words(
            '"{column}" is in {unit}, and {role} has no gain to turn that into {wanted}.',
            column=origin.column,
            unit=origin.unit,
            role=role_term(role),
            wanted=unit,
        ),
        Words("Give it one with {step}.", step=GIVING_GAIN),
        Words(
            "If its values are in {unit}, say so with {map}.",
            unit=unit,
            map=mapping(role, origin.column, unit),
        ),
        code="no_gain",
    )


def with_units_of(origins: Mapping[str, Origin], notices: Iterable[str]) -> tuple[str, ...]:
    """The notices, with those on the units of these roles in place of any earlier ones."""
    others = (notice for notice in map(revived, notices) if code_of(notice) not in _ON_UNITS)
    return (*others, *unit_warnings(origins))


def unit_warnings(origins: Mapping[str, Origin]) -> Iterator[Notice]:
    """Each unit that was taken on trust, and each role that cannot be had for want of a gain."""
    assumed: dict[str, list[str]] = {}
    for role, origin in origins.items():
        if origin.assumed and origin.gain and origin.gain.takes_unitless:
            yield Notice(
                "unit_by_gain",
                Words(
                    '"{column}" states no unit: took it as {unit}, for the gain {gain}.',
                    column=origin.column,
                    unit=origin.gain.unit or "volts or counts",
                    gain=origin.gain.record,
                ),
                Words("If it is not, say so with {map}.", map=mapping(role, origin.column, "UNIT")),
                weight=Weight.DETAIL,
            )
        elif origin.assumed:
            assumed.setdefault(origin.unit, []).append(role_term(role).title)
        elif (quantity := quantity_of(origin.unit)) in READINGS and not (
            origin.gain or origin.long_axis or (role in WAVE_ROLES and quantity == "voltage")
        ):
            yield lacks_gain(role, origin).notice.weighing(Weight.WARNING)
    if assumed:
        taken = "; ".join(f"{', '.join(roles)} as {unit}" for unit, roles in assumed.items())
        yield Notice(
            "unit_assumed",
            Words("Units are not stated: took {taken}.", taken=taken),
            Words("To change one, use {map}.", map=mapping("ROLE", unit="UNIT")),
            weight=Weight.DETAIL,
        )


def _has_raw(role: str, units: Mapping[str, str], origin: Origin) -> bool:
    """Whether the role's raw readings are stored beside it.

    A file's own column could have that name in the first runs of format 1.
    """
    unit = units.get(raw_name(role))
    ours = origin.gain or origin.long_axis or role not in units
    return unit is not None and bool(ours or (role in WAVE_ROLES and unit == "V"))
