"""A command for each kind of calibration. Given --campaign, it keeps its result there."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Step
from processing.notices import Weight, Words
from sessions.calibrations import records, targets
from sessions.calibrations.kinds import KEEP, Measured, kind_of
from sessions.figures.calibrations import calibration_answer
from sessions.operations import CAMPAIGN
from sessions.output.answer import Answer
from sessions.store.labels import SCALE
from tanklab import options
from tanklab.command import PLOT, command, typer_mark

Keep = Annotated[Path | None, typer_mark(KEEP)]


def kept_and_shown(measured: Measured) -> Answer:
    """Keep a new calibration in its campaign, if it has one, and give its answer."""
    answer = calibration_answer(measured.calibration, measured.bench.froude)
    remarks, damaged = list(measured.remarks), []
    if campaign := measured.bench.campaign:
        damaged = [
            error.notice.weighing(Weight.WARNING) for error in records.damaged_records(campaign)
        ]
        remarks.append(f"Kept as {records.keep(campaign, measured.calibration).id}.")
    return replace(
        answer,
        data=answer.data | measured.more,
        summary=(*answer.summary, *remarks),
        notices=(*answer.notices, *damaged),
    )


_COMMANDS = {
    name: command(measure, PLOT, shown_by=kept_and_shown)
    for result, name in records.KINDS.items()
    if (measure := kind_of(result).measure)
}
# Scripts know these by name.
incline, probe, wand, decay, waves = (
    _COMMANDS[name] for name in ("incline", "probe", "wand", "decay", "waves")
)


def register(app: typer.Typer) -> None:
    for each in (*_COMMANDS.values(), particulars):
        app.command()(each)


@command
def particulars(
    folder: Annotated[Path, CAMPAIGN],
    settings: Annotated[Sequence[str], options.SETTINGS] = (),
    scale: Annotated[float | None, SCALE] = None,
) -> Answer:
    """Set the model's targets at the campaign's scale beside what was measured.

    The ship's are the settings model.length_m, beam_m, draught_m, depth_m, displacement_t, km_m
    and kg_m.
    """
    campaign = options.open_or_create(folder, scale, settings)
    found, step = targets.particulars(campaign), Step("tanklab set DIR model.beam_m=13.8")
    none = Words("The ship has no particulars yet. Give them as in {step}.", step=step)
    shown = targets.particulars_table(campaign) if found else none
    return Answer(found, summary=[shown], refused=records.damaged_records(campaign))
