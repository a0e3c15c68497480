"""Who may write to a campaign's folder, and how: its lock, its settings, and whole changes."""

import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from daq.text.encodings import read_bytes, read_text, saved_like
from processing.errors import TankLabError, naming
from processing.inputs import Setting, Step
from processing.notices import Notice, Words
from sessions.store.change import Change, undo_unfinished, was_begun_here
from sessions.store.contents import (
    ATTACHMENTS,
    CONTENTS_FILE,
    Contents,
    checksum,
    read_contents,
    survey,
)
from sessions.store.safe_writes import WriterLock, sync_folder, write_atomically
from sessions.store.sealing import sealed
from sessions.store.settings import (
    FORMAT_VERSION,
    SETTINGS_FILE,
    Settings,
    parse_settings,
    upgraded_settings_text,
    values_in,
)

_ABANDONED_S = 3600
_CHECK_ALL = Step("tanklab process --campaign DIR", function="Campaign.refresh(everything=True)")


class CampaignFolder:
    """Opening it undoes a change that a crash on this computer cut short."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._lock = WriterLock(path)
        self._holds = 0
        self._change: Change | None = None
        self.read_settings()  # First, so that a newer format is refused untouched.
        if was_begun_here(path):
            with suppress(TankLabError, OSError), self.holding(patience_s=0):
                pass

    @property
    def settings(self) -> Settings:
        """As they stand on disk, or last did if the file is spoilt. They stay put for a writer."""
        with suppress(TankLabError, OSError):
            if not self._holds and self._settings_stamp() != self._stamp:
                self.read_settings()
        return self.last_settings

    @property
    def is_changing(self) -> bool:
        return self._change is not None

    def read_settings(self) -> Settings:
        with naming(self.path / SETTINGS_FILE):
            self._stamp = self._settings_stamp()
            if (self.path / SETTINGS_FILE).stat().st_size == 0:
                raise TankLabError(
                    "The settings are empty.", "Restore them from a backup.", code="settings_empty"
                )
            text = read_text(self.path / SETTINGS_FILE)
            self.last_settings = settings = parse_settings(text)
        self.settings_text = text
        return settings

    def write_settings(self, text: str) -> None:
        """In the file's own encoding. The list is told which values were changed on purpose."""
        with self.changing(), naming(path := self.path / SETTINGS_FILE):
            before, after = values_in(self.settings_text), values_in(text)
            self.write(path, saved_like(read_bytes(path), text))
            self.read_settings()
            if contents := read_contents(self.path):
                changed = {key: after.get(key) for key in _differing(before, after)}
                known = {k: v for k, v in (contents.settings | changed).items() if v is not None}
                self.take_stock(contents.model_copy(update={"settings": known}))

    def hand_edits(self) -> Iterator[Notice]:
        """The file is the user's to edit, so only the user can tell an edit from damage."""
        contents, now = read_contents(self.path), values_in(self.settings_text)
        was = contents.settings if contents else now
        for key in _differing(was, now):
            yield Notice(
                "setting_edited",
                Words(
                    "{setting} was changed in campaign.toml from {was} to {now}.",
                    setting=Setting(key),
                    was=was.get(key, "its default"),
                    now=now.get(key, "its default"),
                ),
                Words("If that is meant, {step} takes it as read.", step=_CHECK_ALL),
            )

    @contextmanager
    def holding(self, patience_s: float = 0) -> Iterator[bool]:
        """Be the one writer. It gives whether this is the outermost hold."""
        with self._lock.held(patience_s):
            if outermost := not self._holds:
                undo_unfinished(self.path)
                self.read_settings()
            self._holds += 1
            try:
                yield outermost
            finally:
                self._holds -= 1

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Make all that is written inside one change. One inside another is part of that."""
        with self.holding():
            if self._change:
                yield
                return
            undo_unfinished(self.path)
            self._change = change = Change(self.path)
            try:
                yield
                change.finish()
            except BaseException:
                with suppress(TankLabError):  # Then it falls to the next opening.
                    undo_unfinished(self.path)
                    self.read_settings()
                raise
            finally:
                self._change = None

    def write(self, path: Path, content: bytes | None) -> None:
        """Replace a file whole, as part of the change if one is open. None removes it."""
        with self.holding():
            if self._change and path.absolute().is_relative_to(self.path.absolute()):
                self._change.prepare(self.path / path.absolute().relative_to(self.path.absolute()))
            if content is not None:
                write_atomically(path, content, scratch=self.path)
                return
            with naming(path):
                path.unlink()
                sync_folder(path.parent)

    def take_stock(self, contents: Contents | None = None) -> None:
        """Add the files that have come to the list, or to `contents`, which then replaces it.

        A list that is lost is not made again unasked.
        """
        stored = read_contents(self.path)
        if not (contents := contents or stored):
            return
        seen, files = survey(self.path, contents), dict(contents.files)
        for name, amendments in seen.found.items():
            if not name.startswith(ATTACHMENTS):
                files[name] = max(amendments, files.get(name, 0))
            elif name not in files and name not in contents.given_up:
                files[name] = checksum(self.path / name)
        given_up = tuple(name for name in contents.given_up if name not in files)
        contents = contents.model_copy(update={"files": files, "given_up": given_up})
        if contents != stored:
            self.write(self.path / CONTENTS_FILE, sealed(contents))

    def migrate(self, contents: Contents) -> None:
        """Bring the folder to today's format, with this list."""
        with self.changing():
            # First, so that an older release refuses the campaign if this is cut short.
            self.write_settings(upgraded_settings_text(self.settings_text))
            for name in survey(self.path, contents).plain:
                with naming(path := self.path / name):
                    self.write(path, sealed(path.read_bytes().strip()))
            known = contents.settings or values_in(self.settings_text)
            known = known | {"format_version": FORMAT_VERSION}
            self.take_stock(contents.model_copy(update={"settings": known}))

    def sweep(self) -> None:
        """Remove the unfinished files that a crash left long ago."""
        for path in self.path.glob(".*.part"):
            with suppress(OSError):  # A recorder may be finishing its own just now.
                if time.time() - path.stat().st_mtime > _ABANDONED_S:
                    path.unlink()

    def _settings_stamp(self) -> tuple[int, int, int]:
        stat = (self.path / SETTINGS_FILE).stat()
        return stat.st_ino, stat.st_mtime_ns, stat.st_size


def create_folder(path: Path, settings_text: str, analysis_revision: int) -> None:
    """The settings come last, since they make it a campaign."""
    with naming(path):
        path.mkdir(parents=True, exist_ok=True)
        with WriterLock(path).held():
            if (path / SETTINGS_FILE).is_file():
                raise TankLabError(
                    "A campaign is already here.", "Choose another folder.", code="campaign_exists"
                )
            (path / "tables").mkdir(exist_ok=True)
            # A campaign that has lost its settings keeps its list, which tells what they were.
            if not ((old := read_contents(path)) and old.files):
                new = Contents(
                    settings=values_in(settings_text), analysis_revision=analysis_revision
                )
                write_atomically(path / CONTENTS_FILE, sealed(new))
            write_atomically(path / SETTINGS_FILE, settings_text.encode())


def _differing(before: Mapping[str, object], after: Mapping[str, object]) -> list[str]:
    return [key for key in {**before, **after} if before.get(key) != after.get(key)]
