"""`recover`: a run that another computer left unfinished."""

from typing import Annotated

import typer

from tanklab import options, run_views, terminal
from tanklab.command import command


def register(app: typer.Typer) -> None:
    app.command()(recover)


@command
def recover(
    folder: options.CampaignFolder,
    run_id: Annotated[
        str | None,
        typer.Argument(metavar="[RUN_ID]", help="The run to store. Without it, all are stored."),
    ] = None,
    json: options.Json = False,
) -> None:
    """Store what has come of a run that another computer was recording, as an interrupted one.

    The recording computer does this by itself when it next opens the campaign. If it is still
    recording, its finished run takes this one's place.
    """
    from sessions.store.recovery import recover_from_elsewhere

    campaign = options.open_campaign(folder)
    stored = [*campaign.recovered, *recover_from_elsewhere(campaign.folder, run_id)]
    rows = [row for row in campaign.runs() if row["run_id"] in stored]
    terminal.warn_all(campaign.notes)
    if json:
        terminal.print_json(rows)
    elif rows:
        run_views.print_runs(rows)
    else:
        terminal.note("There is nothing to recover.")
    terminal.fail_on(campaign.problems)
