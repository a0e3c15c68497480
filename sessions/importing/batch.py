"""Imports a batch of files: reads them side by side, and stores their runs one by one."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from daq.aligning import Aligning
from daq.read_options import Choice, ReadOptions
from processing.errors import TankLabError
from processing.inputs import Step
from processing.notices import Notice, Words
from sessions.calibrations.gains import damaged_gains
from sessions.campaign import Campaign
from sessions.importing.finding import find_files
from sessions.importing.import_report import ImportReport
from sessions.importing.known import KnownRuns
from sessions.importing.options import REREAD, TOGETHER, ImportOptions
from sessions.importing.pairing import Namesakes, by_name
from sessions.importing.reading import Known, Ready, RunReader
from sessions.importing.rereading import change_between
from sessions.results.index import Entry
from sessions.store.labels import checked_condition, other_hs, unused_id
from sessions.store.originals import stream_path
from sessions.store.run_file import read_footer, run_path
from sessions.store.safe_writes import Clock, local_now
from sessions.store.settings import Key
from sessions.workers import CancelledError, Progress, in_order

MOST_TOGETHER = 8

_RELABELLING = Step("tanklab amend", "Relabel on the Runs page", "tanklab.amend()")
_LEFT_AS_READ = Notice(
    "left_as_read",
    "Imported before, and left as read then.",
    Words("To read it anew, use {reread}.", reread=REREAD),
)


def import_files(
    campaign: Campaign,
    paths: Iterable[str | Path],
    options: ImportOptions | None = None,
    progress: Progress | None = None,
    clock: Clock = local_now,
) -> ImportReport:
    """Store and analyse each run. A refused file is reported, and the others go on."""
    with campaign.writing():
        return _Import(campaign, options or ImportOptions(), clock).run(paths, progress)


class _Import:
    def __init__(self, campaign: Campaign, options: ImportOptions, clock: Clock) -> None:
        self._campaign, self._options = campaign, options
        self._reader = RunReader(campaign, campaign.refresh(), options, clock)
        self._report = ImportReport()
        self._run_ids = campaign.run_ids()
        self._fresh: dict[str, Entry] = {}
        self._added = KnownRuns(())
        self._remembered: dict[Key, object] = {}

    def run(self, paths: Iterable[str | Path], progress: Progress | None) -> ImportReport:
        report, campaign = self._report, self._campaign
        groups = self._groups(find_files(paths, report))
        try:
            for files, outcomes in in_order(self._reader.read, groups, progress):
                for outcome in [outcomes] if isinstance(outcomes, TankLabError) else outcomes:
                    if isinstance(outcome, TankLabError):
                        report.refused.append(outcome)
                    elif isinstance(outcome, Known):
                        self._pass_over(outcome)
                    else:
                        self._store(outcome, files)
        except CancelledError:
            report.cancelled = True
        finally:
            if self._remembered:
                campaign.configure(self._remembered)
            report.runs = campaign.refresh(self._fresh)
        report.refused += campaign.problems + damaged_gains(campaign)
        for row in report.runs:
            if row["same_waves_as"] and {row["run_id"], row["same_waves_as"]} & set(report.added):
                same = Words("The waves are those of {run}.", run=row["same_waves_as"])
                report.warn(Notice("same_waves", same, "Each run needs its own."), row["run_id"])
        return report

    def _groups(self, paths: list[Path]) -> list[Namesakes]:
        if not self._options.together:
            # Pairs first, so that a copy of one of their files is known for one.
            return sorted(by_name(paths), key=lambda files: not (files.beside or files.named[1:]))
        if not 2 <= len(paths) <= MOST_TOGETHER:
            raise TankLabError(
                f"A run can be joined from 2 to {MOST_TOGETHER} files, not from {len(paths)}.",
                Words("With {together}, name the files of one run.", together=TOGETHER),
                code="files_not_one_run",
            )
        return [Namesakes(tuple(paths))]

    def _store(self, ready: Ready, files: Namesakes) -> None:
        campaign, report, info = self._campaign, self._report, ready.result.info
        path, lead = ready.paths[0], info.files[0]
        span_s = ReadOptions(from_s=info.from_s, until_s=info.until_s).span_s
        find = self._added.led_by if info.files[1:] else self._added.holding
        if twin := find([lead.sha256, lead.samples], span_s):
            self._pass_over(Known(ready.paths, twin))
            return
        if ready.replaces in self._fresh:
            cause = f"Another file has just taken the place of run {ready.replaces}."
            report.refused.append(
                TankLabError(cause, "Import it alone.", source=str(path), code="run_just_replaced")
            )
            return
        run_id = self._write(ready)
        self._run_ids.append(run_id)
        self._fresh[run_id] = campaign.entry(run_id, ready.result)
        row = self._fresh[run_id].row
        self._added.add(row)
        report.added.append(run_id)
        report.sources |= dict.fromkeys(map(str, ready.paths), run_id)

        remarks: list[str | None] = [other_hs(path, info.hs_m)]
        if ready.before:
            self._compare(Known(ready.paths, ready.before), reread=True)
            remarks = [change_between(ready.before, row)]
            if not self._options.reread:
                completes = Words("It completes run {run}, which was imported before.", run=run_id)
                remarks.insert(0, Notice("run_completed", completes))
        if unnamed := [partner.name for partner in ready.paths if partner not in files.named]:
            beside = Words(
                "The run is in {files} too, which lay beside it.", files=" and ".join(unnamed)
            )
            remarks.append(Notice("partner_found", beside))
            path = next(partner for partner in ready.paths if partner in files.named)
        for warning, about in ready.warnings.items():
            report.warn(warning, about)
        for remark in filter(None, remarks):
            report.warn(remark, path)
        self._remember(ready.columns, joined=len(info.files) > 1)

    def _write(self, ready: Ready) -> str:
        campaign, run_id = self._campaign, ready.replaces
        if run_id is None:
            # An id whose run was deleted by hand may still have amendments, which must not pass on.
            sha256 = ready.result.info.sha256
            lost = (name for name, its in campaign.gone.items() if its != sha256)
            run_id = unused_id(ready.name, [*self._run_ids, *campaign.logged_ids(), *lost])
        elif not ready.before:
            damaged = campaign.run_path(run_id)
            campaign.write(damaged.with_name(f".{run_id}.damaged"), damaged.read_bytes())
            replaces = Words(
                "By its name, it takes the place of the damaged run {run}.", run=run_id
            )
            self._report.warn(Notice("damaged_run_replaced", replaces), ready.paths[0])
        path = campaign.run_path(run_id) if ready.replaces else run_path(campaign.folder, run_id)
        with campaign.changing() if ready.originals else campaign.writing():
            for number, content in enumerate(ready.originals, start=1):
                campaign.write(stream_path(campaign.folder, run_id, number), content)
            campaign.write(path, ready.content)
        return run_id

    def _pass_over(self, known: Known) -> None:
        self._report.known += map(str, known.paths)
        self._compare(known, reread=self._options.reread)

    def _compare(self, known: Known, *, reread: bool) -> None:
        """Say so where a file that is already in comes with other labels or another map."""
        options, stored, path = self._options, known.row, known.paths[0]
        # The labels that the run came with are no news, even if a person has amended them since.
        heights_m, conditions = {stored["hs_m"]}, {stored["condition"]}
        if stored["amendments"]:
            with suppress(TankLabError):
                first = read_footer(self._campaign.run_path(stored["run_id"])).info
                heights_m.add(first.hs_m)
                conditions.add(first.condition)
        hs_m = stored["hs_m"]
        with suppress(TankLabError):
            hs_m = options.hs_of(path)
        relabelled = options.condition and checked_condition(options.condition) not in conditions
        if relabelled or hs_m not in heights_m:
            labels = Words(
                'This is already run {run}, at Hs {hs_m:g} m in "{condition}".',
                run=stored["run_id"],
                hs_m=stored["hs_m"],
                condition=stored["condition"],
            )
            advice = Words("To change it, use {relabelling}.", relabelling=_RELABELLING)
            self._report.warn(Notice("labelled_otherwise", labels, advice), path)
        if not reread and (options.reading, options.aligning) != (ReadOptions(), Aligning()):
            self._report.warn(_LEFT_AS_READ, path)

    def _remember(self, columns: Mapping[str, str], *, joined: bool) -> None:
        """Columns are remembered by name: a position could point elsewhere in the next file."""
        given, before = self._options.reading, self._campaign.settings.channels.map
        for role, choice in given.choices.items():
            if role in columns and not given.leaves_out(role):
                old = Choice.parse(before.get(role, ""))
                unit = choice.unit or (old.unit if old.column == columns[role] else None)
                self._remembered["channels", "map", role] = str(Choice(columns[role], unit))
        align = self._options.aligning.how if joined else None
        settings = {"rate_hz": given.rate_hz, "body": given.body, "group": given.group}
        for key, value in (settings | {"align": align}).items():
            if value:
                self._remembered["channels", key] = value
