"""`inspect` and `process`: from exported files to the run tables."""

import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from daq.aligning import ALIGN, OFFSET, Aligning
from daq.formats.reader import inspect_file
from daq.read_options import ReadOptions
from processing.inputs import Input
from sessions.campaign import Campaign
from sessions.importing import ImportOptions, ImportReport, import_files
from sessions.importing.options import REREAD, TOGETHER
from sessions.output.answer import Answer
from sessions.output.text_tables import Table, figure, marked
from sessions.store.labels import CONDITION, HS, SCALE
from sessions.store.settings import parse_changes
from tanklab import options, run_views, terminal
from tanklab.command import command

_PATHS = Input("paths", "", "Files", "The exported files, or folders of them.", "", "PATH...")
_WATCH = Input("watch", "--watch", "Watch", "Go on importing files as they are finished.")
_SETTLE = Input(
    "settle_s",
    "--settle",
    "Still for",
    "How long a watched file must have been still, in seconds of real time.",
    "s",
    "S",
)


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
    campaign: Annotated[Path, options.IN_CAMPAIGN],
    paths: Annotated[Sequence[Path], _PATHS] = (),
    scale: Annotated[float | None, SCALE] = None,
    hs_m: Annotated[float | None, HS] = None,
    condition: Annotated[str | None, CONDITION] = None,
    *,
    reading: ReadOptions,
    changes: Annotated[Sequence[str], options.SETTINGS] = (),
    reread: Annotated[bool, REREAD] = False,
    together: Annotated[bool, TOGETHER] = False,
    align: Annotated[str | None, ALIGN] = None,
    offset_s: Annotated[float | None, OFFSET] = None,
    watch: Annotated[bool, _WATCH] = False,
    settle_s: Annotated[float, _SETTLE] = 3.0,
    json: options.Json = False,
) -> None:
    """Import exported runs, analyse them and write the tables.

    Creates the campaign if there is none; only then is --scale needed. Without --hs, each file's
    name or folder gives it, as in Hs2.1. Files such as run03.txt and run03_6D.tsv are joined into
    one run. With no PATH, analyses the stored runs again.
    """
    wanted = ImportOptions(
        hs_m,
        condition,
        reading,
        reread,
        reset=tuple(parse_changes(changes)) if paths else (),
        together=together,
        aligning=Aligning(align, offset_s),
    )
    if not paths and (watch or wanted != ImportOptions()):
        raise typer.BadParameter(
            "All options but --scale and --set apply to files: give a PATH. "
            "To change a stored run's Hs or condition, use tanklab amend."
        )
    store = options.open_or_create(campaign, scale, changes)
    if paths and watch:
        report = _watch(store, paths, wanted, settle_s)
        report.warnings = report.warnings if json else {}  # Each was said as it came.
    else:
        with terminal.progress("Processing") as progress:
            if paths:
                report = import_files(store, paths, wanted, progress)
            else:
                with store.writing():
                    rows = store.refresh(everything=True, progress=progress)
                report = ImportReport(runs=rows, refused=store.problems)
    try:
        run_views.print_import(report, as_json=json, folder=campaign)
    finally:  # It exits if a file was refused.
        terminal.warn_all(store.notes)


def _watch(
    store: Campaign, paths: Sequence[Path], wanted: ImportOptions, settle_s: float
) -> ImportReport:
    """Tell of each file as it comes. A signal ends it, once the files in hand are stored."""
    from sessions.importing.watching import watch_files

    whole, stop = ImportReport(), threading.Event()
    with terminal.on_signals(("SIGINT", "SIGTERM", "SIGBREAK"), lambda _: stop.set()):
        reports = watch_files(store, paths, wanted, stop=stop, settle_s=settle_s)
        terminal.note(f"Watching {', '.join(map(str, paths))}. Ctrl-C stops.")
        for report in reports:
            terminal.warn_all(
                [*report.warning_lines(), *(error.notice for error in report.refused)]
            )
            for row in (row for row in report.runs if row["run_id"] in report.added):
                fate = f"{row['outcome']}, {figure(row['time_s'], '.1f', 's')}"
                flags = f" ({row['flags']})" if row["flags"] else ""
                terminal.note(marked(f"Added {row['run_id']}: {fate}{flags}", row["simulated"]))
            whole.extend(report)
    whole.runs = store.runs()
    return whole
