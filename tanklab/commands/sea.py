"""Preparing the sea: wave trains and their library."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from daq.read_options import RATE, ReadOptions
from processing.inputs import Input, Step
from processing.notices import Words
from sessions.calibrations import trains as library
from sessions.calibrations.kinds import KEEP
from sessions.figures.calibrations import train_figure
from sessions.operations import CAMPAIGN, open_campaign
from sessions.output.answer import Answer
from sessions.store.labels import CONDITION, HS, SCALE
from tanklab import options
from tanklab.command import PLOT, command

_TO = Input("to", "--to", "File", "The CSV file to write.", placeholder="FILE")
_MEASURED_RATE = replace(RATE, option="--measured-rate")
_TRAIN = Input("train", "", "Train", "The train that the record is of.", placeholder="TRAIN")
_RECORD = Input(
    "record", "--record", "Record", "The train's whole record in the empty tank.", "", "FILE"
)


def register(app: typer.Typer) -> None:
    app.command()(command(wavetrain, PLOT))
    app.command()(command(trains))


def wavetrain(
    *,
    hs_m: Annotated[float, HS],
    to: Annotated[Path, _TO],
    scale: Annotated[float | None, SCALE] = None,
    seed: Annotated[int | None, library.SEED] = None,
    tp_s: Annotated[float | None, library.TP] = None,
    gamma: Annotated[float | None, library.GAMMA] = None,
    rate_hz: Annotated[float, library.TRAIN_RATE] = library.DEFAULT_RATE_HZ,
    campaign: Annotated[Path | None, KEEP] = None,
    condition: Annotated[str | None, CONDITION] = None,
    measured: Annotated[Path | None, library.MEASURED] = None,
    measured_rate_hz: Annotated[float | None, _MEASURED_RATE] = None,
    reading: ReadOptions,
) -> Answer:
    """Write a seeded JONSWAP train: the elevation that is wanted, at model scale."""
    train = library.wavetrain(
        hs_m,
        to,
        scale=scale,
        seed=seed,
        tp_s=tp_s,
        gamma=gamma,
        rate_hz=rate_hz,
        campaign=options.open_or_create(campaign, scale) if campaign else None,
        condition=condition,
        measured=measured,
        reading=replace(reading, rate_hz=measured_rate_hz),
    )
    summary = [*train.sentences(), Words("Wrote {path}.", path=to)]
    return Answer(
        train, summary=summary, notices=train.warnings, figures=partial(train_figure, train)
    )


def trains(
    folder: Annotated[Path, CAMPAIGN],
    train: Annotated[str | None, _TRAIN] = None,
    record: Annotated[Path | None, _RECORD] = None,
    *,
    reading: ReadOptions,
) -> Answer:
    """List the campaign's wave trains and the runs that met them, or keep a train's record."""
    if (train is None) != (record is None):
        raise typer.BadParameter("TRAIN and --record go together.")
    campaign = open_campaign(folder)
    if train and record:
        kept, warnings = library.record_train(campaign, train, record, reading)
        listings = [kept]
    else:
        listings, warnings = library.list_trains(campaign), []
    step = Step("tanklab wavetrain --campaign DIR")
    none = Words("There are no trains yet. Make one with {step}.", step=step)
    shown = library.trains_table(listings) if listings else none
    return Answer({"trains": listings}, summary=[shown], notices=[*warnings, *campaign.notes])
