"""Options and arguments that several commands take, and what they stand for."""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from daq.read_options import BODY, MAP, RATE, ReadOptions, parse_map
from processing.inputs import Input
from processing.signatures import named_values
from sessions.operations import CAMPAIGN as CAMPAIGN
from sessions.operations import announced
from sessions.operations import open_campaign as open_campaign
from sessions.statistics import inputs
from sessions.store.labels import CONDITION, HS, SCALE
from tanklab.command import JSON, PLOT, typer_mark

if TYPE_CHECKING:
    from sessions.campaign import Campaign
    from sessions.statistics.study import Study

IN_CAMPAIGN = replace(CAMPAIGN, option="--campaign")
SAMPLE_FILE = Input("path", "", "File", "A file of samples.", placeholder="FILE")
SETTINGS = Input(
    "settings",
    "--set",
    "Settings",
    "Change a setting of the campaign first, as tanklab set does. Repeatable.",
    placeholder="KEY=VALUE",
)

# The same inputs, for a function that is given to typer as it is. Most stay for released scripts.
Json = Annotated[bool, typer_mark(JSON)]
CampaignFolder = Annotated[Path, typer_mark(CAMPAIGN)]
CampaignOption = Annotated[Path, typer_mark(IN_CAMPAIGN)]
SampleFile = Annotated[Path, typer_mark(SAMPLE_FILE)]
TableFile = Annotated[
    Path, typer_mark(replace(SAMPLE_FILE, help="A table, as text or a workbook."))
]
Set = Annotated[list[str] | None, typer_mark(SETTINGS)]
Map = Annotated[list[str] | None, typer_mark(MAP)]
Rate = Annotated[float | None, typer_mark(RATE)]
Body = Annotated[str | None, typer_mark(BODY)]
Scale = Annotated[float | None, typer_mark(SCALE)]
Hs = Annotated[float | None, typer_mark(HS)]
Condition = Annotated[str | None, typer_mark(CONDITION)]
Source = Annotated[Path, typer_mark(inputs.SOURCE)]
Confidence = Annotated[float, typer_mark(inputs.CONFIDENCE)]
Exposure = Annotated[float | None, typer_mark(inputs.EXPOSURE)]
Assurance = Annotated[float, typer_mark(inputs.ASSURANCE)]
Particulars = Annotated[list[str] | None, typer_mark(inputs.PARTICULARS)]
Plot = Annotated[Path | None, typer_mark(PLOT)]


class BoundsMethod(Enum):
    CLOPPER_PEARSON = "clopper-pearson"
    CONTINUITY_CORRECTED = "continuity-corrected"


Bounds = Annotated[BoundsMethod, typer_mark(inputs.METHOD)]


def open_study(source: Path, exposure: float | None, predictors: Sequence[str] = ()) -> "Study":
    from sessions.statistics import study

    return study.open_study(source, exposure, predictors)


def reading(
    map: list[str] | None,
    rate: float | None,
    body: str | None,
    group: str | None = None,
    from_s: float | None = None,
    until_s: float | None = None,
) -> ReadOptions:
    return ReadOptions(parse_map(map), rate, body, group=group, from_s=from_s, until_s=until_s)


def open_or_create(
    folder: Path, scale: float | None, set: Sequence[str] | None = None
) -> "Campaign":
    from sessions.campaign import Campaign
    from sessions.store.settings import parse_changes

    return announced(Campaign.open_or_create(folder, scale, parse_changes(set or ())))


def particulars(entries: list[str] | None) -> dict[str, float]:
    return named_values(entries or (), inputs.PARTICULARS, float)
