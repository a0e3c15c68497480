"""Keeps what is made from a campaign's files in step with them: the index, the tables, the list.

A campaign that another release wrote is only read, until the first write migrates it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from processing.errors import TankLabError, naming
from processing.notices import Notice, Weight, Words
from sessions.results.index import (
    ANALYSIS_REVISION,
    INDEX_FILE,
    Entry,
    Index,
    encode_index,
    read_index,
)
from sessions.results.refreshing import Refresh, Refreshed, rules_digest
from sessions.results.stored_runs import StoredRuns, samples_name
from sessions.results.table_folder import not_written, save_tables, table_paths
from sessions.results.upgrades import stored_results
from sessions.store.change import is_unfinished
from sessions.store.contents import CONTENTS_FILE, OUTDATED, read_contents, run_of
from sessions.store.folder import CampaignFolder
from sessions.store.recovery import unfinished_elsewhere
from sessions.store.settings import FORMAT_VERSION, values_in
from sessions.workers import Progress

_UNFINISHED = Notice(
    "change_unfinished",
    "A change to the campaign is under way or was cut short, so these results may be half changed.",
    "Look again when it is done. If nothing is writing, the next write will undo it.",
    weight=Weight.QUESTION,
)


class Keeper:
    """Whoever has it write holds the folder's lock."""

    def __init__(self, files: CampaignFolder) -> None:
        self._files, self._folder = files, files.path
        self._rules_at_opening = rules_digest(files.settings)
        self._unsaved: Index | None = None

    def refresh(
        self,
        fresh: Mapping[str, Entry],
        progress: Progress | None = None,
        *,
        everything: bool = False,
        save: bool = False,
    ) -> Refreshed:
        """The arguments are those of `Campaign.refresh`."""
        files, folder = self._files, self._folder
        settings, half_changed = files.read_settings(), is_unfinished(folder)
        last_release = stored_results(folder) if self._awaits_migration() else {}
        known = read_index(folder / INDEX_FILE) if self._unsaved is None else self._unsaved
        refresh = Refresh(StoredRuns(folder), settings, known, last_release, self._rules_at_opening)
        found = refresh.run(fresh, progress, everything=everything)
        if found.changed:
            self._unsaved = found.index
        notes = [
            *[_UNFINISHED] * ((half_changed or is_unfinished(folder)) and not files.is_changing),
            *found.notes,
            *settings.warnings,
            *files.hand_edits(),
            *(run.notice for run in unfinished_elsewhere(folder)),
        ]
        if save and everything:
            self._take_as_read(found)
            found = replace(found, index=self.refresh({}).index)
        if save and not files.is_changing:  # A change may yet be undone.
            notes += self._save(found)
        return replace(found, notes=notes)

    def migrate(self) -> None:
        """Take the campaign over from another release, and keep the results that now differ."""
        if self._awaits_migration():
            mine = {"analysis_revision": ANALYSIS_REVISION, "earlier": self.refresh({}).earlier}
            self._files.migrate(StoredRuns(self._folder).contents.model_copy(update=mine))

    def take_stock(self) -> list[Notice]:
        """List the files that have come. They are stored whether or not that can be done."""
        try:
            if not (self._awaits_migration() or is_unfinished(self._folder)):
                self._files.take_stock()
        except TankLabError as error:
            return [not_written(error)]
        return []

    def accept_loss(self, files: Iterable[str | Path]) -> None:
        """Strike files from the list, and move aside what is left of them."""
        self.migrate()
        faults, names = self.refresh({}, everything=True).faults, set()
        for file in map(str, files):
            if not (named := {name for name in faults if (self._folder / name).match(file or "/")}):
                raise _not_lost(file, faults)
            names |= named
        for name in sorted(names):
            path = self._folder / name
            if path.exists() and name != CONTENTS_FILE and faults[name].code != OUTDATED:
                with naming(path):
                    self._files.write(path.with_name(f".{path.name}.damaged"), path.read_bytes())
                self._files.write(path, None)
        if read_contents(self._folder) or CONTENTS_FILE in names:
            self._strike(names)

    def _awaits_migration(self) -> bool:
        if self._files.last_settings.format_version < FORMAT_VERSION:
            return True
        contents = read_contents(self._folder)
        return contents is not None and contents.analysis_revision != ANALYSIS_REVISION

    def _take_as_read(self, found: Refreshed) -> None:
        """Stop naming the runs that are gone, and the settings that were edited by hand."""
        with self._files.changing():
            self.migrate()
            if read_contents(self._folder):
                self._strike(map(samples_name, found.gone), settings_too=True)

    def _strike(self, names: Iterable[str], *, settings_too: bool = False) -> None:
        """A run's streams go with it. Its amendments stay, in case its source is imported again."""
        contents, struck = StoredRuns(self._folder).contents, {*names} - {CONTENTS_FILE}
        run_ids = {run_of(name) for name in struck if name.startswith("runs/")}
        struck |= {n for n in contents.files if n.startswith("streams/") and run_of(n) in run_ids}
        values = values_in(self._files.settings_text)
        update = {
            "files": {name: mark for name, mark in contents.files.items() if name not in struck},
            "given_up": tuple(sorted({*contents.given_up, *struck})),
            "settings": values if settings_too else contents.settings or values,
            "analysis_revision": ANALYSIS_REVISION,
        }
        self._files.take_stock(contents.model_copy(update=update))

    def _save(self, found: Refreshed) -> list[Notice]:
        """Returns a warning for each file that could not be written."""
        if self._awaits_migration():
            return [] if table_paths(self._folder) else save_tables(self._folder, found.rows)
        self._files.sweep()
        warnings = save_tables(self._folder, found.rows)
        try:
            if self._unsaved is not None:
                self._files.write(self._folder / INDEX_FILE, encode_index(found.index))
                self._unsaved = None
        except TankLabError as error:
            warnings.append(not_written(error))
        return warnings


def _not_lost(file: str, lost: Iterable[str]) -> TankLabError:
    names = ", ".join(lost)
    return TankLabError(
        Words('"{file}" is not one of the files that are missing or damaged.', file=file),
        Words("Those are: {names}.", names=names) if names else "There are none.",
        code="not_lost",
    )
