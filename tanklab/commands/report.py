"""`report`: the document that a campaign ends in."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input
from processing.notices import Words
from processing.survival.bounds import Method
from processing.survival.probit import Prior
from sessions.statistics import inputs
from tanklab import terminal
from tanklab.command import command


def _on_cover(name: str, what: str, placeholder: str = "TEXT") -> Input:
    help = f"{what} for the cover, in place of the campaign's."
    return Input(name, f"--{name}", name.title(), help, placeholder=placeholder)


_TO = Input("to", "--to", "File", "The file to write, an .html or a .pdf.", placeholder="FILE")
_TRACES = Input("traces", "--traces", "Traces", "Add every run's traces in an appendix.")
_LOGO = _on_cover("logo", "A PNG or JPEG logo", "FILE")
_COVER = (
    _on_cover("laboratory", "The laboratory's name"),
    _on_cover("client", "The client's name"),
    _on_cover("number", "The report's number"),
    _on_cover("revision", "The report's revision"),
)


def register(app: typer.Typer) -> None:
    app.command()(report)


@command
def report(
    source: Annotated[Path, inputs.SOURCE],
    to: Annotated[Path, _TO],
    particulars: Annotated[Mapping[str, float] | None, inputs.PARTICULARS] = None,
    confidence: Annotated[float, inputs.CONFIDENCE] = 0.99,
    method: Annotated[Method, inputs.METHOD] = "clopper-pearson",
    exposure_s: Annotated[float | None, inputs.EXPOSURE] = None,
    prior: Annotated[Prior, inputs.PRIOR] = "jeffreys",
    hs_m: Annotated[float | None, inputs.REQUIRED_HS] = None,
    traces: Annotated[bool, _TRACES] = True,
    logo: Annotated[Path | None, _LOGO] = None,
    **cover: Annotated[str, *_COVER],
) -> None:
    """Write the test report: the verdict, calibrations, runs, statistics and predictions."""
    from sessions.report import writing

    with terminal.progress("Drawing") as progress:
        warnings = writing.report(
            source,
            to,
            particulars=particulars,
            confidence=confidence,
            method=method,
            exposure_s=exposure_s,
            progress=progress,
            prior=prior,
            hs_m=hs_m,
            traces=traces,
            cover={**cover, "logo": logo},
        )
    terminal.note(Words("Wrote {path}.", path=to))
    terminal.warn_all(warnings)
