"""`accept-loss`: going on without a stored file that no backup can restore."""

from typing import Annotated

import typer

from tanklab import options, terminal


def register(app: typer.Typer) -> None:
    app.command()(accept_loss)


def accept_loss(
    folder: options.CampaignFolder,
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help="A file's path in the campaign, as it was named."),
    ],
) -> None:
    """Go on without a stored file that is missing or damaged. What is left of it is kept aside.

    A run whose amendments are given up counts as it was computed, until it is amended again. A
    calibration that is given up leaves the one before it in force.
    """
    campaign = options.open_campaign(folder)
    campaign.accept_loss(files)
    campaign.runs()
    terminal.note(f"The campaign goes on without {', '.join(files)}.")
    terminal.warn_all([*campaign.notes, *(error.notice for error in campaign.problems)])
