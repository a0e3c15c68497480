"""`demo`: a simulated campaign to try everything on."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from processing.inputs import Input
from processing.notices import Words
from sessions.output.text_tables import marked
from tanklab import options, run_views, terminal
from tanklab.command import command

if TYPE_CHECKING:
    from sessions.statistics.study import Study

_FOLDER = Input(
    "folder", "", "Folder", "The folder for the campaign, else tanklab-demo.", "", "DIR"
)
_NO_GUI = Input("no_gui", "--no-gui", "No window", "Do not open the window afterwards.")
_MISHAPS = Input("mishaps", "--mishaps", "Mishaps", "Add a run with each mishap of a tank day.")
_RUNS = "The runs at each Hs. Otherwise there are 10 at the required Hs and 5 at the rest."


def register(app: typer.Typer) -> None:
    app.command()(demo)


@command
def demo(
    folder: Annotated[Path, _FOLDER] = Path("tanklab-demo"),
    runs: Annotated[int | None, typer.Option(min=1, max=1000, metavar="N", help=_RUNS)] = None,
    no_gui: Annotated[bool, _NO_GUI] = False,
    json: options.Json = False,
    mishaps: Annotated[bool, _MISHAPS] = False,
) -> None:
    """Simulate a campaign as Spike2 text, process it and show the result."""
    from gui.display import display_problem
    from sessions.demo import add_mishaps, make_demo
    from sessions.statistics.study import campaign_study

    with terminal.progress("Simulating and processing") as progress:
        campaign, report = make_demo(folder, runs, progress)
        if mishaps:
            added, report = report.added, add_mishaps(campaign, progress)
            report.added[:0] = added
    terminal.note(Words("The simulated campaign is in {folder}.", folder=folder))
    if json:
        run_views.print_import(report, as_json=True)
        return
    terminal.warn_all(report.warning_lines())
    terminal.note(report.counts())
    _print_result(campaign_study(campaign, report.runs))
    _print_next_steps(folder, sum(row["needs_review"] for row in report.runs))
    terminal.fail_on(report.refused)
    if no_gui:
        return
    if problem := display_problem():
        terminal.note(f"No window opened: {problem}.")
        return
    from gui.app import launch

    raise typer.Exit(launch(folder, simulator=True))


def _print_result(study: "Study") -> None:
    from sessions.statistics.in_words import critical_hs, rates_table

    found = study.statistics()
    for band in found.capsize_bands:
        table = rates_table(found, band.condition)
        title = marked(f"Condition: {band.condition}, full scale", found.simulated)
        terminal.say()
        terminal.print_table(table.headings, table.rows, title=title)
        terminal.show("", *(list(critical_hs(found, band)) or band.notes))


def _print_next_steps(folder: Path, waiting: int) -> None:
    typed = f'"{folder}"' if " " in str(folder) else folder
    if waiting:
        runs = "1 run needs" if waiting == 1 else f"{waiting} runs need"
        terminal.say(f"That is provisional, since {runs} review.")
    steps = {
        f"runs {typed}": "The runs, and any questions",
        f"stats {typed}": "The survival times",
        f"compliance {typed}": "The test method's verdict",
        f"report {typed} --to demo.pdf": "The report",
        f"gui {typed}": "All of it in the window",
    }
    terminal.say("\nTry next:")
    for step, shows in steps.items():
        terminal.say(f"  tanklab {step.ljust(max(map(len, steps)))}  {shows}")
