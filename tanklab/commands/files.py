"""`inspect` and `process`: from exported files to the run tables."""

import threading
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from daq.formats.reader import inspect_file
from daq.read_options import ReadOptions
from sessions.output.answer import Answer
from sessions.output.text_tables import Table, figure, marked
from tanklab import options, run_views, terminal
from tanklab.command import command

if TYPE_CHECKING:
    from sessions.campaign import Campaign
    from sessions.importing import ImportOptions, ImportReport


def register(app: typer.Typer) -> None:
    app.command()(inspect)
    app.command()(process)


@command
def inspect(file: Annotated[Path, options.SAMPLE_FILE], reading: ReadOptions) -> Answer:
    """Show what the reader sees in a file: its format, rate, channels, roles and units."""
    seen = inspect_file(file, reading)
    rows = tuple(
        (
            str(channel.position),
            channel.name,
            channel.role or "-",
            f"{channel.unit} (assumed)" if channel.unit_assumed else channel.unit or "-",
            figure(channel.min, ".5g"),
            figure(channel.max, ".5g"),
            str(channel.missing),
        )
        for channel in seen.channels
    )
    table = Table((">", "Channel", "Role", "Unit", ">Min", ">Max", ">Missing"), rows)
    return Answer(
        seen,
        title=seen.headline,
        summary=[table, *seen.remarks],
        notices=seen.warnings,
        simulated=seen.simulated,
    )


@command
def process(
    campaign: options.CampaignOption,
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="PATH...", help="Files, or folders of them.")
    ] = None,
    scale: options.Scale = None,
    hs: options.Hs = None,
    condition: options.Condition = None,
    set: options.Set = None,
    map: options.Map = None,
    rate: options.Rate = None,
    body: options.Body = None,
    reread: Annotated[
        bool, typer.Option("--reread", help="Read imported files anew, as with a mended --map.")
    ] = False,
    json: options.Json = False,
    group: options.Group = None,
    together: Annotated[
        bool, typer.Option("--together", help="The files are one run, whatever their names.")
    ] = False,
    align: Annotated[
        str | None,
        typer.Option(
            metavar="start|clock|COLUMN",
            help="What relates the clocks of a run's files: a common start, their time stamps, "
            "or a column that both hold.",
        ),
    ] = None,
    offset: Annotated[
        float | None,
        typer.Option(metavar="S", help="Added to the times of the files that do not hold roll."),
    ] = None,
    long_axis: Annotated[
        str | None,
        typer.Option(
            metavar="x|y|-x|-y",
            help="These runs' body's axis to the bow, if it is not the campaign's model.long_axis.",
        ),
    ] = None,
    from_s: options.From = None,
    until_s: options.Until = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Go on importing files as they are finished.")
    ] = False,
    settle: Annotated[
        float, typer.Option(metavar="S", help="How long a watched file must have been still.")
    ] = 3.0,
) -> None:
    """Import exported runs, analyse them and write the tables.

    Creates the campaign if there is none; only then is --scale needed. Without --hs, each file's
    name or folder gives it, as in Hs2.1. Files such as run03.txt and run03_6D.tsv are joined into
    one run. With no PATH, analyses the stored runs again.
    """
    from daq.aligning import Aligning
    from sessions.importing import ImportOptions, ImportReport, import_files
    from sessions.store.settings import parse_changes

    wanted = ImportOptions(
        hs,
        condition,
        replace(options.reading(map, rate, body, group, from_s, until_s), own_long_axis=long_axis),
        reread,
        reset=tuple(parse_changes(set or ())) if paths else (),
        together=together,
        aligning=Aligning(align, offset),
    )
    if not paths and (watch or wanted != ImportOptions()):
        raise typer.BadParameter(
            "All options but --scale and --set apply to files: give a PATH. "
            "To change a stored run's Hs or condition, use tanklab amend."
        )
    store = options.open_or_create(campaign, scale, set)
    if paths and watch:
        report = _watch(store, paths, wanted, settle)
        report.warnings = report.warnings if json else {}  # Each was said as it came.
    else:
        with terminal.progress("Processing") as progress:
            if paths:
                report = import_files(store, paths, wanted, progress)
            else:
                with store.writing():
                    rows = store.refresh(everything=True, progress=progress)
                report = ImportReport(runs=rows, refused=store.problems)
    terminal.warn_all(store.notes)
    run_views.print_import(report, as_json=json, folder=campaign)


def _watch(
    store: "Campaign", paths: Sequence[Path], wanted: "ImportOptions", settle_s: float
) -> "ImportReport":
    """Tell of each file as it comes. A signal ends it, once the files in hand are stored."""
    from sessions.importing import ImportReport
    from sessions.importing.watching import watch_files

    whole, stop = ImportReport(), threading.Event()
    with terminal.on_signals(("SIGINT", "SIGTERM", "SIGBREAK"), lambda _: stop.set()):
        reports = watch_files(store, paths, wanted, stop=stop, settle_s=settle_s)
        terminal.note(f"Watching {', '.join(map(str, paths))}. Ctrl-C stops.")
        for report in reports:
            terminal.warn_all([*report.warning_lines(), *map(str, report.refused)])
            for row in (row for row in report.runs if row["run_id"] in report.added):
                fate = f"{row['outcome']}, {figure(row['time_s'], '.1f', 's')}"
                flags = f" ({row['flags']})" if row["flags"] else ""
                terminal.note(marked(f"Added {row['run_id']}: {fate}{flags}", row["simulated"]))
            whole.extend(report)
    whole.runs = store.runs()
    return whole
