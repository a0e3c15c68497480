"""`channel` and `recalibrate`: the gains that turn volts and counts into motions and waves."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input, Step
from processing.notices import Notice, Words
from sessions.calibrations import channels
from sessions.calibrations.kinds import Bench, Measured
from sessions.operations import CAMPAIGN, open_campaign, warn
from sessions.output.answer import Answer
from sessions.store.labels import SCALE
from tanklab import terminal
from tanklab.command import PLOT, command
from tanklab.commands.calibrate import kept_and_shown

_RUNS = Input("run_ids", "", "Runs", "Only these runs.", placeholder="[RUN_ID...]")
_NOT_APPLIED = Notice(
    "gain_not_applied",
    "Stored runs keep the gains that they had.",
    Words("To apply this one, use {step}.", step=Step("tanklab recalibrate")),
)


def register(app: typer.Typer) -> None:
    app.command()(command(channel, PLOT, shown_by=kept_and_shown))
    app.command()(command(recalibrate))


def channel(
    folder: Annotated[Path, CAMPAIGN],
    role: Annotated[str, channels.ROLE],
    gain: Annotated[float | None, channels.GAIN] = None,
    offset: Annotated[float | None, channels.OFFSET] = None,
    steps: Annotated[Path | None, channels.STEPS] = None,
    unit: Annotated[str | None, channels.UNIT] = None,
    withdraw: Annotated[bool, channels.WITHDRAW] = False,
    scale: Annotated[float | None, SCALE] = None,
) -> Measured:
    """From now on, the role's volts or counts become G x reading + B, in deg, m or m/s.

    Creates the campaign if there is none; only then is --scale needed. To turn the sign of a roll
    that is in degrees already, give --gain -1 --unit deg.
    """
    if (gain is not None) + (steps is not None) + withdraw != 1 or (offset and gain is None):
        raise typer.BadParameter("Give --gain with any --offset, or --steps, or --withdraw.")
    calibration = channels.channel_calibration(
        role, gain=gain, offset=offset, steps=steps, unit=unit, withdraw=withdraw
    )
    bench = Bench.from_inputs(campaign=folder, scale=scale)
    if bench.campaign and bench.campaign.run_ids():
        warn([_NOT_APPLIED])
    return Measured(calibration, bench)


def recalibrate(
    folder: Annotated[Path, CAMPAIGN],
    run_ids: Annotated[Sequence[str], _RUNS] = (),
    unitless: Annotated[bool, channels.UNITLESS] = False,
) -> Answer:
    """Apply the gains now in force to the stored runs, and say which results moved.

    It needs no source file, and keeps the readings, so another gain can be applied later.
    """
    campaign = open_campaign(folder)
    with terminal.progress("Recalibrating") as progress:
        done = channels.recalibrate(campaign, run_ids, progress, unitless=unitless)
    refused = [{"source": error.source, "message": str(error)} for error in done.refused]
    return Answer(
        {
            "recalibrated": done.recalibrated,
            "moved": done.moved,
            "refused": refused,
            "runs": done.runs,
        },
        summary=done.sentences(),
        notices=[*done.warnings, *campaign.notes],
        refused=done.refused,
    )
