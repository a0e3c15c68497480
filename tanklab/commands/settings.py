"""`set`: a campaign's settings."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input
from sessions.configuring import configure
from sessions.operations import CAMPAIGN
from sessions.output.answer import Answer
from sessions.store.labels import SCALE
from sessions.store.settings import parse_changes
from tanklab import terminal
from tanklab.command import command

_CHANGES = Input(
    "settings",
    "",
    "Settings",
    "A setting and its new value, as in model.beam_m=13.5. An empty value restores the default.",
    placeholder="KEY=VALUE...",
)


def register(app: typer.Typer) -> None:
    app.command("set")(set_settings)


@command
def set_settings(
    folder: Annotated[Path, CAMPAIGN],
    changes: Annotated[Sequence[str], _CHANGES] = (),
    scale: Annotated[float | None, SCALE] = None,
) -> Answer:
    """Change a campaign's settings, and say what changed. With no KEY, list them.

    Creates the campaign if there is none; only then is --scale needed.
    """
    with terminal.progress("Analysing") as progress:
        return configure(folder, parse_changes(changes), scale=scale, progress=progress)
