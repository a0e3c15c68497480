"""`note` and `rename`: the logbook, and the names of conditions."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from processing.inputs import Input
from sessions.operations import CAMPAIGN, open_campaign
from sessions.output.answer import Answer
from sessions.review import logbook
from sessions.review.conditions import rename_condition
from tanklab import terminal
from tanklab.command import command

_TEXT = Input("text", "", "Note", "The note's words. With none, the notes are listed.", "", "TEXT")
_RUN = Input("run_id", "--run", "Run", "The run that it is about, if not the day.", "", "RUN_ID")
_OPERATOR = Input(
    "operator", "--operator", "By", "Who writes it, if not the computer's user.", "", "NAME"
)
_ATTACH = Input(
    "attachments", "--attach", "Attach", "Keep a photograph or a video. Repeatable.", "", "FILE"
)
_OLD = Input("old", "", "Condition", "The condition's name now.", placeholder="CONDITION")
_NEW = Input("new", "", "New name", "A name that no condition has.", placeholder="NEW_NAME")


def register(app: typer.Typer) -> None:
    app.command()(note)
    app.command()(rename)


@command
def note(
    folder: Annotated[Path, CAMPAIGN],
    text: Annotated[str | None, _TEXT] = None,
    run_id: Annotated[str | None, _RUN] = None,
    operator: Annotated[str | None, _OPERATOR] = None,
    files: Annotated[Sequence[Path], _ATTACH] = (),
) -> Answer:
    """Add a note to the campaign's logbook, or list its notes. They go in the report."""
    campaign, listing = open_campaign(folder), text is None and not files
    notes = (
        logbook.logbook(campaign, run_id)
        if listing
        else [
            logbook.note(campaign, text or "", run_id=run_id, operator=operator, attachments=files)
        ]
    )
    return Answer(
        [each.model_dump(mode="json") for each in notes],
        summary=[*map(str, notes)] or ["There are no notes."],
        refused=logbook.damaged_notes(campaign) if listing else [],
    )


@command
def rename(
    folder: Annotated[Path, CAMPAIGN], old: Annotated[str, _OLD], new: Annotated[str, _NEW]
) -> None:
    """Rename a condition, with its runs and statements. Renaming it back undoes that."""
    rename_condition(folder, old, new)
    terminal.note(f'"{old}" is now "{new}".')
