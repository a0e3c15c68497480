"""A change to several of a campaign's files, which happens wholly or not at all.

Files are replaced where they lie, so whatever reads them needs to know nothing of this. Before
each is touched, the folder `.undo` is given the file as it was, or a mark that there was none. The
change is final once that folder is gone. If a crash leaves it, it is played backwards.
"""

import os
import shutil
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import unquote

from processing.errors import naming
from sessions.store.safe_writes import replace_file, sync_folder, write_atomically


class Change:
    """Its maker holds the campaign's lock, and has undone any change that was left unfinished."""

    def __init__(self, campaign_folder: Path) -> None:
        self._folder = campaign_folder
        self.touched: list[Path] = []

    def prepare(self, path: Path) -> None:
        """Keep what it takes to put a file back, before it is written or removed."""
        if path in self.touched:
            return
        undo = _undo_folder(self._folder)
        name = path.relative_to(self._folder).as_posix().replace("%", "%25").replace("/", "%2F")
        with naming(path):
            if not self.touched:
                undo.mkdir(exist_ok=True)
                _own_mark(self._folder).touch()
                sync_folder(self._folder)
            step = f"{len(self.touched):06}-{name}"
            if path.exists():
                self._keep(path, undo / f"{step}.old")
            else:
                (undo / f"{step}.new").touch()
            sync_folder(undo)
        self.touched.append(path)

    def finish(self) -> None:
        """Make the change final."""
        if self.touched:
            with naming(self._folder):
                _close(self._folder)

    def _keep(self, path: Path, copy: Path) -> None:
        try:
            os.link(path, copy)
        except OSError:  # FAT and some shares have no hard links.
            with path.open("rb") as file:
                write_atomically(copy, file, scratch=self._folder)


def is_unfinished(campaign_folder: Path) -> bool:
    """Whether a change is under way, or was cut short."""
    return bool(_steps(campaign_folder))


def was_begun_here(campaign_folder: Path) -> bool:
    """Whether the unfinished change is this computer's. A lock does not reach a synced copy."""
    return _own_mark(campaign_folder).exists()


def undo_unfinished(campaign_folder: Path) -> None:
    """Put back what an unfinished change has touched. This can itself be cut short and repeated."""
    if not _undo_folder(campaign_folder).exists():
        return
    for step in reversed(_steps(campaign_folder)):
        name = Path(unquote(step.stem.partition("-")[2]))
        if name.anchor or ".." in name.parts:  # A campaign may come from anyone.
            continue
        with naming(path := campaign_folder / name):
            if step.suffix == ".old":
                replace_file(step, path)
            else:
                path.unlink(missing_ok=True)
            if path.parent.exists():
                sync_folder(path.parent)
    with naming(campaign_folder):
        _close(campaign_folder)


def _undo_folder(campaign_folder: Path) -> Path:
    return campaign_folder / ".undo"


def _own_mark(campaign_folder: Path) -> Path:
    return _undo_folder(campaign_folder) / f"{socket.gethostname()}.computer"


def _steps(campaign_folder: Path) -> list[Path]:
    paths = _undo_folder(campaign_folder).glob("[0-9]*-*")
    return sorted(path for path in paths if path.suffix in (".old", ".new"))


def _close(campaign_folder: Path) -> None:
    """The renaming is the one step that decides: half a folder must never be played back."""
    spent = campaign_folder / ".undo-spent"
    shutil.rmtree(spent, ignore_errors=True)
    replace_file(_undo_folder(campaign_folder), spent)
    with suppress(OSError):
        sync_folder(campaign_folder)
        shutil.rmtree(spent)
