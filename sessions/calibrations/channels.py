"""A channel's gain from what a user gives, and its way back to the runs that are stored."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

from calibration.channel import ChannelCalibration, fit_channel
from daq.calibrating import calibrate, lacks_gain, records_used
from daq.gains import Gain
from daq.recording import Recording
from daq.roles import ROLES, WAVE_ROLES
from daq.text.sheet import Sheet
from daq.units import READINGS, quantity_of, spellings
from processing.errors import TankLabError, naming
from processing.inputs import Input
from processing.notices import Notice, Words
from sessions.calibrations.from_files import READING_NAMES, read_steps, with_warnings
from sessions.calibrations.gains import damaged_gains, gains_in_force
from sessions.calibrations.records import Calibration
from sessions.campaign import Campaign
from sessions.operations import operation
from sessions.results.changes import changes_between
from sessions.results.tables import Row
from sessions.store.run_file import RunInfo, encode_run, read_run
from sessions.workers import Progress, in_order

UNITLESS = Input(
    "unitless",
    "--unitless",
    "Columns with no unit are volts or counts",
    "Apply the gains to columns that stated no unit, and were taken as degrees or metres.",
)

ROLE = Input(
    "role",
    "",
    "Channel",
    'The role of the channel, such as "roll" or "wave_fixed".',
    placeholder="ROLE",
)
GAIN = Input(
    "gain",
    "--gain",
    "Gain",
    "Model deg, m or m/s for each unit of the reading. A negative one turns the sign.",
    placeholder="G",
)
OFFSET = Input(
    "offset",
    "--offset",
    "Offset",
    "The value at a reading of 0, in degrees, model metres or model m/s.",
    "deg, m or m/s",
    "B",
)
STEPS = Input(
    "steps",
    "--steps",
    "Or a table of steps",
    'A table with the columns "reading" and "value", to fit the gain and the offset to.',
    placeholder="FILE",
)
UNIT = Input(
    "unit",
    "--unit",
    "Readings in",
    "The unit of the readings, if they are not volts or counts.",
    placeholder="UNIT",
)
WITHDRAW = Input("withdraw", "--withdraw", "Withdraw its gain", "End the role's gains.")

_TYPED = "typed in"
_VALUE_NAMES = {
    "angle": ("angle", "heel"),
    "length": ("immersion", "elevation", "distance", "position", "depth", "level"),
    "speed": ("speed",),
}


@dataclass
class Recalibration:
    """`recalibrated` holds run ids, and `moved` how each one's result changed, if it did."""

    recalibrated: list[str] = field(default_factory=list)
    moved: dict[str, list[str]] = field(default_factory=dict)
    refused: list[TankLabError] = field(default_factory=list)
    runs: list[Row] = field(default_factory=list, repr=False)
    warnings: list[str] = field(default_factory=list)

    def sentences(self) -> list[str]:
        lines = [f"{run_id}: {'; '.join(changes)}." for run_id, changes in self.moved.items()]
        if same := [run_id for run_id in self.recalibrated if run_id not in self.moved]:
            lines.append(f"Recalibrated, with the same result: {', '.join(same)}.")
        count, moved = len(self.recalibrated), len(self.moved)
        if not count:
            return ["No stored run was changed."]
        return [*lines, f"Runs recalibrated: {count}. Results that moved: {moved}."]


def channel_calibration(
    role: str,
    *,
    gain: float | None = None,
    offset: float | None = None,
    steps: str | Path | None = None,
    unit: str | None = None,
    withdraw: bool = False,
) -> Calibration:
    """From a typed gain and offset, or from a table of steps, or one that withdraws the gain."""
    role = role.strip().lower()
    if role not in ROLES:
        raise TankLabError(
            f'"{role}" is not a role.', f"The roles are {', '.join(ROLES)}.", code="no_such_role"
        )
    if (gain is not None or offset is not None) + (steps is not None) + withdraw != 1 or (
        offset is not None and gain is None
    ):
        raise TankLabError(
            "A channel takes a gain with its offset, or a table of steps, or is withdrawn.",
            "Give one of them.",
            code="gain_or_steps",
        )
    if steps is not None:
        with naming(steps):
            sheet = read_steps(Path(steps))
            line = _from_steps(role, sheet, unit)
        return with_warnings(Calibration(line, str(steps)), sheet.warnings)
    line = ChannelCalibration(
        role,
        ROLES[role].unit,
        1.0 if gain is None else gain,
        offset or 0.0,
        _checked(role, unit),
        withdraw,
    )
    return Calibration(line, _TYPED)


