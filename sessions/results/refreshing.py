"""Brings a campaign's rows up to date: analyses the runs whose inputs changed, and no others."""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from daq.calibrating import with_long_axis
from daq.recording import Recording
from processing.errors import TankLabError
from processing.shown import Shown
from sessions.results.analysis import RunResult, analyse
from sessions.results.damage import after_failure, oddities, with_outdated_invalid
from sessions.results.index import ANALYSIS_REVISION, Entry, Index, mark_repeated_waves, rows_of
from sessions.results.review import with_heels_checked
from sessions.results.stored_runs import StoredRuns, log_name, samples_name
from sessions.results.tables import Row, as_part, row_of
from sessions.results.upgrades import changed_results, upgrade_notices, with_changes_asked
from sessions.store.amendment_log import decisions_of, splits_of
from sessions.store.contents import (
    CONTENTS_FILE,
    EarlierResult,
    loss,
    read_contents,
    run_of,
    survey,
)
from sessions.store.originals import damaged_streams
from sessions.store.parts import between
from sessions.store.run_file import read_run, run_path
from sessions.store.settings import Settings
from sessions.store.trains import Library, read_library
from sessions.workers import Progress, in_order


@dataclass(frozen=True, repr=False)
class Run(Shown):
    """A stored run's samples and its analysis."""

    run_id: str
    recording: Recording
    result: RunResult


@dataclass(frozen=True)
class Refreshed:
    """A campaign as it now stands.

    Attributes:
        index: What to keep for next time, and `changed` whether that is new.
        problems: The refusals of the runs' own files, but for a damaged run that is excluded.
        faults: The refusal for every file that is missing or damaged, by its name in the campaign.
        gone: The source's hash, if it is known, of each run whose file is lost.
        earlier: As the list of contents has it, or will at the next write.
    """

    rows: list[Row]
    index: Index
    changed: bool
    problems: list[TankLabError]
    faults: dict[str, TankLabError]
    notes: list[str]
    gone: dict[str, str]
    earlier: dict[str, EarlierResult]


def load_run(runs: StoredRuns, run_id: str, settings: Settings, library: Library) -> Run:
    part, log = runs.part(run_id), runs.log(run_id)
    info, recording = part.cut(*read_run(run_path(runs.folder, part.stored_id)))
    recording = with_long_axis(recording, settings.model.long_axis)
    result = analyse(recording, info, settings, log, library)
    if splits := splits_of(log):
        _, recording = between(info, recording, -math.inf, splits[0].at_s)
    return Run(run_id, recording, result)


def entry_of(
    runs: StoredRuns, run_id: str, result: RunResult, settings: Settings, key: str | None = None
) -> Entry:
    row, calm = row_of(run_id, result, settings.model.froude), result.verdict.calm
    parent = runs.part(run_id).parent
    return Entry(
        key=key or _key(runs, run_id, settings.analysis_inputs()),
        row=as_part(row, parent) if parent else row,
        wave_signature=result.wave_signature,
        rules=rules_digest(settings),
        answered=result.answered,
        begin_s=calm.begin_s if calm else 0.0,
        end_s=result.verdict.end_s or 0.0,
        library=result.library,
    )


def rules_digest(settings: Settings) -> str:
    return hashlib.sha256(settings.analysis_inputs().encode()).hexdigest()


