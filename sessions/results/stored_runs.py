"""The runs that a campaign's folder holds, with those that were split from others."""

from contextlib import suppress
from functools import cached_property
from pathlib import Path

from processing.errors import TankLabError
from sessions.results.index import INDEX_FILE, read_index
from sessions.store.amendment_log import Amendment, read_log
from sessions.store.contents import OUTDATED, Contents, loss, read_contents
from sessions.store.parts import RunPart, parts_of
from sessions.store.run_file import run_path


class StoredRuns:
    """One look at the folder: what it has read, it does not read again."""

    def __init__(self, campaign_folder: Path) -> None:
        self.folder = campaign_folder

    @cached_property
    def contents(self) -> Contents:
        """The list of its files. In format 1, or if the list is lost, the index stands in."""
        if stored := read_contents(self.folder):
            return stored
        files = {}
        for run_id, entry in read_index(self.folder / INDEX_FILE).items():
            if not entry.row["split_from"]:
                files[samples_name(run_id)] = 0
            if amendments := entry.row["amendments"]:
                files[log_name(run_id)] = amendments.count("\n") + 1
        return Contents(files=files)

    @cached_property
    def stored_ids(self) -> list[str]:
        """The runs that have a file of their own."""
        return sorted(path.stem for path in (self.folder / "runs").glob("[!.]*.parquet"))

    @cached_property
    def logs(self) -> dict[str, list[Amendment]]:
        """Each run's amendments. A log that is lost is empty here, and refused by `log`."""
        there = [path.stem for path in (self.folder / "amendments").glob("[!.]*.json")]
        listed = [Path(name).stem for name in self.contents.files if name.startswith("amendments/")]
        logs: dict[str, list[Amendment]] = {run_id: [] for run_id in (*there, *listed)}
        for run_id in there:
            with suppress(TankLabError):
                logs[run_id] = self.log(run_id)
        return logs

    @cached_property
    def parts(self) -> dict[str, RunPart]:
        """Every run, by its id."""
        stored = {run_id: RunPart(run_id) for run_id in self.stored_ids}
        families = (
            parts_of(run_id, part, lambda each: self.logs.get(each, []))
            for run_id, part in stored.items()
        )
        return {run_id: part for family in families for run_id, part in family} | stored

    def part(self, run_id: str) -> RunPart:
        """It looks at the other runs only for one that has no file of its own."""
        own = RunPart(run_id)
        return own if run_path(self.folder, run_id).exists() else self.parts.get(run_id, own)

    def log_path(self, run_id: str) -> Path:
        return self.folder / log_name(run_id)

    def log(self, run_id: str) -> list[Amendment]:
        """A run's amendments. It refuses a log that is damaged, missing or shorter than it was."""
        # The list before the log, since a writer lists an amendment only once it is stored.
        least, path = self.contents.files.get(log_name(run_id), 0), self.log_path(run_id)
        if len(log := read_log(path)) < least:
            raise loss(path, OUTDATED if path.exists() else None)
        return log


def samples_name(run_id: str) -> str:
    """The name of a run's file in the list of contents."""
    return f"runs/{run_id}.parquet"


def log_name(run_id: str) -> str:
    """The name of a run's amendments in the list of contents."""
    return f"amendments/{run_id}.json"
