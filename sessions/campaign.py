"""A campaign's folder: its settings, stored runs and amendments, and the tables made from them."""

import difflib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from processing.errors import TankLabError
from processing.inputs import Setting, Step
from processing.notices import Words
from sessions.results.analysis import RunResult
from sessions.results.index import ANALYSIS_REVISION, Entry
from sessions.results.keeper import Keeper
from sessions.results.refreshing import Run, entry_of, load_run
from sessions.results.stored_runs import StoredRuns
from sessions.results.tables import Row, data_frame
from sessions.store.amendment_log import Amendment, encode_log
from sessions.store.change import is_unfinished, was_begun_here
from sessions.store.folder import CampaignFolder, create_folder
from sessions.store.labels import SCALE
from sessions.store.recovery import recover
from sessions.store.run_file import run_path
from sessions.store.safe_writes import CampaignBusyError
from sessions.store.settings import (
    SETTINGS_FILE,
    Changes,
    Settings,
    changed_settings_text,
    new_settings_text,
    touches,
)
from sessions.store.trains import read_library
from sessions.workers import Progress

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["SETTINGS_FILE", "Campaign", "Run", "is_campaign"]

_PROCESS = Step("tanklab process", function="tanklab.process()")
_RUNS = Step("tanklab runs", "the Runs page", "Campaign.run_ids()")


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
                "This is not a campaign: it has no campaign.toml.",
                "Check the path.",
                Words("To create one, use {step}.", step=_PROCESS),
                source=str(folder),
                code="not_a_campaign",
            )
        self._files = CampaignFolder(self.folder)
        self._keeper = Keeper(self._files)
        self.recovered, self._unrecovered = recover(self.folder)
        self.problems = self._unrecovered
        self.notes: list[str] = []
        self.gone: dict[str, str] = {}  # The source's hash of each run whose file is lost.

    def __repr__(self) -> str:
        return f"Campaign({str(self.folder)!r})"

    @property
    def settings(self) -> Settings:
        """As they stand on disk, or last did if the file is spoilt. They stay put while writing."""
        return self._files.settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._files.last_settings = settings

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
        text = changed_settings_text(new_settings_text(scale), _settable(settings or {}))
        create_folder(Path(folder), text, ANALYSIS_REVISION)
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
                    Words("To create it, give {scale}.", scale=SCALE.like("27")),
                    source=str(folder),
                    code="no_campaign_yet",
                )
            return cls.create(folder, scale, settings)
        campaign = cls(folder)
        if scale is not None and scale != campaign.settings.model.scale:
            raise TankLabError(
                Words(
                    "The campaign's scale is {own:g}, not {given:g}.",
                    own=campaign.settings.model.scale,
                    given=scale,
                ),
                Words("Leave {scale} out.", scale=SCALE.like("")),
                Words(
                    "To change it for every run, use {step}.", step=Setting("model.scale").to("N")
                ),
                source=str(folder),
                code="other_scale",
            )
        if settings:
            campaign.configure(settings)
        return campaign

    def configure(self, changes: Changes) -> None:
        """Change settings. The next look at the runs analyses them again.

        Args:
            changes: Values by dotted key, as in {"model.beam_m": 13.5}.
        """
        with self.changing():
            self._keeper.migrate()
            text = changed_settings_text(self._files.settings_text, _settable(changes))
            self._files.write_settings(text)

    def runs(self, progress: Progress | None = None) -> list[Row]:
        """Bring the runs up to date. Saves the tables too, unless it may not write.

        Args:
            progress: Called with the number of runs done and their total.

        Returns:
            A row for each run: a dict by the run table's columns.
        """
        with self._writing_if_free() as free:
            return self.refresh(progress=progress, save=free)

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
        return load_run(self._holding(run_id), run_id, settings, read_library(self.folder))

    def run_ids(self) -> list[str]:
        """List the runs without analysing them.

        Returns:
            Their ids, sorted.
        """
        return sorted(StoredRuns(self.folder).parts)

    def stored_ids(self) -> list[str]:
        """List the runs that have a file of their own.

        Returns:
            The ids of all but those that were split from another.
        """
        return StoredRuns(self.folder).stored_ids

    def run_path(self, run_id: str) -> Path:
        """Where a run's samples are.

        Args:
            run_id: The run's id.

        Returns:
            The Parquet file that holds them.
        """
        return run_path(self.folder, StoredRuns(self.folder).part(run_id).stored_id)

    def logged_ids(self) -> list[str]:
        """List the runs that have amendments.

        Returns:
            Their ids, whether or not the runs are still there.
        """
        return list(StoredRuns(self.folder).logs)

    def log_path(self, run_id: str) -> Path:
        """Where a run's amendments are.

        Args:
            run_id: The run's id.

        Returns:
            The log's file, which exists once there is one.
        """
        return StoredRuns(self.folder).log_path(run_id)

    def amendments(self, run_id: str) -> list[Amendment]:
        """Read a run's log, which needs none of its samples. One that is lost is refused.

        Args:
            run_id: The run's id.

        Returns:
            Its amendments, oldest first.
        """
        return self._holding(run_id).log(run_id)

    def append_amendments(self, amendments: Mapping[str, Amendment]) -> None:
        """Add an amendment to the log of each of these runs: to all of them, or to none.

        Args:
            amendments: Each run's, by its id. The caller has checked that it fits the run.
        """
        with self.changing():
            runs = self._holding(*amendments)
            logs = {run_id: [*runs.log(run_id), new] for run_id, new in amendments.items()}
            for run_id, log in logs.items():
                self.write(runs.log_path(run_id), encode_log(log))

    @contextmanager
    def writing(self, patience_s: float = 2.0) -> Iterator[None]:
        """Be the campaign's one writer, with the settings as they now stand on disk.

        Args:
            patience_s: How many real seconds to wait for another writer, before refusing.

        Returns:
            A context to use in a `with`.
        """
        with self._files.holding(patience_s) as outermost:
            try:
                yield
            finally:
                if outermost:
                    self.notes += self._keeper.take_stock()

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Be the writer, and make all that is written meanwhile one change.

        An error undoes it at once, and after a crash the next opening does.

        Returns:
            A context to use in a `with`.
        """
        with self.writing(), self._files.changing():
            yield

    def take_in(self) -> None:
        """List what was stored with no wait for the writer, as a note or a recording is.

        If that cannot be done now, the next look or write does it.
        """
        with suppress(TankLabError), self._writing_if_free() as free:
            if free:
                self._keeper.migrate()

    def write(self, path: Path, content: bytes | None) -> None:
        """Write one of the campaign's files, whole or not at all.

        Args:
            path: The file.
            content: All its bytes. None removes it.
        """
        with self.writing():
            self._keeper.migrate()
            self._files.write(path, content)

    def entry(self, run_id: str, result: RunResult) -> Entry:
        """Prepare a stored run for `refresh`, so that it is not analysed twice.

        Args:
            run_id: The run's id.
            result: Its analysis under today's settings.

        Returns:
            Its entry in the index.
        """
        return entry_of(StoredRuns(self.folder), run_id, result, self.settings)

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
            everything: Check every file and analyse every run again. With `save`, it also
                forgets the runs that are gone, and takes hand edits of the settings as read.
            touched: Changes nothing: a file that was written to or copied is always read again.
            progress: Called with the number of runs done and their total.
            save: Write the index and the tables. For that, the caller must be `writing`.

        Returns:
            A row for each run.
        """
        found = self._keeper.refresh(fresh or {}, progress, everything=everything, save=save)
        self.problems = [*self._unrecovered, *found.problems]
        self.notes, self.gone = found.notes, found.gone
        return found.rows

    def accept_loss(self, files: Iterable[str | Path]) -> None:
        """Go on without files that are missing or damaged. What is left of each is kept aside.

        Args:
            files: Their paths in the campaign, as in "amendments/run3.json".
        """
        with self.changing():
            self._keeper.accept_loss(files)

    def _holding(self, *run_ids: str) -> StoredRuns:
        """A look at the folder, which must hold these runs."""
        runs = StoredRuns(self.folder)
        for run_id in run_ids:
            if run_id in runs.stored_ids or run_id in runs.parts:
                continue
            close = difflib.get_close_matches(run_id, list(runs.parts), n=1)
            raise TankLabError(
                Words('There is no run "{run_id}".', run_id=run_id),
                Words('Did you mean "{close}"?', close=close[0])
                if close
                else Words("See the runs with {step}.", step=_RUNS),
                source=str(self.folder),
                code="no_such_run",
            )
        return runs

    @contextmanager
    def _writing_if_free(self) -> Iterator[bool]:
        """Another computer may be in the middle of a change, which only a real write undoes."""
        with ExitStack() as stack:
            free = False
            if was_begun_here(self.folder) or not is_unfinished(self.folder):
                with suppress(CampaignBusyError, OSError):
                    stack.enter_context(self.writing(patience_s=0))
                    free = True
            yield free


def _settable(changes: Changes) -> Changes:
    if touches(changes, "format_version"):
        raise TankLabError(
            "The format_version is not for setting.", "Leave it out.", code="setting_refused"
        )
    return changes


def is_campaign(folder: Path) -> bool:
    return (folder / SETTINGS_FILE).is_file()
