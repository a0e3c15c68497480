"""`channel` and `recalibrate`: the gains that turn volts and counts into motions and waves."""

from pathlib import Path
from typing import Annotated

import typer

from tanklab import options, terminal


def register(app: typer.Typer) -> None:
    app.command()(channel)
    app.command()(recalibrate)


def channel(
    folder: options.CampaignFolder,
    role: Annotated[str, typer.Argument(metavar="ROLE", help="Such as roll or wave_fixed.")],
    gain: Annotated[
        float | None, typer.Option(metavar="G", help="A negative one turns the sign.")
    ] = None,
    offset: Annotated[float | None, typer.Option(metavar="B", help="In deg, m or m/s.")] = None,
    steps: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Fit both to columns reading and value.")
    ] = None,
    unit: Annotated[
        str | None, typer.Option(help="Of the readings, if they are not volts or counts.")
    ] = None,
    withdraw: Annotated[bool, typer.Option("--withdraw", help="End the role's gains.")] = False,
    scale: options.Scale = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """From now on, the role's volts or counts become G x reading + B, in deg, m or m/s.

    Creates the campaign if there is none; only then is --scale needed. To turn the sign of a roll
    that is in degrees already, give --gain -1 --unit deg.
    """
    from sessions.calibrations.channels import channel_calibration
    from tanklab.commands.calibrate import Bench

    if (gain is not None) + (steps is not None) + withdraw != 1 or (offset and gain is None):
        raise typer.BadParameter("Give --gain with any --offset, or --steps, or --withdraw.")
    if plot and not steps:
        raise typer.BadParameter("--plot draws the fit to --steps.")
    calibration = channel_calibration(
        role, gain=gain, offset=offset, steps=steps, unit=unit, withdraw=withdraw
    )
    bench = Bench(folder, scale)
    bench.finish(calibration, plot, json)
    if bench.campaign and bench.campaign.run_ids():
        terminal.note("Stored runs keep the gains they had, until you run tanklab recalibrate.")


def recalibrate(
    folder: options.CampaignFolder,
    run_ids: Annotated[list[str] | None, typer.Argument(metavar="[RUN_ID...]")] = None,
    unitless: Annotated[
        bool, typer.Option("--unitless", help="Columns that stated no unit held volts or counts.")
    ] = False,
    json: options.Json = False,
) -> None:
    """Apply the gains now in force to the stored runs, and say which results moved.

    It needs no source file, and keeps the readings, so another gain can be applied later.
    """
    from sessions.calibrations import channels

    campaign = options.open_campaign(folder)
    with terminal.progress("Recalibrating") as progress:
        done = channels.recalibrate(campaign, run_ids or (), progress, unitless=unitless)
    terminal.warn_all([*done.warnings, *campaign.notes])
    if json:
        refused = [{"source": error.source, "message": str(error)} for error in done.refused]
        terminal.print_json(
            {"recalibrated": done.recalibrated, "moved": done.moved, "refused": refused}
            | {"runs": done.runs}
        )
    else:
        terminal.say("\n".join(done.sentences()))
    terminal.fail_on(done.refused)
