"""`demo`: a simulated campaign to try everything on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sessions.output.text_tables import marked
from tanklab import options, run_views, terminal

if TYPE_CHECKING:
    from sessions.campaign import Campaign


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path("tanklab-demo"),
    runs: Annotated[
        int | None,
        typer.Option(
            min=1, max=1000, help="Runs for each Hs; else 10 at the required Hs and 5 at the rest."
        ),
    ] = None,
    no_gui: Annotated[bool, typer.Option("--no-gui", help="Do not open the window.")] = False,
    json: options.Json = False,
    mishaps: Annotated[
        bool, typer.Option("--mishaps", help="Add a run with each mishap of a tank day.")
    ] = False,
) -> None:
    """Simulate a campaign as Spike2 text, process it and show the result."""
    from gui.display import display_problem
    from sessions.demo import add_mishaps, make_demo

    with terminal.progress("Simulating and processing") as progress:
        campaign, report = make_demo(folder, runs, progress)
        if mishaps:
            added, report = report.added, add_mishaps(campaign, progress)
            report.added[:0] = added
    run_views.print_import(report, as_json=json)
    if not json:
        _print_verdict(campaign, report.runs)
    terminal.note(f"The simulated campaign is in {folder}, and its tables in {folder / 'tables'}.")
    typed = f'"{folder}"' if " " in str(folder) else folder
    terminal.note(f"For its report: tanklab report {typed} --to demo.pdf")
    if no_gui or json:
        return
    if problem := display_problem():
        terminal.note(f"No window opened: {problem}.")
        return
    from gui.app import launch

    raise typer.Exit(launch(folder, simulator=True))


def _print_verdict(campaign: "Campaign", rows: run_views.Rows) -> None:
    from sessions.compliance.assessment import compliance
    from sessions.demo import CONDITION, REQUIRED_HS_M

    if not any(row["condition"] == CONDITION for row in rows):  # The user may have renamed it.
        return
    found = compliance(campaign, REQUIRED_HS_M, condition=CONDITION, rows=rows)
    table = found.table()
    terminal.say()
    terminal.print_table(
        table.headings[:3],
        (row[:3] for row in table.rows),
        title=marked("The test method's requirements", found.simulated),
    )
    terminal.say(f"{marked(found.headline, found.simulated)}. {found.summary}")
    terminal.say(
        "A simulation never passes: that takes measured runs and calibrations, and a real model "
        "with its drawings, video and witness. tanklab compliance gives each item's evidence."
    )