@dataclass(frozen=True)
class Refresh:
    """One pass over a campaign, which writes nothing.

    Attributes:
        known: The last index.
        last_release: The results of another release, if it was the last to write.
        first_rules: As `after_failure` takes them.
    """

    runs: StoredRuns
    settings: Settings
    known: Index
    last_release: Mapping[str, EarlierResult]
    first_rules: str

    def run(
        self, fresh: Mapping[str, Entry], progress: Progress | None, *, everything: bool
    ) -> Refreshed:
        """`fresh` are entries that were just made. With `everything`, no other is trusted."""
        runs, known, settings = self.runs, self.known, self.settings
        faults = survey(runs.folder, runs.contents, thorough=everything).faults
        if settings.format_version > 1 and not read_contents(runs.folder):
            faults[CONTENTS_FILE] = loss(runs.folder / CONTENTS_FILE)
        library = read_library(runs.folder)
        index = {name: entry for name, entry in {**known, **fresh}.items() if name in runs.parts}
        refusals = self._analyse(index, library, faults, progress, everything=everything)
        lost_logs = {name for name, e in refusals.items() if e.source == str(runs.log_path(name))}
        for run_id, error in refusals.items():
            if run_id in lost_logs:
                faults[log_name(run_id)] = error
                continue
            faults[samples_name(runs.part(run_id).stored_id)] = error
            if run_id in index:
                log = runs.logs.get(run_id, [])
                index[run_id] = after_failure(index[run_id], error, log, self.first_rules)
        changed = [entry for name, entry in index.items() if entry != known.get(name)]
        changed += [entry for name, entry in known.items() if entry != index.get(name)]
        mark_repeated_waves(index, changed)

        sound = {name: entry for name, entry in index.items() if name not in refusals}
        earlier = runs.contents.earlier | changed_results(self.last_release, sound)
        asked = index | with_changes_asked(sound, earlier)
        shown = with_outdated_invalid(asked, rules_digest(settings), lost_logs)
        rows, gone = rows_of(with_heels_checked(shown, settings)), self._gone()
        excluded = {name for name in refusals if decisions_of(runs.logs.get(name, [])).excluded}
        problems = [error for run_id, error in refusals.items() if run_id not in excluded]
        problems += (error for name, error in faults.items() if self._is_stream_of_a_run(name))
        told = {error.source for error in (*problems, *refusals.values())}
        others = (error for name, error in faults.items() if run_of(name) in (None, *runs.parts))
        untold = {e.source: e.notice for e in (*others, *library.problems) if e.source not in told}
        notes: list[str] = [
            *upgrade_notices(sound, earlier, self.last_release),
            *oddities(rows, gone, set() if lost_logs else self._stray_logs(gone)),
            *untold.values(),
        ]
        kept = {name: entry for name, entry in gone.items() if entry} | index
        hashes = {name: entry.row["source_sha256"] if entry else "" for name, entry in gone.items()}
        return Refreshed(rows, kept, kept != known, problems, faults, notes, hashes, earlier)

    def _analyse(
        self,
        index: Index,
        library: Library,
        faults: dict[str, TankLabError],
        progress: Progress | None,
        *,
        everything: bool,
    ) -> dict[str, TankLabError]:
        """Put new entries in the index, and return the refusals of the runs that get none."""
        runs, settings, inputs = self.runs, self.settings, self.settings.analysis_inputs()
        # Before the files are read, so that one that is replaced meanwhile is read again later.
        keys = {run_id: _key(runs, run_id, inputs) for run_id in sorted(runs.parts)}
        stale = [
            run_id
            for run_id, key in keys.items()
            if everything
            or log_name(run_id) in faults
            or run_id not in index
            or index[run_id].key != key
            or index[run_id].library != library.digest(index[run_id].row["hs_m"])
        ]

        def entry(run_id: str) -> Entry:
            result, key = load_run(runs, run_id, settings, library).result, keys[run_id]
            if not runs.part(run_id).parent:
                for error in damaged_streams(runs.folder, run_id, result.info):
                    name = f"streams/{Path(error.source or '').name}"
                    if name not in runs.contents.given_up:
                        faults[name], key = error, "check its streams again"
            return entry_of(runs, run_id, result, settings, key)

        refusals = {}
        for run_id, found in in_order(entry, stale, progress):
            if isinstance(found, TankLabError):
                refusals[run_id] = found
            else:
                index[run_id] = found
        return refusals

    def _gone(self) -> dict[str, Entry | None]:
        """The runs whose files are lost, each with its last entry if the index kept one."""
        listed = (Path(name).stem for name in self.runs.contents.files if name.startswith("runs/"))
        return {name: self.known.get(name) for name in sorted({*listed} - {*self.runs.parts})}

    def _stray_logs(self, gone: Mapping[str, object]) -> set[str]:
        """A run that was split off is not lost when the split is undone, or its file is."""
        logs = self.runs.logs
        changes = (amendment.change for log in logs.values() for amendment in log)
        split_off = {change.split.run_id for change in changes if change and change.split}
        return {name for name, log in logs.items() if log} - {*self.runs.parts, *gone, *split_off}

    def _is_stream_of_a_run(self, name: str) -> bool:
        return name.startswith("streams/") and run_of(name) in self.runs.parts


def _key(runs: StoredRuns, run_id: str, analysis_inputs: str) -> str:
    """A file that was written to or copied is read again, since that could have harmed it."""
    part, log = runs.part(run_id), runs.log_path(run_id)
    try:
        stat = run_path(runs.folder, part.stored_id).stat()
        amendments = log.read_bytes() if log.exists() else b""
    except OSError:
        return "unreadable"  # No entry has this key, and the reading will say what is wrong.
    inputs = f"{ANALYSIS_REVISION} {stat.st_size} {stat.st_mtime_ns} {part!r} {analysis_inputs}"
    return hashlib.sha256(inputs.encode() + amendments).hexdigest()
