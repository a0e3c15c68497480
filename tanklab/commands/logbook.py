"""`note` and `rename`: the logbook, and the names of conditions."""

from pathlib import Path
from typing import Annotated

import typer

from tanklab import options, terminal


def register(app: typer.Typer) -> None:
    app.command()(note)
    app.command()(rename)


def note(
    folder: options.CampaignFolder,
    text: Annotated[str | None, typer.Argument(metavar="[TEXT]", help="Else list them.")] = None,
    run: Annotated[
        str | None, typer.Option(metavar="RUN_ID", help="The run that it is on. Else the day.")
    ] = None,
    operator: Annotated[
        str | None, typer.Option(metavar="NAME", help="Else the computer's user.")
    ] = None,
    attach: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="A photograph or video. Repeatable.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Add a note to the campaign's logbook, or list its notes. They go in the report."""
    from sessions.review import logbook

    campaign, listing = options.open_campaign(folder), text is None and not attach
    if listing:
        notes = logbook.logbook(campaign, run)
    else:
        files = attach or ()
        notes = [
            logbook.note(campaign, text or "", run_id=run, operator=operator, attachments=files)
        ]
    if json:
        terminal.print_json([each.model_dump(mode="json") for each in notes])
    else:
        terminal.say("\n".join(map(str, notes)) or "There are no notes.")
    terminal.fail_on(logbook.damaged_notes(campaign) if listing else [])


def rename(
    folder: options.CampaignFolder,
    old: Annotated[str, typer.Argument(metavar="CONDITION")],
    new: Annotated[str, typer.Argument(metavar="NEW_NAME")],
) -> None:
    """Rename a condition, with its runs and statements. Renaming it back undoes that."""
    from sessions.review.conditions import rename_condition

    rename_condition(options.open_campaign(folder), old, new)
    terminal.note(f'"{old}" is now "{new}".')
