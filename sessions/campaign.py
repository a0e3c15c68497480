"""A campaign's folder: its settings, stored runs and amendments, and the tables made from them."""

import difflib
import hashlib
import math
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from daq.calibrating import with_long_axis
from daq.recording import Recording
from daq.text.encodings import read_bytes, read_text, saved_like
from processing.errors import TankLabError, naming
from sessions.results.analysis import RunResult, analyse
from sessions.results.damage import after_failure, oddities, with_outdated_invalid
from sessions.results.index import (
    ANALYSIS_REVISION,
    Entry,
    Index,
    encode_index,
    mark_repeated_waves,
    read_index,
    rows_of,
)
from sessions.results.review import with_heels_checked
from sessions.results.table_folder import save_tables
from sessions.results.tables import Row, as_part, data_frame, row_of
from sessions.store.amendment_log import Amendment, read_log, splits_of
from sessions.store.originals import damaged_streams
from sessions.store.parts import Part, between, parts_of
from sessions.store.recovery import recover, unfinished_elsewhere
from sessions.store.run_file import read_run, run_path
from sessions.store.safe_writes import CampaignBusyError, WriterLock, write_atomically
from sessions.store.settings import (
    Changes,
    Settings,
    changed_settings_text,
    new_settings_text,
    parse_settings,
)
from sessions.store.trains import Library, read_library
from sessions.workers import Progress, in_order

if TYPE_CHECKING:
    import pandas as pd

SETTINGS_FILE = "campaign.toml"
_ABANDONED_S = 3600


@dataclass(frozen=True)
class Run:
    """A stored run's samples and its analysis."""

    run_id: str
    recording: Recording
    result: RunResult


