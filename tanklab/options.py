"""Options and arguments that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
CampaignFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]
SampleFile = Annotated[Path, typer.Argument(metavar="FILE", help="A file of samples.")]
Map = Annotated[
    list[str] | None,
    typer.Option(
        "--map",
        metavar="ROLE=COLUMN[:UNIT]",
        help="Give a column its role, by name or by position from 1. Repeatable.",
    ),
]
Rate = Annotated[
    float | None,
    typer.Option("--rate", metavar="HZ", help="The sampling rate of a file with no time column."),
]
Body = Annotated[
    str | None,
    typer.Option("--body", metavar="NAME", help="The rigid body, where Qualisys has several."),
]
Scale = Annotated[
    float | None, typer.Option("--scale", metavar="N", help="The model's scale, 1:N.")
]
Hs = Annotated[
    float | None,
    typer.Option("--hs", metavar="M", help="Nominal significant wave height, full-scale metres."),
]
Condition = Annotated[
    str | None, typer.Option("--condition", metavar="NAME", help="The loading or damage case.")
]
