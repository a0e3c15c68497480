"""`gui`: the window."""

from pathlib import Path
from typing import Annotated

import typer

from processing.errors import TankLabError


def register(app: typer.Typer) -> None:
    app.command()(gui)


def gui(
    folder: Annotated[
        Path | None, typer.Argument(metavar="DIR", help="The campaign to open.")
    ] = None,
) -> None:
    """Open the window, on a campaign if one is given. So does tanklab with no command."""
    from gui.display import display_problem

    if problem := display_problem():
        raise TankLabError(
            f"No window can open: {problem}.",
            "tanklab --help lists the commands.",
            code="no_display",
        )
    from gui.app import launch

    raise typer.Exit(launch(folder))
