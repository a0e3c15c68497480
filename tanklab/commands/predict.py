"""`predict`: a subcommand for each model."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input
from sessions.output.answer import Answer
from sessions.predictions import options
from sessions.statistics.inputs import SOURCE
from tanklab import predict
from tanklab.command import PLOT, command, typer_mark

# Released for scripts that declare commands of their own.
AnySource = Annotated[Path | None, typer_mark(SOURCE)]
Critical = Annotated[float | None, typer_mark(options.CRITICAL_HS)]
Freeboard = Annotated[float, typer_mark(options.FREEBOARD)]
Model = Annotated[str, typer_mark(options.S_MODEL)]
OwnSea = Annotated[tuple[float, float] | None, typer_mark(options.OWN_SEA)]
Ship = Annotated[str, typer_mark(options.SHIP)]
Sigma = Annotated[float | None, typer_mark(options.SIGMA)]


def _with_notices_in_json(answer: Answer) -> Answer:
    beside = {"warnings": answer.notices, "simulated": answer.simulated}
    return replace(answer, data=answer.data | beside)


def _command(model: Callable[..., Answer], plot: Input | None = None) -> Callable[..., None]:
    return command(model, plot, shown_by=_with_notices_in_json)


band = _command(predict.band, PLOT)
boundaries = _command(predict.boundaries, PLOT)
compare = _command(predict.compare, PLOT)
implied = _command(predict.implied)
index = _command(predict.index)
probit = _command(predict.probit, PLOT)
reliability = _command(predict.reliability, PLOT)
risk = _command(predict.risk, PLOT)
s_factor = _command(predict.s_factor)
sea = _command(predict.sea, PLOT)
sensitivity = _command(predict.sensitivity)
water_on_deck = _command(predict.water_on_deck)


def register(app: typer.Typer) -> None:
    group = typer.Typer(rich_markup_mode=None)
    for name in predict.__all__:
        group.command()(globals()[name])
    app.add_typer(group, name="predict")
