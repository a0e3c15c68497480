"""`stats` and `plan`: what the runs say, and which to make next."""

from pathlib import Path
from typing import Annotated

import typer

from sessions import findings
from tanklab.command import PLOTS, command, typer_mark

PlotFolder = Annotated[Path | None, typer_mark(PLOTS)]

stats = command(findings.stats, PLOTS, shown_by=findings.statistics_answer)
plan = command(findings.plan, PLOTS, shown_by=findings.plan_answer)


def register(app: typer.Typer) -> None:
    app.command()(stats)
    app.command()(plan)
