"""`demo`: a simulated campaign to try everything on."""

from pathlib import Path
from typing import Annotated

import typer

from tanklab import options, run_views, terminal


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("tanklab-demo"),
    runs: Annotated[int, typer.Option(min=1, max=1000, help="Runs for each Hs.")] = 5,
    no_gui: Annotated[bool, typer.Option("--no-gui", help="Do not open the window.")] = False,
    json: options.Json = False,
) -> None:
    """Simulate a campaign as Spike2 text, process it and show the result."""
    from sessions.demo import CONDITION, demo_campaign, write_exports
    from sessions.importing import ImportOptions, import_files

    campaign = demo_campaign(folder, runs)
    with terminal.progress("Simulating") as progress:
        exports = write_exports(folder / "exports", runs, progress)
    with terminal.progress("Processing") as progress:
        report = import_files(campaign, exports, ImportOptions(condition=CONDITION), progress)
    run_views.print_import(report, as_json=json)
    terminal.note(f"The simulated campaign is in {folder}, and its tables in {folder / 'tables'}.")