class Campaign:
    """Opens the campaign in a folder, and recovers any run that a crash interrupted.

    `recovered` holds those runs' ids. `problems` holds the damaged files that were last met, and
    `notes` what else was odd among the files. It can be held open: each look at it shows what
    others have changed since.

    Args:
        folder: The one that holds campaign.toml.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        if not is_campaign(self.folder):
            raise TankLabError(
                f"This is not a campaign: it has no {SETTINGS_FILE}.",
                "Check the path, or create one with tanklab process.",
                source=str(folder),
            )
        self._writers = 0
        self._read_settings()
        self.recovered, self._unrecovered = recover(self.folder)
        self.problems = self._unrecovered
        self.notes: list[str] = []
        self.gone: dict[str, str] = {}  # The source's hash of each run whose file is lost.
        self._rules_at_opening = _rules(self.settings)
        self._lock = WriterLock(self.folder)

    @property
    def settings(self) -> Settings:
        """As they stand on disk, or last did if the file is spoilt. They stay put while writing."""
        with suppress(TankLabError, OSError):
            if not self._writers and self._settings_stamp() != self._stamp:
                self._read_settings()
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._settings = settings

    @classmethod
    def create(
        cls, folder: str | Path, scale: float, settings: Changes | None = None
    ) -> "Campaign":
        """Begin a campaign.

        Args:
            folder: One that holds no campaign yet. It is made if need be.
            scale: N, for a model at 1:N.
            settings: Values by dotted key, as in {"model.beam_m": 13.5}.

        Returns:
            The new campaign, open.
        """
        folder = Path(folder)
        text = changed_settings_text(new_settings_text(scale), settings or {})
        with naming(folder):
            folder.mkdir(parents=True, exist_ok=True)
            with WriterLock(folder).held():
                if is_campaign(folder):
                    raise TankLabError("A campaign is already here.", "Choose another folder.")
                (folder / "tables").mkdir(exist_ok=True)
                write_atomically(folder / SETTINGS_FILE, text.encode())
        return cls(folder)

    @classmethod
    def open_or_create(
        cls, folder: str | Path, scale: float | None, settings: Changes | None = None
    ) -> "Campaign":
        """Open the campaign in a folder, or begin one there.

        Args:
            folder: The campaign's folder.
            scale: N, for a model at 1:N. Needed to create it. One that is not an existing
                campaign's is refused.
            settings: Values by dotted key, as in {"model.beam_m": 13.5}.

        Returns:
            The campaign, open.
        """
        if not is_campaign(Path(folder)):
            if scale is None:
                raise TankLabError(
                    "There is no campaign here yet.",
                    "To create it, give the model's scale, as in --scale 27.",
                    source=str(folder),
                )
            return cls.create(folder, scale, settings)
        campaign = cls(folder)
        if scale is not None and scale != campaign.settings.model.scale:
            raise TankLabError(
                f"The campaign's scale is {campaign.settings.model.scale:g}, not {scale:g}.",
                f"Leave --scale out, or change it for every run with --set model.scale={scale:g}.",
                source=str(folder),
            )
        if settings:
            campaign.configure(settings)
        return campaign

    def configure(self, changes: Changes) -> None:
        """Change settings. The next look at the runs analyses them again.

        Args:
            changes: Values by dotted key, as in {"model.beam_m": 13.5}.
        """
        with self.writing():
            path = self.folder / SETTINGS_FILE
            changed = changed_settings_text(read_text(path), changes)
            with naming(path):
                self.write(path, saved_like(read_bytes(path), changed))
            self._read_settings()

    def runs(self, progress: Progress | None = None) -> list[Row]:
        """Bring the runs up to date. Saves the tables too, unless it may not write.

        Args:
            progress: Called with the number of runs done and their total.

        Returns:
            A row for each run: a dict by the run table's columns.
        """
        with ExitStack() as stack:
            saving = False
            with suppress(CampaignBusyError, OSError):
                stack.enter_context(self.writing(patience_s=0))
                saving = True
            return self.refresh(touched=True, progress=progress, save=saving)

    def table(self) -> "pd.DataFrame":
        """The same as `runs`, for pandas.

        Returns:
            The run table. Its results are full scale, and its clock times model seconds.
        """
        return data_frame(self.runs())

    def run(self, run_id: str) -> Run:
        """Load one run, and analyse it.

        Args:
            run_id: The run's id.

        Returns:
            Its samples at model scale in `recording`, and its analysis in `result`.
        """
        return self.run_under(run_id, self.settings)

    def run_under(self, run_id: str, settings: Settings) -> Run:
        """The same as `run`, under other settings than the campaign's. Nothing is stored.

        Args:
            run_id: The run's id.
            settings: Those to analyse it by.

        Returns:
            Its samples and that analysis.
        """
        if run_id not in (parts := self._parts()):
            close = difflib.get_close_matches(run_id, list(parts), n=1)
            remedy = f'Did you mean "{close[0]}"?' if close else "tanklab runs lists them."
            raise TankLabError(f'There is no run "{run_id}".', remedy, source=str(self.folder))
        return self._load(run_id, parts[run_id], settings, read_library(self.folder))

    def run_ids(self) -> list[str]:
        """List the runs without analysing them.

        Returns:
            Their ids, sorted.
        """
        return sorted(self._parts())

    def stored_ids(self) -> list[str]:
        """List the runs that have a file of their own.

        Returns:
            The ids of all but those that were split from another.
        """
        paths = (self.folder / "runs").glob("*.parquet")
        return sorted(path.stem for path in paths if not path.name.startswith("."))

    def run_path(self, run_id: str) -> Path:
        """Where a run's samples are.

        Args:
            run_id: The run's id.

        Returns:
            The Parquet file that holds them.
        """
        return run_path(self.folder, self._part(run_id).stored_id)

    def logged_ids(self) -> list[str]:
        """List the runs that have amendments.

        Returns:
            Their ids, whether or not the runs are still there.
        """
        return [path.stem for path in self.log_path("").parent.glob("[!.]*.json")]

    def log_path(self, run_id: str) -> Path:
        """Where a run's amendments are.

        Args:
            run_id: The run's id.

        Returns:
            The log's file, which exists once there is one.
        """
        return self.folder / "amendments" / f"{run_id}.json"

    @contextmanager
    def writing(self, patience_s: float = 2.0) -> Iterator[None]:
        """Be the campaign's one writer, with the settings as they now stand on disk.

        Args:
            patience_s: How many real seconds to wait for another writer, before refusing.

        Returns:
            A context to use in a `with`.
        """
        with self._lock.held(patience_s):
            self._read_settings()
            self._writers += 1
            try:
                yield
            finally:
                self._writers -= 1

    def write(self, path: Path, content: bytes) -> None:
        """Write one of the campaign's files, whole or not at all.

        Args:
            path: The file.
            content: All its bytes.
        """
        write_atomically(path, content, scratch=self.folder)

    def entry(self, run_id: str, result: RunResult) -> Entry:
        """Prepare a stored run for `refresh`, so that it is not analysed twice.

        Args:
            run_id: The run's id.
            result: Its analysis under today's settings.

        Returns:
            Its entry in the index.
        """
        return self._entry(run_id, self._part(run_id), result, self.settings)

    def refresh(
        self,
        fresh: Mapping[str, Entry] | None = None,
        *,
        everything: bool = False,
        touched: bool = False,
        progress: Progress | None = None,
        save: bool = True,
    ) -> list[Row]:
        """Analyse the runs whose inputs changed, and make the tables match.

        Args:
            fresh: Entries that the caller has just made, by run id.
            everything: Analyse every run again.
            touched: Also read each file that was written to or copied, which could have harmed it.
            progress: Called with the number of runs done and their total.
            save: Write the index and the tables. For that, the caller must be `writing`.

        Returns:
            A row for each run.
        """
        settings, parts = self._read_settings(), self._parts()
        library = read_library(self.folder)
        stored = read_index(self.folder / ".index.json")
        index = {name: e for name, e in {**stored, **(fresh or {})}.items() if name in parts}
        stale = {
            run_id: part
            for run_id, part in sorted(parts.items())
            if everything
            or run_id not in index
            or index[run_id].key != self._key(run_id, part, settings)
            or index[run_id].library != library.digest(index[run_id].row["hs_m"])
            or (touched and index[run_id].modified_ns != self._modified_ns(part))
        }
        refusals = self._analyse(stale, index, settings, library, progress)
        self.problems = [*self._unrecovered, *refusals]
        changed = [entry for name, entry in index.items() if entry is not stored.get(name)]
        changed += [entry for name, entry in stored.items() if entry is not index.get(name)]
        mark_repeated_waves(index, changed)
        rows = rows_of(with_heels_checked(with_outdated_invalid(index, _rules(settings)), settings))
        gone = self._note_oddities(rows, stored, parts)
        self.notes += map(str, library.problems)
        if save:
            self._save((index if everything else gone | index) if changed else None, rows)
        return rows

    def _analyse(
        self,
        stale: Mapping[str, Part],
        index: Index,
        settings: Settings,
        library: Library,
        progress: Progress | None,
    ) -> list[TankLabError]:
        """Put new entries in the index, and return the refusals of the runs that have none."""
        problems: list[TankLabError] = []

        def entry(run_id: str) -> Entry:
            part = stale[run_id]
            result = self._load(run_id, part, settings, library).result
            if not part.parent:
                problems.extend(damaged_streams(self.folder, run_id, result.info))
            return self._entry(run_id, part, result, settings)

        for run_id, found in in_order(entry, list(stale), progress):
            if not isinstance(found, TankLabError):
                index[run_id] = found
                continue
            problems.append(found)
            if run_id in index:
                index[run_id] = after_failure(index[run_id], found, self._rules_at_opening)
        return problems

    def _note_oddities(self, rows: list[Row], stored: Index, parts: Mapping[str, Part]) -> Index:
        """Returns the lost runs, which the index keeps so that their loss cannot go unnoticed."""
        logs = {name: self._readable_log(name) for name in self.logged_ids()}
        changes = (amendment.change for log in logs.values() for amendment in log)
        # A run that was split off is not lost when the split is undone, or its file is.
        split_off = {change.split.run_id for change in changes if change and change.split}
        absent = stored.keys() - parts.keys() - split_off
        gone = {name: stored[name].model_copy(update={"key": ""}) for name in sorted(absent)}
        self.gone = {run_id: entry.row["source_sha256"] for run_id, entry in gone.items()}
        self.notes = [
            *self._settings.warnings,
            *oddities(rows, gone, logs.keys() - {*parts, *gone, *split_off}),
            *(run.notice for run in unfinished_elsewhere(self.folder)),
        ]
        return gone

    def _read_settings(self) -> Settings:
        with naming(self.folder / SETTINGS_FILE):
            self._stamp = self._settings_stamp()
            if (self.folder / SETTINGS_FILE).stat().st_size == 0:
                raise TankLabError("The settings are empty.", "Restore them from a backup.")
            self._settings = settings = parse_settings(read_text(self.folder / SETTINGS_FILE))
        return settings

    def _settings_stamp(self) -> tuple[int, int, int]:
        stat = (self.folder / SETTINGS_FILE).stat()
        return stat.st_ino, stat.st_mtime_ns, stat.st_size

    def _parts(self) -> dict[str, Part]:
        stored, logged = {name: Part(name) for name in self.stored_ids()}, set(self.logged_ids())
        families = (parts_of(n, stored[n], self._readable_log) for n in sorted(logged & {*stored}))
        return {name: part for family in families for name, part in family} | stored

    def _part(self, run_id: str) -> Part:
        own = Part(run_id)
        return own if run_path(self.folder, run_id).exists() else self._parts().get(run_id, own)

    def _readable_log(self, run_id: str) -> list[Amendment]:
        """A damaged one is reported when its run is analysed."""
        with suppress(TankLabError, OSError):
            return read_log(self.log_path(run_id))
        return []

    def _load(self, run_id: str, part: Part, settings: Settings, library: Library) -> Run:
        info, recording = part.cut(*read_run(run_path(self.folder, part.stored_id)))
        recording = with_long_axis(recording, settings.model.long_axis)
        log = read_log(self.log_path(run_id))
        result = analyse(recording, info, settings, log, library)
        if splits := splits_of(log):
            _, recording = between(info, recording, -math.inf, splits[0].at_s)
        return Run(run_id, recording, result)

    def _entry(self, run_id: str, part: Part, result: RunResult, settings: Settings) -> Entry:
        row, calm = row_of(run_id, result, settings.model.froude), result.verdict.calm
        return Entry(
            key=self._key(run_id, part, settings),
            row=as_part(row, part.parent) if part.parent else row,
            wave_signature=result.wave_signature,
            modified_ns=self._modified_ns(part),
            rules=_rules(settings),
            answered=result.answered,
            begin_s=calm.begin_s if calm else 0.0,
            library=result.library,
        )

    def _modified_ns(self, part: Part) -> int:
        return run_path(self.folder, part.stored_id).stat().st_mtime_ns

    def _key(self, run_id: str, part: Part, settings: Settings) -> str:
        log = self.log_path(run_id)
        size = run_path(self.folder, part.stored_id).stat().st_size
        # A part is not handed in afresh when its file is read anew, so the file's time counts.
        cut = f"{part!r} {self._modified_ns(part)}" if part.split else ""
        inputs = f"{ANALYSIS_REVISION} {size} {settings.analysis_inputs()}{cut}".encode()
        return hashlib.sha256(inputs + (log.read_bytes() if log.exists() else b"")).hexdigest()

    def _save(self, index: Index | None, rows: list[Row]) -> None:
        if index is not None:
            self.write(self.folder / ".index.json", encode_index(index))
        self.notes += save_tables(self.folder, rows)
        for path in self.folder.glob(".*.part"):
            with suppress(OSError):  # A recorder may be finishing its own just now.
                if time.time() - path.stat().st_mtime > _ABANDONED_S:
                    path.unlink()


def _rules(settings: Settings) -> str:
    return hashlib.sha256(settings.analysis_inputs().encode()).hexdigest()


def is_campaign(folder: Path) -> bool:
    return (folder / SETTINGS_FILE).is_file()
