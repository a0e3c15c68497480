"""`report`: the document that a campaign ends in."""

from pathlib import Path
from typing import Annotated

import typer

from tanklab import options, terminal


def register(app: typer.Typer) -> None:
    app.command()(report)


def report(
    source: options.Source,
    to: Annotated[Path, typer.Option(metavar="FILE", help="An .html or a .pdf file.")],
    particular: options.Particulars = None,
    confidence: options.Confidence = 0.99,
    method: options.Bounds = options.BoundsMethod.CLOPPER_PEARSON,
    exposure: options.Exposure = None,
) -> None:
    """Write the test report: findings, calibrations, runs, statistics and predictions."""
    from sessions.report import writing

    with terminal.progress("Drawing") as progress:
        writing.report(
            options.open_study(source, exposure),
            to,
            particulars=options.particulars(particular),
            confidence=confidence,
            method=method.value,
            progress=progress,
        )
    terminal.note(f"Wrote {to}.")
