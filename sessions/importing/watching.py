"""Imports the files of a folder as their recorders finish them."""

import os
import re
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from processing.errors import TankLabError, require_positive
from processing.notices import Words
from sessions.campaign import Campaign
from sessions.importing.batch import import_files
from sessions.importing.finding import find_files
from sessions.importing.import_report import ImportReport
from sessions.importing.options import REREAD, TOGETHER, ImportOptions
from sessions.importing.pairing import kin_key
from sessions.store.safe_writes import CampaignBusyError

SETTLE_S = 3.0
POLL_S = 0.5

_TORN_PATIENCE = 10  # A file that seems to be cut short is waited for so many times longer.
_SHARING_VIOLATION = 32


@dataclass(frozen=True)
class _Seen:
    state: tuple[int, int]  # Its size, and when it was last written.
    since_s: float
    tried: bool = False


class FolderWatch:
    """Finds the files that recorders have finished in some folders.

    A file is finished once no program here has it open to write, and it has long been still.
    """

    def __init__(
        self,
        paths: Sequence[str | Path],
        settle_s: float = SETTLE_S,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        require_positive(settling_time=settle_s)
        for path in map(Path, paths):
            if not path.is_dir():
                raise TankLabError(
                    "Only a folder can be watched.",
                    "Check it.",
                    source=str(path),
                    code="not_a_folder",
                )
        self._paths, self._settle_s, self._clock = paths, settle_s, clock
        self._seen: dict[Path, _Seen] = {}

    def finished(self) -> list[Path]:
        """The finished files that are new or changed. Each waits for unfinished namesakes."""
        now_s, seen = self._clock(), {}
        for path in find_files(self._paths, ImportReport()):
            with suppress(OSError):
                status = path.stat()
                state, before = (status.st_size, status.st_mtime_ns), self._seen.get(path)
                seen[path] = before if before and before.state == state else _Seen(state, now_s)
        self._seen = seen
        new = [path for path, file in seen.items() if not file.tried]
        busy = {kin_key(path) for path in new if not self._is_finished(path, now_s)}
        return [path for path in new if kin_key(path) not in busy]

    def import_finished(
        self, campaign: Campaign, options: ImportOptions | None = None
    ) -> ImportReport | None:
        """Import the finished files.

        None if there are none, or if another program is writing: they then wait their turn.
        """
        with suppress(CampaignBusyError):
            if paths := self.finished():
                report = import_files(campaign, paths, options)
                self._seen |= {path: replace(self._seen[path], tried=True) for path in paths}
                return report
        return None

    def _is_finished(self, path: Path, now_s: float) -> bool:
        file = self._seen[path]
        still = (now_s - file.since_s) / self._settle_s
        if still < 1 or file.state[0] == 0:
            return False
        with suppress(OSError):  # Then the import will say what is wrong with it.
            return not _is_being_written(path) and (still >= _TORN_PATIENCE or not _is_torn(path))
        return True


def watch_files(
    campaign: Campaign,
    paths: Sequence[str | Path],
    options: ImportOptions | None = None,
    *,
    stop: threading.Event | None = None,
    settle_s: float = SETTLE_S,
) -> Iterator[ImportReport]:
    """A report for each batch of finished files, until `stop` is set."""
    watch = folder_watch(paths, options or ImportOptions(), settle_s)

    def reports(stop: threading.Event) -> Iterator[ImportReport]:
        while not stop.is_set():
            if report := watch.import_finished(campaign, options):
                yield report
            stop.wait(min(POLL_S, settle_s))

    return reports(stop or threading.Event())


def folder_watch(
    paths: Sequence[str | Path], options: ImportOptions, settle_s: float = SETTLE_S
) -> FolderWatch:
    if options.together or options.reread:
        raise TankLabError(
            "A folder that is watched pairs its files by name, and reads each once.",
            Words("Leave out {together} and {reread}.", together=TOGETHER, reread=REREAD),
            code="cannot_watch",
        )
    return FolderWatch(paths, settle_s)


def _is_torn(path: Path) -> bool:
    """Whether text ends within a line, or a Qualisys export has fewer frames than it states."""
    with path.open("rb") as file:
        stated = re.match(rb"NO_OF_FRAMES\t(\d+)", file.readline(100))
        if stated and sum(line[:1] in b"-0123456789" for line in file) < int(stated[1]):
            return True
        file.seek(max(file.seek(0, os.SEEK_END) - 200, 0))
        tail = file.read().replace(b"\0", b"")
    return tail.isascii() and tail[-1:] not in (b"\n", b"\r", b"\x1a") and b"\n" in tail


def _is_being_written(path: Path) -> bool:
    """Whether a program has the file open to write. One on another computer may not show."""
    if sys.platform == "win32":
        import _winapi

        try:  # To read, sharing with readers alone.
            _winapi.CloseHandle(_winapi.CreateFile(str(path), 0x80000000, 1, 0, 3, 0, 0))
        except OSError as error:
            return error.winerror == _SHARING_VIOLATION
    elif sys.platform == "linux":
        import fcntl

        with path.open("rb") as file:
            try:  # A lease is refused while there is a writer. Its breaking must not kill us.
                fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
                fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            except OSError as error:
                return isinstance(error, BlockingIOError)
    return False