@operation
def recalibrate(
    campaign: Campaign,
    run_ids: Sequence[str] = (),
    progress: Progress | None = None,
    *,
    unitless: Annotated[bool, UNITLESS] = False,
) -> Recalibration:
    """Apply the gains now in force to stored runs. Their source files are not needed.

    It is one change: if it is cut short, every run keeps the gains that it had.

    Args:
        run_ids: Only these runs.
        progress: Called with the number of runs done and their total.

    Returns:
        Which runs were `recalibrated`, how their results `moved`, and which were `refused`.
    """
    with campaign.writing():
        if damaged := damaged_gains(campaign):
            raise damaged[0]
        before = {row["run_id"]: row for row in campaign.refresh()}
        # A part of a split run has no file of its own.
        named = (campaign.run_path(campaign.run(run_id).run_id).stem for run_id in run_ids)
        stored = list(dict.fromkeys(named)) or campaign.stored_ids()
        gains, long_axis = gains_in_force(campaign), campaign.settings.model.long_axis

        passed_over: set[str] = set()

        def anew(run_id: str) -> bytes | None:
            info, recording = read_run(campaign.run_path(run_id))
            own = gains if unitless else _for_units_as_stored(gains, recording)
            if own != gains:
                passed_over.add(run_id)
            new = calibrate(recording, own, long_axis)
            with naming(run_id):
                return _encoded_if_changed(info, recording, new)

        done = Recalibration()
        with campaign.changing():
            for run_id, content in in_order(anew, stored, progress):
                if isinstance(content, TankLabError):
                    done.refused.append(content)
                elif content:
                    campaign.write(campaign.run_path(run_id), content)
                    done.recalibrated.append(run_id)
        done.runs = campaign.refresh()
    if passed_over:
        done.warnings.append(_passed_over(sorted(passed_over)))
    for row in (row for row in done.runs if row["run_id"] in before):
        if changes := changes_between(before[row["run_id"]], row):
            done.moved[row["run_id"]] = changes
    return done


def _encoded_if_changed(info: RunInfo, old: Recording, new: Recording) -> bytes | None:
    """It refuses a run that would be left without roll, or without waves."""
    for roles in (("roll",), WAVE_ROLES):
        if not any(role in new.channels for role in roles):
            role = next(role for role in roles if role in old.channels)
            raise lacks_gain(role, new.origins[role])
    axes = [[origin.long_axis for origin in each.origins.values()] for each in (old, new)]
    if records_used(new) == info.calibrations and (axes[0] == axes[1] or not any(axes[1])):
        return None
    return encode_run(info.model_copy(update={"calibrations": records_used(new)}), new)


def _for_units_as_stored(gains: Sequence[Gain], recording: Recording) -> tuple[Gain, ...]:
    """A column with no unit that was stored as degrees or metres does not turn into volts."""
    as_stored = {
        role
        for role, origin in recording.origins.items()
        if origin.assumed and not (origin.gain and origin.gain.takes_unitless)
    }
    return tuple(
        replace(gain, only_stated=True) if gain.role in as_stored and gain.takes_unitless else gain
        for gain in gains
    )


def _passed_over(run_ids: Sequence[str]) -> Notice:
    return Notice(
        "gain_not_applied",
        Words(
            "A gain for volts or counts was not applied to a column that stated no unit, and was "
            "stored as degrees or metres, in: {runs}.",
            runs=", ".join(run_ids),
        ),
        Words(
            "If it did hold volts or counts, name those runs and give {option}.", option=UNITLESS
        ),
    )


def _checked(role: str, unit: str | None) -> str | None:
    quantity = ROLES[role].quantity
    if unit and quantity_of(unit) not in (quantity, *READINGS):
        raise TankLabError(
            f'"{unit}" is not a unit that {role} can be read in.',
            f"Give V, mV, mA, counts, or one of {spellings(quantity)}.",
            code="wrong_unit",
        )
    return unit or None


def _from_steps(role: str, sheet: Sheet, unit: str | None) -> ChannelCalibration:
    kind = ROLES[role]
    reading = sheet.require(*READING_NAMES, "counts")
    value = sheet.require("value", role, *_VALUE_NAMES[kind.quantity])
    values = sheet.numbers(value, kind.quantity)
    if kind.quantity == "length" and value.unit is None and values.max() - values.min() > 1:
        raise sheet.refusal(
            f'"{value.name}" spans {values.max() - values.min():g}, which is much for metres.',
            f'State its unit, as in "{value.name} [mm]".',
        )
    unit = _checked(role, unit or reading.unit)
    return fit_channel(role, kind.unit, sheet.numbers(reading), values, unit)
