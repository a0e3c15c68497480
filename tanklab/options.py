"""Options and arguments that several commands take, and what they stand for."""

from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tanklab import terminal

if TYPE_CHECKING:
    from daq.read_options import ReadOptions
    from sessions.campaign import Campaign
    from sessions.statistics.study import Study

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
Group = Annotated[
    str | None,
    typer.Option("--group", metavar="NAME", help="The sheet, group or variable, among several."),
]
From = Annotated[
    float | None,
    typer.Option("--from", metavar="S", help="Leave out what comes before, in model seconds."),
]
Until = Annotated[
    float | None,
    typer.Option("--until", metavar="S", help="Leave out what comes after, in model seconds."),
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
CampaignOption = Annotated[
    Path, typer.Option("--campaign", metavar="DIR", help="The campaign's folder.")
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting of the campaign. Repeatable."
    ),
]
Source = Annotated[
    Path,
    typer.Argument(
        metavar="SOURCE",
        help="A campaign, a table of times or counts, or an example: pentalina or estonia.",
    ),
]
Confidence = Annotated[float, typer.Option("--confidence", help="Of bounds and intervals.")]
Exposure = Annotated[
    float | None,
    typer.Option("--exposure", metavar="S", help="A table's time of a survival, if not 1800 s."),
]
Assurance = Annotated[
    float, typer.Option("--assurance", help="The probability with which the ship must last.")
]
Particulars = Annotated[
    list[str] | None,
    typer.Option(
        "--with", metavar="NAME=VALUE", help="A particular, such as gz_max_m=0.19. Repeatable."
    ),
]
TableFile = Annotated[Path, typer.Argument(metavar="FILE", help="A table, as text or a workbook.")]
Plot = Annotated[Path | None, typer.Option("--plot", metavar="FILE", help="Save the plot.")]


class BoundsMethod(Enum):
    CLOPPER_PEARSON = "clopper-pearson"
    CONTINUITY_CORRECTED = "continuity-corrected"


Bounds = Annotated[BoundsMethod, typer.Option("--method", help="Of the bounds on a share.")]


def open_study(source: Path, exposure: float | None, predictors: Sequence[str] = ()) -> "Study":
    from sessions.statistics import study

    return study.open_study(
        open_campaign(source) if source.is_dir() else source, exposure, predictors
    )


def reading(
    map: list[str] | None,
    rate: float | None,
    body: str | None,
    group: str | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
) -> "ReadOptions":
    from daq.read_options import ReadOptions, parse_map

    return ReadOptions(parse_map(map), rate, body, group=group, from_s=from_s, until_s=until_s)


def open_campaign(folder: Path) -> "Campaign":
    from sessions.campaign import Campaign

    return _announced(Campaign(folder))


def open_or_create(folder: Path, scale: float | None, set: list[str] | None = None) -> "Campaign":
    from sessions.campaign import Campaign
    from sessions.store.settings import parse_changes

    return _announced(Campaign.open_or_create(folder, scale, parse_changes(set or ())))


def _announced(campaign: "Campaign") -> "Campaign":
    for run_id in campaign.recovered:
        terminal.warn(f"Run {run_id} was interrupted, and has been recovered.")
    return campaign


def particulars(entries: list[str] | None) -> dict[str, float]:
    found = {}
    for name, _, value in (entry.partition("=") for entry in entries or ()):
        try:
            found[name.strip()] = float(value.replace(",", "."))
        except ValueError:
            raise typer.BadParameter(
                f'--with {name} needs a number, as in "gz_max_m=0.19".'
            ) from None
    return found
