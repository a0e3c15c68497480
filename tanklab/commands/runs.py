"""`runs`, `amend`, `split` and `export`: working with a campaign's stored runs."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from processing.errors import TankLabError
from processing.inputs import Input
from processing.notices import Words
from sessions.results.tables import Row
from sessions.review import amending, exporting, inputs
from sessions.store.labels import CONDITION, HS
from tanklab import options, run_views, terminal
from tanklab.command import command

_UNDO = Input("undo", "--undo", "Undo", "Take back the last amendment.")
_TO = Input("to", "--to", "File", "The .csv, .xlsx, .parquet or .txt file to write.", "", "FILE")
_SAMPLES_OF = replace(inputs.RUN, help="The run whose samples to write.", placeholder="[RUN_ID]")


def register(app: typer.Typer) -> None:
    for function in (runs, amend, split, export):
        app.command()(command(function))


def runs(folder: options.CampaignFolder, json: options.Json = False) -> None:
    """List a campaign's runs, and the questions that they have open."""
    campaign = options.open_campaign(folder)
    with terminal.progress("Analysing") as progress:
        rows = campaign.runs(progress)
    if json:
        terminal.print_json(rows)
    else:
        if rows:
            run_views.print_runs(rows)
        run_views.print_summary(rows, folder)
        run_views.print_stakes(campaign, rows)
    terminal.warn_all(campaign.notes)
    terminal.fail_on(campaign.problems)


def amend(
    folder: options.CampaignFolder,
    run_id: Annotated[list[str] | str, inputs.RUNS],
    reason: Annotated[str, inputs.REASON],
    start: Annotated[float | None, inputs.START] = None,
    outcome: Annotated[str | None, inputs.OUTCOME] = None,
    capsize: Annotated[float | None, inputs.CAPSIZE] = None,
    rope: Annotated[float | None, inputs.ROPE] = None,
    exclude: Annotated[bool | None, inputs.EXCLUDED] = None,
    hs: Annotated[float | None, HS] = None,
    condition: Annotated[str | None, CONDITION] = None,
    undo: Annotated[bool, _UNDO] = False,
    json: options.Json = False,
    confirm: Annotated[bool, inputs.CONFIRM] = False,
    answer: Annotated[str | None, inputs.ANSWER] = None,
) -> None:
    """Answer a question, or overrule the analysis, for one run or many.

    The computed result is kept beside yours. If one run refuses the change, none takes it.
    """
    changes = (start, outcome, capsize, rope, exclude, hs, condition)
    changing = confirm or any(change is not None for change in changes)
    if changing + undo + (answer is not None) != 1:
        raise typer.BadParameter("Give --answer, or --undo, or a change such as --start.")
    run_ids = list(dict.fromkeys([run_id] if isinstance(run_id, str) else run_id))
    if run_ids[1:] and any(time_s is not None for time_s in (start, capsize, rope)):
        raise TankLabError(
            "A time belongs to one run.",
            Words("Amend each by itself, or give them all an {answer}.", answer=inputs.ANSWER),
            code="one_time_for_many",
        )
    campaign = options.open_campaign(folder)
    with campaign.changing():
        if answer is not None:
            rows = amending.answer(campaign, run_ids, answer, reason=reason)
        elif undo:
            rows = [amending.undo(campaign, each, reason=reason) for each in run_ids]
        else:
            rows = [
                amending.amend(
                    campaign,
                    each,
                    reason=reason,
                    start_s=start,
                    outcome=outcome,
                    capsize_s=capsize,
                    rope_s=rope,
                    excluded=exclude,
                    hs_m=hs,
                    condition=condition,
                    confirm=confirm,
                )
                for each in run_ids
            ]
    campaign.runs()  # The tables are written only once the change is final.
    if json:
        terminal.print_json(rows if run_ids[1:] else rows[0])
    else:
        _print_changed(rows, folder)
    terminal.warn_all(campaign.notes)


def split(
    folder: options.CampaignFolder,
    run_id: Annotated[str, inputs.RUN],
    at: Annotated[float, inputs.AT],
    reason: Annotated[str, inputs.REASON],
    json: options.Json = False,
) -> None:
    """Part a record that holds two runs. To join them again, give amend --undo on the first."""
    rows = amending.split(options.open_campaign(folder), run_id, at_s=at, reason=reason)
    if json:
        terminal.print_json(rows)
    else:
        _print_changed(rows, folder)


def export(
    folder: options.CampaignFolder,
    to: Annotated[Path, _TO],
    run_id: Annotated[str | None, _SAMPLES_OF] = None,
) -> None:
    """Write the run table, or one run's samples, for another program."""
    campaign = options.open_campaign(folder)
    exporting.export(campaign, to, run_id)
    terminal.note(Words("Wrote {to}.", to=to))
    terminal.warn_all(campaign.notes)
    terminal.fail_on(campaign.problems)


def _print_changed(rows: list[Row], folder: Path) -> None:
    if not (rows := [row for row in rows if row["outcome"]]):
        terminal.note("It is amended, but has no result to show, since its samples are damaged.")
        return
    run_views.print_runs(rows)
    if len(rows) == 1:
        terminal.say(rows[0]["amendments"])
    run_views.print_questions(rows, folder)
